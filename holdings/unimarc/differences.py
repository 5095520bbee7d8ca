"""Two versions of a copy compared, and two people's edits brought together."""

from difflib import SequenceMatcher
from typing import Literal, NamedTuple

from holdings.unimarc.record import Subfield, Zone, insert_by_tag


class Difference(NamedTuple):
    """A zone that only one of two versions has. An edited zone gives two: one removed and one added."""

    kind: Literal["removed", "added"]
    zone: Zone
    # The subfields that the other version of this zone lacks.
    changed: frozenset[Subfield]


def differences(old: list[Zone], new: list[Zone]) -> list[Difference]:
    """Returns the zones that were removed and added, in the order of a diff."""
    result = []
    matcher = SequenceMatcher(None, old, new, autojunk=False)
    for operation, old_start, old_end, new_start, new_end in matcher.get_opcodes():
        if operation == "equal":
            continue

        removed = old[old_start:old_end]
        added = new[new_start:new_end]
        for zone in removed:
            result.append(Difference("removed", zone, _changed_subfields(zone, added)))
        for zone in added:
            result.append(Difference("added", zone, _changed_subfields(zone, removed)))
    return result


def _changed_subfields(zone: Zone, other_version: list[Zone]) -> frozenset[Subfield]:
    other_subfields: set[Subfield] = set()
    for other in _with_tag(other_version, zone.tag):
        other_subfields.update(other.subfields)

    if not other_subfields:
        # In a zone that is wholly new, or wholly gone, nothing stands out.
        return frozenset()
    return frozenset(zone.subfields) - other_subfields


def merge(base: list[Zone], theirs: list[Zone], mine: list[Zone]) -> list[Zone]:
    """Returns their version, with what I changed since `base`. Where both changed one subfield, mine is proposed."""
    merged = list(theirs)
    for tag in dict.fromkeys(zone.tag for zone in base + mine):
        zones = _merge_tag(_with_tag(base, tag), _with_tag(theirs, tag), _with_tag(mine, tag))
        merged = _replace_zones(merged, tag, zones)
    return merged


def _with_tag(zones: list[Zone], tag: str) -> list[Zone]:
    return [zone for zone in zones if zone.tag == tag]


def _replace_zones(zones: list[Zone], tag: str, replacements: list[Zone]) -> list[Zone]:
    """Puts the replacements where the zones of this tag stand. Any that are left over are filed by tag."""
    waiting = list(replacements)
    result = []
    for zone in zones:
        if zone.tag != tag:
            result.append(zone)
        elif waiting:
            result.append(waiting.pop(0))

    for zone in waiting:
        insert_by_tag(result, zone)
    return result


def _merge_tag(base: list[Zone], theirs: list[Zone], mine: list[Zone]) -> list[Zone]:
    """Merges three versions of the zones that have one tag."""
    if mine == base:
        return theirs
    if _is_edited_in_place(base, theirs) and _is_edited_in_place(base, mine):
        return [_merge_zone(*versions) for versions in zip(base, theirs, mine, strict=True)]

    # Once zones were added or removed, which became which is a guess. Everything new on either side is kept.
    kept_of_mine = [zone for zone in mine if zone in theirs or zone not in base]
    added_by_them = [zone for zone in theirs if zone not in base and zone not in mine]
    return kept_of_mine + added_by_them


def _is_edited_in_place(base: list[Zone], edited: list[Zone]) -> bool:
    """Tells whether no zone was added, removed or moved."""
    if len(base) != len(edited):
        return False
    return all(old == new or new not in base for old, new in zip(base, edited, strict=True))


def _merge_zone(base: Zone, theirs: Zone, mine: Zone) -> Zone:
    if theirs == base:
        return mine

    subfields = theirs.subfields
    for code in dict.fromkeys(code for code, _ in base.subfields + mine.subfields):
        if mine.values(code) != base.values(code):
            subfields = _replace_values(subfields, code, mine.values(code))

    indicators = theirs.indicators if mine.indicators == base.indicators else mine.indicators
    return Zone.build(base.tag, indicators, subfields)


def _replace_values(subfields: list[Subfield], code: str, values: list[str]) -> list[Subfield]:
    """Puts the values where the subfields of this code stand. Any that are left over go at the end."""
    waiting = list(values)
    result = []
    for other_code, value in subfields:
        if other_code != code:
            result.append((other_code, value))
        elif waiting:
            result.append((code, waiting.pop(0)))
    return result + [(code, value) for value in waiting]
