"""The pages that must stay quick in any catalogue: how many queries each makes, and that none reads it all."""

import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from benchmarks import catalogue
from holdings.catalogue.search import first_records
from holdings.models import Copy, Library, Record, Revision, Role
from tests.fixtures.people import member

LIBRARY = catalogue.LIBRARIES[0]
LOCATION = f"/copies/?library={LIBRARY}&location={catalogue.SITE}"
PAGES = {
    "home": ("/", 14),
    "search": (f"/search/?q={catalogue.word(0)}", 10),
    "scan": (f"/search/?q={catalogue.barcode(3)}", 10),
    "record": ("{record}", 10),
    "editor": ("{copy}", 8),
    "shelf": ("{copy}shelf/", 8),
    "list": (LOCATION, 11),
    "last page": (f"{LOCATION}&page=999", 11),
    "list of a finding": ("/copies/?library=here&finding=no-location 930", 13),
    "list of a search": (f"/copies/?library=here&q={catalogue.word(0)}", 11),
    "save": ("{copy}", 28),
}


def load_catalogue(shelves, size):
    shelves.load(catalogue.write(shelves.folder / "made.mrc", size).read_bytes())
    Library.objects.update(is_managed=True)
    member("cataloguer", LIBRARY, Role.CATALOGUER)


@pytest.fixture(scope="class")
def small_catalogue(class_shelves):
    load_catalogue(class_shelves, 30)


@pytest.fixture(scope="class")
def larger_catalogue(class_shelves):
    load_catalogue(class_shelves, 200)


@pytest.fixture
def queries(visit, cataloguer):
    """Gives the queries that a page makes when it is opened again."""

    def made_by(name, shelfmark="Cote"):
        copy = Copy.objects.filter(library__rcr=LIBRARY, is_held_back=False).earliest("pk")
        address = PAGES[name][0].format(record=copy.record.get_absolute_url(), copy=copy.get_absolute_url())
        page = visit(cataloguer, address)
        with CaptureQueriesContext(connection) as made:
            page = page.submit({"930-1-a1": shelfmark}) if name == "save" else visit(cataloguer, address)
        assert page.status == 200
        assert name != "save" or "is saved" in page.text
        return [query["sql"] for query in made]

    return made_by


def assert_few_queries(queries, name):
    # A PostgreSQL writer takes its turn with a query.
    expected = PAGES[name][1] + (name == "save" and connection.vendor == "postgresql")
    if name == "save":
        queries(name, shelfmark="Première cote")  # The save that is counted is not the copy's first.
    assert len(queries(name)) == expected


@pytest.mark.usefixtures("small_catalogue", "shelves")
class TestInASmallCatalogue:
    @pytest.mark.parametrize("name", PAGES)
    def test_a_page_makes_few_queries(self, queries, name):
        assert_few_queries(queries, name)


@pytest.mark.usefixtures("larger_catalogue", "shelves")
class TestInALargerCatalogue:
    @pytest.mark.parametrize("name", PAGES)
    def test_a_page_makes_the_same_few_queries(self, queries, name):
        assert_few_queries(queries, name)

    @pytest.mark.parametrize("name", PAGES)
    def test_no_page_reads_all_the_records_or_a_librarys_copies(self, queries, name):
        statements = (re.sub("^SET LOCAL [^;]*;", "", query).lstrip() for query in queries(name))
        made = [query for query in statements if re.match("SELECT|UPDATE|DELETE|WITH", query)]
        with connection.cursor() as cursor:
            if connection.vendor == "postgresql":
                cursor.execute("SET LOCAL enable_seqscan = off")
            for query in made:
                cursor.execute(f"{connection.ops.explain_query_prefix()} {query}")
                plan = "\n".join(row[-1] for row in cursor.fetchall())
                # The home page reads ten records from the end of one index, and few copies are in the other.
                plan = re.sub(r".*USING INDEX (?:holdings_record_changed_in|several_barcodes).*", "", plan)
                whole = r"(?:SCAN|Seq Scan on) holdings_(?:copy|record)\b|holdings_copy .*\(library_id=\?\)"
                assert not re.search(whole, plan), f"{query}\n{plan}"


def test_a_search_for_a_common_word_lists_some_records_and_offers_all(shelves, tmp_path, visit, reader, monkeypatch):
    monkeypatch.setattr("holdings.web.views.catalogue.MOST_SORTED", 3)
    shelves.load(catalogue.write(tmp_path / "made.mrc", 10).read_bytes())
    page = visit(reader, "/search/?q=éditions")
    assert "More than 3 records" in page.text
    assert f"{Record.objects.count()} records" in page.follow("List them all").text


def test_a_search_that_is_cut_keeps_the_same_records_for_each_of_its_pages(db):
    revision = Revision.objects.create()
    Record.objects.bulk_create(
        Record(control_number=f"R{n}", words="fleuve " + "rive " * 300, created_in=revision, changed_in=revision)
        for n in range(3000)
    )
    if connection.vendor == "postgresql":  # The plan that a large catalogue would get.
        for name in ("parallel_setup_cost", "parallel_tuple_cost", "min_parallel_table_scan_size"):
            connection.cursor().execute(f"SET LOCAL {name} = 0")
        connection.cursor().execute("SET LOCAL enable_bitmapscan = off")
    assert len({frozenset(first_records("fleuve", 1000)[0].values_list("pk")) for _ in range(8)}) == 1
