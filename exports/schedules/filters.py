"""What a schedule's filters offer, and how they read."""

from collections.abc import Iterable

from django.utils.translation import gettext as _

from exports.models import Schedule
from holdings.editor.fields import labelled
from holdings.models import Copy, Library, Location
from holdings.unimarc.rules.table import load_list
from holdings.unimarc.shelving import LEVEL_SEPARATOR, location_name


def locations(libraries: Iterable[Library]) -> set[str]:
    """At each level."""
    names = {location_name(place.levels) for place in Location.objects.filter(library__in=libraries)}
    levels = [name.split(LEVEL_SEPARATOR) for name in names]
    return {LEVEL_SEPARATOR.join(path[: depth + 1]) for path in levels for depth in range(len(path))}


def collections(libraries: Iterable[Library]) -> set[str]:
    copies = Copy.objects.live().filter(library__in=libraries).exclude(collection="")
    return set(copies.values_list("collection", flat=True).distinct())


def kinds() -> dict[str, str]:
    return dict(labelled(load_list("short-record", "kind")))


def heritage() -> dict[bool | None, str]:
    return {None: _("All copies"), True: _("Heritage copies only"), False: _("All but heritage copies")}


def in_words(schedule: Schedule) -> list[str]:
    status = [] if schedule.is_heritage is None else [heritage()[schedule.is_heritage]]
    return [*schedule.locations, *schedule.collections, *status, *(kinds().get(kind, kind) for kind in schedule.kinds)]
