"""What the editor's buttons do to a draft. None of them saves.

A button's value is a verb and its arguments: `add 317`, `repeat 316-1 a`, `up 955-2`, `earlier 930-1 1 a`.
"""

from dataclasses import replace
from typing import NamedTuple

from holdings.unimarc.copies.reshelving import with_plan_applied
from holdings.unimarc.record import Zone
from holdings.unimarc.serials.statements import with_texts_renewed
from holdings.web.editor.copy_form import CopyForm
from holdings.web.editor.draft import Draft


class Focus(NamedTuple):
    """Where the keyboard goes on the next page: a zone's form and one of its subfields, or a button."""

    prefix: str = ""
    code: str = ""
    button: str = ""


def perform(form: CopyForm, action: str) -> tuple[Draft, Focus]:
    """The edited draft, after the action. One that no longer applies does nothing."""
    verb, _, rest = action.partition(" ")
    name, _, argument = rest.partition(" ")
    draft = Draft(form.draft.key, form.draft.version, form.edited(), _still_empty(form))
    if verb == "add":
        return _add(form, draft, name)
    index = next((at for at, (_, source) in enumerate(form.sources) if source and source.prefix == name), None)
    if index is None:
        return draft, Focus(name, argument if verb == "repeat" else "")
    if verb == "repeat":
        prefix = _prefix(draft.zones, index)
        return replace(draft, repeat=f"{prefix} {argument}"), Focus(prefix, argument)
    if verb in ("up", "down"):
        return _move_zone(draft, index, verb)
    if verb in ("earlier", "later", "drop"):
        return _move_subfield(draft, index, verb, argument)
    if verb == "apply" and draft.zones[index].tag == "932":
        return replace(draft, zones=with_plan_applied(draft.zones, draft.key, index)), Focus("930-1", "a")
    return draft, Focus()


def _still_empty(form: CopyForm) -> list[str]:
    empty = [zone.rule.tag for zone in form.zones if not zone.zone and not zone.edited() and not zone.is_removed]
    for tag in set(form.offered_tags(form.edited())) & set(empty):
        empty.remove(tag)
    return empty


def _prefix(zones: list[Zone], index: int) -> str:
    tag = zones[index].tag
    return f"{tag}-{sum(zone.tag == tag for zone in zones[: index + 1])}"


def _add(form: CopyForm, draft: Draft, tag: str) -> tuple[Draft, Focus]:
    """An empty form that is already there will do. So will the one 959, which always has an empty row."""
    if tag not in [rule.tag for rule in form.addable]:
        return draft, Focus()
    count = sum(zone.tag == tag for zone in draft.zones)
    if tag == "959" and count:
        return draft, Focus(f"{tag}-{count}")
    is_there = tag in draft.added or tag in form.offered_tags(draft.zones)
    return draft if is_there else replace(draft, added=[*draft.added, tag]), Focus(f"{tag}-{count + 1}")


def _move_zone(draft: Draft, index: int, verb: str) -> tuple[Draft, Focus]:
    zones = list(draft.zones)
    others = range(index - 1, -1, -1) if verb == "up" else range(index + 1, len(zones))
    other = next((at for at in others if zones[at].tag == zones[index].tag), index)
    zones[index], zones[other] = zones[other], zones[index]
    prefix = _prefix(zones, other)
    return replace(draft, zones=with_texts_renewed(draft.zones, zones)), Focus(prefix, button=f"{verb} {prefix}")


def _move_subfield(draft: Draft, index: int, verb: str, argument: str) -> tuple[Draft, Focus]:
    occurrence, _, code = argument.partition(" ")
    zones, subfields = list(draft.zones), draft.zones[index].subfields
    prefix = _prefix(zones, index)
    ranks = {str(n): at for n, at in enumerate((at for at, found in enumerate(subfields) if found[0] == code), 1)}
    if (at := ranks.get(occurrence)) is None:
        return draft, Focus(prefix)
    moved = subfields.pop(at)
    if verb != "drop":
        # Nothing passes before the $5 that opens a zone.
        first = int(zones[index].data.startswith("\x1f5", 2) and zones[index].tag != "995")
        at = max(first, at - 1) if verb == "earlier" else at + 1
        subfields.insert(at, moved)
    zones[index] = zones[index].with_subfields(subfields)
    rank = sum(other == code for other, _ in subfields[: at + 1])
    return replace(draft, zones=zones), Focus(prefix, button=f"{verb} {prefix} {rank} {code}")
