import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from exports.oai import lists
from tests.exports.oai.conftest import delete, edit, records, turn
from tests.support.samples import OTHER, RCR, file, location, record

pytestmark = pytest.mark.usefixtures("small_pages")


def test_the_last_page_of_several_has_an_empty_token(harvester, shelves):
    shelves.load(records(2))
    assert harvester.start().token is None
    shelves.load(records(4))
    last = harvester.ask("ListRecords", resumptionToken=harvester.start().token)
    assert last.items == ["R3", "R4"]
    assert last.token == ""


def test_a_token_gives_the_same_page_again(harvester, shelves, clock):
    shelves.load(records(5))
    token = harvester.start().token
    first = harvester.ask("ListRecords", resumptionToken=token)
    clock.move(days=400)
    again = harvester.ask("ListRecords", resumptionToken=token)
    assert again.items == ["R3", "R4"]
    assert again.token == first.token


def test_what_changes_during_a_harvest_comes_at_its_end(harvester, shelves, cataloguer):
    shelves.load(records(5))
    first = harvester.start()
    edit(cataloguer, 1)
    delete(cataloguer, 3)
    assert harvester.finish(first) == ["R1", "R2", "R4", "R5", "R1", "-R3"]


def test_a_token_remembers_the_set_and_the_period(harvester, shelves, clock):
    turn(OTHER)
    shelves.load(records(3), record("R4", location(4, rcr=OTHER)))
    first = harvester.start(set=RCR, until="2025-03-10")
    clock.move(days=1)
    shelves.load(record("R5", location(5)))
    assert harvester.finish(first) == ["R1", "R2", "R3"]


def test_a_record_larger_than_a_page_comes_alone_and_whole(harvester, shelves, monkeypatch):
    monkeypatch.setattr(lists, "PAGE_CHARACTERS", 1000)
    shelves.load(file(record("R1", *map(location, range(10, 60))), record("R2", location(2))))
    first = harvester.start()
    assert first.items == ["R1"]
    assert len(first.values("930", "a")) == 50
    assert harvester.finish(first) == ["R1", "R2"]


def test_a_page_takes_the_same_queries_whatever_it_holds(harvester, shelves, monkeypatch):
    def queries():
        harvester.ask("Identify")
        with CaptureQueriesContext(connection) as captured:
            harvester.start()
        return len(captured)

    monkeypatch.setattr(lists, "PAGE_ITEMS", 100)
    shelves.load(records(1))
    few = queries()
    turn(OTHER)
    shelves.load(records(30), record("R99", location(99, rcr=OTHER)))
    assert queries() == few
