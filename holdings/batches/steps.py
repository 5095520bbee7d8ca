"""What a worker does for a batch: preview it, apply it, or undo it.

A copy and its line change in the same transaction. So a step that is cut off can go on from where it stopped.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from functools import partial

from django.utils.translation import gettext as _

from holdings.batches.models import UNDOABLE, Batch, BatchLine, BatchOutcome, BatchStep
from holdings.batches.operations import OPERATIONS
from holdings.catalogue.duplicate_copies import duplicate_findings_if_saved
from holdings.catalogue.findings import sentence
from holdings.i18n import say
from holdings.importing.undoing import is_same_state
from holdings.jobs import attempt, heartbeat
from holdings.models import Change, Copy
from holdings.models.catalogue import CopyStatus
from holdings.models.jobs import Status, TakenOverError
from holdings.save_checks import blocking_in_copy
from holdings.unimarc.copies.shelving import read_shelving
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import Zone, pack, unpack
from holdings.unimarc.rules.copies import check_copy
from holdings.unimarc.rules.findings import Finding
from holdings.unimarc.text import printable
from holdings.writing import BrokenRulesError, Writer, writing

# How many copies are handled in one transaction.
_CHUNK_SIZE = 200

# A batch that is made from a list, such as a stocktake's missing copies, can name a guard. When the batch is applied,
# the guard returns the primary keys of the copies that are still in that list. Other applications add theirs here.
GUARDS: dict[str, Callable[[int], set[int]]] = {}

# After each chunk, a step yields how many copies are done, and how many there are in all.
_Progress = Iterator[tuple[int, int]]
_LineHandler = Callable[[Batch, BatchLine, Writer], None]


def execute(batch: Batch) -> None:
    """Runs the present step of a batch that this worker has claimed."""
    attempt(batch, partial(_run_step, batch))


def _run_step(batch: Batch) -> None:
    steps = {BatchStep.PREVIEW: _preview, BatchStep.APPLY: _apply, BatchStep.UNDO: _undo}

    with suppress(TakenOverError), heartbeat(batch) as report_progress:
        step = steps[BatchStep(batch.step)]
        for done, total in step(batch):
            report_progress(done, total)

    counts = batch.count_by_outcome()
    batch.own_row().update(status=Status.DONE, summary=counts)


# The preview


def _preview(batch: Batch) -> _Progress:
    """Stores a line for each copy that the batch would change or refuse. No copy is changed."""
    with batch.owned():
        batch.lines.all().delete()

    total = len(batch.copies)
    for start in range(0, total, _CHUNK_SIZE):
        pks = batch.copies[start : start + _CHUNK_SIZE]
        copy_by_pk = Copy.objects.select_related("record", "library").in_bulk(pks)

        lines = []
        for pk in pks:
            if pk not in copy_by_pk:
                continue
            if line := _plan_line(batch, copy_by_pk[pk]):
                lines.append(line)

        with batch.owned():
            BatchLine.objects.bulk_create(lines)
        yield start + len(pks), total


def _plan_line(batch: Batch, copy: Copy) -> BatchLine | None:
    """Returns the line that says what the batch would do to the copy, or None if it would change nothing."""
    operation = OPERATIONS[batch.change["kind"]]
    line = BatchLine(
        batch=batch,
        copy=copy,
        version=copy.version,
        outcome=BatchOutcome.PLANNED,
        before=copy.packed_zones,
        after=copy.packed_zones,
    )

    if reason := _reason_to_refuse(batch, copy):
        _set_outcome(line, BatchOutcome.REFUSED, [reason])
        return line

    if operation.new_zones is None:
        if copy.status in (CopyStatus.LENT, CopyStatus.BORROWED):
            line.warnings = [str(copy.get_status_display())]
        return line

    try:
        zones = operation.new_zones(copy.zones, copy.key, batch.change)
    except RefusalError as refusal:
        _set_outcome(line, BatchOutcome.REFUSED, [say(refusal.message)])
        return line
    if zones == copy.zones:
        return None

    line.after = pack(zones)
    findings = check_copy(copy.key, zones, copy.record.leader)
    line.warnings = _new_warnings(copy, zones, findings)
    if blocking := blocking_in_copy(copy, zones, findings):
        _set_outcome(line, BatchOutcome.REFUSED, [sentence(finding) for finding in blocking])
    return line


def _reason_to_refuse(batch: Batch, copy: Copy) -> str:
    if reason := _missing_right(batch, copy):
        return reason
    if copy.is_deleted:
        return _("It is already withdrawn, deleted or moved.")
    return ""


def _new_warnings(copy: Copy, zones: list[Zone], findings: list[Finding]) -> list[str]:
    """Returns the warnings that the copy would have with these zones, and does not have today."""
    old_findings = check_copy(copy.key, copy.zones, copy.record.leader)
    old_faults = {finding.fault for finding in old_findings}

    warnings = []
    for finding in findings:
        if not finding.is_error and finding.fault not in old_faults:
            warnings.append(printable(sentence(finding)))

    new_barcode = printable(read_shelving(copy.key, zones).barcode)
    if new_barcode != copy.barcode:
        for duplicate in duplicate_findings_if_saved(copy, zones):
            warnings.append(sentence(duplicate))
    return warnings


# Applying


def _apply(batch: Batch) -> _Progress:
    """Makes the changes that the preview has planned."""
    still_listed = None
    if batch.guard:
        guard_name, guard_argument = batch.guard
        still_listed = GUARDS[guard_name](guard_argument)

    purpose = Message("batch %(number)s", number=batch.pk)
    handle_line = partial(_apply_line_if_listed, still_listed=still_listed)
    return _handle_lines(batch, [BatchOutcome.PLANNED], purpose, handle_line)


def _apply_line_if_listed(batch: Batch, line: BatchLine, writer: Writer, *, still_listed: set[int] | None) -> None:
    """Applies the line, unless the batch's guard rules its copy out. `still_listed` is None if there is no guard."""
    if still_listed is None or line.copy_id in still_listed:
        _apply_line(batch, line, writer)
    else:
        _set_outcome(line, BatchOutcome.SKIPPED, [_("It is no longer in the list that the batch was made from.")])


def _apply_line(batch: Batch, line: BatchLine, writer: Writer) -> None:
    copy = line.copy
    change = batch.change

    if reason := _missing_right(batch, copy):
        _set_outcome(line, BatchOutcome.SKIPPED, [reason])
        return
    if copy.version != line.version:
        _set_outcome(line, BatchOutcome.SKIPPED, [_("It has changed since the preview.")])
        return

    try:
        if change["kind"] == "withdraw":
            writer.withdraw_copy(copy, date.fromisoformat(change["day"]), change["reason"])
        elif change["kind"] == "delete":
            writer.delete_copy(copy)
        else:
            writer.save_copy(copy, unpack(line.after))
    except BrokenRulesError as error:
        _set_outcome(line, BatchOutcome.SKIPPED, [sentence(finding) for finding in error.findings])
    else:
        _set_outcome(line, BatchOutcome.CHANGED)


# Undoing


def _undo(batch: Batch) -> _Progress:
    purpose = Message("batch %(number)s undone", number=batch.pk)
    return _handle_lines(batch, UNDOABLE, purpose, _undo_line)


def _undo_line(batch: Batch, line: BatchLine, writer: Writer) -> None:
    """Puts the copy back as it was before the batch, unless it has changed since.

    States are compared, and not versions: once later batches are undone, the copy is again as this one left it.
    """
    copy = line.copy
    change = Change.objects.get(copy=copy, version=line.version + 1)

    if is_same_state(copy.state(), change.before):
        _set_outcome(line, BatchOutcome.UNDONE)
        return

    if reason := _missing_right(batch, copy):
        _set_outcome(line, BatchOutcome.KEPT, [reason])
        return

    has_lost_its_record = copy.record.is_deleted or copy.record.merged_into_id
    if has_lost_its_record or not is_same_state(copy.state(), change.after):
        _set_outcome(line, BatchOutcome.KEPT, [_("It has changed since this batch.")])
        return

    writer.put_back(copy, change.before)
    _set_outcome(line, BatchOutcome.UNDONE)


# What the steps share


def _handle_lines(
    batch: Batch, outcomes: Sequence[BatchOutcome], purpose: Message, handle_line: _LineHandler
) -> _Progress:
    """Calls `handle_line` on each line that has one of these outcomes, and saves the outcome that it sets."""
    waiting = batch.lines.filter(outcome__in=outcomes).select_related("copy__record", "copy__library")
    total = waiting.count()
    done = 0
    last_pk = 0

    while True:
        with writing(user=batch.actor, purpose=purpose) as writer, batch.owned():
            lines = list(waiting.filter(pk__gt=last_pk)[:_CHUNK_SIZE])
            if not lines:
                return
            for line in lines:
                handle_line(batch, line, writer)
            BatchLine.objects.bulk_update(lines, ["outcome", "errors"])

        done += len(lines)
        last_pk = lines[-1].pk
        yield done, total


def _missing_right(batch: Batch, copy: Copy) -> str:
    """Says why the person who asked for this step may not change the copy. It is empty if they may."""
    if batch.actor.can_edit(copy.library):
        return ""
    return _("You are not a cataloguer of its library.")


def _set_outcome(line: BatchLine, outcome: BatchOutcome, errors: Sequence[str] = ()) -> None:
    line.outcome = outcome
    line.errors = [printable(error) for error in errors]
