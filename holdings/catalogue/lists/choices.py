"""What the menus of a filter offer."""

from collections.abc import Iterable

from django.db.models import QuerySet

from holdings.i18n import labelled_choices
from holdings.models import Library, Location, Tally
from holdings.unimarc.copies.shelving import enclosing_locations, location_name
from holdings.unimarc.rules.table import load_list

MANAGED = "here"


def libraries_named(rcr: str) -> QuerySet[Library]:
    return Library.objects.managed() if rcr == MANAGED else Library.objects.filter(rcr=rcr)


def locations(libraries: Iterable[Library]) -> set[str]:
    """At each level."""
    places = Location.objects.filter(library__in=libraries).order_by().values_list("site", "section", "place")
    return {name for levels in places.distinct() for name in enclosing_locations(location_name(levels))}


def collections(libraries: Iterable[Library]) -> set[str]:
    tallies = Tally.objects.live().filter(library__in=libraries).exclude(collection="")
    return set(tallies.values_list("collection", flat=True).distinct())


def kinds() -> dict[str, str]:
    return dict(labelled_choices(load_list("short-record", "kind")))
