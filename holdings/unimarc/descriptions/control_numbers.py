"""The number that a record is known by (001), and those that it had before (035)."""

import re
from collections.abc import Iterable

from holdings.unimarc.descriptions.standard_numbers import is_ppn
from holdings.unimarc.keys import indexable
from holdings.unimarc.record import Zone, first_zone, insert_by_tag
from holdings.unimarc.text import fold

_BNF_NUMBER = re.compile(r"FRBNF[0-9]{8}|frBN[0-9]{8}|(?:https?://catalogue\.bnf\.fr/)?ark:/12148/", re.IGNORECASE)


def control_number(zones: Iterable[Zone]) -> str:
    zone = first_zone(zones, "001")
    return indexable(zone.data.strip()) if zone else ""


def with_control_number(zones: list[Zone], number: str) -> list[Zone]:
    """The zones under another 001, with the old one kept in 035."""
    zones = list(zones)
    if old := first_zone(zones, "001"):
        zones[zones.index(old)] = Zone("001", number)
        if old.data.strip():
            insert_by_tag(zones, Zone.build("035", "  ", [("a", old.data.strip())]))
    else:
        zones.insert(0, Zone("001", number))
    return zones


def merged_numbers(zones: list[Zone]) -> list[str]:
    """The records that Sudoc has merged into this one."""
    named = [zone.value("a").strip() for zone in zones if zone.tag == "035" and zone.value("9").strip() == "sudoc"]
    return [indexable(number) for number in named if number and number != control_number(zones)]


def has_national_number(zones: list[Zone]) -> bool:
    number = control_number(zones)
    if not is_ppn(number.removeprefix("PPN")):
        return _BNF_NUMBER.match(number) is not None
    # One local number in eleven, padded with zeros, passes for a PPN. A small one must show where it is from.
    return not number.startswith("000") or any(
        zone.tag in ("003", "801") and {"sudoc", "abes"} & set(fold(zone.data.replace("\x1fb", " ")).split())
        for zone in zones
    )
