"""Chooses the records that a run looks at, and prepares each for writing. Use it inside a snapshot."""

import hashlib
import sys
from collections.abc import Iterator
from importlib.metadata import version

from exports.models import ExportRun, Sent
from exports.pipeline.parts import PartMaker
from exports.pipeline.profiles import converter
from exports.pipeline.report import Counts, ExportReport, Omission
from exports.pipeline.selection import Selected, Selection, batches
from exports.pipeline.stamps import Stamper
from exports.pipeline.suffixes import records_sharing_a_shelfmark
from exports.runs.announcing import Announcer, FileSection
from exports.runs.ledger import SentRecord, sent_records
from exports.runs.spool import Prepared, Reported
from holdings.i18n import say
from holdings.models import Record
from holdings.unimarc.derived.release import release_digest
from holdings.unimarc.text import printable


def reported(omission: Omission) -> Reported:
    """Returns the omission as printable text, in the current language."""
    return Reported(omission.record_pk, omission.copy_pk, printable(omission.name), printable(say(omission.reason)))


class Preparer:
    def __init__(self, run: ExportRun) -> None:
        self._run = run
        self._options = run.options
        self._selection = Selection(self._options)
        self._omissions: list[Omission] = []
        self._report = ExportReport(self._omissions.append)
        self._maker = PartMaker(self._options, self._report)
        self.stamper = Stamper(self._options, run.created_at)
        # A record that has not changed may leave otherwise under other options, other rules or another release.
        self.fingerprint = hashlib.sha256(
            f"{self._options!r} {release_digest()} {version('rayonnage')}".encode()
        ).hexdigest()[:32]

    def candidates(self, first: int = 0, last: int = sys.maxsize) -> list[int]:
        """Returns the primary keys, from `first` to `last`, of the records that the run must look at."""
        schedule = self._run.schedule if self._run.is_tracked else None
        sent = Sent.objects.filter(schedule=schedule, record__gte=first, record__lte=last)
        if schedule and not self._run.is_full and schedule.fingerprint == self.fingerprint:
            pks = {pk for pk in self.changed_since(schedule.mark or 0) if first <= pk <= last}
            sent = sent.filter(is_due=True)
        else:
            pks = set(self._selection.records.filter(pk__range=(first, last)).values_list("pk", flat=True))

        return sorted(pks.union(sent.values_list("record", flat=True)))

    def changed_since(self, mark: int) -> set[int]:
        """Returns the primary keys of the records that have changed since the revision `mark`.

        For the CCFr, a change also reaches the `$5` of the other copies that have, or had, the same shelfmark.
        """
        changed = set(Record.objects.filter(changed_in__gt=mark).values_list("pk", flat=True))
        return changed | records_sharing_a_shelfmark(mark) if changed and self._options.profile == "ccfr" else changed

    def prepare(self, pks: list[int]) -> Iterator[Prepared | None]:
        """Yields one result for each record, which is None where there is nothing to say."""
        if not pks:
            return

        self._convert = converter(self._options, self._report)
        for batch in batches(pks):
            held = sent_records(self._run, batch) if self._run.is_tracked else {}
            for source in self._selection.read(batch):
                if self._run.is_tracked:
                    yield self._announced(source, held.get(source.pk, SentRecord()))
                elif source.is_in_scope:
                    parts = self._maker.parts(source, self.stamper.stamped(source, self._convert(source)))
                    yield Prepared(
                        source.pk, FileSection.NO_DELETION, source.control_number, parts, *self._taken(), None
                    )
                else:
                    yield None

    def _announced(self, source: Selected, before: SentRecord) -> Prepared | None:
        """Prepares a record for a destination whose holdings are known."""
        if not source.is_in_scope and not before.digest:
            if before.is_empty:
                return None
            # The destination never had it, so there is only the ledger's row to drop.
            return Prepared(source.pk, FileSection.NO_DELETION, "", [], *self._taken(), SentRecord())

        record = self._convert(source)
        if not source.is_in_scope:
            self._taken()  # Nobody need repair a record that is only being withdrawn.

        announcer = Announcer(self._options, self._maker, self.stamper, self._report, self._run.is_full)
        parts, after, section = announcer.announce(source, record, before)
        after = after._replace(held_back=self._report.held_back)

        counts, omissions = self._taken()
        if not parts:
            counts = Counts({name: counts.totals.get(name, 0) for name in ("held_back", "without_copies")}, {})

        changes_ledger = bool(parts) or after != before
        return Prepared(
            source.pk, section, source.control_number, parts, counts, omissions, after if changes_ledger else None
        )

    def _taken(self) -> tuple[Counts, list[Reported]]:
        """Returns the counts and the omissions since the last call, and resets them."""
        omissions = [*map(reported, self._omissions)]
        self._omissions.clear()
        return self._report.take_counts(), omissions
