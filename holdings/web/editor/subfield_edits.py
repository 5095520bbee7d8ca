"""A zone's subfields, with what was typed in their place. Those that nobody touched keep their bytes and order."""

from collections.abc import Mapping

from holdings.unimarc.keys import CopyKey
from holdings.unimarc.record import Subfield, Zone
from holdings.unimarc.rules.schema import ZoneRule
from holdings.web.editor.inputs import Input, SubfieldInput


def rewritten(rule: ZoneRule, zone: Zone, typed: Mapping[Input, list[Subfield]], key: CopyKey) -> list[Subfield]:
    singles = {entry: found for entry, found in typed.items() if isinstance(entry, SubfieldInput)}
    changed = {entry.rank: found for entry, found in singles.items()}
    subfields = [new for rank, old in enumerate(zone.subfields) for new in changed.get(rank, [old])]
    for subfield in (subfield for entry, found in singles.items() if entry.rank is None for subfield in found):
        if rule.sequence:
            subfields.append(subfield)
        else:
            rule.insert(subfields, subfield)
    for group in typed.keys() - singles.keys():
        codes = set(group.codes)
        if rule.sequence:
            subfields = _with_run(subfields, codes, typed[group])
        else:
            subfields = _with_location(rule, subfields, codes, typed[group], key)
    return subfields


def _with_run(subfields: list[Subfield], codes: set[str], new: list[Subfield]) -> list[Subfield]:
    """Where the old one stood, or else before the notes."""
    kept = [subfield for subfield in subfields if subfield[0] not in codes]
    first = next((at for at, (code, _) in enumerate(subfields) if code != "5"), len(kept))
    at = next((at for at, (code, _) in enumerate(subfields) if code in codes), first)
    return kept[:at] + new + kept[at:]


def _with_location(
    rule: ZoneRule, subfields: list[Subfield], codes: set[str], new: list[Subfield], key: CopyKey
) -> list[Subfield]:
    """A location brings the library's RCR, which is its first level."""
    if new == [subfield for subfield in subfields if subfield[0] in codes]:
        return subfields
    kept = [subfield for subfield in subfields if subfield[0] not in codes]
    for subfield in [("b", key.rcr), *new] if new and "b" not in dict(kept) else new:
        rule.insert(kept, subfield)
    return kept
