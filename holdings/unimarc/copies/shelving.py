"""Reads from a copy's zones where it is shelved and what it is known by."""

from collections.abc import Container, Iterator
from itertools import pairwise
from typing import NamedTuple

from holdings.unimarc.copies import zone995
from holdings.unimarc.grouping import barcodes
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.record import Zone, first_value, first_zone
from holdings.unimarc.text import fold

# The subfields of 930, 931 and 932 that locate a copy within its library: site, section and shelving place.
LEVELS = "cdl"
LEVEL_SEPARATOR = " › "
# The values of those three subfields.
Levels = tuple[str, str, str]

_EMPTY_930 = Zone("930", "  ")


class Shelving(NamedTuple):
    """Where a copy is shelved, and what it is known by. A value that the zones do not give is empty."""

    shelfmark: str
    volume: str
    levels: Levels
    collection: str
    barcode: str
    set_number: str


def read_shelving(key: CopyKey, zones: list[Zone]) -> Shelving:
    """Reads the shelving from the copy's national zones, or from the 995 that stands for them."""
    zones = zone995.with_national_zones(zones, key)
    zone930 = first_zone(zones, "930") or _EMPTY_930
    all_barcodes = barcodes(zones)

    set_number = zone930.value("t").strip()
    is_three_digits = len(set_number) == 3 and set_number.isascii() and set_number.isdigit()

    return Shelving(
        shelfmark=shelfmark_of(zone930),
        volume=zone930.value("v").strip() or first_value(zones, "958", "v"),
        levels=levels_of(zone930),
        collection=zone930.value("e").strip(),
        barcode=all_barcodes[0] if all_barcodes else "",
        set_number=set_number if is_three_digits else "",
    )


def is_heritage(zones: list[Zone]) -> bool:
    """Whether a 920 says that the copy is a heritage document."""
    return any(zone.tag == "920" and fold(zone.value("c")) == "document patrimonial" for zone in zones)


def shelfmark_of(zone: Zone) -> str:
    """Returns the shelfmark in a 930, 931 or 932: its `$a`, or else the parts in `$g`, `$h` and `$i`."""
    if shelfmark := zone.value("a").strip():
        return shelfmark
    parts = [zone.value(code).strip() for code in "ghi"]
    return " ".join([part for part in parts if part])


def levels_of(zone: Zone) -> Levels:
    return zone.value("c").strip(), zone.value("d").strip(), zone.value("l").strip()


def location_name(levels: Levels) -> str:
    """Joins the levels that are filled in, with `LEVEL_SEPARATOR`."""
    return LEVEL_SEPARATOR.join(filter(None, levels))


def enclosing_locations(name: str) -> list[str]:
    """Returns the name of each location above this one, from the top, and then its own."""
    levels = name.split(LEVEL_SEPARATOR)
    return [LEVEL_SEPARATOR.join(levels[: depth + 1]) for depth in range(len(levels))]


def skips_a_level(levels: Levels) -> bool:
    """Whether a level is filled in while the one above it is empty."""
    return any(lower and not upper for upper, lower in pairwise(levels))


def free_set_numbers(used: Container[str]) -> Iterator[str]:
    """Yields the numbers from 001 to 999 that are not used."""
    for count in range(1, 1000):
        number = f"{count:03}"
        if number not in used:
            yield number
