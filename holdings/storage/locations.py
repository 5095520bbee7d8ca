"""Keeps each library's list of locations complete: it gains every location where a copy is put."""

from collections.abc import Iterable

from holdings.models import Location
from holdings.models.shelves import LEVEL_LENGTH
from holdings.unimarc.copies.shelving import Levels, skips_a_level
from holdings.unimarc.text import printable


def add_locations(used: Iterable[tuple[int, Levels]]) -> None:
    """Adds the locations that the lists lack. Each comes with the primary key of its library."""
    locations = []
    for library_pk, levels in used:
        if _can_be_offered(levels):
            site, section, place = levels
            locations.append(Location(library_id=library_pk, site=site, section=section, place=place))
    Location.objects.bulk_create(locations, ignore_conflicts=True)


def _can_be_offered(levels: Levels) -> bool:
    """Whether a form could offer this location exactly as it is."""
    site = levels[0]
    if not site or skips_a_level(levels):
        return False
    return all(level == printable(level)[:LEVEL_LENGTH] for level in levels)
