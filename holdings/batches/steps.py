"""What a worker does for a batch. A copy and its line change together, so a step that is cut off just goes on."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import date

from django.db.models import Count
from django.utils.translation import gettext as _

from holdings.batches.models import UNDOABLE, Batch, BatchLine, BatchOutcome, BatchStep
from holdings.batches.operations import OPERATIONS
from holdings.catalogue.duplicate_copies import duplicate_findings_if_saved
from holdings.catalogue.findings import sentence
from holdings.i18n import say
from holdings.importing.undoing import is_same_state
from holdings.jobs import attempt, heartbeat
from holdings.models import Change, Copy
from holdings.models.jobs import Status, TakenOverError
from holdings.save_checks import blocking_in_copy
from holdings.unimarc.copies.shelving import read_shelving
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import pack, unpack
from holdings.unimarc.rules.copies import check_copy
from holdings.unimarc.text import printable
from holdings.writing import BrokenRulesError, Writer, writing

_CHUNK_SIZE = 200
# Each gives the copies that still are what a batch took them for.
GUARDS: dict[str, Callable[[int], set[int]]] = {}


def execute(batch: Batch) -> None:
    def work() -> None:
        with suppress(TakenOverError), heartbeat(batch) as progress:
            for done, total in {BatchStep.PREVIEW: _preview, BatchStep.APPLY: _apply, BatchStep.UNDO: _undo}[
                BatchStep(batch.step)
            ](batch):
                progress(done, total)
        counts = dict(batch.lines.order_by().values_list("outcome").annotate(Count("pk")))
        batch.own_row().update(status=Status.DONE, summary=counts)

    attempt(batch, work)


def _preview(batch: Batch) -> Iterator[tuple[int, int]]:
    with batch.owned():
        batch.lines.all().delete()
    for at in range(0, len(batch.copies), _CHUNK_SIZE):
        pks = batch.copies[at : at + _CHUNK_SIZE]
        copies = Copy.objects.select_related("record", "library").in_bulk(pks)
        lines = [line for pk in pks if pk in copies and (line := _planned(batch, copies[pk]))]
        with batch.owned():
            BatchLine.objects.bulk_create(lines)
        yield at + len(pks), len(batch.copies)


def _planned(batch: Batch, copy: Copy) -> BatchLine | None:
    packed, make = copy.packed_zones, OPERATIONS[batch.change["kind"]].zones
    line = BatchLine(
        batch=batch, copy=copy, version=copy.version, outcome=BatchOutcome.PLANNED, before=packed, after=packed
    )
    if reason := _obstacle(batch, copy) or (copy.is_deleted and _("It is already withdrawn, deleted or moved.")):
        return _marked(line, BatchOutcome.REFUSED, [reason])
    if not make:
        line.warnings = [str(copy.get_status_display())] if copy.status in ("lent", "borrowed") else []
        return line
    try:
        zones = make(copy.zones, copy.key, batch.change)
    except RefusalError as refusal:
        return _marked(line, BatchOutcome.REFUSED, [say(refusal.message)])
    if zones == copy.zones:
        return None
    line.after, findings = pack(zones), check_copy(copy.key, zones, copy.record.leader)
    known = {finding.fault for finding in check_copy(copy.key, copy.zones, copy.record.leader)}
    line.warnings = [printable(sentence(one)) for one in findings if not one.is_error and one.fault not in known]
    if printable(read_shelving(copy.key, zones).barcode) != copy.barcode:
        line.warnings += map(sentence, duplicate_findings_if_saved(copy, zones))
    broken = blocking_in_copy(copy, zones, findings)
    return _marked(line, BatchOutcome.REFUSED, [*map(sentence, broken)]) if broken else line


def _obstacle(batch: Batch, copy: Copy) -> str:
    return "" if batch.actor.can_edit(copy.library) else _("You are not a cataloguer of its library.")


def _marked(line: BatchLine, outcome: BatchOutcome, errors: Sequence[str] = ()) -> BatchLine:
    line.outcome, line.errors = outcome, [*map(printable, errors)]
    return line


def _each(
    batch: Batch,
    outcomes: Sequence[BatchOutcome],
    purpose: Message,
    act: Callable[[Batch, BatchLine, Writer], BatchLine],
) -> Iterator[tuple[int, int]]:
    waiting = batch.lines.filter(outcome__in=outcomes).select_related("copy__record", "copy__library")
    done, total, last = 0, waiting.count(), 0
    while True:
        with writing(user=batch.actor, purpose=purpose) as writer, batch.owned():
            if not (lines := [act(batch, line, writer) for line in waiting.filter(pk__gt=last)[:_CHUNK_SIZE]]):
                return
            BatchLine.objects.bulk_update(lines, ["outcome", "errors"])
        done, last = done + len(lines), lines[-1].pk
        yield done, total


def _apply(batch: Batch) -> Iterator[tuple[int, int]]:
    allowed = GUARDS[batch.guard[0]](batch.guard[1]) if batch.guard else None

    def act(batch: Batch, line: BatchLine, writer: Writer) -> BatchLine:
        if allowed is not None and line.copy_id not in allowed:
            return _marked(line, BatchOutcome.SKIPPED, [_("It is no longer in the list that the batch was made from.")])
        return _apply_line(batch, line, writer)

    return _each(batch, [BatchOutcome.PLANNED], Message("batch %(number)s", number=batch.pk), act)


def _apply_line(batch: Batch, line: BatchLine, writer: Writer) -> BatchLine:
    copy, change = line.copy, batch.change
    if reason := _obstacle(batch, copy) or (copy.version != line.version and _("It has changed since the preview.")):
        return _marked(line, BatchOutcome.SKIPPED, [reason])
    try:
        if change["kind"] == "withdraw":
            writer.withdraw_copy(copy, date.fromisoformat(change["day"]), change["reason"])
        elif change["kind"] == "delete":
            writer.delete_copy(copy)
        else:
            writer.save_copy(copy, unpack(line.after))
    except BrokenRulesError as broken:
        return _marked(line, BatchOutcome.SKIPPED, [*map(sentence, broken.findings)])
    return _marked(line, BatchOutcome.CHANGED)


def _undo(batch: Batch) -> Iterator[tuple[int, int]]:
    return _each(batch, UNDOABLE, Message("batch %(number)s undone", number=batch.pk), _undone)


def _undone(batch: Batch, line: BatchLine, writer: Writer) -> BatchLine:
    """A copy that later batches changed is as this one left it again, once they are undone."""
    copy = line.copy
    made = Change.objects.get(copy=copy, version=line.version + 1)
    if is_same_state(copy.state(), made.before):
        return _marked(line, BatchOutcome.UNDONE)
    has_changed = not is_same_state(copy.state(), made.after) or copy.record.is_deleted or copy.record.merged_into_id
    if reason := _obstacle(batch, copy) or (has_changed and _("It has changed since this batch.")):
        return _marked(line, BatchOutcome.KEPT, [reason])
    writer.put_back(copy, made.before)
    return _marked(line, BatchOutcome.UNDONE)
