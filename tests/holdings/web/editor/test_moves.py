"""A copy changes shelfmark, record or library, is deleted, and comes back."""

import pytest

from holdings.models import Copy, Record
from tests.support.editor import PLACE, saved, without_keys
from tests.support.samples import OTHER, RCR, file, location, record


class TestShelfmark:
    def test_the_old_one_is_kept_in_931_with_its_place(self, stored, visit, cataloguer):
        page = visit(cataloguer, stored(f"930 ## @$t001$b{RCR}$dAdultes$g944$hDUP$ju"))
        page.submit({"930-1-g1": "", "930-1-h1": "", "930-1-a1": "M 7", "keep_former": "on"})
        assert saved()[1] == f"931 ## @$b{RCR}$cAdultes$a944 DUP$g944$hDUP"

    def test_nothing_is_kept_while_it_stays(self, stored, visit, cataloguer):
        assert "Nothing was changed" in visit(cataloguer, stored(PLACE)).submit({"keep_former": "on"}).text

    def test_a_planned_one_is_applied(self, stored, visit, cataloguer):
        plan = f"932 ## @$b{RCR}$cMagasin$aM 7"
        visit(cataloguer, stored(f"930 ## @$b{RCR}$cBourg$dAdultes$aA 1$vT. 1$ju", plan)).press("apply 932-1").submit()
        assert saved() == [f"930 ## @$b{RCR}$cMagasin$aM 7$vT. 1$ju", f"931 ## @$b{RCR}$cBourg$dAdultes$aA 1$vT. 1"]

    def test_one_planned_in_another_library_is_not(self, stored, visit, cataloguer):
        page = visit(cataloguer, stored(PLACE, f"932 ## @$b{OTHER}$aM 7")).press("apply 932-1")
        assert "Move the copy there first" in page.text

    @pytest.mark.parametrize("line", ["995 ## $f42$kA 1", "995 ## $97$kA 1"])
    def test_a_995_with_a_931_is_still_one_copy_after_an_export(self, shelves, stored, visit, cataloguer, line):
        visit(cataloguer, stored(line)).submit({"995-1-k1": "M 7", "keep_former": "on"})
        assert shelves.load(shelves.export(), library=RCR).summary()["unchanged"] == 1
        assert [text[:3] + text[-5:] for text in saved()] == ["931$aA 1", "995$kM 7"]


class TestMove:
    FILE = file(record("R1", location(1, more="$t001$cBourg$zPlan")), record("R2", title="Autre", level="m"))

    @pytest.fixture
    def copy(self, shelves):
        shelves.load(self.FILE)
        return Copy.objects.get()

    def to_other_record(self, visit, user, copy, words="autre"):
        return visit(user, f"/copies/{copy.pk}/move/?q={words}").follow(words.title())

    def test_to_another_record_with_its_5_and_its_imported_errors(self, shelves, copy, visit, cataloguer):
        assert "is moved" in self.to_other_record(visit, cataloguer, copy).submit().text
        assert shelves.lines("001", "930") == ["001 R1", "001 R2", location(1, more="$cBourg$zPlan")]
        assert not copy.record.sets.exists()

    @pytest.mark.parametrize("overwrite", [False, True])
    def test_the_file_that_it_came_in_brings_no_duplicate(self, shelves, copy, visit, cataloguer, overwrite):
        self.to_other_record(visit, cataloguer, copy).submit()
        shelves.load(self.FILE, overwrite=overwrite)
        assert [found.record.control_number for found in Copy.objects.live()] == ["R2"]

    def test_to_a_serial_it_must_be_given_a_run(self, shelves, copy, visit, cataloguer):
        shelves.load(record("R3", title="Revue", level="s"))
        page = self.to_other_record(visit, cataloguer, copy, "revue").submit()
        assert page.status == 422
        assert Copy.objects.live().get() == copy
        page.submit({"955-1-from-i": "1990"})
        assert Copy.objects.live().get().record.control_number == "R3"

    def test_to_another_library(self, copy, visit, administrator, outsider):
        visit(administrator, f"/copies/{copy.pk}/move/{copy.record_id}/?library={OTHER}").submit({"930-1-a1": "N"})
        moved = Copy.objects.live().get()
        assert str(moved.key) == f"{OTHER}:C1"
        assert without_keys(moved) == [f"930 ## @$b{OTHER}$zPlan$aN$ju", f"931 ## @$b{RCR}$cBourg$aÉtagère 1"]

    def test_it_takes_rights_in_both_libraries(self, copy, visit, cataloguer, outsider):
        url = f"/copies/{copy.pk}/move/{copy.record_id}/?library={OTHER}"
        assert [visit(user, url).status for user in (cataloguer, outsider)] == [403, 403]

    def test_a_5_that_is_taken_there_is_not_overwritten(self, shelves, copy, visit, cataloguer):
        shelves.load(record("R2", location(1, "Déjà là"), title="Autre"))
        self.to_other_record(visit, cataloguer, copy).submit()
        assert [(found.identifier, found.shelfmark) for found in Copy.objects.live().order_by("pk")] == [
            ("C1", "Déjà là"),
            ("C1-2", "Étagère 1"),
        ]

    def test_a_change_made_meanwhile_stops_it(self, copy, visit, cataloguer, colleague):
        page = self.to_other_record(visit, cataloguer, copy)
        visit(colleague, copy).submit({"930-1-a1": "B 2"})
        assert "has changed since" in page.submit().text
        assert Copy.objects.get().shelfmark == "B 2"

    def test_a_form_left_open_does_not_bring_back_the_old_one(self, copy, visit, cataloguer, colleague):
        page = visit(colleague, copy)
        self.to_other_record(visit, cataloguer, copy).submit()
        assert "Make the change there" in page.submit({"930-1-a1": "B 2"}).submit().text
        assert Copy.objects.live().count() == 1

    def test_it_is_undone_even_after_a_second_move(self, shelves, copy, visit, cataloguer):
        shelves.load(record("R3", title="Tierce"))
        before = shelves.text()
        self.to_other_record(visit, cataloguer, copy).submit()
        self.to_other_record(visit, cataloguer, Copy.objects.live().get(), "tierce").submit()
        visit(cataloguer, copy).click("Undo the move")
        assert shelves.text() == before

    def test_restoring_it_in_both_places_leaves_it_in_one(self, copy, visit, cataloguer):
        self.to_other_record(visit, cataloguer, copy).submit()
        moved = Copy.objects.live().get()
        visit(cataloguer, moved).click("Delete")
        for one in (copy, moved):
            visit(cataloguer, one).click("Undo the move")
        assert Copy.objects.live().get() == moved

    def test_it_survives_the_merge_of_its_new_record_into_the_old(self, shelves, copy, visit, cataloguer):
        self.to_other_record(visit, cataloguer, copy).submit()
        moved = Copy.objects.live().get()
        page = visit(cataloguer, f"/records/{copy.record_id}/merge/{moved.record_id}/").click("Merge the two records")
        assert shelves.lines("001", "930") == ["001 R1", location(1, more="$cBourg$zPlan")]
        page.follow("History").click("Undo the merge")
        assert Copy.objects.live().get() == moved

    def test_a_995_names_its_new_library(self, shelves, stored, visit, administrator, outsider):
        copy = stored("995 ## $97$bMED$f42$kA 1")
        visit(administrator, f"/copies/{copy.pk}/move/{copy.record_id}/?library={OTHER}").submit()
        shelves.load(shelves.export(), library=RCR)
        assert [str(found.key) for found in Copy.objects.live()] == [f"{OTHER}:42"]

    def test_moving_back_takes_up_the_old_history(self, copy, visit, cataloguer):
        self.to_other_record(visit, cataloguer, copy).submit()
        self.to_other_record(visit, cataloguer, Copy.objects.live().get(), "les").submit()
        assert Copy.objects.live().get() == copy


class TestHistory:
    def test_it_says_who_changed_what(self, stored, visit, cataloguer, reader):
        copy = stored(PLACE)
        visit(cataloguer, copy).submit({"930-1-a1": "B 2"})
        page = visit(reader, copy).follow("History")
        second, first = page.html.split('id="version-')[1:]
        assert all(text in second for text in ("cataloguer", "<mark>A 1</mark>", "<mark>B 2</mark>"))
        assert "import of file0" in first
        assert "Restore" not in page.text

    def test_a_version_comes_back_with_its_errors_and_where_its_zones_stood(self, shelves, visit, cataloguer):
        shelves.load(record("R1", location(1, more="$t1")).replace("200 1#", f"990 ## $5{RCR}:C1$aNote\n200 1#"))
        copy, before = Copy.objects.get(), shelves.export()
        visit(cataloguer, copy).submit({"930-1-t1": "", "990-1-remove": "on"})
        visit(cataloguer, copy).follow("History").click("Restore this version")
        assert shelves.export() == before
        assert Copy.objects.get().version == 3

    def test_a_deleted_copy_is_found_from_its_record_and_restored(self, shelves, stored, visit, cataloguer):
        copy = stored(location(1, more="$t001"))
        before = shelves.export()
        visit(cataloguer, copy).click("Delete")
        assert shelves.lines("930") == []
        assert copy.record.sets.count() == 0
        visit(cataloguer, copy.record).follow("Withdrawn, deleted and moved copies").click("Restore the copy")
        assert shelves.export() == before
        assert Record.objects.get().sets.count() == 1

    @pytest.mark.parametrize(("address", "button"), [("", "Delete"), ("history/", "Restore this version")])
    def test_a_change_made_meanwhile_stops_it(self, stored, visit, cataloguer, colleague, address, button):
        copy = stored(PLACE)
        visit(cataloguer, copy).submit({"930-1-a1": "B 2"})
        page = visit(cataloguer, f"/copies/{copy.pk}/{address}")
        visit(colleague, copy).submit({"930-1-a1": "C 3"})
        assert "Somebody changed this" in page.click(button).text
        assert Copy.objects.live().get().shelfmark == "C 3"

    @pytest.mark.parametrize("address", ["delete", "history"])
    def test_others_can_neither_delete_nor_restore(self, client, stored, visit, cataloguer, outsider, address):
        copy = stored(PLACE)
        visit(cataloguer, copy).submit({"930-1-a1": "B 2"})
        client.force_login(outsider)
        posted = {"current": 2, "version": 2 if address == "delete" else 1}
        assert client.post(f"/copies/{copy.pk}/{address}/", posted).status_code == 403
        assert Copy.objects.get().version == 2
