"""Gives the choices that the menus of a filter offer."""

from collections.abc import Iterable

from django.db.models import QuerySet

from holdings.i18n import labelled_choices
from holdings.models import Library, Location, Tally
from holdings.unimarc.copies.shelving import enclosing_locations, location_name
from holdings.unimarc.rules.table import load_list

# In an address, this stands instead of an RCR for all the libraries that are managed here.
MANAGED = "here"


def libraries_named(rcr: str) -> QuerySet[Library]:
    """Returns the library with this RCR, or all those that `MANAGED` stands for."""
    if rcr == MANAGED:
        return Library.objects.managed()
    return Library.objects.filter(rcr=rcr)


def locations(libraries: Iterable[Library]) -> set[str]:
    """Returns the names of these libraries' locations, and of each location above them."""
    rows = Location.objects.filter(library__in=libraries).order_by().values_list("site", "section", "place")
    names = set()
    for levels in rows.distinct():
        names.update(enclosing_locations(location_name(levels)))
    return names


def collections(libraries: Iterable[Library]) -> set[str]:
    """Returns the collections in which these libraries have copies."""
    tallies = Tally.objects.live().filter(library__in=libraries).exclude(collection="")
    return set(tallies.values_list("collection", flat=True).distinct())


def kinds() -> dict[str, str]:
    """Returns the label of each kind of document, by its code."""
    return dict(labelled_choices(load_list("short-record", "kind")))
