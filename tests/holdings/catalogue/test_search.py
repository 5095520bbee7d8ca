import pytest

from holdings.catalogue.search import find_copies, find_records
from tests.support.samples import RCR, file, location, record


@pytest.fixture(autouse=True)
def _catalogue(shelves):
    works = record("R1", "010 ## $a0-306-40615-2", "700 #1 $aSand$bGeorge", title="\x98Les \x9cŒuvres de l’été")
    shelves.load(file(works, record("R2", f"915 ## $5{RCR}:C1$b00042", location(1, "Rés. B-12"), title="Atlas 1e5")))


def numbers(query):
    return [found.control_number for found in find_records(query)]


@pytest.mark.parametrize(
    "query", ["oeuvres", "ŒUVRES SAND", "l'été", "les oeuv", "r1", "978-0-306-40615-7", "ISBN 0306406152"]
)
def test_a_record_is_found(query):
    assert numbers(query) == ["R1"]


@pytest.mark.parametrize("query", ["oeuvres atlas", '"', "sand OR atlas", "NEAR(a b)", "*", "a:* | !b", "%", "x" * 300])
def test_a_query_is_only_ever_words(query):
    assert numbers(query) == []


@pytest.mark.parametrize("query", ["00042", "res b 12", "C1", f"{RCR}:C1", f"$5FR-{RCR}:C1"])
def test_a_copy_is_found(query):
    assert [copy.identifier for copy in find_copies(query)] == ["C1"]


def test_leading_zeros_count_in_a_barcode():
    assert not find_copies("42")


def test_the_index_follows_a_corrected_title(shelves):
    shelves.load(record("R2", location(1), title="Cartes 1e5"))
    assert numbers("atlas") == []
    assert numbers("cartes 1e5") == ["R2"]
