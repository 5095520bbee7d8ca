"""Where a copy stands and what it is known by, read from its zones."""

from collections.abc import Container, Iterator
from itertools import pairwise
from typing import NamedTuple

from holdings.unimarc.copies import zone995
from holdings.unimarc.grouping import barcodes
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.record import Zone, first_value, first_zone
from holdings.unimarc.text import fold

# The subfields of 930, 931 and 932 that place a copy within its library: site, section and shelving place.
LEVELS = "cdl"
LEVEL_SEPARATOR = " › "
Levels = tuple[str, str, str]


class Shelving(NamedTuple):
    shelfmark: str
    volume: str
    levels: Levels
    collection: str
    barcode: str
    set_number: str


def read_shelving(key: CopyKey, zones: list[Zone]) -> Shelving:
    zones = zone995.with_national_zones(zones, key)
    place = first_zone(zones, "930") or Zone("930", "  ")
    number = place.value("t").strip()
    return Shelving(
        shelfmark=shelfmark_of(place),
        volume=place.value("v").strip() or first_value(zones, "958", "v"),
        levels=levels_of(place),
        collection=place.value("e").strip(),
        barcode=next(iter(barcodes(zones)), ""),
        set_number=number if len(number) == 3 and number.isascii() and number.isdigit() else "",
    )


def is_heritage(zones: list[Zone]) -> bool:
    return any(zone.tag == "920" and fold(zone.value("c")) == "document patrimonial" for zone in zones)


def shelfmark_of(place: Zone) -> str:
    return place.value("a").strip() or " ".join(filter(None, [place.value(code).strip() for code in "ghi"]))


def levels_of(place: Zone) -> Levels:
    return place.value("c").strip(), place.value("d").strip(), place.value("l").strip()


def location_name(levels: Levels) -> str:
    return LEVEL_SEPARATOR.join(filter(None, levels))


def enclosing_locations(name: str) -> list[str]:
    """The location itself, after each of those above it."""
    levels = name.split(LEVEL_SEPARATOR)
    return [LEVEL_SEPARATOR.join(levels[: depth + 1]) for depth in range(len(levels))]


def skips_a_level(levels: Levels) -> bool:
    return any(lower and not upper for upper, lower in pairwise(levels))


def free_set_numbers(used: Container[str]) -> Iterator[str]:
    return (f"{number:03}" for number in range(1, 1000) if f"{number:03}" not in used)
