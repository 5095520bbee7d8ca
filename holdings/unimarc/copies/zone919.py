"""Zone 919, which tells a recipient when a copy was created and last changed. Nobody types it."""

from datetime import datetime
from typing import NamedTuple

from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.record import Zone, first_zone, place_by_tag


class Dates(NamedTuple):
    created: datetime
    # None while the copy is as it was created.
    changed: datetime | None


NEW, CORRECTED, DELETED = "ncd"
DAY, TIME = "%Y%m%d", "%Y%m%d%H%M%S"


def name_of(copy: CopyZones) -> str:
    """The `$5` of a converted copy, by which a recipient knows it. For the CCFr it is not the copy's key."""
    return copy.zones[0].value("5") if copy.zones else str(copy.key)


def with_919(copy: CopyZones, dates: Dates, status: str = "") -> CopyZones:
    """For a copy in national zones. A 919 that it came with keeps its numbers and its date of creation.

    Without a `status`, which only a known recipient has, it is the copy's status in this catalogue.
    """
    status = status or (CORRECTED if dates.changed else "")
    is_dated = dates.changed or status in (CORRECTED, DELETED)
    changed = f"{dates.changed or dates.created:{TIME}}" if is_dated else ""
    return with_spelt_dates(copy, f"{dates.created:{DAY}}", changed, status)


def with_spelt_dates(copy: CopyZones, created: str, changed: str, status: str) -> CopyZones:
    old = first_zone(copy.zones, "919")
    zone = old or Zone("919", f"  \x1f5{name_of(copy)}\x1fc{NEW}\x1fd{created}")
    zone = zone.with_value("c", status) if status else zone
    zone = zone.with_value("e", changed) if changed else zone
    zones = list(copy.zones)
    if old:
        zones[zones.index(old)] = zone
        return CopyZones(copy.key, zones, copy.places)
    at, places = place_by_tag(zones, "919"), list(copy.places)
    zones.insert(at, zone)
    if places:
        places.insert(at, places[min(at, len(places) - 1)])
    return CopyZones(copy.key, zones, places)
