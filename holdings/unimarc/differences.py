"""Two versions of a copy compared, and two people's edits brought together."""

from difflib import SequenceMatcher
from typing import Literal, NamedTuple

from holdings.unimarc.record import Subfield, Zone, insert_by_tag


class Difference(NamedTuple):
    kind: Literal["removed", "added"]
    zone: Zone
    # The subfields that the other version of this zone lacks.
    changed: frozenset[Subfield]


def differences(old: list[Zone], new: list[Zone]) -> list[Difference]:
    def against(kind: Literal["removed", "added"], zones: list[Zone], others: list[Zone]) -> list[Difference]:
        def kept(tag: str) -> set[Subfield]:
            return {subfield for other in others if other.tag == tag for subfield in other.subfields}

        # In a zone that is wholly new, or wholly gone, nothing stands out.
        return [
            Difference(kind, zone, frozenset(zone.subfields if kept(zone.tag) else ()) - kept(zone.tag))
            for zone in zones
        ]

    found: list[Difference] = []
    for operation, a, b, c, d in SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
        if operation != "equal":
            found += against("removed", old[a:b], new[c:d]) + against("added", new[c:d], old[a:b])
    return found


def merge(base: list[Zone], theirs: list[Zone], mine: list[Zone]) -> list[Zone]:
    """Their version, with what I changed since `base`. Where both changed one subfield, mine is proposed."""
    merged = list(theirs)
    for tag in dict.fromkeys(zone.tag for zone in base + mine):
        wanted = iter(_merge_tag(*([zone for zone in zones if zone.tag == tag] for zones in (base, theirs, mine))))
        replaced = (next(wanted, None) if zone.tag == tag else zone for zone in merged)
        merged = [zone for zone in replaced if zone]
        for zone in wanted:
            insert_by_tag(merged, zone)
    return merged


def _merge_tag(base: list[Zone], theirs: list[Zone], mine: list[Zone]) -> list[Zone]:
    if mine == base:
        return theirs
    if _is_in_place(base, theirs) and _is_in_place(base, mine):
        return list(map(_merge_zone, base, theirs, mine))
    # Once zones were added or removed, which became which is a guess. Everything new on either side is kept.
    return [zone for zone in mine if zone in theirs or zone not in base] + [
        zone for zone in theirs if zone not in base and zone not in mine
    ]


def _is_in_place(base: list[Zone], edited: list[Zone]) -> bool:
    return len(base) == len(edited) and all(
        old == new or new not in base for old, new in zip(base, edited, strict=True)
    )


def _merge_zone(base: Zone, theirs: Zone, mine: Zone) -> Zone:
    if theirs == base:
        return mine
    subfields = theirs.subfields
    for code in dict.fromkeys(code for code, _ in base.subfields + mine.subfields):
        if mine.values(code) != base.values(code):
            values = iter(mine.values(code))
            replaced = [(other, next(values, None) if other == code else value) for other, value in subfields]
            subfields = [(other, value) for other, value in replaced if value is not None]
            subfields += [(code, value) for value in values]
    indicators = theirs.indicators if mine.indicators == base.indicators else mine.indicators
    return Zone.build(base.tag, indicators, subfields)
