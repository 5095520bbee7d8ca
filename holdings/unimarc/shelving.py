"""Where a copy stands and what it is known by, read from its zones."""

from collections.abc import Container, Iterator
from typing import NamedTuple

from holdings.unimarc import zone995
from holdings.unimarc.grouping import barcodes
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.record import Zone, first_value, first_zone


class Shelving(NamedTuple):
    shelfmark: str
    volume: str
    location: str
    collection: str
    barcode: str
    set_number: str


def shelving(key: CopyKey, zones: list[Zone]) -> Shelving:
    zones = zone995.with_national_zones(zones, key)
    place = first_zone(zones, "930") or Zone("930", "  ")

    def joined(codes: str, separator: str) -> str:
        return separator.join(filter(None, [place.value(code).strip() for code in codes]))

    number = place.value("t").strip()
    return Shelving(
        shelfmark=place.value("a").strip() or joined("ghi", " "),
        volume=place.value("v").strip() or first_value(zones, "958", "v"),
        location=joined("cdl", " › "),
        collection=place.value("e").strip(),
        barcode=next(iter(barcodes(zones)), ""),
        set_number=number if len(number) == 3 and number.isascii() and number.isdigit() else "",
    )


def free_set_numbers(used: Container[str]) -> Iterator[str]:
    return (f"{number:03}" for number in range(1, 1000) if f"{number:03}" not in used)
