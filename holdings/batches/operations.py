"""The kinds of change that a batch can make. Each works out a copy's new zones, and writes nothing."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from django.utils.translation import gettext_lazy as _

from holdings.unimarc.copies import reshelving, subfield_edits
from holdings.unimarc.copies.repairs import repaired_zones
from holdings.unimarc.copies.shelving import LEVELS, shelfmark_of
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.record import Zone

# What `ChangeForm.change` returns, and `Batch.change` stores.
ChangeValues = Mapping[str, Any]

# The subfields of a 930 that hold its shelfmark, whole or in parts.
_SHELFMARK_CODES = "aghi2"


class Operation(NamedTuple):
    label: Any
    # The fields of `ChangeForm` that it uses.
    fields: tuple[str, ...]
    # Returns the copy's new zones. It is None if the operation withdraws or deletes the copy itself.
    new_zones: Callable[[list[Zone], CopyKey, ChangeValues], list[Zone]] | None


def _replace_text(text: str, change: ChangeValues) -> str:
    """Returns the text after the form's "find and replace"."""
    old: str = change["find"]
    new: str = change["replacement"]

    if change["where"] == "whole":
        return new if text == old else text
    if change["where"] == "start":
        return new + text.removeprefix(old) if text.startswith(old) else text
    return text.replace(old, new)


def _change_location(zones: list[Zone], key: CopyKey, change: ChangeValues) -> list[Zone]:
    def with_new_location(zone: Zone) -> Zone:
        levels = zip(LEVELS, change["levels"], strict=True)
        zone = reshelving.replace_subfields(zone, LEVELS, levels)

        names_its_library = zone.value("b").strip()
        if not names_its_library:
            zone = reshelving.replace_subfields(zone, "b", [("b", key.rcr)])
        return zone

    return reshelving.change_location_zone(zones, key, with_new_location)


def _change_shelfmark(zones: list[Zone], key: CopyKey, change: ChangeValues) -> list[Zone]:
    """Finds and replaces in the shelfmark, and keeps the old one in a 931."""
    old_location = reshelving.location_zone(zones, key)
    old_shelfmark = shelfmark_of(old_location)
    if not old_shelfmark:
        return zones

    new_shelfmark = _replace_text(old_shelfmark, change).strip()
    if new_shelfmark == old_shelfmark:
        return zones

    if old_location.value("a").strip() and new_shelfmark:
        zones = subfield_edits.set_subfield(zones, key, "930", "a", new_shelfmark)

    # Setting `$a` is not enough if the shelfmark is written in parts, or must be removed.
    if shelfmark_of(reshelving.location_zone(zones, key)) != new_shelfmark:
        zones = reshelving.change_location_zone(
            zones, key, lambda zone: reshelving.replace_subfields(zone, _SHELFMARK_CODES, [("a", new_shelfmark)])
        )

    return reshelving.with_former_shelfmark(zones, key, old_location)


def _apply_planned_shelfmark(zones: list[Zone], key: CopyKey, change: ChangeValues) -> list[Zone]:
    """Applies the copy's first 932, if it has one."""
    for index, zone in enumerate(zones):
        if zone.tag == "932":
            return reshelving.with_plan_applied(zones, key, index)
    return zones


def _set_subfield(zones: list[Zone], key: CopyKey, change: ChangeValues) -> list[Zone]:
    return subfield_edits.set_subfield(zones, key, change["tag"], change["code"], change["value"])


def _add_subfield(zones: list[Zone], key: CopyKey, change: ChangeValues) -> list[Zone]:
    return subfield_edits.add_subfield(zones, key, change["tag"], change["code"], change["value"])


def _clear_subfield(zones: list[Zone], key: CopyKey, change: ChangeValues) -> list[Zone]:
    return subfield_edits.rewrite_subfields(zones, change["tag"], change["code"], lambda text: None)


def _find_and_replace(zones: list[Zone], key: CopyKey, change: ChangeValues) -> list[Zone]:
    def new_value(text: str) -> str | None:
        # A subfield that was empty stays, since that can be its meaning.
        if not text:
            return text

        replaced = _replace_text(text, change)
        if not replaced:
            return None  # A subfield that becomes empty is removed.
        return replaced

    return subfield_edits.rewrite_subfields(zones, change["tag"], change["code"], new_value)


def _repair_finding(zones: list[Zone], key: CopyKey, change: ChangeValues) -> list[Zone]:
    return repaired_zones(change["finding"], zones, key)


_LOCATION_FIELDS = ("location", "site", "section", "shelving_place")
_REPLACE_FIELDS = ("find", "where", "replacement")

# The keys are stored in `Batch.change`, and the API takes them.
OPERATIONS = {
    "relocate": Operation(_("Change the location"), _LOCATION_FIELDS, _change_location),
    "reshelve": Operation(_("Change the shelfmarks, and keep the old ones in 931"), _REPLACE_FIELDS, _change_shelfmark),
    "plan": Operation(_("Apply the planned shelfmarks (932)"), (), _apply_planned_shelfmark),
    "set": Operation(_("Set a subfield"), ("place", "value"), _set_subfield),
    "add": Operation(_("Add a subfield, or a note"), ("place", "value"), _add_subfield),
    "clear": Operation(_("Clear a subfield or a zone"), ("place",), _clear_subfield),
    "replace": Operation(_("Find and replace"), ("place", *_REPLACE_FIELDS), _find_and_replace),
    "repair": Operation(_("Mend a finding"), ("finding",), _repair_finding),
    "withdraw": Operation(_("Withdraw from the collection"), ("reason", "day"), None),
    "delete": Operation(_("Delete, as entered by mistake"), (), None),
}
