from datetime import date

import pytest
from django.core.management import call_command

from holdings.catalogue.copies import edit_copy
from holdings.importing.sheets import sheet_file, storing
from holdings.models import Copy, Record, Revision
from holdings.unimarc.messages import RefusalError
from holdings.writing import writing
from tests.support.samples import OTHER, RCR, file, location, record, zones
from tests.support.sheets import EPN, ISBN, OTHER_ISBN, PPN, SHORT_ISBN

MIXED = (
    "isbn;titre;cote;code-barres;n° d'inventaire\n"
    f"{ISBN};;A;;\n;Sel;B;;\n;Miel;C;01;7\n;Sel;B;;\n{SHORT_ISBN};Thé;A;;\n;SEL;B;;8\n;Miel;C;02;7\n;Sel;B;;\n;Riz;C;01;\n"
)


@pytest.fixture
def load(shelves):
    return lambda *files, **options: shelves.load(*files, **{"library": RCR} | options)


def copies(*tags):
    """Each copy's zones in the line format, without their `$5`."""
    return [
        [f"{z.tag} " + "".join(f"${c}{v}" for c, v in z.subfields if c != "5") for z in copy.zones if z.tag in tags]
        for copy in Copy.objects.live().order_by("pk")
    ]


def state():
    return sorted(Copy.objects.values_list("record__control_number", "identifier", "packed_zones"))


def test_the_rows_of_one_work_make_one_short_record(shelves, load):
    report = load('Titre;Auteur;Année;Cote;Prêt;PEB\nSel;"Marin, Ada";1999;A;oui;non\nSEL;"Marin, Ada";1999;B;Non;u\n')
    assert report.summary() == {"records": 1, "copies": 2, "created": 1, "updated": 0, "unchanged": 0, "rejected": 0}
    assert shelves.lines("200", "210", "700") == [
        "200 1# $aSel$fMarin, Ada",
        "210 ## $d1999",
        "700 #1 $aMarin$bAda$4070",
    ]
    assert copies("917", "930") == [["917 $auuau", f"930 $b{RCR}$aA$jg"], ["917 $auubu", f"930 $b{RCR}$aB$ju"]]
    assert report.faulty_copies == 0
    assert shelves.told == []


def test_a_value_outside_a_code_list_is_stored_and_flagged(load):
    assert load("titre;prêt;peb\nSel;parfois;z\n").faulty_copies == 1
    assert copies("917", "930") == [["917 $aparfois", f"930 $b{RCR}$jz"]]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        *(("001", PPN), ("L035$a", PPN), ("PPN", int(PPN)), ("PPN", "099900033"), ("ISBN", ISBN), ("EAN", ISBN)),
        *(("EAN", "12345678905"), ("EAN", "3999000000011 0012345678905"), ("ISSN", "99900017")),
    ],
)
def test_a_row_attaches_by_any_number_of_its_record(load, heading, cell):
    numbers = (f"010 ## $a{SHORT_ISBN}", "011 ## $a9990-0017", "035 ## $a099900033$9sudoc", "073 #0 $a012345678905")
    load(record(PPN, *numbers))
    assert load(f"{heading};cote\n{cell};A\n").summary()["updated"] == 1
    assert Copy.objects.get().record.control_number == PPN


def test_a_local_number_on_another_work_does_not_attach(shelves, load):
    load(record("1"))
    for _ in range(2):
        load("001;titre;cote\n1;Miel de sapin;A\n")
    assert Copy.objects.get().record.title == "Miel de sapin"
    assert shelves.lines("035") == ["035 ## $a1"]


def test_a_list_never_changes_a_record_and_says_so(shelves, load):
    load(record("R1"))
    load("001;titre;auteur\nR1;Saisons du fleuve;Ada Marin\n")
    assert Record.objects.get().version == 1
    assert "a list never changes a record" in shelves.told[0]


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("R9;;;;", "No matching record (R9)"),
        (f";{ISBN};;;", "Several records match (R1, R2)"),
        ("R2;;;B1;", "The copy B1 is on another record"),
        (";;Miel;B1;", "The copy B1 is on another record"),
        (f";{OTHER_ISBN};Miel;;", "but its title is “Miel”"),
        (f"R4;{OTHER_ISBN};;;", "Its record number is that of"),
        ("R1;;;;C7", f"The record has no copy {RCR}:C7"),
        ("R1;;;B1;C2", "is that of another copy"),
        ("R1;;;42;", "without its leading zeros"),
    ],
)
def test_a_row_that_cannot_be_attached_is_listed_and_spares_the_others(shelves, load, row, reason):
    own = [location(1), f"915 ## $5{RCR}:C1$bB1", location(2), f"915 ## $5{RCR}:C2$b0042"]
    numbered = [record("R1", f"010 ## $a{ISBN}", *own), record("R2", f"010 ## $a{ISBN}")]
    load(file(*numbered, record("R3", f"010 ## $a{OTHER_ISBN}"), record("R4")))
    report = load(f"001;isbn;titre;code-barres;$5\n{row}\nR3;;;B3;\n")
    assert report.rejected == 1
    assert report.copies == 1
    assert Copy.objects.count() == 3
    assert Record.objects.count() == 4
    assert shelves.told[0].startswith("file0, row 2: ")
    assert reason in shelves.told[0]
    assert report.reject_file.read_text() == f"==== {shelves.told[0]}\n{row}\n"


@pytest.mark.parametrize("name", [f"epn\n{EPN}", f"epn\n{int(EPN)}", f"$5\n{RCR}:{EPN}01", "code-barres\nB2"])
def test_an_update_touches_only_the_cells_that_are_filled(shelves, load, name):
    key = f"{RCR}:{EPN}01"
    load(record("R1", f"915 ## $5{key}$a7", f"915 ## $5{key}$bB1$bB2", f"930 1# $aOld $Qq$5{key}$ju$e"))
    heading, cell = name.split("\n")
    load(f"001;{heading};peb;volume;cote;inventaire\nR1;{cell};non;2;;7\n")
    assert shelves.lines("915", "930") == [
        f"915 ## $5{key}$a7",
        f"915 ## $5{key}$bB1$bB2",
        f"930 1# $aOld $Qq$5{key}$jg$e$v2",
    ]


@pytest.mark.parametrize("heading", ["epn", "code-barres"])
def test_a_row_finds_its_copy_without_its_record_but_only_in_its_library(load, heading):
    for number, rcr in (("R1", OTHER), ("R2", RCR)):
        load(record(number, f"915 ## $5{rcr}:{EPN}01$b{EPN}", f"930 ## $5{rcr}:{EPN}01$aA"))
    load(f"{heading};cote\n{EPN};B\n")
    assert copies("930") == [["930 $aA"], ["930 $aB"]]


def test_an_epn_that_fits_two_copies_is_rejected(shelves, load):
    load(record(PPN, f"930 ## $5{RCR}:{EPN}01$aA", f"930 ## $5{RCR}:{EPN}02$aB"))
    assert load(f"ppn;epn;cote\n{PPN};{EPN};C\n").rejected == 1
    assert "Several copies match" in shelves.told[0]


def test_a_995_is_updated_in_its_own_dialect(shelves, load):
    load(record("R1", "995 ## $bMAIN$fB1$kOld$o0$912"))
    load("code-barres;cote;prêt;note\nB1;New;non;Taché\n")
    assert shelves.lines("995", "930", "917", "316") == ["995 ## $bMAIN$fB1$kNew$o1$912$uTaché"]


def test_a_995_gains_a_whole_930_for_what_it_cannot_hold(load):
    load(record("R1", "995 ## $fB1$kOld$l2"))
    load("code-barres;cote;peb\nB1;New;oui\n")
    assert copies("930", "995") == [[f"930 $b{RCR}$aNew$v2$ju", "995 $fB1$kNew$l2"]]
    assert load("code-barres;cote;peb\nB1;New;oui\n").summary()["unchanged"] == 1


def test_an_inventory_number_names_a_copy_only_if_it_is_the_only_one(load):
    load("titre;inventaire;cote\nSel;7;A\nMiel;8;B 1\nMiel;8;B 2\n")
    load("titre;inventaire;cote\nSel;7;Z\nMiel;8;B 3\n")
    assert list(Copy.objects.order_by("pk").values_list("shelfmark", flat=True)) == ["Z", "B 1", "B 2", "B 3"]


def test_a_column_that_is_understood_the_second_time_completes_the_same_copies(load):
    for heading in ("Humeur", "Note"):
        load(f"titre;cote;{heading}\nSel;A;gaie\nSel;A;triste\n")
    assert copies("316") == [["316 $agaie"], ["316 $atriste"]]


@pytest.mark.parametrize("batch", [1, 400])
def test_the_same_list_again_changes_nothing_on_any_day(load, monkeypatch, batch):
    monkeypatch.setattr(sheet_file, "_BATCH_SIZE", batch)
    foreseen = load(MIXED, dry_run=True).summary()
    assert not Record.objects.exists()
    assert load(MIXED).summary() == foreseen
    assert foreseen["created"] == 3
    assert foreseen["copies"] == 8
    assert foreseen["rejected"] == 1
    revisions = Revision.objects.count()
    monkeypatch.setattr(storing.timezone, "localdate", lambda: date(2031, 1, 1))
    assert load(MIXED).summary() == foreseen | {"created": 0, "unchanged": 3}
    assert Revision.objects.count() == revisions


def test_a_row_may_take_a_barcode_that_a_later_row_gives_up(load):
    load("titre;$5;code-barres\nSel;C1;B1\nSel;C2;B2\n")
    assert not load("$5;code-barres\nC1;B2\nC2;B3\n").rejected
    assert copies("915") == [["915 $bB2"], ["915 $bB3"]]


def test_a_list_that_was_cut_off_is_simply_imported_again(load):
    load("".join(MIXED.splitlines(keepends=True)[:7]))
    half = state()
    load(MIXED)
    assert len(half) == 6
    assert len(state()) == 8
    assert set(half) <= set(state())


def test_an_edit_is_kept_and_listed_unless_overwritten(shelves, load, cataloguer):
    load(record("R1", location(1, "Old")))
    copy = Copy.objects.get()
    edit_copy(cataloguer, copy.pk, copy.version, zones(f"930 ## @$b{RCR}$aMine$jg"))
    assert load("$5;cote\nC1;New\n").kept_edits == 1
    assert "The edit is kept" in shelves.told[0]
    load("$5;cote\nC1;New\n", overwrite=True)
    assert copies("930") == [[f"930 $b{RCR}$aNew$jg"]]
    assert Copy.objects.get().is_edited is True


@pytest.mark.parametrize("barcode", ["", "B1"])
def test_a_copy_deleted_here_does_not_come_back(load, barcode):
    load(f"titre;code-barres\nSel;{barcode}\n")
    with writing() as writer:
        writer.delete_copy(Copy.objects.get())
    assert load(f"titre;code-barres\nSel;{barcode}\n").kept_edits == 1
    assert Copy.objects.live().count() == 0


def test_a_list_with_no_owner_stops_the_whole_import(shelves):
    with pytest.raises(RefusalError, match="row 2: the copy names no library"):
        shelves.load(record("R1"), "titre;cote\nSel;A\n")
    assert not Record.objects.exists()


def test_rows_of_other_libraries_or_of_none_are_rejected(shelves, cataloguer):
    report = shelves.load(f"titre;rcr\nSel;{RCR}\nMiel;{OTHER}\nThé;\n", user=cataloguer)
    assert report.rejected == 2
    assert Record.objects.get().title == "Sel"


def test_headings_that_are_not_understood_are_reported_and_can_be_mapped(shelves, load):
    data = "Quoi;Où;Qui\nSel;A;moi\nMiel;B;toi\n"
    report = load(data)
    ((_, sheet),) = report.sheets
    assert report.refused_files == 1
    assert sheet.is_understood is False
    assert sheet.format == "csv"
    assert sheet.charset == "utf-8"
    assert sheet.columns[1] == (1, "Où", "", ["A", "B"])
    assert "none of its headings (Quoi, Où, Qui)" in shelves.told[0]
    assert load(data, columns={0: "title", 1: "930$a", 2: ""}).copies == 2
    assert shelves.told == ["file0: Row 1 was taken for the headings, and left out."]


def test_a_batch_takes_few_queries(load, django_assert_max_num_queries):
    with django_assert_max_num_queries(50):
        load("titre;isbn;code-barres\n" + "".join(f"T{n};97829990{n:05};{n}\n" for n in range(300)))


@pytest.mark.parametrize(("text", "status"), [("ean;930$a\n3999000000011;A\n", 1), ("Dear reader\n", 2)])
def test_the_exit_status_tells_whether_the_file_was_understood(db, tmp_path, text, status):
    (path := tmp_path / "list.mrc").write_text(text)
    with pytest.raises(SystemExit) as stop:
        call_command("import", str(path), "--library", RCR, "--dates", "dmy")
    assert stop.value.code == status
