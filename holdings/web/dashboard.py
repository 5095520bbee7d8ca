"""The figures of the home page. Each is the count of a list of copies, and has that list's address."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple
from urllib.parse import urlencode

from django.db.models import Q, Sum
from django.utils import timezone
from django.utils.translation import gettext as _

from holdings.catalogue.lists import choices, finding_counts
from holdings.catalogue.lists.filters import DUPLICATE_BARCODE, NONE
from holdings.models import DoubleBarcode, Tally, YearTally
from holdings.models.catalogue import CopyStatus
from holdings.unimarc.copies.repairs import repair_for
from holdings.unimarc.copies.shelving import LEVEL_SEPARATOR, enclosing_locations

_YEARS_SHOWN = 8
_LOCATION_LEVELS = 3


class Figure(NamedTuple):
    label: str
    number: int
    # The query of the list of the copies that it counts.
    query: str
    # The width of its bar, in hundredths of the longest.
    width: int = 0
    can_be_repaired: bool = False


def _with_widths(figures: list[Figure], longest: int = 0) -> list[Figure]:
    """Gives each figure its bar. `longest` is the number that takes the full width: by default, the largest here."""
    if not longest:
        longest = max((figure.number for figure in figures), default=0)
    if not longest:
        return figures
    return [figure._replace(width=math.ceil(100 * figure.number / longest)) for figure in figures]


def _counts_at_first_distinct_level(count_by_location: Mapping[str, int]) -> Counter[str]:
    """Adds up locations by site. If that leaves a single one, it does so by section, and then by shelving place."""
    counts = Counter[str]()
    for depth in range(1, _LOCATION_LEVELS + 1):
        counts = Counter[str]()
        for name, count in count_by_location.items():
            levels = name.split(LEVEL_SEPARATOR)
            counts[LEVEL_SEPARATOR.join(levels[:depth])] += count
        if len(counts) > 1:
            break
    return counts


class Overview:
    """Counts copies from the tallies. `library` is an RCR, `choices.MANAGED`, or empty for the whole catalogue."""

    def __init__(self, library: str) -> None:
        self._library_filter = {"library": library} if library else {}
        self._in_libraries = Q(library__in=choices.libraries_named(library)) if library else Q()
        self._tallies = Tally.objects.live().filter(self._in_libraries)

    def _figure(self, label: object, number: int, **filters: str) -> Figure:
        return Figure(str(label), number, urlencode(self._library_filter | filters))

    def headlines(self) -> list[Figure]:
        """Counts all copies, those that a national export takes and holds back, and those of each unusual status."""
        count_by_status = Counter[str]()
        held_back = 0
        for status, is_held_back, count in self._tallies.values_list("status", "is_held_back").annotate(Sum("count")):
            count_by_status[status] += count
            if is_held_back:
                held_back += count

        total = count_by_status.total()
        figures = [
            self._figure(_("Copies"), total),
            self._figure(_("Ready for a national export"), total - held_back, held_back="0"),
            self._figure(_("Held back"), held_back, held_back="1"),
        ]
        for status in CopyStatus:
            if status != CopyStatus.HELD and count_by_status[status]:
                figures.append(self._figure(status.label, count_by_status[status], status=status))
        return figures

    def by_location(self) -> list[Figure]:
        """Counts copies by location, at the first level that tells them apart."""
        count_by_location = self._tallies.by("location")
        without_location = count_by_location.pop("", 0)
        counts = _counts_at_first_distinct_level(count_by_location)

        # The list of a location includes the locations below it, so its figure does too.
        totals = Counter[str]()
        for name, count in counts.items():
            for enclosing in enclosing_locations(name):
                if enclosing in counts:
                    totals[enclosing] += count

        figures = [self._figure(name, count, location=name) for name, count in totals.most_common()]
        if without_location:
            figures.append(self._figure(_("No location"), without_location, location=NONE))
        return _with_widths(figures)

    def by_kind(self) -> list[Figure]:
        """Counts copies by kind of document."""
        counts = self._tallies.by("kind")
        labels = choices.kinds()

        figures = []
        for kind, count in counts.most_common():
            label = labels.get(kind)
            if not label:
                label = _("Other (leader/06 “%(code)s”)") % {"code": kind[0]}
            figures.append(self._figure(label, count, kind=kind))
        return _with_widths(figures)

    def by_year(self) -> list[tuple[Figure, Figure]]:
        """Counts additions and withdrawals, for the last years that have any. The latest year comes first."""
        this_year = timezone.localdate().year
        rows = YearTally.objects.filter(self._in_libraries).values_list("year").annotate(Sum("added"), Sum("withdrawn"))

        added_by_year = {}
        withdrawn_by_year = {}
        for year, added, withdrawn in rows:
            if year and year <= this_year and (added or withdrawn):
                added_by_year[year] = added
                withdrawn_by_year[year] = withdrawn

        additions = []
        withdrawals = []
        for year in sorted(added_by_year, reverse=True)[:_YEARS_SHOWN]:
            period = {"since": f"{year:04}-01-01", "until": f"{year:04}-12-31"}
            additions.append(self._figure(year, added_by_year[year], status="ever", date="entered", **period))
            withdrawals.append(
                self._figure(year, withdrawn_by_year[year], status="withdrawn", date="withdrawn", **period)
            )

        # The two columns share one scale.
        longest = max((figure.number for figure in additions + withdrawals), default=0)
        return list(zip(_with_widths(additions, longest), _with_widths(withdrawals, longest), strict=True))

    def by_finding(self) -> list[Figure]:
        """Counts the copies that have each finding."""
        # A duplicate barcode is a fault of two copies together, so the tallies do not have it.
        duplicates = DoubleBarcode.objects.filter(self._in_libraries).aggregate(total=Sum("count", default=0))
        counts = finding_counts.count_by_name(self._tallies.by("findings").items())
        # Adding counters also drops the counts of zero.
        counts += Counter({DUPLICATE_BARCODE: duplicates["total"]})

        figures = []
        for name, count in counts.most_common():
            figure = self._figure(finding_counts.label(name), count, finding=name)
            figures.append(figure._replace(can_be_repaired=bool(repair_for(name))))
        return _with_widths(figures)
