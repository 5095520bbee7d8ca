from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest
from django.db import connection

from holdings.catalogue.copies import move_copy
from holdings.catalogue.merging import merge_records
from holdings.importing.undoing import UndoReport, undo_import
from holdings.models import ImportRun, Record
from holdings.writing import writing
from tests.exports.oai.conftest import delete, edit, records, stored, turn
from tests.support.samples import OTHER, RCR, location, record


@pytest.fixture
def two(shelves, up_to_date):
    shelves.load(records(2))
    up_to_date()
    return Record.objects.order_by("pk")


def test_only_what_changed_is_new(harvester, two, cataloguer):
    edit(cataloguer, 2)
    assert harvester.news() == ["R2"]


def test_a_record_is_deleted_with_its_last_copy_for_good(harvester, two, cataloguer, clock):
    delete(cataloguer)
    assert harvester.news() == ["-R1"]
    clock.move(days=4000)
    assert harvester.harvest() == ["R2", "-R1"]
    assert harvester.get().items == ["-R1"]
    assert harvester.get().all("metadata") == []


def test_a_move_deletes_one_record_and_changes_the_other(harvester, two, cataloguer):
    copy = stored()
    move_copy(cataloguer, copy.pk, copy.version, two[1], copy.library, copy.content)
    assert harvester.news() == ["-R1", "R2"]


def test_a_merged_record_is_deleted(harvester, two, administrator):
    merge_records(administrator, two[0], two[1], print)
    assert harvester.news() == ["-R1", "R2"]


def test_an_undone_import_is_deleted(harvester, two, administrator):
    undo_import(ImportRun.objects.get(), administrator, UndoReport())
    assert harvester.news() == ["-R1", "-R2"]


def test_a_record_whose_copy_gains_an_error_is_deleted(harvester, two, shelves):
    shelves.load(record("R1", location(more="$jzz")))
    assert harvester.news() == ["-R1"]


def test_a_record_that_leaves_one_set_is_deleted_there_alone(harvester, shelves, outsider, up_to_date):
    turn(OTHER)
    shelves.load(record("R1", location(1), location(2, rcr=OTHER)))
    up_to_date()
    delete(outsider, 2, OTHER)
    assert harvester.news(set=OTHER) == ["-R1"]
    assert harvester.harvest(set=RCR) == ["R1"]


def test_a_library_turned_on_later_is_new(harvester, shelves, up_to_date):
    shelves.load(record("R1", location(1)), record("R2", location(2, rcr=OTHER)))
    up_to_date()
    turn(OTHER)
    assert harvester.news() == ["R2"]


def test_a_library_turned_off_is_deleted_until_it_comes_back(harvester, two, up_to_date, shelves):
    turn(OTHER)
    turn(on=False)
    assert harvester.news(set=RCR) == ["-R1", "-R2"]
    up_to_date()
    shelves.load(record("R1", location(1, "Neuve")), record("R3", location(3)))
    assert harvester.news() == []
    turn()
    assert harvester.news() == ["R1", "R2", "R3"]


def test_a_changed_option_makes_the_library_new(harvester, two):
    turn()
    assert harvester.news() == []
    turn(withholds_owners=True)
    assert harvester.news() == ["R1", "R2"]


def test_a_clock_set_back_hides_no_change(harvester, two, cataloguer, clock):
    clock.move(days=-2)
    edit(cataloguer)
    assert harvester.news() == ["R1"]


@pytest.mark.django_db(transaction=True)
def test_a_transaction_that_commits_after_a_harvest_is_in_the_next(harvester, two, cataloguer, clock):
    begun, harvested = Event(), Event()

    def write():
        with writing(user=cataloguer) as writer:
            writer.delete_copy(stored())
            writer.flush()
            begun.set()
            harvested.wait(60)
        connection.close()

    with ThreadPoolExecutor() as pool:
        written = pool.submit(write)
        assert begun.wait(60)
        # On SQLite, a reply in a later second would wait for the writer.
        clock.move(minutes=connection.vendor != "sqlite")
        during = harvester.news()
        harvested.set()
        written.result()
    assert during == []
    assert harvester.news() == ["-R1"]


def test_from_and_until_include_their_day_or_second(harvester, shelves, clock):
    for n in (1, 2, 3):
        shelves.load(record(f"R{n}", location(n)))
        harvester.harvest()
        clock.move(days=1)
    assert harvester.harvest(from_="2025-03-11", until="2025-03-11") == ["R2"]
    assert harvester.harvest(from_="2025-03-11T12:00:00Z", until="2025-03-12T12:00:00Z") == ["R2", "R3"]
    assert harvester.harvest(from_="2025-03-10T12:00:01Z", until="2025-03-12T11:59:59Z") == ["R2"]
    assert harvester.harvest(from_="2025-03-11T13:00:00Z", until="2025-03-11T14:00:00Z") == []
