"""Reads from a copy's zones when it came into the library, and whether it should be on its shelf."""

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

# A year, then perhaps a month and a day. Koha writes its own dates with hyphens.
_PARTIAL_DATE = re.compile(r"(?P<year>[12][0-9]{3})-?(?P<month>[0-9]{2})?-?(?P<day>[0-9]{2})?")
# In 917 and in 995, $m is the day on which a deposit began, and $n the day on which the copy is due back.
_DEPOSIT_CODES = "mn"


class StatusDetails(NamedTuple):
    """What a copy's zones say of its entry into the collection, and of where it is now."""

    inventory: str
    barcodes: list[str]
    entered_on: date | None
    # 917 dates a deposit made by this library, and 995 one that it has received.
    is_lent: bool
    is_borrowed: bool
    due_back: date | None
    is_missing: bool


def read_status(key: CopyKey, stored: list[Zone]) -> StatusDetails:
    """Reads the details from the copy's national zones, or from the 995 that stands for them."""
    zones = zone995.with_national_zones(stored, key)

    due_back = None
    is_on_deposit = False
    # This runs for every copy of an import, and few are on deposit: a test for substrings rules out the others.
    deposit_zones = [zone for zone in zones if zone.tag == "917" and ("\x1fm" in zone.data or "\x1fn" in zone.data)]
    if deposit_zones:
        due_back = parse_date(first_value(deposit_zones, "917", "n"))
        is_on_deposit = bool(due_back or parse_date(first_value(deposit_zones, "917", "m")))
    is_received = is_on_deposit and _has_deposit_dates_from_995(stored)

    entry_date = first_value(zones, "915", "f") or first_value(stored, "995", "5")
    return StatusDetails(
        inventory=first_value(zones, "915", "a"),
        barcodes=barcodes(zones),
        entered_on=_first_day(entry_date),
        is_lent=is_on_deposit and not is_received,
        is_borrowed=is_received,
        due_back=due_back,
        is_missing=bool(marked_missing(CopyZones(key, stored))),
    )


def is_borrowed(copy: CopyZones) -> bool:
    """Whether the copy was received on deposit."""
    return read_status(copy.key, copy.zones).is_borrowed


def _has_deposit_dates_from_995(stored: list[Zone]) -> bool:
    """Whether the dates of a copy on deposit came in a 995, and were not written in 917 here when it was lent."""
    if not any(zone.tag == "917" for zone in stored):
        return True

    dates_in_917 = {first_value(stored, "917", code) for code in _DEPOSIT_CODES}
    dates_in_917.discard("")

    # A 995 that was translated into national zones is kept as a 999.
    tags = ("995", "999") if "995" in source_tags(stored) else ("995",)
    for zone in stored:
        if zone.tag in tags and any(zone.value(code).strip() in dates_in_917 for code in _DEPOSIT_CODES):
            return True
    return False


def _first_day(text: str) -> date | None:
    """Returns the first day of a date that may lack its day or its month."""
    if not text:
        return None
    match = _PARTIAL_DATE.match(text)
    if not match:
        return None

    # A month or a day that is unknown is left out, or written as 00.
    year = int(match["year"])
    month = max(int(match["month"] or 0), 1)
    day = max(int(match["day"] or 0), 1)
    return parse_date(f"{year}{month:02}{day:02}") or date(year, 1, 1)
