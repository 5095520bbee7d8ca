import unicodedata
from datetime import date

import pytest

from holdings.unimarc.messages import RefusalError
from holdings.unimarc.sheets.cells import NotASheetError
from holdings.unimarc.sheets.headers import column_meanings
from holdings.unimarc.sheets.meanings import named_meanings
from tests.support.sheets import PPN, read, repacked, said, workbook

CLEAN = "Titre;Cote;Code-barres\nL'Été des hérons;R HÉR;0012\nForêt à vendre;R FOR;0013\n"
MEANT = [
    {"title": "L'Été des hérons", "930$a": "R HÉR", "915$b": "0012"},
    {"title": "Forêt à vendre", "930$a": "R FOR", "915$b": "0013"},
]
SPELLINGS = {
    **{f"separated by {mark!r}": CLEAN.replace(";", mark) for mark in ",\t|"},
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850", "mac-roman")},
    **{f"lines end in {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n")},
    "declared separator": "sep=!\n" + CLEAN.replace(";", "!"),
    "all quoted": "".join('"' + line.replace(";", '";"') + '"\n' for line in CLEAN.splitlines()),
    "decomposed": unicodedata.normalize("NFD", CLEAN),
    "no-break spaces": CLEAN.replace(" ", "\xa0"),
    "padded": CLEAN.replace(";", " ; "),
    "other headings": CLEAN.replace("Titre;Cote;Code-barres", "TITLE; côte :;CODES  À BARRES"),
    "zone paths": CLEAN.replace("Titre;Cote;Code-barres", "200 $a;930$A;E915$b"),
    "empty rows and columns": "\n;;;\n;" + CLEAN.replace(";", ";;").replace("\n", ";\n\n;"),
    "title above": "Inventaire\nBibliothèque;des Aulnes, 2024\n\n" + CLEAN,
    "total below": CLEAN + "Total;;2\nÉdité le 17/05/2024\n",
    "headings repeated": CLEAN.replace("\nFor", "\nTitre;Cote;Code-barres\nFor"),
    "zeros kept by a formula": CLEAN.replace("0012", '="0012"').replace("0013", '"=""0013"""'),
    "zeros kept by an apostrophe": CLEAN.replace(";00", ";'00"),
    "two character sets": CLEAN.encode().replace("Forêt à".encode(), "Forêt à".encode("cp1252")),
    "workbook": workbook([line.split(";") for line in CLEAN.splitlines()]),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_list_says_the_same_however_it_was_saved(tmp_path, name):
    assert said(tmp_path, SPELLINGS[name]) == MEANT


def test_bytes_that_cannot_decide_ask_for_the_encoding(tmp_path):
    data = b"titre;cote\nPlans;\x8f 12\n"
    with pytest.raises(RefusalError, match="--encoding"):
        read(tmp_path, data)
    assert said(tmp_path, data, encoding="cp850")[0]["930$a"] == "Å 12"


@pytest.mark.parametrize("data", [b"%PDF-1.7,a\n1,2\n", b"Dear reader,\nthis is a letter.\n", bytes(range(256)) * 4])
def test_another_kind_of_file_is_no_sheet(tmp_path, data):
    with pytest.raises(NotASheetError):
        read(tmp_path, data)


def test_a_list_of_one_column_keeps_its_commas(tmp_path):
    assert said(tmp_path, "Titre\nSel, poivre\nMiel\n") == [{"title": "Sel, poivre"}, {"title": "Miel"}]


def test_quotes_may_hold_separators_and_lines_or_be_part_of_the_text(tmp_path):
    found = said(tmp_path, 'titre;note\n"Sel; ""fin""";"deux\r\nlignes"\n"Le Phare" en 1950;33 t, 12"\n')
    assert found == [
        {"title": 'Sel; "fin"', "316$a": "deux\nlignes"},
        {"title": '"Le Phare" en 1950', "316$a": '33 t, 12"'},
    ]


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (b'"Sel;1', "never closed"),
        (b"Sel; poivre;1", "more cells than there are headings"),
        (b"Sel;9,78207E+12", "cell B2: a spreadsheet has shortened"),
        (b"Sel;#N/A", "cell B2: “#N/A” is a spreadsheet’s error"),
        (b"S\x1fel;1", "cell A2: it holds a control character"),
        (b"\xc3\xa9t\xe9;1", "cell A2: it holds bytes"),
    ],
)
def test_a_faulty_row_costs_only_itself(tmp_path, row, reason):
    first, *others = said(tmp_path, b"titre;code-barres\n" + row + b'\nMiel;2\nDisque;12"\n')
    assert reason in first
    assert [other["title"] for other in others] == ["Miel", "Disque"]


def names(*headings):
    return [str(meaning.path or meaning.name) for meaning in column_meanings(headings, {}).values()]


def test_a_bare_code_continues_the_zone_before_it():
    found = names("PPN", "930 $a", "$j", "E316$a", "$u", "L035$a", "955$i", "$i", "E317")
    assert found == ["ppn", "930$a", "930$j", "316$a", "316$u", "number", "955$i", "955$i(2)", "317"]


def test_a_loose_heading_gives_way_to_a_precise_one():
    assert names("Localisation", "Site") == ["930$d", "930$c"]


def test_each_meaning_is_known_by_its_labels():
    for meaning in named_meanings():
        assert [column_meanings([label], {})[0] for label in meaning.label] == [meaning, meaning]


def test_a_column_that_is_not_understood_is_named(tmp_path):
    _, (remark,) = read(tmp_path, "titre;Humeur;Vide\nSel;gaie;\nMiel;;\n")
    assert remark.startswith("Column B (“Humeur”) is not understood, or repeats another. Cells not imported: 1.")


@pytest.mark.parametrize(
    "text",
    [
        *("2024-05-17", "17/05/2024", "5/17/2024", "17.05.24", "17 mai 2024", "May 17, 2024", "17-May-24", "20240517"),
        *("17052024", "45429", "2024-05-17T10:30:00Z", "17/05/2024 10:30", "vendredi 17 mai 2024", "May 17th, 2024"),
    ],
)
def test_any_spelling_of_a_date_gives_eight_digits(tmp_path, text):
    assert said(tmp_path, f"titre;date d'achat\nSel;{text}\n")[0]["915$f"] == "20240517"


@pytest.mark.parametrize(("text", "stored"), [("mai 2024", "202405"), ("2024", "2024"), ("31/02/2024", "31/02/2024")])
def test_a_partial_or_wrong_date_is_kept(tmp_path, text, stored):
    assert said(tmp_path, f"titre;date d'achat\nSel;{text}\n")[0]["915$f"] == stored


def test_a_date_that_reads_two_ways_needs_its_column_or_the_option(tmp_path):
    data = "titre;915$f\nSel;01/02/2024\n"
    assert said(tmp_path, data)[0].startswith("cell B2: “01/02/2024” can be read day first or month first")
    assert said(tmp_path, data, dates="mdy")[0]["915$f"] == "20240102"
    assert said(tmp_path, data + "Miel;17/05/2024\n")[0]["915$f"] == "20240201"
    assert "--dates" in said(tmp_path, data + "Miel;17/05/2024\nThé;05/17/2024\n")[0]


def test_a_check_digit_proves_the_zeros_that_a_spreadsheet_took(tmp_path):
    (proved, unproved), _ = read(tmp_path, f"ppn;isbn\n{int(PPN)};99900017\n99900018;99900018\n")
    assert proved.work.ppn == PPN
    assert proved.work.standard[0].text == "0099900017"
    assert unproved.work.ppn == "99900018"
    assert unproved.work.standard[0].text == "99900018"


@pytest.mark.parametrize(
    "text", ["1234567.0", "1 234 567", "1,234,567", "1.234.567,00", "1,234567E+06", "１２３４５６７"]
)
def test_a_barcode_that_was_formatted_as_a_number_gets_its_digits_back(tmp_path, text):
    assert said(tmp_path, f"titre;code-barres\nSel;{text}\n")[0]["915$b"] == "1234567"


def test_an_rcr_without_its_zero_is_not_guessed(tmp_path):
    data = "titre;rcr\nSel;19990101\n"
    assert "is not an RCR" in said(tmp_path, data)[0]
    assert read(tmp_path, data, library="019990101")[0][0].rcr == "019990101"


class TestWorkbooks:
    HEADINGS = ("Titre", "Code-barres", "Date d'achat")

    def rows(self, folder, *cells, **options):
        return said(folder, workbook([self.HEADINGS, ("Sel", *cells)], **options))

    @pytest.mark.parametrize(
        ("cell", "barcode"),
        [(9782999000018, "9782999000018"), ((123, "000000"), "000123"), ((1234, '"B"000\\-000'), "B001-234")],
    )
    def test_a_number_is_read_as_it_was_meant(self, tmp_path, cell, barcode):
        assert self.rows(tmp_path, cell)[0]["915$b"] == barcode

    @pytest.mark.parametrize("is_1904", [False, True])
    def test_a_date_cell_is_never_ambiguous(self, tmp_path, is_1904):
        assert self.rows(tmp_path, "1", (date(2024, 2, 1), "mm/dd/yy"), date_1904=is_1904)[0]["915$f"] == "20240201"

    @pytest.mark.parametrize(
        ("cell", "reason"), [(12345678901234567, "last digits are lost"), ((date(2024, 3, 4), "d-mmm"), "into a date")]
    )
    def test_what_a_spreadsheet_has_spoilt_names_its_cell(self, tmp_path, cell, reason):
        (found,) = self.rows(tmp_path, cell)
        assert found.startswith("cell B2")
        assert reason in found

    def test_a_formula_gives_its_saved_result_and_needs_one(self, tmp_path):
        data = workbook([self.HEADINGS, ("Sel", "=6*7")])
        computed = repacked(data, lambda xml: xml.replace(b"</f><v>0</v>", b"</f><v>42</v>"))
        assert said(tmp_path, computed)[0]["915$b"] == "42"
        assert (
            "without a result" in said(tmp_path, repacked(data, lambda xml: xml.replace(b"</f><v>0</v>", b"</f>")))[0]
        )

    def test_a_cell_merged_down_belongs_to_each_of_its_rows(self, tmp_path):
        merge = b'</sheetData><mergeCells><mergeCell ref="A2:A3"/></mergeCells>'
        data = workbook([self.HEADINGS, ("Sel", "1"), ("", "2"), ("", "3")])
        found = said(tmp_path, repacked(data, lambda xml: xml.replace(b"</sheetData>", merge)))
        assert [row.get("title") for row in found] == ["Sel", "Sel", None]

    def test_every_sheet_that_holds_a_list_is_read_and_the_others_are_named(self, tmp_path):
        entries, remarks = read(tmp_path, workbook([["Mode d'emploi"]], [["Titre"], ["Sel"]], [["Title"], ["Miel"]]))
        assert [(entry.position.sheet, entry.work.title) for entry in entries] == [
            ("Sheet2", "Sel"),
            ("Sheet3", "Miel"),
        ]
        assert remarks == ["Sheet “Sheet1” is hidden or holds no list of copies, and was left out."]

    @pytest.mark.parametrize(
        ("spoil", "options", "reason"),
        [
            (lambda data: data[:-300], {}, "damaged"),
            (lambda data: repacked(data, lambda xml: xml[:-40]), {}, "damaged"),
            (
                lambda data: repacked(data, lambda xml: xml.replace(b"?>", b'?><!DOCTYPE w [<!ENTITY e "e">]>')),
                {},
                "entit",
            ),
            (lambda data: data, {"largest_unpacked": 1000}, "over the limit"),
        ],
    )
    def test_one_that_cannot_be_read_says_why(self, tmp_path, spoil, options, reason):
        with pytest.raises(RefusalError, match=reason):
            read(tmp_path, spoil(workbook([self.HEADINGS, ("Sel", "1")])), **options)
