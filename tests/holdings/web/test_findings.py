"""Working through what an import found."""

from urllib.parse import urlencode

import pytest

from tests.support.editor import PLACE
from tests.support.samples import OTHER, RCR

WRONG_RCR = f"930 ## @$b{OTHER}$aA 1$ju"
SUDOC_RUNS = ("955 41 @$i1990$i1995$r(1990) - (1995)", "955 41 @$i1997$i1999$r(1997) - (1999)", "959 ## @$e3$a1991")


def having(finding):
    return "/copies/?" + urlencode({"finding": finding})


@pytest.mark.parametrize(
    ("lines", "finding", "words"),
    [
        ([WRONG_RCR], "unlike-key 930 $b", f"Write {RCR}. Until this is mended, national exports hold"),
        ([PLACE, "915 ## @$a12"], "needs-subfield 915 $f", "($f) too. This is only a warning"),
        ([f"930 ## @$b{RCR}$aA 1$ji"], "bad-code 930 $j", "v. National exports deal with this case"),
    ],
)
def test_the_list_of_a_finding_says_what_is_wrong_and_what_comes_of_it(
    stored, visit, cataloguer, lines, finding, words
):
    stored(*lines)
    assert words in visit(cataloguer, having(finding)).text


def test_the_list_of_a_finding_that_has_a_repair_leads_cataloguers_to_it(stored, visit, cataloguer, reader):
    stored("930 ## @$b759999999$aA 1$ju")
    assert "Mend them" not in visit(reader, having("unlike-key 930 $b")).text
    assert visit(cataloguer, having("unlike-key 930 $b")).follow("Mend them").fields["kind"] == "repair"


def test_where_the_repair_would_change_nothing_the_list_offers_to_set_the_subfield(stored, visit, cataloguer):
    stored(WRONG_RCR)
    page = visit(cataloguer, having("unlike-key 930 $b"))
    assert "Mend them" not in page.text
    fields = page.follow("Give them all the same value").fields
    assert fields["kind"] == "set"
    assert fields["place"] == "930 $b"


def test_lists_give_only_the_errors_that_hold_a_copy_back(stored, visit, cataloguer):
    copy = stored(WRONG_RCR, *SUDOC_RUNS, level="s")
    for target in ("/copies/?held_back=1", copy.record):
        assert "is not the RCR that opens the $5" in (text := visit(cataloguer, target).text)
        assert "does not go with" not in text


def test_a_missing_copy_is_said_to_be_held_back_for_that(stored, visit, cataloguer):
    copy = stored(PLACE + "$wm")
    assert "The copy is marked as missing." in visit(cataloguer, "/copies/?held_back=1").text
    assert "If it has been found" in visit(cataloguer, copy).text


def test_saving_a_copy_opened_from_a_list_of_findings_leads_back_to_the_list(stored, visit, cataloguer):
    stored(WRONG_RCR)
    after = visit(cataloguer, having("unlike-key 930 $b")).follow("A 1").submit({"930-1-b1": RCR})
    assert after.response.redirect_chain[-1][0] == having("unlike-key 930 $b")
    assert "No copy found." in after.text


def test_the_way_back_never_leaves_the_list_of_copies(stored, visit, cataloguer):
    after = visit(cataloguer, f"/copies/{stored(PLACE).pk}/?list=//elsewhere.invalid/%0A").submit()
    assert after.response.redirect_chain[-1][0].startswith("/copies/?%2F%2F")


@pytest.mark.parametrize("user", ["cataloguer", "outsider"])
def test_what_an_export_converts_is_shown_apart_and_once(stored, visit, request, user):
    page = visit(request.getfixturevalue(user), stored(PLACE, *SUDOC_RUNS, level="s"))
    assert "Findings that need no correction (2)" in page.text
    assert 'class="finding error"' not in page.html


def test_what_an_export_leaves_out_is_named(stored, visit, cataloguer):
    page = visit(cataloguer, stored(PLACE + "$zPC1", *SUDOC_RUNS, level="s"))
    assert "930 $z (Shared retention plan), 959 (Gaps)" in page.text


def test_no_finding_quotes_a_private_note_to_another_library(stored, visit, reader, outsider):
    copy = stored(PLACE, "318 ## @$aReliure$pVolÃ© en 1990")
    for target in (copy, having("twice-encoded 318 $p")):
        assert "Volé" in visit(reader, target).text
        assert "Volé" not in visit(outsider, target).text


def test_the_findings_of_a_description_lead_to_its_zones(stored, visit, cataloguer):
    record = stored(PLACE, "010 ## $a123").record
    assert "010 ## $a123" in visit(cataloguer, record).follow("Correct the zones").fields["text"]


def test_a_batch_says_which_list_its_copies_come_from(stored, visit, cataloguer):
    stored(PLACE + "$eFonds ancien")
    query = urlencode({"library": RCR, "collection": "Fonds ancien", "held_back": "0", "date": "entered"})
    batch = visit(cataloguer, f"/batches/new/?{query}").submit({"location": "", "site": "Magasin"})
    assert f"Library: RCR {RCR} · Collection: Fonds ancien · National export: Ready ·" in batch.text
    assert "Entered" not in batch.text
