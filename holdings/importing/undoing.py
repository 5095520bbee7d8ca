"""Taking back what an import did. Whatever has been changed since is listed, and left alone."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from django.db.models import Q, QuerySet

from holdings.importing.deposit_hooks import deposit_hooks
from holdings.models import Change, Copy, ImportRun, Record, User
from holdings.unimarc.messages import Message
from holdings.writing import Writer, writing

_BATCH_SIZE = 300
# Whether a thing counts as edited here, and where its zones stood, are no reason to leave it alone.
_UNCOMPARED = {"is_edited", "places", "imported_digest"}
_CHANGED = Message("changed since this import, and left as it is.")

_Subject = TypeVar("_Subject", Record, Copy)
# The fields of a record or a copy, as the history keeps them.
State = dict[str, Any]


@dataclass
class UndoReport:
    # Called with each record or copy that is left alone, and the reason.
    on_left_alone: Callable[[Record | Copy, Message], None] = lambda subject, reason: None
    # Under "left", "records_deleted", "records_restored", "copies_deleted" and "copies_restored".
    counts: Counter[str] = field(default_factory=Counter)


def undo_import(
    run: ImportRun, user: User, report: UndoReport, progress: Callable[[int, int], None] = lambda done, total: None
) -> None:
    """Puts back what the import changed, and deletes what it created.

    It works in short transactions. If it is cut off, it is simply run again.
    """
    changes = Change.objects.filter(revision__import_run=run)
    is_created = Q(created_in__import_run=run)
    updated_records = Record.objects.filter(pk__in=changes.filter(copy=None).values("record")).exclude(is_created)
    copies = Copy.objects.filter(is_created | Q(pk__in=changes.values("copy"))).select_related("record", "library")
    created_records = Record.objects.filter(is_created)

    total = 2 * updated_records.count() + copies.count() + created_records.count()
    undoer = _Undoer(run, user, report, progress, total)

    # A record comes out of a merge before its copies return to it, and goes only once its copies have.
    undoer.undo_all(updated_records, is_last_pass=False)
    undoer.undo_all(copies)
    undoer.undo_all(updated_records)
    undoer.undo_all(created_records)


def is_same_state(state: State, other: State) -> bool:
    """Whether the two states agree on each field of the first. All empty values count as the same."""
    for name in state.keys() - _UNCOMPARED:
        value = state[name]
        other_value = other.get(name)
        if (value or other_value) and value != other_value:
            return False
    return True


class _Undoer:
    def __init__(
        self, run: ImportRun, user: User, report: UndoReport, progress: Callable[[int, int], None], total: int
    ) -> None:
        self._run = run
        self._user = user
        self._report = report
        self._progress = progress
        self._total = total
        self._done = 0
        # Of the current batch of copies, those that one of the user's libraries has on deposit.
        self._pks_on_deposit: set[int] = set()

    def undo_all(self, subjects: QuerySet[_Subject], is_last_pass: bool = True) -> None:
        """Undoes these records or copies. A pass that is not their last deletes none, and reports none as left."""
        pks = list(subjects.order_by("pk").values_list("pk", flat=True))
        for start in range(0, len(pks), _BATCH_SIZE):
            batch = pks[start : start + _BATCH_SIZE]
            self._undo_batch(subjects, batch, is_last_pass)
            self._done += len(batch)
            self._progress(self._done, self._total)

    def _undo_batch(self, subjects: QuerySet[_Subject], pks: list[int], is_last_pass: bool) -> None:
        with writing(user=self._user, undoing=self._run, borrowing=True) as writer:
            if subjects.model is Copy:
                self._pks_on_deposit = deposit_hooks().copies_received_by(self._user, pks)
                histories = _histories(Q(copy__in=pks))
            else:
                histories = _histories(Q(record__in=pks, copy=None))

            for subject in subjects.filter(pk__in=pks).select_related("created_in").order_by("pk"):
                self._undo(subject, histories[subject.pk], writer, is_last_pass)
            deposit_hooks().after_undo(writer)

    def _undo(self, subject: Record | Copy, history: list[Change], writer: Writer, is_last_pass: bool) -> None:
        before, after = self._states_around_import(subject, history)
        is_to_be_deleted = bool(before.get("is_deleted"))
        if is_same_state(subject.state(), before):
            return
        if is_to_be_deleted and not is_last_pass:
            return

        if reason := self._reason_to_leave(subject, before, after, writer):
            if is_last_pass:
                self._report.on_left_alone(subject, reason)
                self._report.counts["left"] += 1
            return

        writer.put_back(subject, before)
        kind = "copies" if isinstance(subject, Copy) else "records"
        action = "deleted" if is_to_be_deleted else "restored"
        self._report.counts[f"{kind}_{action}"] += 1

    def _states_around_import(self, subject: Record | Copy, history: list[Change]) -> tuple[State, State]:
        """Returns the state before the import, and the state that the import left. A creation is in no change."""
        own_changes = [change for change in history if change.revision.import_run_id == self._run.pk]
        if own_changes:
            after = own_changes[-1].after
        elif history:
            after = history[0].before
        else:
            after = subject.state()

        if subject.created_in.import_run_id == self._run.pk:
            before = after | {"is_deleted": True, "is_edited": False}
        else:
            before = own_changes[0].before
        return before, after

    def _reason_to_leave(self, subject: Record | Copy, before: State, after: State, writer: Writer) -> Message | None:
        if not is_same_state(subject.state(), after):
            return _CHANGED
        if isinstance(subject, Copy):
            return self._reason_to_leave_copy(subject, before, writer)
        if before.get("is_deleted") and subject.copies.live().exists():
            return Message("kept, since it still has copies.")
        return None

    def _reason_to_leave_copy(self, copy: Copy, before: State, writer: Writer) -> Message | None:
        is_on_deposit_here = copy.pk in self._pks_on_deposit and writer.may_change(self._user, copy)
        if not (is_on_deposit_here or self._user.can_edit(copy.library)):
            return Message("left as it is, since you are not a cataloguer of its library.")

        # If it is to go back to another record or identifier, another copy may be there by now.
        record_id = before["record_id"]
        identifier = before["identifier"]
        if copy.record_id == record_id and copy.identifier == identifier:
            return None
        if Copy.objects.filter(record=record_id, library=copy.library, identifier=identifier).exists():
            return _CHANGED
        return None


def _histories(condition: Q) -> dict[int, list[Change]]:
    """Returns the changes that meet the condition, oldest first, by the primary key of their copy or record."""
    histories = defaultdict(list)
    for change in Change.objects.filter(condition).select_related("revision").order_by("pk"):
        pk = change.copy_id if change.copy_id else change.record_id
        histories[pk].append(change)
    return histories
