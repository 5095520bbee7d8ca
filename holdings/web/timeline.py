"""The years of a serial that each library holds, laid out for a drawing."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from django.utils import timezone

from holdings.models import Copy, Library, Record
from holdings.unimarc.descriptions.kinds import is_serial
from holdings.unimarc.record import unpack
from holdings.unimarc.serials.years import held_years, incomplete_years, last_year, year_ranges

_MOST_TICKS = 10


class TimelineBar(NamedTuple):
    # As SVG reads them: percentages of the width, with a point whatever the language.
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


def timeline(record: Record, shown: Sequence[Copy]) -> Timeline | None:
    """For the libraries of the copies shown, from all their copies. A year that one copy has whole is whole."""
    if not is_serial(record.leader):
        return None
    until = last_year(record.zones, timezone.localdate().year)
    libraries = {copy.library_id: copy.library for copy in shown}
    held: dict[int, set[int]] = {pk: set() for pk in libraries}
    whole: dict[int, set[int]] = {pk: set() for pk in libraries}
    for pk, packed in record.copies.live().filter(library__in=list(libraries)).values_list("library", "packed_zones"):
        years = held_years(zones := unpack(packed), until)
        held[pk] |= years
        whole[pk] |= years - incomplete_years(zones, until)
    if not (every := set[int]().union(*held.values())):
        return None
    first, length = min(every), max(every) - min(every) + 1

    def bars(found: Iterable[tuple[int, int]]) -> list[TimelineBar]:
        return [
            TimelineBar(f"{(a - first) / length:.3%}", f"{(b - a + 1) / length:.3%}", f"{a}–{b}" if a < b else str(a))
            for a, b in found
        ]

    step = next(step for step in (1, 2, 5, 10, 20, 50, 100) if length <= step * _MOST_TICKS)
    ticks = bars((year, year) for year in range(first, first + length) if year % step == 0)
    return Timeline(
        ticks,
        [
            TimelineRow(libraries[pk], bars(year_ranges(years)), bars(year_ranges(years - whole[pk])))
            for pk, years in held.items()
        ],
    )
