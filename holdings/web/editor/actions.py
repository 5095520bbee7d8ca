"""What the editor's buttons do to a draft. None of them saves.

A button's value is a verb and its arguments. A zone is named by the prefix of its form:

    add 317             offers an empty 317
    repeat 316-1 a      offers one more $a in the first 316
    up 955-2            moves the second 955 before the first (and `down`)
    earlier 930-1 1 a   moves the first $a of the first 930 (and `later`; `drop` removes it)
    apply 932-1         gives the copy the location and the shelfmark that this 932 plans
"""

from dataclasses import replace
from typing import NamedTuple

from holdings.unimarc.copies.reshelving import with_plan_applied
from holdings.unimarc.record import Subfield, Zone
from holdings.unimarc.serials.statements import with_texts_renewed
from holdings.web.editor.copy_form import CopyForm
from holdings.web.editor.draft import Draft


class Focus(NamedTuple):
    """Where the keyboard goes on the next page: a zone's form and one of its subfields, or a button."""

    prefix: str = ""
    code: str = ""
    button: str = ""


def perform_action(form: CopyForm, action: str) -> tuple[Draft, Focus]:
    """Returns the draft with what was typed, after the action. An action that no longer applies does nothing."""
    verb, _, arguments = action.partition(" ")
    draft = Draft(form.draft.key, form.draft.version, form.edited(), _added_tags_still_empty(form))

    if verb == "add":
        tag, _, _ = arguments.partition(" ")
        return _add_zone(form, draft, tag)

    prefix, _, subfield = arguments.partition(" ")
    index = form.index_of(prefix)
    if index is None:
        # That form gives no zone: it is still empty, or its zone was removed.
        code = subfield if verb == "repeat" else ""
        return draft, Focus(prefix, code)

    if verb == "repeat":
        return _repeat_subfield(draft, index, subfield)
    if verb in ("up", "down"):
        return _move_zone(draft, index, verb)
    if verb in ("earlier", "later", "drop"):
        return _move_subfield(draft, index, verb, subfield)
    if verb == "apply" and draft.zones[index].tag == "932":
        zones = with_plan_applied(draft.zones, draft.key, index)
        return replace(draft, zones=zones), Focus("930-1", "a")
    return draft, Focus()


def _added_tags_still_empty(form: CopyForm) -> list[str]:
    """Returns the tags of the empty zone forms that the user asked for, so that the next page has them again."""
    tags = []
    for zone_form in form.zones:
        if not zone_form.zone and not zone_form.edited() and not zone_form.is_removed:
            tags.append(zone_form.rule.tag)

    # The next page offers these without being asked.
    for tag in form.offered_tags(form.edited()):
        if tag in tags:
            tags.remove(tag)
    return tags


def _prefix_of(zones: list[Zone], index: int) -> str:
    """Returns the prefix that the form of this zone will have on the next page."""
    tags = [zone.tag for zone in zones[: index + 1]]
    tag = tags[index]
    return f"{tag}-{tags.count(tag)}"


def _add_zone(form: CopyForm, draft: Draft, tag: str) -> tuple[Draft, Focus]:
    """Offers an empty form for this tag, unless the page has one already."""
    addable_tags = [rule.tag for rule in form.addable]
    if tag not in addable_tags:
        return draft, Focus()

    count = [zone.tag for zone in draft.zones].count(tag)
    if tag == "959" and count:
        # One 959 holds all the gaps, and its form always has an empty row.
        return draft, Focus(f"{tag}-{count}")

    has_empty_form = tag in draft.added or tag in form.offered_tags(draft.zones)
    if not has_empty_form:
        draft = replace(draft, added=[*draft.added, tag])
    return draft, Focus(f"{tag}-{count + 1}")


def _repeat_subfield(draft: Draft, index: int, code: str) -> tuple[Draft, Focus]:
    prefix = _prefix_of(draft.zones, index)
    return replace(draft, repeat=f"{prefix} {code}"), Focus(prefix, code)


def _move_zone(draft: Draft, index: int, verb: str) -> tuple[Draft, Focus]:
    """Swaps a zone with the nearest one of the same tag, above or below it."""
    zones = list(draft.zones)
    new_index = _neighbour_of(zones, index, verb)
    zones[index], zones[new_index] = zones[new_index], zones[index]

    prefix = _prefix_of(zones, new_index)
    renewed = with_texts_renewed(draft.zones, zones)
    return replace(draft, zones=renewed), Focus(prefix, button=f"{verb} {prefix}")


def _neighbour_of(zones: list[Zone], index: int, verb: str) -> int:
    """Returns the index of the nearest zone of the same tag in that direction, or `index` if there is none."""
    above = range(index - 1, -1, -1)
    below = range(index + 1, len(zones))
    for other in above if verb == "up" else below:
        if zones[other].tag == zones[index].tag:
            return other
    return index


def _move_subfield(draft: Draft, index: int, verb: str, subfield: str) -> tuple[Draft, Focus]:
    """Moves a subfield by one step, or drops it. `subfield` is `2 a` for the second `$a`."""
    occurrence, _, code = subfield.partition(" ")
    zone = draft.zones[index]
    prefix = _prefix_of(draft.zones, index)

    subfields = zone.subfields
    position = _position_of(subfields, code, occurrence)
    if position is None:
        return draft, Focus(prefix)

    moved = subfields.pop(position)
    if verb == "earlier":
        position = max(_first_free_position(zone), position - 1)
        subfields.insert(position, moved)
    elif verb == "later":
        position += 1
        subfields.insert(position, moved)

    zones = list(draft.zones)
    zones[index] = zone.with_subfields(subfields)

    # The keyboard follows the subfield, whose buttons now have other values.
    codes_so_far = [other_code for other_code, _value in subfields[: position + 1]]
    button = f"{verb} {prefix} {codes_so_far.count(code)} {code}"
    return replace(draft, zones=zones), Focus(prefix, button=button)


def _position_of(subfields: list[Subfield], code: str, occurrence: str) -> int | None:
    """Returns the index of a subfield. `occurrence` counts those of its code from 1, and comes from the request."""
    count = 0
    for position, (other_code, _value) in enumerate(subfields):
        if other_code == code:
            count += 1
            if str(count) == occurrence:
                return position
    return None


def _first_free_position(zone: Zone) -> int:
    """Returns how far to the front a subfield may move: nothing passes before the `$5` that opens a zone."""
    # Two indicators, the subfield mark, then the code.
    opens_with_key = zone.data.startswith("\x1f5", 2) and zone.tag != "995"
    return 1 if opens_with_key else 0
