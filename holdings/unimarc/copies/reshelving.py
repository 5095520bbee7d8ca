"""Works out a copy's zones after it has changed shelfmark, set or library.

930 is the copy's location and shelfmark, 931 a former one, and 932 one that is planned.
"""

from collections.abc import Callable, Iterable

from holdings.unimarc.conversions.national import repaired_location
from holdings.unimarc.copies import zone995
from holdings.unimarc.copies.new_copies import keyed, rekeyed
from holdings.unimarc.copies.shelving import LEVELS, shelfmark_of
from holdings.unimarc.keys import CopyKey, bare_rcr, is_rcr
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import Subfield, Zone, first_zone, insert_by_tag
from holdings.unimarc.rules.table import load_table

# The subfields that a 932 replaces together in the 930: the shelfmark, the levels, the collection, the volume.
_PLANNED_GROUPS = ("aghi2", LEVELS, "e", "v")


def location_zone(zones: list[Zone], key: CopyKey) -> Zone:
    """Returns the copy's first 930, or the one that its 995 stands for, or a new one."""
    if zone := first_zone(zone995.with_national_zones(zones, key), "930"):
        return zone
    return Zone.build("930", "  ", [("5", str(key)), ("b", key.rcr)])


def change_location_zone(zones: list[Zone], key: CopyKey, change: Callable[[Zone], Zone]) -> list[Zone]:
    """Returns the zones with this change made to the 930. A copy in 995 gains a 930, which then prevails."""
    old = location_zone(zones, key)
    new = change(old)

    changed_zones = list(zones)
    if old in changed_zones:
        changed_zones[changed_zones.index(old)] = new
    elif new != old:
        insert_by_tag(changed_zones, new)
    return changed_zones


def replace_subfields(zone: Zone, codes: str, subfields: Iterable[Subfield]) -> Zone:
    """Returns the zone with these subfields instead of those that have one of the codes. Empty ones are left out."""
    rule = load_table("national")[zone.tag]
    replaced_codes = set(codes)
    old = [(code, value) for code, value in zone.subfields if code in replaced_codes]
    new = [(code, value) for code, value in subfields if value]
    if new == old:
        return zone

    result = [(code, value) for code, value in zone.subfields if code not in replaced_codes]
    for subfield in new:
        rule.insert(result, subfield)
    return zone.with_subfields(result)


def with_former_shelfmark(zones: list[Zone], key: CopyKey, former: Zone) -> list[Zone]:
    """Returns the zones with a 931 made from `former`, the 930 that the copy had.

    A 931 needs a shelfmark, so a 930 without one leaves no trace.
    """
    shelfmark = shelfmark_of(former)
    if not shelfmark:
        return zones

    source = repaired_location(former, key).with_value("a", shelfmark)
    codes = [code for code in load_table("national")["931"].subfields if code != "t"]
    zone931 = keyed(Zone.build("931", "  ", _filled_subfields(source, codes)), key)

    changed_zones = list(zones)
    if zone931 not in changed_zones:
        insert_by_tag(changed_zones, zone931)
    return changed_zones


def with_plan_applied(zones: list[Zone], key: CopyKey, index: int) -> list[Zone]:
    """Makes the 932 at `index` the copy's 930. What it does not give stays, and the old shelfmark goes to a 931."""
    plan = zones[index]
    former = location_zone(zones, key)
    planned_rcr = bare_rcr(plan.value("b"))
    if is_rcr(planned_rcr) and planned_rcr != key.rcr:
        raise RefusalError(
            Message(
                "This shelfmark is planned in another library (%(rcr)s). Move the copy there first.", rcr=planned_rcr
            )
        )

    other_zones = [zone for other_index, zone in enumerate(zones) if other_index != index]
    reshelved = change_location_zone(other_zones, key, lambda zone930: _apply_plan(zone930, plan, key))
    return with_former_shelfmark(reshelved, key, former)


def _apply_plan(zone930: Zone, plan: Zone, key: CopyKey) -> Zone:
    for codes in _PLANNED_GROUPS:
        if planned := _filled_subfields(plan, codes):
            zone930 = replace_subfields(zone930, codes, planned)
    return repaired_location(zone930, key)


def _filled_subfields(zone: Zone, codes: Iterable[str]) -> list[Subfield]:
    """Returns the zone's first subfield with each of these codes, unless it is blank."""
    return [(code, zone.value(code)) for code in codes if zone.value(code).strip()]


def in_another_library(zones: list[Zone], old: CopyKey, new: CopyKey) -> list[Zone]:
    """Returns the zones of a copy that moves to another library, and so from the `old` key to the `new`.

    Its set, its location and its references (919) mean nothing in the new library. The location is kept in a 931.
    """
    former = location_zone(zones, old)
    zones = change_location_zone(zones, old, lambda zone: replace_subfields(zone, f"tb{LEVELS}", [("b", new.rcr)]))
    zones = with_former_shelfmark(zones, old, former)

    moved_zones = []
    for zone in zones:
        if zone.tag == "995":
            moved_zones.append(zone.with_value("b", new.rcr))
        elif zone.tag != "919":
            moved_zones.append(zone)
    return rekeyed(moved_zones, new)


def in_set(zones: list[Zone], key: CopyKey, number: str) -> list[Zone]:
    """Returns the zones with this set number in 930 `$t`. An empty number takes the copy out of its set."""
    return change_location_zone(zones, key, lambda zone: replace_subfields(zone, "t", [("t", number)]))


def as_volume(zones: list[Zone], key: CopyKey, volume: str) -> list[Zone]:
    """Returns the zones with this volume in 930 `$v`."""
    return change_location_zone(zones, key, lambda zone: replace_subfields(zone, "v", [("v", volume)]))
