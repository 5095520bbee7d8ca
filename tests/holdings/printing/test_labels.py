import re
import shutil
import subprocess
from html import unescape

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from hypothesis import given
from hypothesis import strategies as st

from holdings.models import Copy, Library
from holdings.printing.barcodes import SYMBOLOGIES
from holdings.printing.fonts import LEADING, POINT
from holdings.printing.label_sheets import SHEETS
from holdings.printing.spines import spine_lines
from holdings.writing import writing
from tests.support.samples import OTHER, RCR, file, location, record

ALL = "/print/labels/?sort=shelfmark"
# As published: columns, rows, width, height, left and top margins, and the step from one column to the next.
PUBLISHED = {
    "L4732": (5, 16, 35.6, 16.9, 11.0, 13.1, 38.1),
    "L7651": (5, 13, 38.1, 21.2, 4.7, 10.9, 40.6),
    "L7636": (4, 12, 45.7, 21.2, 9.7, 21.5, 48.3),
    "L7654": (4, 10, 45.7, 25.4, 9.7, 21.5, 48.3),
    "L7160": (3, 7, 63.5, 38.1, 7.2, 15.1, 66.0),
    "L7163": (2, 7, 99.1, 38.1, 4.7, 15.1, 101.6),
}
CUSTOM = {"sheet": "custom", "columns": 3, "rows": 4, "width": 60, "height": 30, "left": 10, "top": 20}
CUSTOM |= {"column_gap": 5, "row_gap": 2}


def run(program, *words):
    if not shutil.which(program):
        pytest.skip(f"needs {program} (Debian's {'zbar-tools' if program == 'zbarimg' else 'poppler-utils'})")
    return subprocess.run([program, *map(str, words)], capture_output=True, text=True, check=False).stdout


def words_of(pdf):
    """Each with its page and its centre, in millimetres."""
    pattern = r'xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">(.*?)<'
    return {
        unescape(word): (page, (float(x0) + float(x1)) / 2 * POINT, (float(y0) + float(y1)) / 2 * POINT)
        for page, text in enumerate(run("pdftotext", "-bbox", pdf, "-").split("<page "))
        for x0, y0, x1, y1, word in re.findall(pattern, text)
    }


def scan(pdf, name, place):
    """What zbar reads on one label, peeled off a sheet from a black and white printer of 600 dots an inch."""
    columns, _, width, height, left, top, step = PUBLISHED[name]
    box = (left + place % columns * step, top + place // columns * height, width, height)
    crop = [word for flag, length in zip("xyWH", box, strict=True) for word in (f"-{flag}", round(length / 25.4 * 600))]
    run("pdftoppm", "-mono", "-r", 600, "-singlefile", *crop, pdf, pdf.with_suffix(""))
    return run("zbarimg", "--quiet", "--nodbus", pdf.with_suffix(".pbm")).removesuffix("\n")


@pytest.fixture
def hold(shelves):
    def store(*copies, title="Les Saisons du fleuve", rcr=RCR):
        """Each is a shelfmark and a barcode."""
        records = []
        for n, (shelfmark, barcode) in enumerate(copies, Copy.objects.count()):
            place = location(n, shelfmark, rcr=rcr) if shelfmark else f"930 ## $5{rcr}:C{n}$b{rcr}$ju"
            numbers = [f"915 ## $5{rcr}:C{n}$b{barcode.replace('$', '{dollar}')}"] if barcode else []
            records.append(record(f"R{n}", place, *numbers, title=title))
        shelves.load(file(*records))

    return store


@pytest.fixture
def printed(visit, cataloguer, tmp_path):
    client = Client(HTTP_ACCEPT_LANGUAGE="en")
    client.force_login(cataloguer)

    def download(address=ALL, action="print", **choices):
        fields = visit(cataloguer, address).press("check", choices).fields
        response = client.post(address, fields | {"action": action})
        assert response["Content-Type"] == "application/pdf"
        (path := tmp_path / "labels.pdf").write_bytes(response.getvalue())
        return path

    return download


@pytest.mark.parametrize("sheet", SHEETS)
@pytest.mark.parametrize(
    ("symbology", "name", "codes"),
    [
        ("code128", "CODE-128", ["00012345678901", "0000417", "bm-007/a"]),
        ("code39", "CODE-39", ["000123456", "007", "BM-0 4/$"]),
    ],
)
@pytest.mark.slow
def test_a_decoder_reads_the_stored_barcode(hold, printed, sheet, symbology, name, codes):
    hold(*((f"A {rank}", code) for rank, code in enumerate(codes)))
    pdf = printed(kind="barcode", symbology=symbology, sheet=sheet, start=SHEETS[sheet].capacity - 2)
    places = range(SHEETS[sheet].capacity - 3, SHEETS[sheet].capacity)
    assert [scan(pdf, sheet, place) for place in places] == [f"{name}:{code}" for code in codes]


@pytest.mark.parametrize("symbology", SYMBOLOGIES)
def test_the_longest_barcode_that_is_accepted_can_be_read(hold, printed, symbology):
    codes = [("0A7" * 9)[:length] for length in range(8, 16)]
    hold(*((f"A {rank}", code) for rank, code in enumerate(codes)))
    pdf = printed(kind="barcode", symbology=symbology, sheet="L7651")
    accepted = [code for code in codes if code in words_of(pdf)]
    assert 2 < len(accepted) < len(codes)
    assert scan(pdf, "L7651", len(accepted) - 1).partition(":")[2] == accepted[-1]


@given(st.sampled_from(list(SYMBOLOGIES.values())), st.text("019AZ-", min_size=1, max_size=30), st.floats(8, 100))
def test_bars_are_wide_enough_and_keep_their_quiet_zones(symbology, code, room):
    if bars := symbology.bars(code, room):
        module = min(bar.width for bar in bars)
        assert module >= 0.19
        assert min(bars[0].left, room - bars[-1].left - bars[-1].width) >= 10 * module - 1e-6


@pytest.mark.parametrize("name", SHEETS)
def test_labels_land_where_the_maker_cuts_them(hold, printed, name):
    columns, rows, width, height, left, top, step = PUBLISHED[name]
    hold(("A", ""), ("B", ""), ("C", ""))
    found = words_of(printed(kind="spine", sheet=name, start=columns * rows - 1))
    x, y = left + (columns - 1) * step + width / 2, top + (rows - 0.5) * height
    wanted = {"A": (1, x - step, y), "B": (1, x, y), "C": (2, left + width / 2, top + height / 2)}
    assert found == {word: pytest.approx(place, abs=0.6) for word, place in wanted.items()}


def test_a_custom_sheet_follows_its_measures_and_the_printers_offset(hold, printed):
    hold(("A", ""), ("B", ""))
    found = words_of(printed(kind="spine", start=3, rightward=-2, downward=1.5, **CUSTOM))
    assert found == {"A": pytest.approx((1, 168, 36.5), abs=0.4), "B": pytest.approx((1, 38, 68.5), abs=0.4)}


def test_both_labels_of_a_copy_are_neighbours(hold, printed):
    hold(("A", "001"), ("B", "002"))
    found = words_of(printed(kind="both"))
    assert sorted(["A", "B", "001", "002"], key=lambda word: found[word][1]) == ["A", "001", "B", "002"]


def test_a_trial_is_one_page_with_outlines(hold, printed):
    hold(("A", ""), ("B", ""))

    def is_inked(pdf):
        run("pdftoppm", "-gray", "-singlefile", "-W", 300, "-H", 300, pdf, pdf.with_suffix(""))
        return min(pdf.with_suffix(".pgm").read_bytes()[-90_000:]) < 255

    assert not is_inked(printed(kind="spine", start=65))
    assert is_inked(trial := printed(action="trial", kind="spine", start=65))
    assert list(words_of(trial)) == ["A"]


@pytest.mark.parametrize(
    ("shelfmark", "volume", "width", "height", "lines"),
    [
        ("843.914 MOD", "", 36, 19, ["843.914", "MOD"]),
        ("944.081 6 DUR", "t. 2", 36, 19, ["944.081 6", "DUR", "t. 2"]),
        ("BD AST vol. 12", "", 36, 19, ["BD", "AST", "vol. 12"]),
        ("8-Z-12345", "", 36, 19, ["8-Z-12345"]),
        ("RES-FOL-LM-12345", "", 14, 19, ["RES-FOL-", "LM-", "12345"]),
        ("641.594436 BOC", "", 13, 19, ["641.594", "436", "BOC"]),
        ("FL J R POL SIM 3", "t. 1", 33, 15, ["FL J R", "POL", "SIM 3", "t. 1"]),
    ],
)
def test_a_shelfmark_is_broken_as_librarians_do(shelfmark, volume, width, height, lines):
    assert [line.text for line in spine_lines(shelfmark, volume, width, height)] == lines


@given(st.text("AWé19.-/( ", min_size=1, max_size=60), st.text("t.2 ", max_size=8), st.floats(8, 60), st.floats(6, 36))
def test_a_spine_label_holds_the_whole_shelfmark_or_is_not_made(shelfmark, volume, width, height):
    if lines := spine_lines(shelfmark, volume, width, height):
        assert "".join(line.text for line in lines).replace(" ", "") == (shelfmark + volume).replace(" ", "")
        assert max(line.width for line in lines) <= width + 1e-6
        assert -1e-6 <= lines[0].top < lines[-1].top + lines[-1].size * LEADING <= height + 1e-6


def test_extended_latin_greek_and_cyrillic_are_printed_in_an_embedded_font(hold, printed):
    hold(("ŁḪỆ ΩΜΉ ЖУК E\u0301CH", ""))
    pdf = printed(kind="spine")
    assert list(words_of(pdf)) == ["ŁḪỆ", "ΩΜΉ", "ЖУК", "ÉCH"]
    assert {line.split()[-5] for line in run("pdffonts", pdf).splitlines()[2:]} == {"yes"}


def test_a_barcode_label_names_the_library_and_shortens_the_title(hold, printed):
    hold(("A", "001"), title="Le 猫 " + "qui dormait " * 9)
    Library.objects.filter(rcr=RCR).update(name="Bourg")
    lines = run("pdftotext", printed(kind="barcode"), "-").split("\n")
    library, code, title = filter(str.strip, lines)
    assert library == "Bourg"
    assert code == "001"
    assert title[:9] == "Le \ufffd qui "
    assert title[-1] == "…"


@pytest.mark.parametrize(
    ("shelfmark", "barcode", "symbology", "reason"),
    [
        ("A", "ab12", "code39", "Code 39 cannot hold a b, in ab12"),
        ("A", "A*1", "code39", "Code 39 cannot hold *"),
        ("A", "ñ12é", "code128", "Code 128 cannot hold ñ é"),
        ("A", "12345678901234", "code39", "12345678901234 is too long to be read at this width"),
        ("A", "", "code128", "it has no barcode"),
        ("", "001", "code128", "it has no shelfmark"),
        ("R 猫", "001", "code128", "the font lacks 猫"),
        ("W" * 40, "001", "code128", "the shelfmark is too long"),
    ],
)
def test_a_label_that_cannot_be_exact_is_named_and_not_made(
    hold, visit, cataloguer, shelfmark, barcode, symbology, reason
):
    hold((shelfmark, barcode))
    page = visit(cataloguer, ALL).press("check", {"symbology": symbology})
    assert reason in page.text
    assert "1 label on 1 sheet" in page.text


def test_no_pdf_is_given_until_what_it_leaves_out_has_been_shown(hold, visit, cataloguer):
    hold(("A", "ab12"))
    page = visit(cataloguer, ALL).press("print", {"symbology": "code39"})
    assert "Some labels cannot be made" in page.text
    assert "cannot hold a b" in page.text


def test_a_pile_is_labelled_in_its_order_and_its_strays_are_named(hold, visit, cataloguer, client, tmp_path):
    hold(("A", "001"), ("B", "002"), ("C", "003"), ("D", "003"), ("E", "004"))
    hold(("F", "005"), rcr=OTHER)
    with writing() as writer:
        writer.withdraw_copy(Copy.objects.get(barcode="004"), timezone.localdate(), "Lost")
    client.force_login(cataloguer)
    page = visit(cataloguer, "/print/")._send("/print/labels/", {"codes": "002\r\n001\r\n002\r\n003\r\n004\r\n005"})
    for remark in ("003 is on several copies", "no longer in the collection", "005 is on no copy of your libraries"):
        assert remark in page.text
    choices = page.fields | {"action": "print", "kind": "spine"}
    (pdf := tmp_path / "pile.pdf").write_bytes(
        client.post("/print/labels/", choices, HTTP_ACCEPT_LANGUAGE="en").getvalue()
    )
    found = words_of(pdf)
    assert sorted(found, key=found.get) == ["B", "A"]


def test_an_address_gives_only_the_named_copies_of_ones_own_libraries(hold, printed, visit, cataloguer):
    hold(("A", ""), ("B", ""))
    hold(("C", ""), rcr=OTHER)
    address = "/print/labels/?" + "&".join(f"copy={copy.pk}" for copy in Copy.objects.exclude(shelfmark="A"))
    assert "other libraries, which are left out: 1" in visit(cataloguer, address).text
    assert list(words_of(printed(address, kind="spine"))) == ["B"]


def test_a_reader_prints_no_label(visit, reader):
    assert visit(reader, ALL).status == 403


def test_a_wrong_filter_is_explained(visit, cataloguer):
    assert "No library in this catalogue has the RCR 1" in visit(cataloguer, "/print/labels/?library=1").text


@pytest.mark.parametrize(
    ("choices", "error"),
    [
        ({"start": 66}, "The last label of this sheet is number 65"),
        (CUSTOM | {"width": 70}, "reach 20.0 mm beyond an A4 page"),
        (CUSTOM | {"height": 10}, "at least 12 mm high"),
        (CUSTOM | {"rows": ""}, "Labels down – This field is required"),
        ({"rightward": -8}, "off the page"),
        ({"downward": "nan"}, "Enter a number"),
    ],
)
def test_choices_that_cannot_be_printed_are_refused(hold, visit, cataloguer, choices, error):
    hold(("A", "001"))
    page = visit(cataloguer, ALL).press("print", choices)
    assert page.status == 422
    assert error in page.text


def test_the_last_choices_are_remembered_for_the_person_but_not_the_start(hold, printed, visit, cataloguer, colleague):
    hold(("A", "001"))
    printed(kind="barcode", symbology="code39", start=5, rightward=0.5, **CUSTOM)
    names = ("kind", "symbology", "sheet", "width", "rightward", "start")
    again = visit(cataloguer, ALL, "fr").fields
    assert [again[name] for name in names] == ["barcode", "code39", "custom", "60.0", "0.5", "1"]
    assert visit(colleague, ALL).fields["sheet"] == "L7651"


def test_too_many_copies_are_refused_with_the_limit(hold, visit, cataloguer, monkeypatch):
    monkeypatch.setattr("holdings.printing.selection.MAX_COPIES", 2)
    hold(("A", "1"), ("B", "2"), ("C", "3"))
    page = visit(cataloguer, ALL)
    for refusal in (page.submit(action="print"), page.submit(codes="1\n2\n3", action="print")):
        assert "at most 2 copies at a time, and there are 3" in refusal.text


def test_queries_do_not_grow_with_the_copies(hold, visit, cataloguer):
    def queries():
        with CaptureQueriesContext(connection) as made:
            visit(cataloguer, ALL)
        return len(made)

    hold(("A", "001"), ("B", ""))
    queries()
    few = queries()
    hold(*[("C", "002"), ("D", "")] * 5)
    assert queries() == few


def test_the_new_documents_are_labelled_without_a_scan(shelves, visit, cataloguer):
    Library.objects.update(is_managed=True)
    days = {1: "20200101", 2: f"{timezone.localdate():%Y%m%d}"}
    copies = [line for n, day in days.items() for line in (location(n, f"LOT{n}"), f"915 ## $5{RCR}:C{n}$b{n}$f{day}")]
    shelves.load(record("R1", *copies))
    form = re.search(r'<form[^>]* action="/print/labels/">.*?</form>', visit(cataloguer, "/print/").html, re.DOTALL)
    query = "&".join(map("=".join, re.findall(r'name="(\w+)"\s+value="([^"]*)"', form[0])))
    text = visit(cataloguer, f"/print/labels/?{query}").text
    assert "LOT1" not in text
    assert "LOT2" in text
