"""When a copy came into the library, and whether it should be on its shelf, read from its zones."""

import re
from datetime import date
from typing import NamedTuple

from holdings.unimarc.conversions.national import marked_missing
from holdings.unimarc.copies import zone995
from holdings.unimarc.copies.dialects import source_tags
from holdings.unimarc.grouping import CopyZones, barcodes
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.record import Zone, first_value
from holdings.unimarc.rules.values import parse_date


class StatusDetails(NamedTuple):
    inventory: str
    barcodes: list[str]
    entered_on: date | None
    # 917 dates a deposit made by this library, and 995 one that it has received.
    is_lent: bool
    is_borrowed: bool
    due_back: date | None
    is_missing: bool


def read_status(key: CopyKey, stored: list[Zone]) -> StatusDetails:
    zones = zone995.with_national_zones(stored, key)
    dated = [zone for zone in zones if zone.tag == "917" and ("\x1fm" in zone.data or "\x1fn" in zone.data)]
    due_back = parse_date(first_value(dated, "917", "n")) if dated else None
    is_on_deposit = bool(due_back or (dated and parse_date(first_value(dated, "917", "m"))))
    came_in_995 = is_on_deposit and (not any(zone.tag == "917" for zone in stored) or _came_dated(stored))
    return StatusDetails(
        inventory=first_value(zones, "915", "a"),
        barcodes=barcodes(zones),
        entered_on=_first_day(first_value(zones, "915", "f") or first_value(stored, "995", "5")),
        is_lent=is_on_deposit and not came_in_995,
        is_borrowed=came_in_995,
        due_back=due_back,
        is_missing=bool(marked_missing(CopyZones(key, stored))),
    )


def _came_dated(stored: list[Zone]) -> bool:
    """Whether the dates in 917 are those of a 995, and were not written here when the copy was lent."""
    dates = {first_value(stored, "917", code) for code in "mn"} - {""}
    is_translated = "995" in source_tags(stored)
    sources = (zone for zone in stored if zone.tag == "995" or (zone.tag == "999" and is_translated))
    return any(zone.value(code).strip() in dates for zone in sources for code in "mn")


def _first_day(text: str) -> date | None:
    """Of a date that may lack its day or its month. Koha writes its own with hyphens."""
    if not text or not (found := re.match(r"([12][0-9]{3})-?([0-9]{2})?-?([0-9]{2})?", text)):
        return None
    year, month, day = (int(part or 0) or 1 for part in found.groups())
    return parse_date(f"{year}{month:02}{day:02}") or date(year, 1, 1)


def is_borrowed(copy: CopyZones) -> bool:
    return read_status(copy.key, copy.zones).is_borrowed
