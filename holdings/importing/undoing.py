"""Taking back what an import did. Whatever has been changed since is listed, and left alone."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar

from django.db.models import Q, QuerySet

from holdings.importing.deposit_hooks import deposit_hooks
from holdings.models import Change, Copy, ImportRun, Record, User
from holdings.unimarc.messages import Message
from holdings.writing import Writer, writing

_BATCH_SIZE = 300
# Whether a thing counts as edited here, and where its zones stood, are no reason to leave it alone.
_UNCOMPARED = ("is_edited", "places", "imported_digest")
_CHANGED = Message("changed since this import, and left as it is.")

_Subject = TypeVar("_Subject", Record, Copy)
State = dict[str, Any]


@dataclass
class UndoReport:
    # Hears of each record or copy that is left alone, and why.
    tell: Callable[[Record | Copy, Message], None] = lambda subject, reason: None
    counts: Counter[str] = field(default_factory=Counter)


def undo_import(
    run: ImportRun, user: User, report: UndoReport, progress: Callable[[int, int], None] = lambda done, total: None
) -> None:
    """In short transactions. If it is cut off, it is simply run again."""
    changes = Change.objects.filter(revision__import_run=run)
    created = Q(created_in__import_run=run)
    # A record comes out of a merge before its copies return to it, and goes only once its copies have.
    updated = Record.objects.filter(pk__in=changes.filter(copy=None).values("record")).exclude(created)
    copies = Copy.objects.filter(created | Q(pk__in=changes.values("copy"))).select_related("record", "library")
    made = Record.objects.filter(created)
    undoer = _Undoer(run, user, report)
    done, total = 0, 2 * updated.count() + copies.count() + made.count()
    steps = (undoer.each(updated, False), undoer.each(copies), undoer.each(updated), undoer.each(made))
    for count in (count for step in steps for count in step):
        progress(done := done + count, total)


class _Undoer:
    def __init__(self, run: ImportRun, user: User, report: UndoReport) -> None:
        self._run, self._user, self._report = run, user, report

    def each(self, rows: QuerySet[_Subject], is_last_pass: bool = True) -> Iterator[int]:
        """Yields the size of each batch. A first pass leaves for later the records that are to be deleted."""
        pks = list(rows.order_by("pk").values_list("pk", flat=True))
        for batch in (pks[at : at + _BATCH_SIZE] for at in range(0, len(pks), _BATCH_SIZE)):
            with writing(user=self._user, undoing=self._run, borrowing=True) as writer:
                self._held = deposit_hooks().copies_received_by(self._user, batch) if rows.model is Copy else set()
                histories = self._histories(rows.model, batch)
                for subject in rows.filter(pk__in=batch).select_related("created_in").order_by("pk"):
                    self._undo(subject, histories[subject.pk], writer, is_last_pass)
                deposit_hooks().after_undo(writer)
            yield len(batch)

    def _histories(self, model: type[_Subject], pks: list[int]) -> dict[int, list[Change]]:
        wanted = Q(copy__in=pks) if model is Copy else Q(record__in=pks, copy=None)
        histories = defaultdict(list)
        for change in Change.objects.filter(wanted).select_related("revision").order_by("pk"):
            histories[change.copy_id or change.record_id].append(change)
        return histories

    def _undo(self, subject: Record | Copy, history: list[Change], writer: Writer, is_last_pass: bool) -> None:
        own = [change for change in history if change.revision.import_run_id == self._run.pk]
        left = own[-1].after if own else history[0].before if history else subject.state()
        is_its_creation = subject.created_in.import_run_id == self._run.pk
        before = left | {"is_deleted": True, "is_edited": False} if is_its_creation else own[0].before
        if is_same_state(subject.state(), before) or (before.get("is_deleted") and not is_last_pass):
            return
        if reason := _CHANGED if not is_same_state(subject.state(), left) else self._obstacle(subject, before, writer):
            if is_last_pass:
                self._report.tell(subject, reason)
                self._report.counts["left"] += 1
            return
        writer.put_back(subject, before)
        kind = "copies" if isinstance(subject, Copy) else "records"
        self._report.counts[f"{kind}_{'deleted' if before.get('is_deleted') else 'restored'}"] += 1

    def _obstacle(self, subject: Record | Copy, before: State, writer: Writer) -> Message | None:
        if isinstance(subject, Record):
            if before.get("is_deleted") and subject.copies.live().exists():
                return Message("kept, since it still has copies.")
            return None
        is_held = subject.pk in self._held and writer.may_change(self._user, subject)
        if not (is_held or self._user.can_edit(subject.library)):
            return Message("left as it is, since you are not a cataloguer of its library.")
        home = {"record": before["record_id"], "library": subject.library, "identifier": before["identifier"]}
        if (subject.record_id, subject.identifier) != (home["record"], home["identifier"]):
            return _CHANGED if Copy.objects.filter(**home).exists() else None
        return None


def is_same_state(one: State, other: State) -> bool:
    return all((one.get(name) or None) == (other.get(name) or None) for name in one.keys() - set(_UNCOMPARED))
