import io

import openpyxl
import pytest
from django.db import transaction

from holdings.catalogue.copies import edit_copy
from holdings.models import Copy, Record, Revision
from holdings.unimarc.sheets import writing
from holdings.unimarc.sheets.writing import write_csv, write_xlsx
from tests.support.samples import KEY, RCR, file, record, spelled, zones
from tests.support.sheets import ISBN, as_csv, catalogue, exported, rows_of

OWN = [
    "316 ## @$a=SOMME(A1)$a-fin ",
    "316 ## @$aSeconde{lf}ligne",
    "915 ## @$b000123$f01/02/2024",
    f"930 ## $b{RCR}$a3-4@$ju$Qq",
    "955 41 @$a1$i1990$a$i",
]
CATALOGUE = file(
    record("0007", f"010 ## $a{ISBN}", *(line.replace("@", f"$5{KEY}") for line in OWN), level="s"),
    record("R2", "995 ## $fB2$kM 2$52020-01-31$912", title="Miel"),
    record("R3", title="Sel"),
)
BOTH = pytest.mark.parametrize("write", [write_csv, write_xlsx])


@pytest.fixture
def rows(shelves):
    shelves.load(CATALOGUE, library=RCR)
    return rows_of(exported())


def stored():
    return spelled(Copy.objects.get(identifier="C1").zones)


def test_a_row_shows_the_record_and_each_place_of_the_copy(rows):
    assert exported().startswith("\ufeffNotice (001);Titre;Auteur;ISBN;".encode())
    assert {name: cell for name, cell in rows[0].items() if cell and name != "Empreinte Rayonnage"} == {
        **{"Notice (001)": "'0007", "Titre": "Les Saisons du fleuve", "ISBN": f"'{ISBN}", "Type de document": "as"},
        **{"RCR": RCR, "Exemplaire ($5)": str(KEY), "930$^Q": "q", "930$a": "'3-4", "930$b": RCR, "930$j": "u"},
        **{"915$b": "'000123", "915$f": "{U+0030}1/02/2024", "955": "41 $a1$i1990$a$i"},
        **{"316$a": "'=SOMME(A1)", "316$a(2)": "'-fin{U+0020}", "316(2)$a": "Seconde{U+000A}ligne"},
    }


def test_every_cell_of_a_workbook_is_text(rows):
    sheet = openpyxl.load_workbook(io.BytesIO(exported(write_xlsx))).active
    cells = [cell for row in sheet for cell in row if cell.value is not None]
    assert {(cell.data_type, cell.number_format) for cell in cells} == {("s", "@")}
    assert {"=SOMME(A1)", "000123"} <= {cell.value for cell in cells}


@BOTH
def test_an_untouched_export_changes_nothing(shelves, rows, write):
    revisions = Revision.objects.count()
    report = shelves.load(exported(write), overwrite=True)
    assert report.summary()["unchanged"] == 2
    assert shelves.told == []
    assert Revision.objects.count() == revisions


def test_edited_and_cleared_cells_change_just_their_subfields(shelves, rows):
    edits = {"930$a": "Z 9", "316$a": "", "316(2)$a": "", "915$f": "17/05/2024", "955": "41 $a2$i1991$a$i"}
    del rows[0]["930$j"], rows[1]["930$j"]
    for _ in range(2):
        shelves.load(as_csv([rows[0] | edits | {"Fonds": "Local"}, rows[1] | {"995$k": "M 3"}]))
    assert stored() == [
        "316 ## @$a-fin ",
        "915 ## @$b000123$f20240517",
        f"930 ## $b{RCR}$aZ 9@$eLocal$ju$Qq",
        "955 41 @$a2$i1991$a$i",
    ]
    assert shelves.lines("995") == ["995 ## $fB2$kM 3$52020-01-31$912"]


def test_an_empty_column_that_is_added_clears_nothing(shelves, rows):
    del rows[0]["930$a"]
    shelves.load(as_csv([{"Note": "", "Cote": ""} | rows[0]]))
    assert stored() == OWN


def test_a_row_pasted_without_its_5_adds_a_copy(shelves, rows):
    added = rows[0] | {"Exemplaire ($5)": "", "915$b": "'000124"}
    for _ in range(2):
        assert not shelves.load(as_csv([added, *rows])).rejected
    assert list(Record.objects.get(control_number="0007").copies.order_by("pk").values_list("barcode", "version")) == [
        ("000123", 1),
        ("000124", 1),
    ]


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (lambda row: [row | {"915$b": "9"}, row], "empty its $5 cell"),
        (lambda row: [row | {"Notice (001)": "R3", "ISBN": "", "Titre": ""}], "is on another record"),
        (lambda row: [row | {"RCR": "990012101"}], "cannot move a copy"),
        (lambda row: [row | {name: "" for name in row if name[1:3].isdigit()}], "cannot delete a copy"),
    ],
)
def test_an_edit_that_a_list_cannot_make_is_rejected(shelves, rows, edit, reason):
    assert shelves.load(as_csv(edit(rows[0]))).rejected
    assert reason in shelves.told[0]
    assert stored() == OWN
    assert Copy.objects.count() == 2


def test_the_fingerprint_lets_a_row_update_an_edited_copy_and_no_later_version(shelves, rows, cataloguer):
    copy = Copy.objects.get(identifier="C1")
    edit_copy(cataloguer, copy.pk, copy.version, zones(*OWN[1:]))
    assert shelves.load(as_csv(rows)).kept_edits == 1
    assert "changed since this sheet was exported" in shelves.told[0]
    shelves.load(as_csv([rows_of(exported())[0] | {"930$a": "Z"}]))
    copy.refresh_from_db()
    assert copy.shelfmark == "Z"
    assert copy.is_edited is True


@BOTH
def test_an_empty_catalogue_gets_short_records_with_their_copies(shelves, write):
    with transaction.atomic():
        shelves.load(CATALOGUE, library=RCR)
        data = exported(write)
        transaction.set_rollback(True)
    assert shelves.load(data).summary()["created"] == 2
    assert stored() == [*OWN[:3], f"930 ## @$b{RCR}$a3-4$ju$Qq", OWN[4]]
    assert shelves.lines("001", "010") == ["001 0007", f"010 ## $a{ISBN}", "001 R2"]


@BOTH
def test_what_a_sheet_has_no_room_for_is_told_and_never_lost(shelves, rows, monkeypatch, write):
    shelves.load(record("R4", f"990 ## $5{RCR}:C4$a{'long ' * 8000}"))
    monkeypatch.setattr(writing, "MAX_ROWS", 2)
    monkeypatch.setattr(writing, "MAX_COLUMNS", 22)
    stream, before = io.BytesIO(), shelves.text()
    remarks = write(catalogue(), stream)
    assert [str(remark).split()[0] for remark in remarks[:3]] == ["Records", "Values", "Columns"]
    assert shelves.load(stream.getvalue()).copies == 3
    assert shelves.text() == before
