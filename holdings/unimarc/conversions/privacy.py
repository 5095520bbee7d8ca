"""Which subfields and zones are private, and how to take them out. `holdings.access` decides who may read them.

A subfield is private if its rule says `confidential`. The owner of a copy (a depositor, for example) is named in 920
and in the name zones whose `$4` is 920. Those zones are dropped only on request.
"""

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
def _private_codes_by_tag() -> dict[str, set[str]]:
    """Returns the codes that the rule files call private, for the tags that have any.

    In 995 they hold for every dialect, since a zone that has lost its digits cannot be told from the others.
    """
    codes_by_tag: dict[str, set[str]] = {}
    for zone_rule in (*copy_table().values(), *shipped_dialects().values()):
        for code, subfield_rule in zone_rule.subfields.items():
            if subfield_rule.confidential:
                codes_by_tag.setdefault(zone_rule.tag, set()).add(code)
    return codes_by_tag


def private_codes(zone: Zone) -> set[str]:
    """Returns the codes of the private subfields that this zone has."""
    if zone.tag == "999" and is_translated([zone]):
        # The zone comes from another system, and what that system keeps private is not known.
        return {code for code, _ in zone.subfields} - {"5"}

    codes = _private_codes_by_tag().get(zone.tag, ())
    return {code for code in codes if zone.values(code)}


def maybe_private_codes(tag: str) -> set[str]:
    """Returns every code that can be private in some zone of this tag."""
    if tag == "999":
        return set(string.ascii_letters + string.digits) - {"5"}
    return _private_codes_by_tag().get(tag, set())


def owner_of(zone: Zone) -> str | None:
    """Returns the RCR that the zone names as its library, or None for a zone of the description."""
    if zone.tag == "995":
        return zone995.owner(zone)
    if key := copy_key(zone):
        return key.rcr
    return library_of(zone) or None


@cache
def private_tags() -> frozenset[str]:
    """Returns the tags of all the zones that this module may change or drop."""
    return frozenset({*_private_codes_by_tag(), "999", "920", *_NAME_TAGS})


def public_record(
    record: GroupedRecord, *, drop_private_subfields: bool = True, drop_owners: bool = False
) -> GroupedRecord:
    """Returns the record without its private subfields, or without the zones that name owners, or without both."""
    copies = [public_copy(copy, drop_private_subfields, drop_owners) for copy in record.copies]
    zones = public_zones(record.zones, drop_private_subfields, drop_owners)
    return GroupedRecord(record.leader, zones, copies)


def public_zones(zones: list[Zone], drop_private_subfields: bool = True, drop_owners: bool = False) -> list[Zone]:
    """Does what `public_record` does, for a list of zones."""
    return [zone for zone in _public_versions(zones, drop_private_subfields, drop_owners) if zone]


def public_copy(copy: CopyZones, drop_private_subfields: bool = True, drop_owners: bool = False) -> CopyZones:
    """Does what `public_record` does, for one copy. It returns the same object if there is nothing to take out."""
    versions = _public_versions(copy.zones, drop_private_subfields, drop_owners)
    if versions == copy.zones:
        return copy

    zones = [zone for zone in versions if zone]
    # A copy may have no places at all.
    places = [place for place, zone in zip(copy.places, versions, strict=False) if zone]
    return CopyZones(copy.key, zones, places)


def _public_versions(zones: list[Zone], drop_private_subfields: bool, drop_owners: bool) -> list[Zone | None]:
    """Returns the public version of each zone, with None for a zone that is dropped."""
    # This runs for every zone of an export. Looking at the tag first spares a call for most of them.
    tags = private_tags()
    return [_public_version(zone, drop_private_subfields, drop_owners) if zone.tag in tags else zone for zone in zones]


def _public_version(zone: Zone, drop_private_subfields: bool, drop_owners: bool) -> Zone | None:
    if drop_owners and _names_an_owner(zone):
        return None
    if not drop_private_subfields:
        return zone

    codes = private_codes(zone)
    if not codes:
        return zone

    public_zone = zone.without(codes)
    has_content = any(code != "5" for code, _ in public_zone.subfields)
    return public_zone if has_content else None


def _names_an_owner(zone: Zone) -> bool:
    if zone.tag == "920":
        return True
    return zone.tag in _NAME_TAGS and any(role.strip() == "920" for role in zone.values("4"))
