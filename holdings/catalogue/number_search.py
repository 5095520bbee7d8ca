"""Finds the records of this catalogue that have a given ISBN, ISSN or EAN."""

from holdings.catalogue.scanned_numbers import ScannedNumber
from holdings.catalogue.search import records_sharing_a_number
from holdings.models import Record
from holdings.unimarc.descriptions.standard_numbers import standard_numbers
from holdings.unimarc.record import Zone

_MOST_NUMBERS = 25
_MOST_RECORDS = 25


def records_bearing(number: ScannedNumber) -> list[Record]:
    """Finds the records that have this number, however it is written."""
    return _records_with_any(number.spellings)


def records_like(zones: list[Zone]) -> list[Record]:
    """Finds the records that share a standard number with this description."""
    numbers = list(standard_numbers(zones))
    return _records_with_any(numbers[:_MOST_NUMBERS])


def _records_with_any(numbers: list[str]) -> list[Record]:
    zones = [Zone.build("010", "  ", [("a", number)]) for number in numbers]
    candidates = records_sharing_a_number(zones)[:_MOST_RECORDS]

    # The index also gives a record whose 001 or title holds these digits.
    wanted = set(standard_numbers(zones))
    return [record for record in candidates if wanted.intersection(standard_numbers(record.zones))]
