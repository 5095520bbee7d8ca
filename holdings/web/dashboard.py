"""The figures of the home page. Each is the count of a list of copies, and has that list's address."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple
from urllib.parse import urlencode

from django.db.models import Q, Sum
from django.utils import timezone
from django.utils.translation import gettext as _

from holdings.catalogue.lists import choices, finding_counts
from holdings.catalogue.lists.filters import DOUBLE_BARCODE, NONE
from holdings.models import DoubleBarcode, Tally, YearTally
from holdings.models.catalogue import CopyStatus
from holdings.unimarc.copies.repairs import repair_for
from holdings.unimarc.copies.shelving import LEVEL_SEPARATOR, enclosing_locations

_YEARS = 8


class Figure(NamedTuple):
    label: str
    number: int
    query: str
    # Of its bar, in hundredths of the longest.
    width: int = 0
    can_be_mended: bool = False


def _drawn(figures: Iterable[Figure], longest: int = 0) -> list[Figure]:
    found = list(figures)
    longest = longest or max((figure.number for figure in found), default=0)
    return [figure._replace(width=-(-100 * figure.number // (longest or 1))) for figure in found]


class Overview:
    """`library` is an RCR, `choices.MANAGED`, or empty for the whole catalogue."""

    def __init__(self, library: str) -> None:
        self._scope = {"library": library} if library else {}
        self._within = Q(library__in=choices.libraries_named(library)) if library else Q()
        self._live = Tally.objects.live().filter(self._within)

    def _figure(self, label: object, number: int, **filters: str) -> Figure:
        return Figure(str(label), number, urlencode(self._scope | filters))

    def headlines(self) -> list[Figure]:
        statuses, held_back = Counter[str](), 0
        for status, is_held_back, count in self._live.values_list("status", "is_held_back").annotate(Sum("count")):
            statuses[status] += count
            held_back += count * is_held_back
        unusual = (status for status in CopyStatus if status != CopyStatus.HELD and statuses[status])
        return [
            self._figure(_("Copies"), statuses.total()),
            self._figure(_("Ready for a national export"), statuses.total() - held_back, held_back="0"),
            self._figure(_("Held back"), held_back, held_back="1"),
            *(self._figure(status.label, statuses[status], status=status) for status in unusual),
        ]

    def by_location(self) -> list[Figure]:
        """At the first level that tells them apart."""
        found = self._live.by("location")
        unplaced, counts = found.pop("", 0), Counter[str]()
        for depth in (1, 2, 3):
            if len(counts) < 2:
                counts.clear()
                for name, count in found.items():
                    counts[LEVEL_SEPARATOR.join(name.split(LEVEL_SEPARATOR)[:depth])] += count
        # A list of a location takes in those below it.
        whole = Counter[str]()
        for name, count in counts.items():
            whole.update({path: count for path in enclosing_locations(name) if path in counts})
        figures = [self._figure(name, count, location=name) for name, count in whole.most_common()]
        return _drawn([*figures, *([self._figure(_("No location"), unplaced, location=NONE)] if unplaced else [])])

    def by_kind(self) -> list[Figure]:
        counts, labels = self._live.by("kind"), choices.kinds()
        unknown = _("Other (leader/06 “%(code)s”)")
        return _drawn(
            self._figure(labels.get(kind) or unknown % {"code": kind[0]}, count, kind=kind)
            for kind, count in counts.most_common()
        )

    def by_year(self) -> list[tuple[Figure, Figure]]:
        """Additions and withdrawals, for the last years that have any."""
        rows = list(YearTally.objects.filter(self._within).values_list("year").annotate(Sum("added"), Sum("withdrawn")))
        added = {year: count for year, count, _gone in rows if count}
        withdrawn = {year: count for year, _come, count in rows if count}
        years = sorted(year for year in {*added, *withdrawn} if year and year <= timezone.localdate().year)[-_YEARS:]
        longest = max((max(added.get(year, 0), withdrawn.get(year, 0)) for year in years), default=0)

        def column(counts: dict[int, int], **filters: str) -> list[Figure]:
            spans = ({"since": f"{year:04}-01-01", "until": f"{year:04}-12-31"} for year in years)
            return _drawn(
                (self._figure(y, counts.get(y, 0), **filters, **span) for y, span in zip(years, spans, strict=True)),
                longest,
            )

        columns = column(added, status="ever", date="entered"), column(withdrawn, status="withdrawn", date="withdrawn")
        return list(zip(*columns, strict=True))[::-1]

    def by_finding(self) -> list[Figure]:
        doubled = DoubleBarcode.objects.filter(self._within).aggregate(total=Sum("count"))["total"]
        counts = finding_counts.count_by_name(self._live.by("findings").items()) + Counter(
            {DOUBLE_BARCODE: doubled or 0}
        )
        return _drawn(
            self._figure(finding_counts.label(name), count, finding=name)._replace(can_be_mended=bool(repair_for(name)))
            for name, count in counts.most_common()
        )
