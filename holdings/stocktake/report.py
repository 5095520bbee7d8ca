"""The report of a stocktake. It is worked out afresh while the stocktake is open, and frozen when it is closed."""

from collections import defaultdict
from collections.abc import Container, Mapping
from typing import NamedTuple

from django.utils import timezone

from holdings.deposits.models import Line as DepositLine
from holdings.models import Copy
from holdings.models.catalogue import CopyStatus
from holdings.stocktake.models import Stocktake
from holdings.stocktake.order import positions_out_of_order
from holdings.stocktake.outcomes import (
    MISPLACED_OUTCOMES,
    UNKNOWN_OUTCOMES,
    ScanOutcome,
    find_scanned_copies,
    judge_scan,
    without_zones,
)
from holdings.stocktake.scanning import scans_of, while_open
from holdings.unimarc.copies.shelf_order import has_shelfmark

# The lists whose copies a batch may withdraw.
WITHDRAWABLE_LISTS = ("missing", "lost")

# A copy whose mildest outcome is one of these is in the scope, so its position on the shelf can be judged.
_IN_SCOPE_OUTCOMES = (ScanOutcome.FOUND, ScanOutcome.RECOVERED, ScanOutcome.RETURNED)


class ReportLine(NamedTuple):
    """One copy, or one unknown code, in a list of the report.

    A frozen report stores it as a JSON list. So its fields keep their order, and it holds no translated text.
    """

    code: str
    outcome: str = ""
    # The copy that was scanned just before, by which to find this one on the shelf.
    after: str = ""
    copy: int | None = None
    title: str = ""
    shelfmark: str = ""
    location: str = ""
    # It is empty for the stocktake's own library.
    library: str = ""

    @property
    def remark(self) -> str:
        """The outcome in words, if it says more than the title of its list does."""
        if self.outcome in (*MISPLACED_OUTCOMES, ScanOutcome.ISBN, ScanOutcome.KEYBOARD):
            return str(ScanOutcome(self.outcome).label)
        return ""


class Report(NamedTuple):
    # How many copies of the scope were scanned.
    seen: int
    # By the names of `lists.LISTS`. An empty list is left out.
    lists: dict[str, list[ReportLine]]

    @property
    def due(self) -> int:
        """How many copies should have been scanned."""
        return self.seen + len(self.lists.get("missing", ()))


def report_of(stocktake: Stocktake) -> Report:
    if not stocktake.closed_at or not stocktake.frozen_report:
        return _ReportBuilder(stocktake).build()

    seen, frozen_lists = stocktake.frozen_report
    lists = {}
    for name, frozen_lines in frozen_lists.items():
        lists[name] = [ReportLine(*values) for values in frozen_lines]
    return Report(seen, lists)


def close(stocktake: Stocktake) -> None:
    """Closes the stocktake, and freezes its report."""
    with while_open(stocktake):
        closed_at = timezone.now()
        report = _ReportBuilder(stocktake).build()
        Stocktake.objects.filter(pk=stocktake.pk).update(closed_at=closed_at, frozen_report=report)


def reopen(stocktake: Stocktake) -> None:
    Stocktake.objects.filter(pk=stocktake.pk).update(closed_at=None, frozen_report=None)


def still_unseen(stocktake_pk: int) -> set[int]:
    """Returns the primary keys of the copies that are still missing or lost. It guards a batch that withdraws them."""
    stocktake = Stocktake.objects.filter(pk=stocktake_pk).first()
    if not stocktake:
        return set()

    report = _ReportBuilder(stocktake).build()
    pks: set[int] = set()
    for name in WITHDRAWABLE_LISTS:
        pks.update(line.copy for line in report.lists.get(name, ()) if line.copy)
    return pks


class _ReportBuilder:
    """Works out a report from the scans, and from the catalogue as it is now."""

    def __init__(self, stocktake: Stocktake) -> None:
        self._stocktake = stocktake

        codes_by_round_pk = defaultdict(list)
        copy_pk_by_code = {}
        scans = scans_of(stocktake).order_by("round", "pk")
        for round_pk, code, copy_pk in scans.values_list("round", "code", "copy"):
            codes_by_round_pk[round_pk].append(code)
            copy_pk_by_code[code] = copy_pk

        # The codes of each round, in the order of their scans.
        self._rounds: list[list[str]] = list(codes_by_round_pk.values())
        self._copies_with_code = find_scanned_copies(stocktake, copy_pk_by_code)

        self._outcomes_by_code: dict[str, list[ScanOutcome]] = {}
        # The scanned copies that belong on these shelves, by code.
        self._shelved: dict[str, Copy] = {}
        for code in copy_pk_by_code:
            copies = self._copies_with_code.get(code, [])
            outcomes = judge_scan(stocktake, code, copies)
            self._outcomes_by_code[code] = outcomes
            if outcomes[-1] in _IN_SCOPE_OUTCOMES:
                self._shelved[code] = copies[0]

        # The lines of each list, by primary key of copy or by unknown code, so that none is there twice.
        self._lists: dict[str, dict[int | str, ReportLine]] = defaultdict(dict)

    def build(self) -> Report:
        self._list_faulty_scans()
        self._list_copies_out_of_order()

        pks_in_scope = set(self._stocktake.copies().values_list("pk", flat=True))
        self._list_unseen_copies(pks_in_scope)

        # A code that several copies have does not tell which of them was seen.
        seen_pks = {copies[0].pk for copies in self._copies_with_code.values() if len(copies) == 1}
        lists = {name: list(lines.values()) for name, lines in self._lists.items()}
        return Report(seen=len(pks_in_scope & seen_pks), lists=lists)

    def _list_faulty_scans(self) -> None:
        """Puts each scanned code in the list of each of its outcomes, unless its copy simply belongs here."""
        neighbour_by_code: dict[str, str] = {}
        for codes in self._rounds:
            neighbour_by_code.update(_neighbours(codes, self._shelved))

        for code, outcomes in self._outcomes_by_code.items():
            neighbour = neighbour_by_code.get(code, "")
            for outcome in outcomes:
                if outcome == ScanOutcome.FOUND:
                    continue

                list_name = _list_for_outcome(outcome)
                if code in self._copies_with_code:
                    for copy in self._copies_with_code[code]:
                        self._add_copy(list_name, copy, code, outcome, neighbour)
                else:
                    self._lists[list_name][code] = ReportLine(code, outcome, neighbour)

    def _list_copies_out_of_order(self) -> None:
        """Lists the copies that are out of order in a round.

        A copy that is scanned once in its right position is cleared: it was put back, or scanned again to make sure.
        """
        neighbour_by_stray_code = {}
        cleared_pks = set()
        for codes in self._rounds:
            shelf = self._codes_to_judge(codes)
            strays = positions_out_of_order([self._shelved[code].shelf_key for code in shelf])
            neighbour_by_code = _neighbours(shelf, self._shelved) if strays else {}

            for position, code in enumerate(shelf):
                if position in strays:
                    neighbour_by_stray_code[code] = neighbour_by_code.get(code, "")
                else:
                    cleared_pks.add(self._shelved[code].pk)

        for code, neighbour in neighbour_by_stray_code.items():
            copy = self._shelved[code]
            if copy.pk not in cleared_pks:
                self._add_copy("disordered", copy, code, neighbour=neighbour)

    def _codes_to_judge(self, codes: list[str]) -> list[str]:
        """Keeps the codes of a round whose order can be judged. A copy that is scanned twice in a row counts once."""
        kept = []
        previous_pk = None
        for code in codes:
            copy = self._shelved.get(code)
            if copy and has_shelfmark(copy.shelf_key) and copy.pk != previous_pk:
                kept.append(code)
                previous_pk = copy.pk
        return kept

    def _list_unseen_copies(self, pks_in_scope: set[int]) -> None:
        """Puts each copy of the scope that was not scanned in the list that says why, in the order of the shelves."""
        unseen_pks = set(pks_in_scope)
        for copies in self._copies_with_code.values():
            unseen_pks.difference_update(copy.pk for copy in copies)
        unseen_by_pk = without_zones(Copy.objects.all()).exclude(status=CopyStatus.BORROWED).in_bulk(unseen_pks)

        # The status of a copy is not enough: a re-import or a restore can take the dates from one that is still away.
        sent_lines = DepositLine.objects.out().exclude(deposit__sent_on=None)
        away_pks = set(sent_lines.values_list("copy", flat=True))
        expected_pks = set(self._stocktake.expected)

        for copy in sorted(unseen_by_pk.values(), key=lambda copy: (copy.location, copy.shelf_key, copy.pk)):
            self._add_copy(_list_for_unseen_copy(copy, away_pks, expected_pks), copy, copy.barcode)

    def _add_copy(self, list_name: str, copy: Copy, code: str, outcome: str = "", neighbour: str = "") -> None:
        is_ours = copy.library_id == self._stocktake.library_id
        self._lists[list_name][copy.pk] = ReportLine(
            code=code,
            outcome=outcome,
            after=neighbour,
            copy=copy.pk,
            title=str(copy.record),
            shelfmark=f"{copy.shelfmark} {copy.volume}".strip(),
            location=copy.location,
            library="" if is_ours else str(copy.library),
        )


def _list_for_outcome(outcome: ScanOutcome) -> str:
    if outcome in MISPLACED_OUTCOMES:
        return "misplaced"
    if outcome in UNKNOWN_OUTCOMES:
        return "unknown"
    return outcome.value


def _list_for_unseen_copy(copy: Copy, away_pks: Container[int], expected_pks: Container[int]) -> str:
    if copy.pk in away_pks or copy.status == CopyStatus.LENT:
        return "lent"
    if copy.status == CopyStatus.MISSING:
        return "lost"
    if not copy.barcode:
        return "unlabelled"
    if copy.pk in expected_pks:
        return "missing"
    return "arrived"


def _neighbours(codes: list[str], shelved: Mapping[str, Copy]) -> dict[str, str]:
    """For each code of a round, names the last copy that was scanned before it and belongs on these shelves."""
    neighbour_by_code = {}
    previous = None
    for code in codes:
        copy = shelved.get(code)
        if previous and copy is not previous:
            neighbour_by_code[code] = f"{previous.name} ({previous.barcode or previous.identifier})"
        if copy:
            previous = copy
    return neighbour_by_code
