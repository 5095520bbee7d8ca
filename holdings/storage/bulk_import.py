"""The fast part of the write path: it stores an import's new records as rows, with no model instance in between.

It does for them what `pending.PendingChanges.flush` does for any other new record or copy.
"""

from collections.abc import Iterator, Mapping, Sequence

from holdings.models import Copy, CopySet, MergedNumber, Record, Revision
from holdings.storage import bulk, running_counts
from holdings.storage.locations import add_locations
from holdings.storage.running_counts import CountedCopy, TallyKey
from holdings.unimarc.derived.columns import CopyColumns, RecordColumns
from holdings.unimarc.derived.import_rows import CopyImportRow, RecordImportRow

_RECORD_COLUMNS = ("control_number", "imported_digest", "leader", "packed_zones", *RecordColumns._fields)
_COPY_COLUMNS = (
    "record_id",
    "library_id",
    "copy_set_id",
    "tally_id",
    "identifier",
    "packed_zones",
    "places",
    *CopyColumns._fields,
)

# The primary key of a copy's record, the copy, its columns and the key of its tally.
# It is a plain tuple, which is quicker to make for each copy of an import.
_NewCopy = tuple[int, CopyImportRow, CopyColumns, TallyKey]
# The primary keys of a set's record and of its library, and its number.
_SetKey = tuple[int, int, str]


def copy_rcrs(records: Sequence[RecordImportRow]) -> Iterator[str]:
    """Yields the RCR of each copy of these records."""
    for record in records:
        for copy in record.copies:
            yield copy.rcr


def insert_records(
    records: Sequence[RecordImportRow], library_pks: Mapping[str, int], revision: Revision
) -> dict[int, RecordImportRow]:
    """Stores the records with their copies, and returns them by primary key. `library_pks` is by RCR.

    Each record must have its columns, and a number that the catalogue lacks.
    """
    rows = []
    for record in records:
        columns = record.columns or ()
        rows.append((record.number, record.digest, record.leader, record.packed_zones, *columns))
    bulk.insert(Record, _RECORD_COLUMNS, rows, created_in_id=revision.pk, changed_in_id=revision.pk)

    pk_by_number = dict(Record.objects.filter(changed_in=revision).values_list("control_number", "pk"))
    records_by_pk = {pk_by_number[record.number]: record for record in records}

    _insert_merged_numbers(records_by_pk)
    _insert_copies(_new_copies(records_by_pk, library_pks), revision)
    running_counts.count_records(len(records))
    _add_locations(records, library_pks)
    return records_by_pk


def _insert_merged_numbers(records_by_pk: dict[int, RecordImportRow]) -> None:
    merged_numbers = []
    for record_pk, record in records_by_pk.items():
        for number in record.merged_numbers:
            merged_numbers.append(MergedNumber(record_id=record_pk, number=number))
    MergedNumber.objects.bulk_create(merged_numbers)


def _new_copies(records_by_pk: dict[int, RecordImportRow], library_pks: Mapping[str, int]) -> list[_NewCopy]:
    copies = []
    for record_pk, record in records_by_pk.items():
        for copy in record.copies:
            if record.columns and copy.columns:
                tally_key = TallyKey.of(copy.columns, library_pks[copy.rcr], record.columns.kind)
                copies.append((record_pk, copy, copy.columns, tally_key))
    return copies


def _insert_copies(copies: list[_NewCopy], revision: Revision) -> None:
    tally_pks = running_counts.find_or_create_tallies([tally_key for _record_pk, _copy, _columns, tally_key in copies])
    set_pks = _create_sets(copies)

    rows = []
    counted = []
    for record_pk, copy, columns, tally_key in copies:
        library_pk = tally_key.library_id
        tally_pk = tally_pks[tally_key]
        set_pk = set_pks.get((record_pk, library_pk, copy.set_number))
        rows.append(
            (record_pk, library_pk, set_pk, tally_pk, copy.identifier, copy.packed_zones, copy.places, *columns)
        )
        # An imported copy has no day of typing, and none of withdrawal.
        counted.append(CountedCopy(tally_pk, library_pk, columns.status, columns.entered_on, None, "", columns.barcode))

    bulk.insert(Copy, _COPY_COLUMNS, rows, created_in_id=revision.pk, changed_in_id=revision.pk)
    running_counts.count_copies(before=[], after=counted)


def _create_sets(copies: list[_NewCopy]) -> dict[_SetKey, int]:
    """Creates the sets that these copies name, and returns their primary keys."""
    sets: dict[_SetKey, CopySet] = {}
    for record_pk, copy, _columns, tally_key in copies:
        if not copy.set_number:
            continue
        key = (record_pk, tally_key.library_id, copy.set_number)
        if key not in sets:
            sets[key] = CopySet(record_id=record_pk, library_id=tally_key.library_id, number=copy.set_number)

    CopySet.objects.bulk_create(sets.values())
    return {key: copy_set.pk for key, copy_set in sets.items()}


def _add_locations(records: Sequence[RecordImportRow], library_pks: Mapping[str, int]) -> None:
    used = set()
    for record in records:
        for copy in record.copies:
            used.add((library_pks[copy.rcr], copy.levels))
    add_locations(used)
