"""Puts what was typed into a zone's subfields. Those that nobody touched keep their bytes and their order."""

from collections.abc import Mapping

from holdings.unimarc.keys import CopyKey
from holdings.unimarc.record import Subfield, Zone
from holdings.unimarc.rules.schema import ZoneRule
from holdings.web.editor.inputs import Input, SubfieldInput


def edited_subfields(rule: ZoneRule, zone: Zone, typed: Mapping[Input, list[Subfield]], key: CopyKey) -> list[Subfield]:
    """Returns the subfields of the zone after the edit. `typed` has what each touched input holds."""
    replacements: dict[int, list[Subfield]] = {}
    additions: list[Subfield] = []
    group_inputs: list[Input] = []
    for input_, new in typed.items():
        if not isinstance(input_, SubfieldInput):
            group_inputs.append(input_)
        elif input_.position is None:
            additions += new
        else:
            replacements[input_.position] = new

    subfields: list[Subfield] = []
    for position, stored in enumerate(zone.subfields):
        subfields += replacements.get(position, [stored])

    for subfield in additions:
        if rule.sequence:
            subfields.append(subfield)
        else:
            rule.insert(subfields, subfield)

    for group in group_inputs:
        if rule.sequence:
            subfields = _with_sequence(subfields, set(group.codes), typed[group])
        else:
            subfields = _with_location(rule, subfields, set(group.codes), typed[group], key)
    return subfields


def _with_sequence(subfields: list[Subfield], codes: set[str], new: list[Subfield]) -> list[Subfield]:
    """Replaces the subfields of a serial's sequence, or of its gaps."""
    kept = [(code, value) for code, value in subfields if code not in codes]
    start = _start_of_sequence(subfields, codes)
    return kept[:start] + new + kept[start:]


def _start_of_sequence(subfields: list[Subfield], codes: set[str]) -> int:
    """Returns the index at which the sequence stands. If there is none yet, it goes after `$5` and before the notes."""
    for position, (code, _value) in enumerate(subfields):
        if code in codes:
            return position
    for position, (code, _value) in enumerate(subfields):
        if code != "5":
            return position
    return len(subfields)


def _with_location(
    rule: ZoneRule, subfields: list[Subfield], codes: set[str], new: list[Subfield], key: CopyKey
) -> list[Subfield]:
    """Replaces the levels of a location. A location brings the library's RCR in `$b`, which is its first level."""
    old = [(code, value) for code, value in subfields if code in codes]
    if new == old:
        return subfields

    kept = [(code, value) for code, value in subfields if code not in codes]
    has_rcr = any(code == "b" for code, _value in kept)
    if new and not has_rcr:
        rule.insert(kept, ("b", key.rcr))
    for subfield in new:
        rule.insert(kept, subfield)
    return kept
