"""What a stored record or copy becomes when a file gives only some of its zones."""

from collections.abc import Callable

from holdings.unimarc.copies.dialects import is_translated
from holdings.unimarc.copies.zone995 import is_flat
from holdings.unimarc.descriptions.comparing import shared_zones
from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.keys import CopyKey, copy_key, library_of, unsuffixed
from holdings.unimarc.record import Zone, first_zone, insert_by_tag


def overlay_description(arriving: list[Zone], copies: list[CopyZones], stored: list[Zone]) -> list[Zone]:
    """Like its copies, a library's own zones are left alone by a file that does not speak for that library.

    With the very same description, the file is one more part, and replaces only the tags that it gives.
    """
    if not any(map(library_of, stored)):
        return arriving
    if shared_zones(arriving) != shared_zones(stored):
        spoken_for = {library_of(zone) for zone in arriving} | {copy.key.rcr for copy in copies}
        stored = [zone for zone in stored if library_of(zone) not in spoken_for]
    return with_library_zones(arriving, stored)


def with_library_zones(zones: list[Zone], other: list[Zone]) -> list[Zone]:
    """The zones, and those libraries' zones of `other` whose library has none of that tag among them."""
    given = {(library_of(zone), zone.tag) for zone in zones}
    zones = list(zones)
    for zone in other:
        if (library := library_of(zone)) and (library, zone.tag) not in given:
            insert_by_tag(zones, zone)
    return zones


def overlay_copy(arriving: CopyZones, key: CopyKey, stored: list[Zone]) -> list[Zone]:
    """A 995, or notes under Sudoc's unsuffixed number, may come without the rest of their copy, and the reverse."""
    if is_translated(arriving.zones) or (is_translated(stored) and first_zone(arriving.zones, "995")):
        return arriving.zones
    if is_flat(arriving.zones):
        return _replacing(lambda zone: zone.tag == "995", arriving.zones, stored)
    if arriving.key == unsuffixed(key):
        return _replacing(lambda zone: copy_key(zone) == arriving.key, arriving.zones, stored)
    if all(zone.tag != "995" for zone in arriving.zones):
        return _replacing(lambda zone: zone.tag != "995", arriving.zones, stored)
    return arriving.zones


def _replacing(is_given: Callable[[Zone], bool], arriving: list[Zone], stored: list[Zone]) -> list[Zone]:
    kept = [zone for zone in stored if not is_given(zone)]
    if not kept:
        return arriving
    if list(filter(is_given, stored)) == arriving:
        return stored
    zones, additions = (list(arriving), kept) if is_flat(kept) else (kept, arriving)
    for zone in additions:
        insert_by_tag(zones, zone)
    return zones
