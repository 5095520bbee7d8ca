"""The kinds of change. Each gives a copy's new zones, from the values of the batch's form."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from django.utils.translation import gettext_lazy as _

from holdings.unimarc.copies import reshelving, subfield_edits
from holdings.unimarc.copies.repairs import repaired_zones
from holdings.unimarc.copies.shelving import LEVELS, shelfmark_of
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.record import Zone

Change = Mapping[str, Any]


class Operation(NamedTuple):
    label: Any
    # Of the form.
    fields: tuple[str, ...]
    # None if the copy itself goes.
    zones: Callable[[list[Zone], CopyKey, Change], list[Zone]] | None


def _replaced(text: str, change: Change) -> str:
    old, new = change["find"], change["replacement"]
    if change["where"] == "whole":
        return str(new) if text == old else text
    if change["where"] == "start":
        return str(new + text.removeprefix(old)) if text.startswith(old) else text
    return text.replace(old, new)


def _reworded(zones: list[Zone], key: CopyKey, change: Change) -> list[Zone]:
    """A subfield that was empty stays, since that can be its meaning. One that is emptied goes."""
    return subfield_edits.rewrite_subfields(
        zones, change["tag"], change["code"], lambda text: (_replaced(text, change) or None) if text else text
    )


def _relocated(zones: list[Zone], key: CopyKey, change: Change) -> list[Zone]:
    def moved(zone: Zone) -> Zone:
        zone = reshelving.replace_subfields(zone, LEVELS, zip(LEVELS, change["levels"], strict=True))
        return zone if zone.value("b").strip() else reshelving.replace_subfields(zone, "b", [("b", key.rcr)])

    return reshelving.change_location_zone(zones, key, moved)


def _reshelved(zones: list[Zone], key: CopyKey, change: Change) -> list[Zone]:
    former = reshelving.location_zone(zones, key)
    old = shelfmark_of(former)
    if not old or (new := _replaced(old, change).strip()) == old:
        return zones
    if former.value("a").strip() and new:
        zones = subfield_edits.set_subfield(zones, key, "930", "a", new)
    if shelfmark_of(reshelving.location_zone(zones, key)) != new:
        zones = reshelving.change_location_zone(
            zones, key, lambda zone: reshelving.replace_subfields(zone, "aghi2", [("a", new)])
        )
    return reshelving.with_former_shelfmark(zones, key, former)


def _as_planned(zones: list[Zone], key: CopyKey, change: Change) -> list[Zone]:
    plans = [at for at, zone in enumerate(zones) if zone.tag == "932"]
    return reshelving.with_plan_applied(zones, key, plans[0]) if plans else zones


_FINDING = ("find", "where", "replacement")
OPERATIONS = {
    "relocate": Operation(_("Change the location"), ("location", "site", "section", "shelving_place"), _relocated),
    "reshelve": Operation(_("Change the shelfmarks, and keep the old ones in 931"), _FINDING, _reshelved),
    "plan": Operation(_("Apply the planned shelfmarks (932)"), (), _as_planned),
    "set": Operation(
        _("Set a subfield"),
        ("place", "value"),
        lambda zones, key, change: subfield_edits.set_subfield(
            zones, key, change["tag"], change["code"], change["value"]
        ),
    ),
    "add": Operation(
        _("Add a subfield, or a note"),
        ("place", "value"),
        lambda zones, key, change: subfield_edits.add_subfield(
            zones, key, change["tag"], change["code"], change["value"]
        ),
    ),
    "clear": Operation(
        _("Clear a subfield or a zone"),
        ("place",),
        lambda zones, key, change: subfield_edits.rewrite_subfields(
            zones, change["tag"], change["code"], lambda text: None
        ),
    ),
    "replace": Operation(_("Find and replace"), ("place", *_FINDING), _reworded),
    "repair": Operation(
        _("Mend a finding"), ("finding",), lambda zones, key, change: repaired_zones(change["finding"], zones, key)
    ),
    "withdraw": Operation(_("Withdraw from the collection"), ("reason", "day"), None),
    "delete": Operation(_("Delete, as entered by mistake"), (), None),
}
