"""Writes zone 919, which tells a recipient when a copy was created and last changed. Nobody types it."""

from datetime import datetime
from typing import NamedTuple

from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.record import Zone, first_zone, place_by_tag

# The statuses in $c.
NEW = "n"
CORRECTED = "c"
DELETED = "d"

# The formats of the day of creation ($d), and of the time of the last change ($e).
DAY = "%Y%m%d"
TIME = "%Y%m%d%H%M%S"


class Dates(NamedTuple):
    created: datetime
    # None while the copy is as it was created.
    changed: datetime | None


def name_of(copy: CopyZones) -> str:
    """Returns the `$5` of a converted copy, by which a recipient knows it. For the CCFr it is not the copy's key."""
    if copy.zones:
        return copy.zones[0].value("5")
    return str(copy.key)


def with_919(copy: CopyZones, dates: Dates, status: str = "") -> CopyZones:
    """Gives a 919 to a copy in national zones. A 919 that it came with keeps its numbers and its date of creation.

    Only a known recipient has a `status` for the copy. Without one, 919 gives its status in this catalogue.
    """
    if not status and dates.changed:
        status = CORRECTED

    if dates.changed:
        changed = dates.changed.strftime(TIME)
    elif status in (CORRECTED, DELETED):
        changed = dates.created.strftime(TIME)
    else:
        changed = ""
    return with_date_texts(copy, dates.created.strftime(DAY), changed, status)


def with_date_texts(copy: CopyZones, created: str, changed: str, status: str) -> CopyZones:
    """Does what `with_919` does, with dates that are already text. An empty `changed` or `status` is not written."""
    old = first_zone(copy.zones, "919")
    zone = old or Zone("919", f"  \x1f5{name_of(copy)}\x1fc{NEW}\x1fd{created}")
    if status:
        zone = zone.with_value("c", status)
    if changed:
        zone = zone.with_value("e", changed)

    zones = list(copy.zones)
    if old:
        zones[zones.index(old)] = zone
        return CopyZones(copy.key, zones, copy.places)

    index = place_by_tag(zones, "919")
    zones.insert(index, zone)
    places = list(copy.places)
    if places:
        # The new zone takes the place of the one that it comes before, or else of the last.
        neighbour = min(index, len(places) - 1)
        places.insert(index, places[neighbour])
    return CopyZones(copy.key, zones, places)
