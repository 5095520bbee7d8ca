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
        self._counts = Counter[str]()
        self.kept: list[ImportLine] = []

    def _has_room(self, kind: Kind) -> bool:
        self._counts[kind] += 1
        return self._counts[kind] <= MOST_OF_A_KIND

    def cut_short(self) -> list[str]:
        return [kind for kind, count in self._counts.items() if count > MOST_OF_A_KIND]

    def notice(self, message: Message) -> None:
        if self._has_room(Kind.NOTICE):
            self._add(Kind.NOTICE, None, say(message))

    def reject(self, message: Message) -> None:
        if self._has_room(Kind.REJECTED):
            self._add(Kind.REJECTED, None, say(message))

    def left_alone(self, subject: Record | Copy, reason: Message) -> None:
        if self._has_room(Kind.NOTICE):
            self._add(Kind.NOTICE, subject, say(reason))

    def watch(self, writer: Writer) -> None:
        """What one transaction wrote. A record that an undo had deleted counts as created."""
        revived = [change.copy or change.record for change in writer.changes if _is_revival(change)]
        made = [*writer.created, *revived]
        records = {subject.pk: subject for subject in made if isinstance(subject, Record)}
        copies = [subject for subject in made if isinstance(subject, Copy)]
        counts = Counter(copy.record.pk for copy in copies)
        for pk, plain in writer.bulk_created.items():
            if plain.columns and self._has_room(Kind.CREATED):
                self._created(Record(pk=pk, control_number=plain.number, title=plain.columns.title), len(plain.copies))
        for pk, record in records.items():
            if self._has_room(Kind.CREATED):
                self._created(record, counts[pk])
        for copy in copies:
            if copy.record.pk not in records and self._has_room(Kind.UPDATED):
                self._add(Kind.UPDATED, copy, _("New copy"), after=copy.packed_zones)
        for change in writer.changes:
            if not _is_revival(change) and self._has_room(Kind.UPDATED):
                before, after = change.before["packed_zones"], change.after["packed_zones"]
                self._add(Kind.UPDATED, change.copy or change.record, _what(change), before, after)

    def _created(self, record: Record, copies: int) -> None:
        self._add(Kind.CREATED, record, ngettext("%(count)s copy", "%(count)s copies", copies) % {"count": copies})

    def _add(self, kind: Kind, subject: Record | Copy | None, text: str, before: str = "", after: str = "") -> None:
        line = ImportLine(job=self._job, kind=kind, text=printable(text), before=before, after=after)
        copy, record = (subject, subject.record) if isinstance(subject, Copy) else (None, subject)
        if record:
            line.name = " · ".join(filter(None, [record.title, record.control_number, copy.name if copy else ""]))
        # What a preview creates is taken back, so it links to nothing.
        if record and self._job.step != Step.PREVIEW:
            line.record_id, line.copy_id = record.pk, copy.pk if copy else None
        self.kept.append(line)


def _is_revival(change: Change) -> bool:
    return bool(change.before.get("is_deleted") and not change.after["is_deleted"])


def _what(change: Change) -> str:
    if change.after["is_deleted"]:
        return _("Deleted.")
    if change.after.get("merged_into_id"):
        return _("Merged into another record.")
    if change.before.get("record_id") != change.after.get("record_id"):
        return _("Moved with a merge of records.")
    old, new = change.before.get("leader"), change.after.get("leader")
    return f"LDR {old} → {new}" if old != new else ""
