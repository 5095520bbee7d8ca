"""The records of this catalogue that bear a number."""

from holdings.catalogue.scanned_numbers import ScannedNumber
from holdings.catalogue.search import records_sharing_a_number
from holdings.models import Record
from holdings.unimarc.descriptions.standard_numbers import standard_numbers
from holdings.unimarc.record import Zone

_MOST = 25


def records_bearing(number: ScannedNumber) -> list[Record]:
    return _bearing(number.spellings)


def records_like(zones: list[Zone]) -> list[Record]:
    return _bearing(list(standard_numbers(zones))[:_MOST])


def _bearing(numbers: list[str]) -> list[Record]:
    """The index alone would also give a record whose 001 or title holds these digits."""
    zones = [Zone.build("010", "  ", [("a", number)]) for number in numbers]
    wanted = set(standard_numbers(zones))
    return [
        record
        for record in records_sharing_a_number(zones)[:_MOST]
        if wanted.intersection(standard_numbers(record.zones))
    ]
