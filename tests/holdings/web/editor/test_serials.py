import re

import pytest

from holdings.models import Change
from tests.support.editor import PLACE, saved
from tests.support.samples import OTHER, location


def row(prefix, **values):
    return {f"{prefix}-{name.replace('_', '-')}": value for name, value in values.items()}


@pytest.fixture
def editor(stored, visit, cataloguer):
    return lambda *lines: visit(cataloguer, stored(PLACE, *lines, level="s"))


@pytest.mark.parametrize(
    ("typed", "zone"),
    [
        ({"from_i": "1990", "to_i": "1995"}, "955 31 @$i1990$i1995"),
        ({"from_a": "1", "from_i": "1990", "open": "on"}, "955 31 @$a1$i1990$a$i"),
        ({"from_a": "1", "from_b": "2", "from_j": "mai", "from_i": "1990"}, "955 31 @$a1$b2$jmai$i1990"),
        ({"from_b": "7", "from_i": "1990", "to_b": "9", "to_i": "1991"}, "955 32 @$ano. 7$i1990$ano. 9$i1991"),
        ({"from_i": "1990", "w1": "Manque mai"}, "955 31 @$i1990$wManque mai"),
        ({"r1": "Année en cours"}, "955 ## @$rAnnée en cours"),
    ],
)
def test_a_row_makes_a_valid_run_and_comes_back_as_typed(editor, visit, cataloguer, typed, zone):
    editor().submit(row("955-1", **typed))
    assert saved() == [PLACE, zone]
    copy = Change.objects.get().copy
    assert copy.error_count == 0
    assert row("955-1", **typed).items() <= visit(cataloguer, copy).fields.items()


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ({"to_i": "1995"}, "Give the start"),
        ({"from_i": "abc"}, "four digits"),
        ({"from_i": "1990", "to_i": "1995", "open": "on"}, "has no end"),
        ({"from_i": "1995", "to_i": "1990"}, "ends before it starts"),
        ({"from_a": "1", "to_i": "1990"}, "in the same way"),
        ({"from_a": "1", "from_j": "mai"}, "“Year” ($i)"),
    ],
)
def test_a_row_that_makes_no_run_is_refused(editor, typed, said):
    page = editor().submit(row("955-1", **typed))
    assert page.status == 422
    assert saved() == [PLACE]
    assert said in page.finding_at("955-1-run")


def test_an_open_run_is_closed_in_place(editor):
    page = editor("955 41 @$a1$i1990$a$i$zRelié")
    del page.fields["955-1-open"]
    page.submit(row("955-1", to_a="9", to_i="1998"))
    assert saved()[1] == "955 41 @$a1$i1990$a9$i1998$zRelié"


def test_a_note_on_gaps_makes_a_detailed_statement_a_summary(editor):
    editor("955 41 @$i1990$i1995").submit({"955-1-w1": "Manque 1992"})
    assert saved()[1] == "955 31 @$i1990$i1995$wManque 1992"


def test_sudocs_text_follows_the_runs_that_it_spelled_out(editor):
    page = editor(
        "955 41 @$b1$i1950$b9$i1955", "955 ## @$b20$i1960$wlac$rno. 1 (1950) - no. 9  (1955) ; no. 20 (1960) [lac]"
    )
    page.submit(row("955-1", to_b="12", to_i="1956"))
    assert saved()[1:] == [
        "955 41 @$b1$i1950$b12$i1956",
        "955 ## @$b20$i1960$wlac$rno. 1 (1950) - no. 12 (1956) ; no. 20 (1960) [lac]",
    ]


def test_errors_that_an_export_converts_are_told_once_and_mark_no_field(editor):
    page = editor("955 41 @$b1$i1950", "955 41 @$b7$i1952")
    assert "aria-invalid" not in page.html
    assert page.text.count("fill in “Numbering, level 1”") == 1


def test_a_removed_run_leaves_a_text_that_omitted_the_notes(editor):
    editor("955 41 @$i1950", "955 31 @$i1960$wlac$r(1950) ; (1960)").submit({"955-1-remove": "on"})
    assert saved()[1:] == ["955 31 @$i1960$wlac$r(1960) [lac]"]


def test_a_text_written_by_someone_is_theirs_to_correct(editor):
    page = editor("955 41 @$i1950$i1955$rDe 1950 à 1955, en microfilm").submit(row("955-1", to_i="1953"))
    assert "still gives what you took out" in page.finding_at("955-1-r1")
    page.submit(row("955-1", r1="De 1950 à 1953, en microfilm"))
    assert saved()[1] == "955 41 @$i1950$i1953$rDe 1950 à 1953, en microfilm"


def test_a_parallel_numbering_is_edited_subfield_by_subfield(editor):
    editor("955 42 @$aFasc. 1$gT. 1$i1957").submit({"955-1-g1": "T. 2", "955-1-j1": "hiver"})
    assert saved()[1] == "955 42 @$aFasc. 1$gT. 2$i1957$jhiver"


def test_supplements_indexes_and_gaps(editor):
    page = editor("955 31 @$i1990$i1999").press("add 956")
    page = page.press("add 957", row("956-1", o1="Cahier", from_i="1991"))
    page = page.press("add 959", row("957-1", o1="Tables", from_i="1990", to_i="1999"))
    page = page.press("add 959", row("959-1", gap1_a="1992", gap1_e="3,4"))
    assert "Holdings of indexes Tables : (1990) - (1999) Gaps no. 3,4 (1992)" in page.text
    page.submit(row("959-1", gap2_a="1994", gap2_d="5"))
    assert saved()[2:] == ["956 31 @$i1991$oCahier", "957 31 @$i1990$i1999$oTables", "959 ## @$e3,4$a1992$0$d5$a1994"]
    assert saved()[1] == "955 31 @$i1990$i1999$wLacunes : no. 3,4 (1992) ; vol. 5 (1994)"


def test_gaps_leave_alone_a_note_that_someone_wrote(editor):
    editor("955 31 @$i1990$wIncomplet").press("add 959").submit(row("959-1", gap1_a="1990"))
    assert saved()[1] == "955 31 @$i1990$wIncomplet"


def test_a_gap_needs_its_year_and_goes_when_its_row_is_cleared(editor):
    page = editor("955 31 @$i1990$i1999", "959 ## @$e3$a1992$0$e7$cmai$a1994$rno.3 (1992)  ; no.7 (mai-1994)")
    assert "year of the gap in row 1" in page.submit(row("959-1", gap1_a="")).finding_at("959-1-gaps")
    page.submit(row("959-1", gap1_a="", gap1_e=""))
    assert saved()[2] == "959 ## @$e7$cmai$a1994$rno. 7 (mai-1994)"


def test_the_timeline_joins_each_librarys_copies(stored, visit, reader):
    theirs = [location(3, rcr=OTHER), f"955 1# $5{OTHER}:C3$r1980-1989"]
    second = [location(2), location(2).replace("930", "955").split("$b")[0] + "$i1993$i1996"]
    copy = stored(
        PLACE, "955 31 @$i1990$i1994", "955 31 @$i1999", "959 ## @$a1991$0$a1993", *second, *theirs, level="s"
    )
    page = visit(reader, copy.record)
    drawn = re.findall(r'<rect class="(\w+)" x="([\d.]+)%" width="([\d.]+)%"[^>]*>\s*<title>(.*?)<', page.html)
    assert [(kind, float(x), float(width), years) for kind, x, width, years in drawn] == [
        ("held", 50, 35, "1990–1996"),
        ("held", 95, 5, "1999"),
        ("incomplete", 55, 5, "1991"),
        ("held", 0, 50, "1980–1989"),
    ]
