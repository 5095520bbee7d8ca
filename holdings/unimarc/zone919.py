"""Zone 919, which tells a recipient when a copy was created and last changed. Nobody types it."""

from datetime import datetime
from typing import NamedTuple

from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.record import Zone, first_zone, insert_by_tag


class Dates(NamedTuple):
    created: datetime
    # None while the copy is as it was created.
    changed: datetime | None


NEW, CORRECTED, DELETED = "ncd"


def name_of(copy: CopyZones) -> str:
    """The `$5` of a converted copy, by which a recipient knows it. For the CCFr it is not the copy's key."""
    return copy.zones[0].value("5") if copy.zones else str(copy.key)


def with_919(copy: CopyZones, dates: Dates, status: str = "") -> CopyZones:
    """For a copy in national zones. A 919 that it came with keeps its numbers and its date of creation.

    Without a `status`, which only a known recipient has, it is the copy's status in this catalogue.
    """
    old = first_zone(copy.zones, "919")
    zone = old or Zone.build("919", "  ", [("5", name_of(copy)), ("c", NEW), ("d", f"{dates.created:%Y%m%d}")])
    if status := status or (CORRECTED if dates.changed else ""):
        zone = zone.with_value("c", status)
    if dates.changed or status in (CORRECTED, DELETED):
        zone = zone.with_value("e", f"{dates.changed or dates.created:%Y%m%d%H%M%S}")
    zones = list(copy.zones)
    if old:
        zones[zones.index(old)] = zone
        return CopyZones(copy.key, zones, copy.places)
    insert_by_tag(zones, zone)
    at, places = zones.index(zone), list(copy.places)
    if places:
        places.insert(at, places[min(at, len(places) - 1)])
    return CopyZones(copy.key, zones, places)
