"""The years of a serial that each library holds, laid out for a drawing."""

from collections.abc import Sequence
from typing import NamedTuple

from django.utils import timezone

from holdings.models import Copy, Library, Record
from holdings.unimarc.descriptions.kinds import is_serial
from holdings.unimarc.record import unpack
from holdings.unimarc.serials.years import held_years, incomplete_years, last_year, year_ranges

_MOST_TICKS = 10
# The numbers of years that can lie between two ticks.
_TICK_STEPS = (1, 2, 5, 10, 20, 50, 100)


class TimelineBar(NamedTuple):
    # `start` and `width` are as SVG reads them: percentages of the width, with a point whatever the language.
    start: str
    width: str
    years: str


class TimelineRow(NamedTuple):
    library: Library
    held: list[TimelineBar]
    incomplete: list[TimelineBar]


class Timeline(NamedTuple):
    ticks: list[TimelineBar]
    rows: list[TimelineRow]


def timeline_of(record: Record, shown: Sequence[Copy]) -> Timeline | None:
    """Returns a row for each library that has a copy among `shown`, or None if there are no years to draw.

    A row comes from all the library's copies, shown or not. A year that one copy has whole is whole.
    """
    if not is_serial(record.leader):
        return None

    until = last_year(record.zones, timezone.localdate().year)
    libraries = {copy.library_id: copy.library for copy in shown}
    held: dict[int, set[int]] = {pk: set() for pk in libraries}
    whole: dict[int, set[int]] = {pk: set() for pk in libraries}
    all_years: set[int] = set()

    copies = record.copies.live().filter(library__in=list(libraries))
    for library_pk, packed_zones in copies.values_list("library", "packed_zones"):
        zones = unpack(packed_zones)
        years = held_years(zones, until)
        held[library_pk] |= years
        whole[library_pk] |= years - incomplete_years(zones, until)
        all_years |= years
    if not all_years:
        return None

    axis = range(min(all_years), max(all_years) + 1)
    rows = []
    for pk, library in libraries.items():
        incomplete = held[pk] - whole[pk]
        rows.append(TimelineRow(library, _bars(held[pk], axis), _bars(incomplete, axis)))
    return Timeline(_ticks(axis), rows)


def _ticks(axis: range) -> list[TimelineBar]:
    step = next(step for step in _TICK_STEPS if len(axis) <= step * _MOST_TICKS)
    return [_bar(year, year, axis) for year in axis if year % step == 0]


def _bars(years: set[int], axis: range) -> list[TimelineBar]:
    return [_bar(first, last, axis) for first, last in year_ranges(years)]


def _bar(first: int, last: int, axis: range) -> TimelineBar:
    start = (first - axis.start) / len(axis)
    width = (last - first + 1) / len(axis)
    label = f"{first}–{last}" if first < last else str(first)
    return TimelineBar(f"{start:.3%}", f"{width:.3%}", label)
