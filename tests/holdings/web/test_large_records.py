"""A record with many copies, in a catalogue with many more."""

import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from holdings.models import Copy, Record
from tests.support.editor import new_copy
from tests.support.samples import OTHER, RCR, location, record


@pytest.fixture
def large(shelves):
    def store(number, count, level="m"):
        lines = []
        for n in range(count):
            rcr, name = RCR if n % 2 else OTHER, f"{number}-{n}"
            lines += [
                location(name, f"Cote {n}", f"$t{n // 4 * 2 + n % 2 + 1:03}$vT. {n % 4 // 2 + 1}", rcr),
                f"915 ## $5{rcr}:C{name}$bB{name}",
                *[f"955 41 $5{rcr}:C{name}$i{1900 + n % 90}"] * (level == "s"),
            ]
        shelves.load(record(number, *lines, title=number, level=level))
        return Record.objects.get(control_number=number)

    return store


def work_on(found, visit, user):
    """The queries of opening a record, finding a copy in it, saving that copy and adding another."""
    copy = Copy.objects.get(barcode=f"B{found.control_number}-1")
    editor, adding = visit(user, copy), visit(user, new_copy(copy, like=copy.pk))
    with CaptureQueriesContext(connection) as queries:
        visit(user, found)
        visit(user, f"{found.get_absolute_url()}?find={copy.barcode}")
        assert "is saved" in editor.submit({"316-1-a1": "Relié"}).text
        assert "is saved" in adding.submit().text
    return [query["sql"] for query in queries]


@pytest.mark.parametrize("level", ["m", "s"])
def test_the_number_of_queries_does_not_depend_on_the_number_of_copies(large, visit, cataloguer, level):
    work_on(large("R0", 4, level), visit, cataloguer)
    few = work_on(large("R1", 8, level), visit, cataloguer)
    assert len(work_on(large("R2", 160, level), visit, cataloguer)) == len(few)


@pytest.mark.parametrize("level", ["m", "s"])
def test_no_query_goes_through_a_whole_table_or_a_whole_library(large, visit, cataloguer, level):
    queries = work_on(large("R1", 60, level), visit, cataloguer)
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SET LOCAL enable_seqscan = off")
        for query in (query for query in queries if query.startswith(("SELECT", "UPDATE", "DELETE"))):
            cursor.execute(f"{connection.ops.explain_query_prefix()} {query}")
            plan = "\n".join(row[-1] for row in cursor.fetchall())
            assert not re.search(r"^SCAN (?!CONSTANT)|Seq Scan|holdings_copy .*\(library_id=\?\)", plan, re.M), query


@pytest.mark.parametrize(
    ("text", "count"), [("cote 117", "1 copy"), ("BR1-5", "1 copy"), (OTHER, "60 copies"), ("t. 2", "60 copies")]
)
def test_a_copy_is_found_among_those_of_a_record(large, visit, reader, text, count):
    assert f"Filter {count} Clear" in visit(reader, f"{large('R1', 120).get_absolute_url()}?find={text}").text


def test_the_held_back_copies_of_a_record_can_be_shown_alone(shelves, visit, reader):
    shelves.load(record("R1", *map(location, range(60)), location(60, more="$t1")))
    page = visit(reader, f"{Record.objects.get().get_absolute_url()}?held_back=1")
    assert re.findall(r"Étagère \d+", page.text) == ["Étagère 60"]


def test_a_set_is_compared_with_the_sets_of_other_pages(shelves, visit, reader):
    sets = [location(n, more=f"$t{n + 1:03}$vT. 1") for n in range(60)]
    shelves.load(record("R1", *sets, location(60, more="$t060$vT. 2")))
    assert "Set 001 lacks T. 2" in visit(reader, Record.objects.get()).text
