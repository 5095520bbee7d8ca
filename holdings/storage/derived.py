"""Fills the columns that derive from zones: at each save, and for the whole catalogue when the code has changed.

`unimarc.derived.columns` works out their values. This module puts them on the models.
"""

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

_CHUNK_SIZE = 200
# With more records than this, a refill is long enough to be announced in the log.
_MANY_RECORDS = 20_000
_RECORD_COLUMNS = RecordColumns._fields
_COPY_COLUMNS = (*CopyColumns._fields, "tally_id")


def fill_record(record: Record) -> None:
    """Sets the record's derived columns, in memory."""
    columns = record_columns(record.leader, record.packed_zones, record.control_number, record.original_number)
    vars(record).update(columns._asdict())


def fill_copy(copy: Copy, content: CopyZones, findings: list[Finding] | None, is_changed: bool) -> Shelving:
    """Sets the copy's derived columns, in memory, and returns what its zones say of its shelving.

    Pass the `findings` of the content if they are known, to spare a second check.
    """
    leader = copy.record.leader
    shelving = read_shelving(content.key, content.zones)
    if findings is None:
        findings = check_copy(content.key, content.zones, leader)

    columns = copy_columns(content, leader, shelving, findings, is_changed)
    vars(copy).update(columns._asdict())
    if copy.is_deleted:
        copy.status = deleted_status(copy)
    return shelving


def deleted_status(copy: Copy) -> CopyStatus:
    return CopyStatus.WITHDRAWN if copy.withdrawn_on else CopyStatus.DELETED


def is_current() -> bool:
    """Whether the columns were filled by this release's code and rules."""
    return Census.objects.filter(derived_by=release_digest()).exists() or not Record.objects.exists()


def refill_after_migrating(using: str, **kwargs: Any) -> None:
    """Runs `refill` after `migrate`, unless some migrations are still to be applied."""
    executor = MigrationExecutor(connections[using])
    unapplied = executor.migration_plan(executor.loader.graph.leaf_nodes("holdings"))
    if not unapplied:
        refill()


def refill() -> None:
    """Works out every derived column and running count again, after an upgrade or a change to a rule file.

    If it is cut off, it starts again the next time.
    """
    if is_current():
        return

    count = Record.objects.count()
    if count > _MANY_RECORDS:
        logger.warning("The program or its rules have changed. Checking the copies of %s records again.", count)

    last_pk = 0
    while True:
        with write_lock():
            records = list(Record.objects.filter(pk__gt=last_pk).order_by("pk")[:_CHUNK_SIZE])
            _refill_records(records)
            refill_copies(records)
        if not records:
            break
        last_pk = records[-1].pk

    with write_lock():
        running_counts.count_all_again()


def _refill_records(records: list[Record]) -> None:
    changed = []
    for record in records:
        before = _values(record, _RECORD_COLUMNS)
        fill_record(record)
        if _values(record, _RECORD_COLUMNS) != before:
            changed.append(record)
    bulk.update(Record, _RECORD_COLUMNS, changed)


def refill_copies(records: Iterable[Record]) -> None:
    """Works out and stores the derived columns of these records' copies, without making a new version.

    The caller holds the write lock.
    """
    records_by_pk = {record.pk: record for record in records}
    copies = list(Copy.objects.filter(record__in=records_by_pk).select_related("library"))
    counted_before = running_counts.counted_in_memory(copies)
    values_before = {copy.pk: _values(copy, _COPY_COLUMNS) for copy in copies}

    for copy in copies:
        copy.record = records_by_pk[copy.record_id]
        fill_copy(copy, copy.content, findings=None, is_changed=copy.version > 1)
    running_counts.attach_tallies(copies)

    changed = [copy for copy in copies if _values(copy, _COPY_COLUMNS) != values_before[copy.pk]]
    bulk.update(Copy, _COPY_COLUMNS, changed)
    running_counts.count_copies(counted_before, running_counts.counted_in_memory(copies))


def _values(target: Record | Copy, columns: Iterable[str]) -> list[Any]:
    return [getattr(target, column) for column in columns]
