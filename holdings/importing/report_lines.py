"""The lines of an import's report, gathered as it goes. Only the first of each kind are kept."""

from collections import Counter

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from holdings.i18n import say
from holdings.models import Change, Copy, ImportJob, ImportLine, Record
from holdings.models.imports import Kind, Step
from holdings.unimarc.messages import Message
from holdings.unimarc.text import printable
from holdings.writing import Writer

MOST_OF_A_KIND = 5000


class ReportLines:
    def __init__(self, job: ImportJob) -> None:
        self._job = job
        self._count_by_kind: Counter[str] = Counter()
        # They are not saved yet.
        self.kept: list[ImportLine] = []

    def kinds_cut_short(self) -> list[str]:
        return [kind for kind, count in self._count_by_kind.items() if count > MOST_OF_A_KIND]

    def add_notice(self, message: Message) -> None:
        if self._reserve_line(Kind.NOTICE):
            self._add(Kind.NOTICE, None, say(message))

    def add_reject(self, message: Message) -> None:
        if self._reserve_line(Kind.REJECTED):
            self._add(Kind.REJECTED, None, say(message))

    def add_left_alone(self, subject: Record | Copy, reason: Message) -> None:
        if self._reserve_line(Kind.NOTICE):
            self._add(Kind.NOTICE, subject, say(reason))

    def add_written(self, writer: Writer) -> None:
        """Adds the lines for what one transaction wrote. What was deleted and comes back counts as created."""
        created: list[object] = list(writer.created)
        updates = []
        for change in writer.changes:
            if _is_revival(change):
                created.append(_subject_of(change))
            else:
                updates.append(change)

        self._add_bulk_created(writer)
        self._add_created(created)
        self._add_updates(updates)

    def _add_bulk_created(self, writer: Writer) -> None:
        for pk, row in writer.bulk_created.items():
            if row.columns and self._reserve_line(Kind.CREATED):
                record = Record(pk=pk, control_number=row.number, title=row.columns.title)
                self._add_new_record(record, len(row.copies))

    def _add_created(self, created: list[object]) -> None:
        """Adds a line for each new record, and for each new copy of a record that was already there."""
        new_records = {record.pk: record for record in created if isinstance(record, Record)}
        new_copies = [copy for copy in created if isinstance(copy, Copy)]
        copy_counts = Counter(copy.record.pk for copy in new_copies)

        for pk, record in new_records.items():
            if self._reserve_line(Kind.CREATED):
                self._add_new_record(record, copy_counts[pk])
        for copy in new_copies:
            if copy.record.pk not in new_records and self._reserve_line(Kind.UPDATED):
                self._add(Kind.UPDATED, copy, _("New copy"), after=copy.packed_zones)

    def _add_new_record(self, record: Record, copy_count: int) -> None:
        text = ngettext("%(count)s copy", "%(count)s copies", copy_count) % {"count": copy_count}
        self._add(Kind.CREATED, record, text)

    def _add_updates(self, changes: list[Change]) -> None:
        for change in changes:
            if self._reserve_line(Kind.UPDATED):
                before = change.before["packed_zones"]
                after = change.after["packed_zones"]
                self._add(Kind.UPDATED, _subject_of(change), _describe_change(change), before, after)

    def _reserve_line(self, kind: Kind) -> bool:
        """Counts one more line of this kind, and returns whether there is room to keep it."""
        self._count_by_kind[kind] += 1
        return self._count_by_kind[kind] <= MOST_OF_A_KIND

    def _add(self, kind: Kind, subject: Record | Copy | None, text: str, before: str = "", after: str = "") -> None:
        line = ImportLine(job=self._job, kind=kind, text=printable(text), before=before, after=after)
        if isinstance(subject, Copy):
            self._set_subject(line, subject.record, subject)
        elif subject:
            self._set_subject(line, subject, None)
        self.kept.append(line)

    def _set_subject(self, line: ImportLine, record: Record, copy: Copy | None) -> None:
        names = [record.title, record.control_number]
        if copy:
            names.append(copy.name)
        line.name = " · ".join(name for name in names if name)

        # What a preview creates is rolled back, so its lines link to nothing.
        if self._job.step != Step.PREVIEW:
            line.record_id = record.pk
            line.copy_id = copy.pk if copy else None


def _subject_of(change: Change) -> Record | Copy:
    if change.copy:
        return change.copy
    return change.record


def _is_revival(change: Change) -> bool:
    return bool(change.before.get("is_deleted") and not change.after["is_deleted"])


def _describe_change(change: Change) -> str:
    """Says what the zones before and after do not show."""
    if change.after["is_deleted"]:
        return _("Deleted.")
    if change.after.get("merged_into_id"):
        return _("Merged into another record.")
    if change.before.get("record_id") != change.after.get("record_id"):
        return _("Moved with a merge of records.")

    old_leader = change.before.get("leader")
    new_leader = change.after.get("leader")
    if old_leader != new_leader:
        return f"LDR {old_leader} → {new_leader}"
    return ""
