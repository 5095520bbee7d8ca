"""What the menus of a filter offer."""

from collections.abc import Iterable

from django.db.models import QuerySet

from holdings.editor.fields import labelled
from holdings.models import Copy, Library, Location
from holdings.unimarc.rules.table import load_list
from holdings.unimarc.shelving import LEVEL_SEPARATOR, location_name

MANAGED = "here"


def libraries_named(rcr: str) -> QuerySet[Library]:
    return Library.objects.managed() if rcr == MANAGED else Library.objects.filter(rcr=rcr)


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
