"""The number that a record is known by (001), and those that it had before (035)."""

import re
from collections.abc import Iterable

from holdings.unimarc.descriptions.standard_numbers import is_ppn
from holdings.unimarc.keys import indexable
from holdings.unimarc.record import Zone, first_zone, insert_by_tag
from holdings.unimarc.text import fold

# The start of a BnF number: in its present form, in its older form, or as an ARK address.
_BNF_NUMBER = re.compile(r"FRBNF[0-9]{8}|frBN[0-9]{8}|(?:https?://catalogue\.bnf\.fr/)?ark:/12148/", re.IGNORECASE)


def control_number(zones: Iterable[Zone]) -> str:
    """Returns the record's 001 as the database stores it, or an empty string."""
    zone = first_zone(zones, "001")
    return indexable(zone.data.strip()) if zone else ""


def with_control_number(zones: list[Zone], number: str) -> list[Zone]:
    """Returns the zones with another 001. The old number is kept in a 035."""
    old_zone = first_zone(zones, "001")
    if old_zone is None:
        return [Zone("001", number), *zones]

    zones = list(zones)
    zones[zones.index(old_zone)] = Zone("001", number)
    if old_number := old_zone.data.strip():
        insert_by_tag(zones, Zone.build("035", "  ", [("a", old_number)]))
    return zones


def merged_numbers(zones: list[Zone]) -> list[str]:
    """Returns the numbers of the records that Sudoc has merged into this one."""
    numbers = []
    for zone in zones:
        if zone.tag == "035" and zone.value("9").strip() == "sudoc":
            number = zone.value("a").strip()
            if number and number != control_number(zones):
                numbers.append(indexable(number))
    return numbers


def has_national_number(zones: list[Zone]) -> bool:
    """Tells whether the 001 is Sudoc's number (a PPN) or BnF's, and so names the same record in every library."""
    number = control_number(zones)
    if not is_ppn(number.removeprefix("PPN")):
        return _BNF_NUMBER.match(number) is not None

    # One local number in eleven, padded with zeros, passes for a PPN. A small one must show where it is from.
    if number.startswith("000"):
        return any(_names_sudoc(zone) for zone in zones if zone.tag in ("003", "801"))
    return True


def _names_sudoc(zone: Zone) -> bool:
    # In an 801 the agency is in $b, whose code would otherwise be read as its first letter.
    words = fold(zone.data.replace("\x1fb", " ")).split()
    return "sudoc" in words or "abes" in words
