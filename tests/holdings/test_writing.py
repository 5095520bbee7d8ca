from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.exceptions import PermissionDenied
from django.db import connection

from holdings.catalogue.copies import add_copies, edit_copy
from holdings.models import Change, Copy, CopySet, Record
from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.keys import CopyKey
from holdings.writing import BrokenRulesError, StaleVersionError, writing
from tests.support.samples import OTHER, RCR, location, record, spelled, zones


@pytest.fixture
def copy(shelves):
    shelves.load(record("R1", f"917 ## $5{RCR}:C1$azzzz", location(1), location(2, more="$t001", rcr=OTHER)))
    return Copy.objects.get(identifier="C1")


def moved(copy, shelfmark, more=""):
    return [copy.zones[0], *zones(location(1, shelfmark, more))]


def test_an_edit_is_in_the_history_with_its_author(copy, cataloguer):
    saved = edit_copy(cataloguer, copy.pk, 1, moved(copy, "B 2"))
    change = saved.changes.get()
    assert change.revision.user == cataloguer
    assert change.zones_before == copy.zones
    assert change.zones_after == saved.zones
    assert saved.version == 2
    assert saved.shelfmark == "B 2"
    assert saved.zones_at(1) == copy.zones
    assert Record.objects.get().changed_in == change.revision


def test_saving_the_same_zones_is_no_change(copy, cataloguer):
    assert not edit_copy(cataloguer, copy.pk, 1, copy.zones).is_edited
    assert not Change.objects.exists()


@pytest.mark.parametrize("who", ["outsider", "reader"])
def test_only_the_librarys_cataloguers_change_a_copy(copy, request, who):
    user = request.getfixturevalue(who)
    with pytest.raises(PermissionDenied):
        edit_copy(user, copy.pk, 1, moved(copy, "B 2"))
    with pytest.raises(PermissionDenied):
        add_copies(user, copy.record, copy.library, [CopyZones(CopyKey(RCR, "C3"), zones(location(3)))])
    with pytest.raises(PermissionDenied), writing(user=user) as writer:
        writer.delete_copy(copy)
    with pytest.raises(PermissionDenied), writing(user=user) as writer:
        writer.confirm(copy)


@pytest.mark.parametrize(
    "line", [f"316 ## $5{OTHER}:C2$aA", f"316 ## $5{RCR}:C9$aA", "300 ## $aA", f"995 ## $b{OTHER}"]
)
def test_a_zone_of_another_copy_cannot_be_slipped_in(copy, cataloguer, line):
    with pytest.raises(BrokenRulesError, match="does not name this copy"):
        edit_copy(cataloguer, copy.pk, 1, copy.zones + zones(line))


def test_a_new_error_is_refused_and_an_imported_one_is_not_held_against_the_edit(copy, cataloguer):
    with pytest.raises(BrokenRulesError) as refusal:
        edit_copy(cataloguer, copy.pk, 1, moved(copy, "B 2", "$t1"))
    assert [finding.place for finding in refusal.value.findings] == ["930 $t"]
    assert Copy.objects.get(pk=copy.pk).zones == copy.zones


def test_a_new_set_takes_a_number_that_is_free_in_the_whole_record(copy, cataloguer):
    with pytest.raises(BrokenRulesError, match="Take 002"):
        edit_copy(cataloguer, copy.pk, 1, moved(copy, "A", "$t001"))
    assert edit_copy(cataloguer, copy.pk, 1, moved(copy, "A", "$t002")).copy_set.number == "002"
    edit_copy(cataloguer, copy.pk, 2, moved(copy, "A"))
    assert not CopySet.objects.filter(number="002").exists()


def test_a_stale_object_cannot_be_written(copy, cataloguer):
    edit_copy(cataloguer, copy.pk, 1, moved(copy, "First"))
    with pytest.raises(StaleVersionError), writing(user=cataloguer) as writer:
        writer.save_copy(copy, moved(copy, "Second"))
    assert Copy.objects.get(pk=copy.pk).shelfmark == "First"
    assert Change.objects.count() == 1


@pytest.mark.django_db(transaction=True)
def test_writers_at_once_lose_no_update(copy, cataloguer):
    def add_note(n):
        try:
            while True:
                seen = Copy.objects.get(pk=copy.pk)
                try:
                    return edit_copy(cataloguer, seen.pk, seen.version, seen.zones + zones(f"990 ## @$a{n}"))
                except StaleVersionError:
                    continue
        finally:
            connection.close()

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(add_note, range(8)))
    assert sorted(spelled(Copy.objects.get(pk=copy.pk).zones)[2:]) == [f"990 ## @$a{n}" for n in range(8)]
    assert list(Change.objects.order_by("revision").values_list("version", flat=True)) == list(range(2, 10))
