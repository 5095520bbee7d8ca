"""The report: worked out afresh while a stocktake is open, and kept as it was once it is closed."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from itertools import groupby
from typing import NamedTuple

from django.utils import timezone

from holdings.deposits.models import Line as DepositLine
from holdings.models import Copy
from holdings.models.catalogue import CopyStatus
from holdings.stocktake.models import Stocktake
from holdings.stocktake.order import positions_out_of_order
from holdings.stocktake.scanning import scans_of, while_open
from holdings.stocktake.verdicts import MISPLACED, UNKNOWN, ScanVerdict, bearers_or_former, verdicts, without_zones
from holdings.unimarc.copies.shelf_order import has_shelfmark

_LIST_OF = dict.fromkeys(MISPLACED, "misplaced") | dict.fromkeys(UNKNOWN, "unknown")


class ReportLine(NamedTuple):
    """It holds no translated text, since it may be frozen."""

    code: str
    verdict: str = ""
    # The copy that was scanned just before, by which to find this one on the shelf.
    after: str = ""
    copy: int | None = None
    title: str = ""
    shelfmark: str = ""
    location: str = ""
    # Only another one.
    library: str = ""

    @property
    def remark(self) -> str:
        says_more_than_its_list = self.verdict in (*MISPLACED, ScanVerdict.ISBN, ScanVerdict.KEYBOARD)
        return str(ScanVerdict(self.verdict).label) if says_more_than_its_list else ""


class Report(NamedTuple):
    # Of the copies in the scope, those that were scanned.
    seen: int
    # By the names of `lists.LISTS`.
    lists: dict[str, list[ReportLine]]

    @property
    def due(self) -> int:
        return self.seen + len(self.lists.get("missing", ()))


def report_of(stocktake: Stocktake) -> Report:
    if stocktake.closed_at and stocktake.frozen_report:
        seen, lists = stocktake.frozen_report
        return Report(seen, {name: [ReportLine(*line) for line in lines] for name, lines in lists.items()})
    return _fresh_report(stocktake)


def close(stocktake: Stocktake) -> None:
    with while_open(stocktake):
        row = Stocktake.objects.filter(pk=stocktake.pk)
        row.update(closed_at=timezone.now(), frozen_report=_fresh_report(stocktake))


def reopen(stocktake: Stocktake) -> None:
    Stocktake.objects.filter(pk=stocktake.pk).update(closed_at=None, frozen_report=None)


def still_unseen(pk: int) -> set[int]:
    """The copies that a batch of missing ones may still withdraw."""
    stocktake = Stocktake.objects.filter(pk=pk).first()
    lists = _fresh_report(stocktake)[1] if stocktake else {}
    return {line.copy for name in ("missing", "lost") for line in lists.get(name, ()) if line.copy}


def _fresh_report(stocktake: Stocktake) -> Report:
    scans = list(scans_of(stocktake).order_by("round", "pk").values_list("round", "code", "copy"))
    found = bearers_or_former(stocktake, {code: copy for _, code, copy in scans})
    judged = {code: verdicts(stocktake, code, found.get(code, [])) for _, code, _ in scans}
    here = {code: found[code][0] for code in found if _is_shelved_here(judged[code])}
    rounds = [[code for _, code, _ in some] for _, some in groupby(scans, lambda scan: scan[0])]
    after = dict(pair for codes in rounds for pair in _neighbours(codes, here))

    lines: dict[str, dict[int | str, ReportLine]] = defaultdict(dict)
    for code, its_verdicts in judged.items():
        for verdict in (one for one in its_verdicts if one != ScanVerdict.FOUND):
            listed = lines[_LIST_OF.get(verdict, verdict.value)]
            if code not in found:
                listed[code] = ReportLine(code, verdict, after.get(code, ""))
            for copy in found.get(code, ()):
                listed[copy.pk] = _line(stocktake, copy, code, verdict, after.get(code, ""))
    for code, neighbour in _out_of_order(rounds, here):
        lines["disordered"][here[code].pk] = _line(stocktake, here[code], code, after=neighbour)

    in_scope, expected = set(stocktake.copies().values_list("pk", flat=True)), set(stocktake.expected)
    scanned = {copy.pk for copies in found.values() for copy in copies}
    unseen = without_zones(Copy.objects.all()).exclude(status=CopyStatus.BORROWED).in_bulk(in_scope - scanned).values()
    # A re-import or a restore can take the dates from a copy that is still away.
    away = set(DepositLine.objects.out().exclude(deposit__sent_on=None).values_list("copy", flat=True))
    for copy in sorted(unseen, key=lambda copy: (copy.location, copy.shelf_key, copy.pk)):
        lines["lent" if copy.pk in away else _why_unseen(copy, expected)][copy.pk] = _line(
            stocktake, copy, copy.barcode
        )
    seen = len(in_scope & {copies[0].pk for copies in found.values() if len(copies) == 1})
    return Report(seen, {name: list(listed.values()) for name, listed in lines.items()})


def _is_shelved_here(its_verdicts: list[ScanVerdict]) -> bool:
    return its_verdicts[-1] in (ScanVerdict.FOUND, ScanVerdict.RECOVERED, ScanVerdict.RETURNED)


def _why_unseen(copy: Copy, expected: Container[int]) -> str:
    if copy.status == CopyStatus.LENT:
        return "lent"
    if copy.status == CopyStatus.MISSING:
        return "lost"
    if not copy.barcode:
        return "unlabelled"
    return "missing" if copy.pk in expected else "arrived"


def _neighbours(codes: list[str], here: Mapping[str, Copy]) -> Iterator[tuple[str, str]]:
    last = None
    for code in codes:
        if last and here.get(code) is not last:
            yield code, f"{last.name} ({last.barcode or last.identifier})"
        last = here.get(code, last)


def _out_of_order(rounds: list[list[str]], here: Mapping[str, Copy]) -> Iterator[tuple[str, str]]:
    """A copy scanned once in its place is cleared: it was put back, or only scanned again to make sure."""
    blamed, cleared = dict[str, str](), set[int]()
    for codes in rounds:
        filed = (code for code in codes if code in here and has_shelfmark(here[code].shelf_key))
        shelf = [next(same) for _, same in groupby(filed, lambda code: here[code].pk)]
        places = positions_out_of_order([here[code].shelf_key for code in shelf])
        after = dict(_neighbours(shelf, here)) if places else {}
        blamed |= {shelf[at]: after.get(shelf[at], "") for at in sorted(places)}
        cleared |= {here[code].pk for at, code in enumerate(shelf) if at not in places}
    return ((code, neighbour) for code, neighbour in blamed.items() if here[code].pk not in cleared)


def _line(stocktake: Stocktake, copy: Copy, code: str, verdict: str = "", after: str = "") -> ReportLine:
    library = "" if copy.library_id == stocktake.library_id else str(copy.library)
    shelfmark = f"{copy.shelfmark} {copy.volume}".strip()
    return ReportLine(code, verdict, after, copy.pk, str(copy.record), shelfmark, copy.location, library)
