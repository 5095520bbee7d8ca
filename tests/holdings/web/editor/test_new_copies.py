import pytest
from django.utils.timezone import localtime

from holdings.models import Copy, CopyTemplate, Location
from tests.support.editor import PLACE, new_copy, without_keys
from tests.support.samples import OTHER, RCR, location


def added():
    return [without_keys(copy) for copy in Copy.objects.filter(created_in__import_run=None).order_by("pk")]


class TestSeveral:
    FIRST = {"930-1-a1": "N", "915-1-b1": "0099", "915-1-a1": "2024-9", "count": "3"}

    def test_barcodes_and_inventory_numbers_run_and_a_second_send_adds_nothing(self, stored, visit, cataloguer):
        page = visit(cataloguer, new_copy(stored(PLACE)))
        for _ in range(2):
            assert "3 copies are saved" in page.submit(self.FIRST).text
        numbers = ["$a2024-9$b0099", "$a2024-10$b0100", "$a2024-11$b0101"]
        assert added() == [[f"915 ## @{pair}", f"930 ## @$b{RCR}$aN"] for pair in numbers]

    def test_a_barcode_runs_before_its_suffix(self, stored, visit, cataloguer):
        parts = {"915-1-a1": "", "915-1-b1": "34001947", "915-1-c1": "34", "915-1-d1": "0019", "915-1-e1": "47"}
        visit(cataloguer, new_copy(stored(PLACE))).submit(self.FIRST | parts)
        assert added()[1][0] == "915 ## @$b34002047$c34$d0020$e47"

    @pytest.mark.parametrize(
        ("change", "said"),
        [
            ({}, "0101 is already on a copy"),
            ({"915-1-b1": "ABC"}, "no digit"),
            ({"count": "201"}, "200"),
            ({"count": "trois"}, "whole number"),
            ({"915-1-b1": "0001", "930-1-t1": "1"}, "three digits"),
        ],
    )
    def test_all_are_added_or_none(self, stored, visit, cataloguer, change, said):
        page = visit(cataloguer, new_copy(stored(PLACE, "915 ## @$b0101"))).submit(self.FIRST | change)
        assert page.status == 422
        assert page.fields["915-1-a1"] == "2024-9"
        assert added() == []
        assert said in page.text


@pytest.mark.parametrize(
    ("more", "change", "count"),
    [({}, {"930-1-a1": "M"}, 2), ({}, {"count": "2"}, 3), ({"set": 1}, {"930-1-a1": "M"}, 4)],
)
def test_a_form_used_again_with_other_content_asks_before_it_adds(stored, visit, cataloguer, more, change, count):
    page = visit(cataloguer, new_copy(stored(PLACE), **more)).press("add 316", {"930-1-a1": "N"})
    assert " saved" in page.submit().text
    assert "already served" not in page.submit().text
    first, again = added(), page.submit(change)
    assert "already served for “N" in again.text
    assert added() == first
    again.submit()
    assert added()[: len(first)] == first
    assert len(added()) == count


def test_save_and_add_another_starts_from_the_copy_just_saved(stored, visit, cataloguer):
    page = visit(cataloguer, new_copy(stored(PLACE))).submit(
        {"316-1-a1": "Don", "930-1-a1": "N", "915-1-b1": "1"}, again=""
    )
    assert [page.fields[name] for name in ("316-1-a1", "930-1-a1", "915-1-b1")] == ["Don", "N", ""]
    page.submit()
    assert len(added()) == 2


def test_a_new_copy_leaves_with_a_919_that_follows_its_changes(shelves, stored, visit, cataloguer):
    visit(cataloguer, new_copy(stored(PLACE))).submit({"930-1-a1": "N"})
    copy = Copy.objects.get(shelfmark="N")
    made = f"919 ## $5{copy.key}$cn$d{localtime(copy.created_in.at):%Y%m%d}"
    assert shelves.lines("919", profile="national")[1:] == [made]
    visit(cataloguer, copy).submit({"930-1-a1": "N 2"})
    copy.refresh_from_db()
    changed = f"{made.replace('$cn', '$cc')}$e{localtime(copy.changed_in.at):%Y%m%d%H%M%S}"
    assert shelves.lines("919", profile="national")[1:] == [changed]
    assert shelves.lines("919") == []


class TestDuplicate:
    def test_it_leaves_out_what_is_true_of_one_copy_alone(self, stored, visit, cataloguer):
        own = ["915 ## @$b1", "917 ## @$aaaac$m20240101", "919 ## @$a7", "931 ## @$aZ", "940 ## @$a1"]
        own += ["316 ## @$aTaché", "317 ## @$aEx-libris", "702 #1 @$aSand$4390", "932 ## @$aY"]
        page = visit(cataloguer, stored(*own, f"930 ## @$t001$b{RCR}$aA 1$ji")).follow("Duplicate")
        page.submit({"915-1-b1": "2"})
        assert added() == [["915 ## @$b2", "917 ## @$aaaac", f"930 ## @$b{RCR}$aA 1$jg"]]

    def test_a_995_gives_national_zones(self, stored, visit, cataloguer):
        visit(cataloguer, stored("995 ## $f1$kA 1$op")).follow("Duplicate").submit()
        assert added() == [["917 ## @$auuau", f"930 ## @$b{RCR}$aA 1"]]

    def test_another_librarys_copy_is_not_read(self, stored, visit, cataloguer):
        copy = stored(PLACE, location(2, rcr=OTHER))
        assert visit(cataloguer, new_copy(copy, like=Copy.objects.get(library__rcr=OTHER).pk)).status == 404


class TestTemplatesAndLocations:
    SHELVES = f"/shelves/?library={RCR}"

    def test_a_template_is_kept_from_a_form_and_fills_the_next(self, stored, visit, cataloguer):
        copy = stored(PLACE)
        typed = {"930-1-a1": "BD ", "915-1-b1": "1", "917-1-a1-2": "a", "template_name": "Bandes dessinées"}
        assert visit(cataloguer, new_copy(copy)).press("template", typed).fields["915-1-b1"] == "1"
        assert added() == []
        assert visit(cataloguer, new_copy(copy)).fields["930-1-a1"] == ""
        visit(cataloguer, new_copy(copy)).follow("Bandes dessinées").submit()
        assert added() == [["917 ## @$auuau", f"930 ## @$b{RCR}$aBD"]]

    def test_a_template_needs_a_name(self, stored, visit, cataloguer):
        page = visit(cataloguer, stored(PLACE)).press("template", {"930-1-a1": "B"})
        assert "Give the template a name" in page.text
        assert page.fields["930-1-a1"] == "B"

    def test_the_defaults_fill_a_new_copy(self, stored, visit, cataloguer):
        copy = stored(PLACE)
        visit(cataloguer, copy).press("template", {"template_name": "Usuel"})
        page = visit(cataloguer, self.SHELVES).submit({"site": "Bourg", "section": "Adultes"})
        page.click("Make it the default").click("Make it the default")
        visit(cataloguer, new_copy(copy)).submit()
        assert added() == [[f"930 ## @$b{RCR}$cBourg$dAdultes$aA 1$ju"]]
        assert visit(cataloguer, new_copy(copy)).follow("<i>no template").fields["930-1-a1"] == ""

    def test_a_removed_location_stays_on_its_copies_and_off_the_list(self, stored, visit, cataloguer):
        copy = stored(PLACE.replace("$aA", "$cBourg$aA"))
        visit(cataloguer, self.SHELVES).click("Remove")
        page = visit(cataloguer, copy)
        assert "“Bourg” (not in the list)" in page.text
        page.submit({"930-1-a1": "B"})
        assert Copy.objects.get().location == "Bourg"
        assert Location.objects.count() == 0

    def test_a_location_skips_no_level(self, visit, cataloguer):
        assert "levels in order" in visit(cataloguer, self.SHELVES).submit({"site": "Bourg", "place": "Bac 2"}).text

    def test_they_belong_to_their_library(self, stored, visit, cataloguer, outsider, reader):
        visit(cataloguer, stored(PLACE)).press("template", {"template_name": "Usuel"})
        assert [visit(user, self.SHELVES).status for user in (outsider, reader)] == [403, 403]
        theirs = visit(outsider, f"/shelves/?library={OTHER}")
        theirs.fields.clear()
        theirs.submit(template=CopyTemplate.objects.get().pk, remove="")
        assert CopyTemplate.objects.exists()


class TestSets:
    def test_a_whole_set_takes_a_free_number_and_a_958_for_each_titled_part(self, stored, visit, cataloguer):
        page = visit(cataloguer, new_copy(stored(PLACE, location(2, more="$t001", rcr=OTHER)), set=1))
        page = page.press("refresh", {"count": "3", "930-1-a1": "N", "volume1-title": "A-K", "volume1-extent": "90 p."})
        page.submit({"volume3-name": "Atlas", "915-1-b1": "09"})
        assert added() == [
            ["915 ## @$b09", f"930 ## @$t002$b{RCR}$aN$vT. 1", "958 ## @$aA-K$vT. 1$c90 p."],
            ["915 ## @$b10", f"930 ## @$t002$b{RCR}$aN$vT. 2"],
            ["915 ## @$b11", f"930 ## @$t002$b{RCR}$aN$vAtlas"],
        ]

    def test_a_new_set_starts_from_the_volumes_of_the_others(self, stored, visit, cataloguer):
        copy = stored(location(1, more="$t001$vVol. 2"), "958 ## @$aL-Z", location(2, more="$t001$vVol. 1"))
        fields = visit(cataloguer, new_copy(copy, set=1)).fields
        assert [fields[name] for name in ("count", "volume1-name", "volume2-title")] == ["2", "Vol. 1", "L-Z"]

    def test_copies_are_grouped_and_the_page_says_what_their_set_lacks(self, stored, visit, cataloguer):
        theirs = [location(n, more=f"$t001$vT. {n - 3}", rcr=OTHER) for n in (4, 5, 6)]
        copy = stored(location(1), location(2), location(3), *theirs)
        one, two, three = Copy.objects.filter(library__rcr=RCR).values_list("pk", flat=True).order_by("pk")
        page = visit(cataloguer, copy.record).follow("Group into sets")
        page = page.submit({f"set{one}": "new", f"volume{one}": "tome I", f"set{three}": "new", f"volume{three}": "3"})
        assert "Set 002 lacks T. 2" in page.text
        assert page.text.count("lacks") == 1
        assert Copy.objects.get(pk=two).version == 1
        page.follow("Group into sets").submit({f"set{two}": "002", f"set{one}": ""})
        assert [str(copy.copy_set) for copy in Copy.objects.filter(pk__in=[one, two]).order_by("pk")] == ["None", "002"]

    def test_grouping_does_not_undo_a_colleagues_change(self, stored, visit, cataloguer, colleague):
        one = stored(location(1), location(2))
        two = Copy.objects.get(identifier="C2")
        page = visit(cataloguer, one.record).follow("Group into sets")
        visit(colleague, one).submit({"930-1-v1": "T. 1"})
        assert "Somebody changed this" in page.submit({f"set{one.pk}": "new", f"set{two.pk}": "new"}).text
        assert not one.record.sets.exists()
        page.submit({f"set{two.pk}": "new"})
        assert list(Copy.objects.order_by("pk").values_list("volume", "copy_set__number")) == [
            ("T. 1", None),
            ("", "001"),
        ]
