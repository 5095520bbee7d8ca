import pytest

from holdings.models import Change, Copy
from tests.samples import OTHER, RCR, location, outcomes, record, spelled, written, zones

PLACE = f"930 ## @$b{RCR}$aA 1$ju"
ODD = [
    "316 ## @$a  blancs {lf} et\0 \x98fin\x9c $a",
    "317 1| $aAvant le $$5 @".replace("$$5 ", "{dollar}5"),
    "915 ## @$f2020##15$b0042$b0043$Zinconnue",
    "916 ## @$a1  ",
    "917 ## @$aabbc3$m19991399$n00010101",
    "919 ## @$cn$d20240101",
    f"930 ## @$ji$aA 1$b{RCR}$b{OTHER}$p$5autre",
    "940 ## @$a20240101",
    "955 41 @$b2$i1990$i$j$k$a$b$c$r(1990)-....",
    "995 ## $97$fC1$m2024-01-01$Pprix",
]


@pytest.fixture
def stored(shelves):
    def store(*lines, level="m"):
        (found,) = outcomes(record("R1", level=level))
        shelves.load(written([found._replace(zones=found.zones + zones(*lines))]), library=RCR)
        return Copy.objects.get(library__rcr=RCR)

    return store


def saved():
    return spelled(Copy.objects.get(library__rcr=RCR).zones)


def test_saving_an_odd_copy_untouched_changes_nothing(stored, visit, cataloguer):
    assert "Nothing was changed" in visit(cataloguer, stored(*ODD)).submit().text
    assert not Change.objects.exists()


def test_one_change_touches_one_subfield_despite_imported_errors(stored, visit, cataloguer):
    copy = stored(*ODD)
    page = visit(cataloguer, copy)
    assert "is not one of" in page.finding_at("930-1-j1")
    assert "is saved" in page.submit({"930-1-a1": " B 2 "}).text
    assert saved() == [line.replace("$aA 1", "$aB 2") for line in spelled(copy.zones)]


def test_a_broken_rule_is_shown_beside_its_field_and_what_was_typed_stays(stored, visit, cataloguer):
    page = visit(cataloguer, stored(PLACE)).submit({"930-1-d1": "Adultes", "930-1-t1": "1", "317-1-a1": "Legs"})
    assert page.status == 422
    assert "“Site or branch” ($c)" in page.finding_at("930-1-c1")
    assert "three digits" in page.finding_at("930-1-t1")
    assert saved() == [PLACE]
    page.submit({"930-1-c1": "Bourg", "930-1-t1": "001"})
    assert saved() == ["317 ## @$aLegs", f"930 ## @$t001$b{RCR}$cBourg$dAdultes$aA 1$ju"]


def test_a_set_number_of_another_library_is_refused_beside_its_field(stored, visit, cataloguer):
    page = visit(cataloguer, stored(PLACE, location(2, more="$t001", rcr=OTHER))).submit({"930-1-t1": "001"})
    assert "Take 002" in page.finding_at("930-1-t1")


@pytest.mark.parametrize(
    ("name", "value"), [("930-1-a1", "A\x1fbB"), ("930-1-a1", "A\0"), ("917-1-m1", "2024-02-30"), ("930-1-j1", "z")]
)
def test_what_no_zone_can_hold_is_refused_and_the_rest_stays_typed(stored, visit, cataloguer, name, value):
    page = visit(cataloguer, stored(PLACE)).submit({name: value, "316-1-a1": "Note"})
    assert (page.status, page.fields["316-1-a1"], saved()) == (422, "Note", [PLACE])
    assert page.finding_at(name)


def test_codes_and_dates_are_picked(stored, visit, cataloguer):
    visit(cataloguer, stored(PLACE)).submit({"917-1-a1-2": "b", "917-1-m1": "2024-03-09", "915-1-b1": "0042"})
    assert saved() == ["915 ## @$b0042", "917 ## @$auubu$m20240309", PLACE]


def test_typed_text_is_composed_on_one_line_and_a_dollar_is_text(stored, visit, cataloguer):
    visit(cataloguer, stored(PLACE)).submit({"316-1-a1": "Paye\u0301 5 $b\r\nà Québec"})
    assert saved()[0] == "316 ## @$aPayé 5 {dollar}b à Québec"


def test_a_zone_goes_when_it_is_emptied_or_ticked(stored, visit, cataloguer):
    page = visit(cataloguer, stored("316 ## @$aUne", "316 ## @$aDeux", "316 ## @$aTrois", PLACE))
    page.submit({"316-1-a1": "", "316-3-remove": "on"})
    assert saved() == ["316 ## @$aDeux", PLACE]


@pytest.mark.parametrize("line", [PLACE, "316 ## @$aNote"])
def test_the_last_zone_cannot_be_removed(stored, visit, cataloguer, line):
    page = visit(cataloguer, stored(line)).submit({f"{line[:3]}-1-remove": "on"})
    assert (page.status, saved()) == (422, [line])
    assert "has no location" in page.text


def test_zones_and_subfields_are_added_without_saving_or_losing_anything(stored, visit, cataloguer):
    page = visit(cataloguer, stored("915 ## @$b1", PLACE))
    page = (
        page.submit({"930-1-a1": "B 2", "tag": "702"}, add="").submit({"tag": "316"}, add="").submit(repeat="915-1$b")
    )
    assert not Change.objects.exists()
    page.submit({"702-1-a1": "Sand", "702-1-41": "390", "915-1-b2": "2", "316-2-a1": "Note"})
    assert saved() == ["316 ## @$aNote", "702 #1 @$aSand$4390", "915 ## @$b1$b2", PLACE.replace("A 1", "B 2")]


def test_an_open_run_is_closed_in_place(stored, visit, cataloguer):
    visit(cataloguer, stored(PLACE, "955 41 @$a1$i1990$a$i", level="s")).submit({"955-1-a2": "9", "955-1-i2": "1998"})
    assert saved()[1] == "955 41 @$a1$i1990$a9$i1998"


def test_a_995_is_edited_as_a_995(stored, visit, cataloguer):
    visit(cataloguer, stored("995 ## $52021-03-04$97$kA")).submit({"995-1-k1": "B", "995-1-f1": "0042"})
    assert saved() == ["995 ## $f0042$52021-03-04$97$kB"]
    assert Copy.objects.get().shelfmark == "B"


def test_a_new_copy_gets_its_5_and_b_and_is_added_once(stored, visit, cataloguer):
    page = visit(cataloguer, f"/records/{stored(PLACE).record_id}/copies/new/?library={RCR}")
    assert "has no location" in page.submit().text
    for _ in range(2):
        page.submit({"930-1-a1": "N 1"})
    copy = Copy.objects.get(shelfmark="N 1")
    assert spelled(copy.zones) == [f"930 ## $5{copy.key}$b{RCR}$aN 1"]


def test_a_double_barcode_is_saved_with_a_warning(shelves, visit, cataloguer):
    shelves.load(record("R1", location(1), f"915 ## $5{RCR}:C2$b0042"))
    assert (
        "has the same barcode" in visit(cataloguer, Copy.objects.get(identifier="C1")).submit({"915-1-b1": "0042"}).text
    )


class TestConflict:
    def test_the_second_sees_the_difference_and_keeps_what_they_typed(self, stored, visit, cataloguer, colleague):
        copy = stored(PLACE)
        first, second = visit(colleague, copy), visit(cataloguer, copy)
        first.submit({"930-1-j1": "g", "930-1-a1": "Premier"})
        conflict = second.submit({"930-1-a1": "Second", "316-1-a1": "Ma note"})
        assert (conflict.status, saved()) == (409, [f"930 ## @$b{RCR}$aPremier$jg"])
        assert "<mark>Premier</mark>" in conflict.html.partition('id="my-changes"')[0]
        assert "colleague" in conflict.text
        conflict.submit()
        assert saved() == ["316 ## @$aMa note", f"930 ## @$b{RCR}$aSecond$jg"]

    def test_a_refused_form_still_knows_its_version(self, stored, visit, cataloguer, colleague):
        copy = stored(PLACE)
        refused = visit(cataloguer, copy).submit({"930-1-t1": "1"})
        visit(colleague, copy).submit({"930-1-a1": "Premier"})
        assert refused.submit({"930-1-t1": "001"}).status == 409

    def test_a_copy_deleted_meanwhile_comes_back_only_on_a_second_save(self, shelves, stored, visit, cataloguer):
        page = visit(cataloguer, stored(PLACE))
        shelves.load(record("R1", location(1), status="d"))
        conflict = page.submit({"930-1-a1": "B 2"})
        assert "has been deleted" in conflict.text
        assert shelves.lines("930") == []
        conflict.submit()
        assert shelves.lines("930") == [location(1, "B 2")]


class TestRights:
    @pytest.mark.parametrize("who", ["outsider", "reader"])
    def test_others_read_but_cannot_post(self, stored, visit, cataloguer, request, who):
        copy, user = stored(PLACE), request.getfixturevalue(who)
        theirs = visit(user, copy)
        assert "draft" not in theirs.fields
        assert theirs.submit(**visit(cataloguer, copy).fields | {"930-1-a1": "B"}).status == 403
        assert visit(user, f"/records/{copy.record_id}/copies/new/?library={RCR}").status == 403
        assert saved() == [PLACE]

    def test_a_draft_serves_only_its_own_copy(self, shelves, visit, cataloguer):
        shelves.load(record("R1", location(1), location(2)))
        one, two = (visit(cataloguer, copy) for copy in Copy.objects.all())
        assert one.submit({"draft": two.fields["draft"]}).status == 400
        assert one.submit({"draft": "forged"}).status == 400

    def test_confidential_subfields_are_for_the_librarys_people(self, stored, visit, cataloguer, reader, outsider):
        copy = stored("318 ## @$aReliure$pDevis 1", f"856 4# $5{RCR}$kSésame", PLACE)
        visit(cataloguer, copy).submit({"318-1-p1": "Devis 2"})
        assert ("Devis 1" in visit(reader, copy).html, "Sésame" in visit(reader, copy.record).html) == (True, True)
        assert ("Devis" in visit(outsider, copy).html, "Sésame" in visit(outsider, copy.record).html) == (False, False)
