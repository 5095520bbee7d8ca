"""Keeps the columns that derive from zones in step with the zones, and with the code that derives them."""

import logging
from collections.abc import Iterable
from typing import Any

from django.db import connections
from django.db.migrations.executor import MigrationExecutor

from holdings.models import Census, Copy, Record
from holdings.models.catalogue import CopyStatus
from holdings.storage import bulk, running_counts
from holdings.storage.locks import write_lock
from holdings.unimarc.copies.shelving import Shelving, read_shelving
from holdings.unimarc.derived.columns import CopyColumns, RecordColumns, copy_columns, record_columns
from holdings.unimarc.derived.release import release_digest
from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.rules.copies import check_copy
from holdings.unimarc.rules.findings import Finding

logger = logging.getLogger(__name__)

_BATCH_SIZE = 200
_LONG_WORK = 20_000
_OF_A_COPY = (*CopyColumns._fields, "tally_id")


def fill_record(record: Record) -> None:
    numbers = record.control_number, record.original_number
    vars(record).update(record_columns(record.leader, record.packed_zones, *numbers)._asdict())


def fill_copy(copy: Copy, content: CopyZones, findings: list[Finding] | None, is_changed: bool) -> Shelving:
    leader, found = copy.record.leader, read_shelving(content.key, content.zones)
    findings = check_copy(content.key, content.zones, leader) if findings is None else findings
    vars(copy).update(copy_columns(content, leader, found, findings, is_changed)._asdict())
    if copy.is_deleted:
        copy.status = deleted_status(copy)
    return found


def deleted_status(copy: Copy) -> CopyStatus:
    return CopyStatus.WITHDRAWN if copy.withdrawn_on else CopyStatus.DELETED


def refill_copies(records: Iterable[Record]) -> None:
    """In a writer's turn. It makes no new version."""
    by_pk = {record.pk: record for record in records}
    copies = list(Copy.objects.filter(record__in=by_pk).select_related("library"))
    counted, before = running_counts.as_they_are(copies), [_values(copy, _OF_A_COPY) for copy in copies]
    for copy in copies:
        copy.record = by_pk[copy.record_id]
        fill_copy(copy, copy.content, None, copy.version > 1)
    running_counts.attach_tallies(copies)
    bulk.update(Copy, _OF_A_COPY, (c for c, old in zip(copies, before, strict=True) if _values(c, _OF_A_COPY) != old))
    running_counts.count_copies(counted, running_counts.as_they_are(copies))


def _values(target: Record | Copy, names: Iterable[str]) -> list[Any]:
    return [getattr(target, name) for name in names]


def is_current() -> bool:
    """Whether the columns were filled by this release's code and rules."""
    return Census.objects.filter(derived_by=release_digest()).exists() or not Record.objects.exists()


def refill_after_migrating(using: str, **kwargs: Any) -> None:
    executor = MigrationExecutor(connections[using])
    if not executor.migration_plan(executor.loader.graph.leaf_nodes("holdings")):
        refill()


def refill() -> None:
    """After an upgrade, or a change to a rule file. If it is cut off, it starts again the next time."""
    if is_current():
        return
    if (count := Record.objects.count()) > _LONG_WORK:
        logger.warning("The program or its rules have changed. Checking the copies of %s records again.", count)
    last: int | None = 0
    while last is not None:
        with write_lock():
            last = _refill_after(last)
    with write_lock():
        running_counts.count_all_again()


def _refill_after(last: int) -> int | None:
    records, changed = list(Record.objects.filter(pk__gt=last).order_by("pk")[:_BATCH_SIZE]), []
    for record in records:
        before = _values(record, RecordColumns._fields)
        fill_record(record)
        changed += [record] * (_values(record, RecordColumns._fields) != before)
    bulk.update(Record, RecordColumns._fields, changed)
    refill_copies(records)
    return records[-1].pk if records else None
