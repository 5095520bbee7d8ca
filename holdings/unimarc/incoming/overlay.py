"""What a stored record or copy becomes when a file gives only some of its zones."""

from collections.abc import Callable

from holdings.unimarc.copies.dialects import is_translated
from holdings.unimarc.copies.zone995 import is_flat
from holdings.unimarc.descriptions.comparing import shared_zones
from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.keys import CopyKey, copy_key, library_of, unsuffixed
from holdings.unimarc.record import Zone, first_zone, insert_by_tag


def overlay_description(arriving: list[Zone], copies: list[CopyZones], stored: list[Zone]) -> list[Zone]:
    """Returns the arriving description, with the stored zones of the libraries that the file does not speak for.

    Like its copies, a library's own zones are left alone by such a file. If the description is the very same, the file
    is one more part of the record, and replaces only the tags that it gives.
    """
    if not any(library_of(zone) for zone in stored):
        return arriving

    if shared_zones(arriving) != shared_zones(stored):
        spoken_for = {library_of(zone) for zone in arriving} | {copy.key.rcr for copy in copies}
        stored = [zone for zone in stored if library_of(zone) not in spoken_for]
    return with_library_zones(arriving, stored)


def with_library_zones(zones: list[Zone], other: list[Zone]) -> list[Zone]:
    """Returns the zones, with each library's zones from `other`, unless that library already has one of that tag."""
    present = {(library_of(zone), zone.tag) for zone in zones}
    combined = list(zones)
    for zone in other:
        library = library_of(zone)
        if library and (library, zone.tag) not in present:
            insert_by_tag(combined, zone)
    return combined


def overlay_copy(arriving: CopyZones, key: CopyKey, stored: list[Zone]) -> list[Zone]:
    """Returns the zones of the stored copy `key` once the arriving ones are laid over them.

    A 995, or notes under Sudoc's unsuffixed number, may come without the rest of their copy, and the reverse.
    If the file gives the whole copy, the result is `arriving.zones` itself, and callers can test for that with `is`.
    """
    if is_translated(arriving.zones):
        return arriving.zones
    if is_translated(stored) and first_zone(arriving.zones, "995"):
        return arriving.zones

    if is_flat(arriving.zones):
        return _replace_zones(stored, arriving.zones, is_replaced=lambda zone: zone.tag == "995")
    if arriving.key == unsuffixed(key):
        return _replace_zones(stored, arriving.zones, is_replaced=lambda zone: copy_key(zone) == arriving.key)
    if all(zone.tag != "995" for zone in arriving.zones):
        return _replace_zones(stored, arriving.zones, is_replaced=lambda zone: zone.tag != "995")
    return arriving.zones


def _replace_zones(stored: list[Zone], arriving: list[Zone], is_replaced: Callable[[Zone], bool]) -> list[Zone]:
    """Puts the arriving zones in place of some of the stored ones, and keeps the others."""
    kept = [zone for zone in stored if not is_replaced(zone)]
    if not kept:
        return arriving

    replaced = [zone for zone in stored if is_replaced(zone)]
    if replaced == arriving:
        return stored

    # The main part of the copy keeps its order, and the other zones are filed into it.
    if is_flat(kept):
        zones = list(arriving)
        additions = kept
    else:
        zones = kept
        additions = arriving
    for zone in additions:
        insert_by_tag(zones, zone)
    return zones
