"""What a library keeps to itself."""

import string
from functools import cache

from holdings.unimarc.copies import zone995
from holdings.unimarc.copies.dialects import is_translated, shipped_dialects
from holdings.unimarc.grouping import CopyZones, GroupedRecord
from holdings.unimarc.keys import copy_key, library_of
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.lookup import copy_table

_NAME_TAGS = frozenset({"702", "703", "712", "713", "722", "723"})


@cache
def _codes_by_tag() -> dict[str, set[str]]:
    """In 995 they hold for every dialect, since one that has lost its digits cannot be told from the others."""
    found: dict[str, set[str]] = {}
    for rule in (*copy_table().values(), *shipped_dialects().values()):
        found.setdefault(rule.tag, set()).update(code for code, one in rule.subfields.items() if one.confidential)
    return {tag: codes for tag, codes in found.items() if codes}


def private_codes(zone: Zone) -> set[str]:
    """Those that the zone has."""
    if zone.tag == "999" and is_translated([zone]):  # What another system keeps private is not known.
        return {code for code, _ in zone.subfields} - {"5"}
    return {code for code in _codes_by_tag().get(zone.tag, ()) if zone.values(code)}


def maybe_private_codes(tag: str) -> set[str]:
    return set(string.ascii_letters + string.digits) - {"5"} if tag == "999" else _codes_by_tag().get(tag, set())


def owner_of(zone: Zone) -> str | None:
    """Returns the RCR that the zone names as its library, or None for a zone of the description."""
    if zone.tag == "995":
        return zone995.owner(zone)
    if key := copy_key(zone):
        return key.rcr
    return library_of(zone) or None


def _tells_the_owner(zone: Zone) -> bool:
    return zone.tag == "920" or (zone.tag in _NAME_TAGS and "920" in map(str.strip, zone.values("4")))


@cache
def private_tags() -> frozenset[str]:
    return frozenset({*_codes_by_tag(), "999", "920", *_NAME_TAGS})


def public_record(
    record: GroupedRecord, *, drop_private_subfields: bool = True, drop_owners: bool = False
) -> GroupedRecord:
    """Without its confidential subfields (`notes`), and without 920 and the names that it is tied to (`owners`)."""
    copies = [public_copy(copy, drop_private_subfields, drop_owners) for copy in record.copies]
    return GroupedRecord(record.leader, public_zones(record.zones, drop_private_subfields, drop_owners), copies)


def public_zones(zones: list[Zone], drop_private_subfields: bool = True, drop_owners: bool = False) -> list[Zone]:
    return [*filter(None, _shown(zones, drop_private_subfields, drop_owners))]


def public_copy(copy: CopyZones, drop_private_subfields: bool = True, drop_owners: bool = False) -> CopyZones:
    """The copy itself, if it has nothing to hide."""
    if (zones := _shown(copy.zones, drop_private_subfields, drop_owners)) == copy.zones:
        return copy
    places = [place for place, zone in zip(copy.places, zones, strict=False) if zone]
    return CopyZones(copy.key, [zone for zone in zones if zone], places)


def _shown(zones: list[Zone], drop_private_subfields: bool, drop_owners: bool) -> list[Zone | None]:
    tags = private_tags()
    return [_public(zone, drop_private_subfields, drop_owners) if zone.tag in tags else zone for zone in zones]


def _public(zone: Zone, drop_private_subfields: bool, drop_owners: bool) -> Zone | None:
    if drop_owners and _tells_the_owner(zone):
        return None
    if not (codes := drop_private_subfields and private_codes(zone)):
        return zone
    rest = zone.without(codes)
    return rest if any(code != "5" for code, _ in rest.subfields) else None
