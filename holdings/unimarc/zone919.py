"""Zone 919, which tells a recipient when a copy was created and last changed. Nobody types it."""

from datetime import datetime
from typing import NamedTuple

from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.record import Zone, first_zone, insert_by_tag


class Dates(NamedTuple):
    created: datetime
    # None while the copy is as it was created.
    changed: datetime | None


def with_919(copy: CopyZones, dates: Dates) -> CopyZones:
    """For a copy in national zones. A 919 that it came with keeps its numbers and its date of creation."""
    old = first_zone(copy.zones, "919")
    zone = old or Zone.build("919", "  ", [("5", str(copy.key)), ("c", "n"), ("d", f"{dates.created:%Y%m%d}")])
    if dates.changed:
        zone = zone.with_value("c", "c").with_value("e", f"{dates.changed:%Y%m%d%H%M%S}")
    zones = list(copy.zones)
    if old:
        zones[zones.index(old)] = zone
        return CopyZones(copy.key, zones, copy.places)
    insert_by_tag(zones, zone)
    at, places = zones.index(zone), list(copy.places)
    if places:
        places.insert(at, places[min(at, len(places) - 1)])
    return CopyZones(copy.key, zones, places)
