"""A copy's zones after it has changed shelfmark, set or library."""

from collections.abc import Callable, Iterable

from holdings.unimarc.conversions.national import mended_location
from holdings.unimarc.copies import zone995
from holdings.unimarc.copies.new_copies import keyed, rekeyed
from holdings.unimarc.copies.shelving import LEVELS, shelfmark_of
from holdings.unimarc.keys import CopyKey, bare_rcr, is_rcr
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import Subfield, Zone, first_zone, insert_by_tag
from holdings.unimarc.rules.table import load_table

_SHELFMARK = "aghi2"


def location_zone(zones: list[Zone], key: CopyKey) -> Zone:
    """The copy's first 930, or the one that its 995 stands for, or a new one."""
    found = first_zone(zone995.with_national_zones(zones, key), "930")
    return found or Zone.build("930", "  ", [("5", str(key)), ("b", key.rcr)])


def change_location_zone(zones: list[Zone], key: CopyKey, change: Callable[[Zone], Zone]) -> list[Zone]:
    """The zones, with this change made to the 930. A 995 gains one, which then prevails."""
    zones, old = list(zones), location_zone(zones, key)
    new = change(old)
    if old in zones:
        zones[zones.index(old)] = new
    elif new != old:
        insert_by_tag(zones, new)
    return zones


def replace_subfields(zone: Zone, codes: str, subfields: Iterable[Subfield]) -> Zone:
    """The zone with these subfields in place of all those that have one of the codes."""
    rule, kept = load_table("national")[zone.tag], zone.subfields
    wanted = [subfield for subfield in subfields if subfield[1]]
    if wanted == [subfield for subfield in kept if subfield[0] in set(codes)]:
        return zone
    kept = [subfield for subfield in kept if subfield[0] not in set(codes)]
    for subfield in wanted:
        rule.insert(kept, subfield)
    return zone.with_subfields(kept)


def with_former_shelfmark(zones: list[Zone], key: CopyKey, former: Zone) -> list[Zone]:
    """`former` is the 930 that the copy had. A 931 needs a shelfmark, so one without leaves no trace."""
    if not (shelfmark := shelfmark_of(former)):
        return zones
    former = mended_location(former, key).with_value("a", shelfmark)
    codes = [code for code in load_table("national")["931"].subfields if code != "t" and former.value(code).strip()]
    zone = keyed(Zone.build("931", "  ", [(code, former.value(code)) for code in codes]), key)
    zones = list(zones)
    if zone not in zones:
        insert_by_tag(zones, zone)
    return zones


def with_plan_applied(zones: list[Zone], key: CopyKey, index: int) -> list[Zone]:
    """The 932 at `index` becomes the 930. What it does not give stays, and the old shelfmark goes to 931."""
    plan, former = zones[index], location_zone(zones, key)
    if is_rcr(library := bare_rcr(plan.value("b"))) and library != key.rcr:
        raise RefusalError(
            Message("This shelfmark is planned in another library (%(rcr)s). Move the copy there first.", rcr=library)
        )

    def applied(zone: Zone) -> Zone:
        for codes in (_SHELFMARK, LEVELS, "e", "v"):
            if given := [(code, plan.value(code)) for code in codes if plan.value(code).strip()]:
                zone = replace_subfields(zone, codes, given)
        return mended_location(zone, key)

    rest = [zone for at, zone in enumerate(zones) if at != index]
    return with_former_shelfmark(change_location_zone(rest, key, applied), key, former)


def in_another_library(zones: list[Zone], old: CopyKey, new: CopyKey) -> list[Zone]:
    """Its place and its references in the old library mean nothing in the new one. The place is kept in 931."""
    former = location_zone(zones, old)
    zones = change_location_zone(zones, old, lambda zone: replace_subfields(zone, f"tb{LEVELS}", [("b", new.rcr)]))
    kept = (zone for zone in with_former_shelfmark(zones, old, former) if zone.tag != "919")
    return rekeyed([zone.with_value("b", new.rcr) if zone.tag == "995" else zone for zone in kept], new)


def in_set(zones: list[Zone], key: CopyKey, number: str) -> list[Zone]:
    """An empty number takes the copy out of its set."""
    return change_location_zone(zones, key, lambda zone: replace_subfields(zone, "t", [("t", number)]))


def as_volume(zones: list[Zone], key: CopyKey, volume: str) -> list[Zone]:
    return change_location_zone(zones, key, lambda zone: replace_subfields(zone, "v", [("v", volume)]))
