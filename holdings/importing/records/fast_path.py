"""The records of a batch that need no matching: those already stored just as they come, and the plainly new.

They are nearly all of a large file. `RecordBatch` stores the others, and would make the same of these.
The loops here run for each record and copy of a file, so their keys are plain tuples.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence

from django.db.models import Q

from holdings.importing.context import ImportContext
from holdings.importing.records.staging import StagedRecords
from holdings.importing.report import RecordOutcome
from holdings.models import Copy, MergedNumber, Record
from holdings.storage.bulk import Among
from holdings.unimarc.derived.columns import BORROWED
from holdings.unimarc.derived.import_rows import RecordImportRow
from holdings.writing import Writer

# By control number: for each copy of the record, whether a national export holds it back.
_HeldBack = dict[str, list[bool]]


def known_numbers(numbers: Collection[str]) -> set[str]:
    """Returns a set that holds those of the numbers that a stored record has, or came with."""
    records = Record.objects.filter(Q(Among("control_number", numbers)) | Q(Among("original_number", numbers)))
    known = set()
    for control_number, original_number in records.values_list("control_number", "original_number"):
        known.add(control_number)
        known.add(original_number)
    return known


class FastPath:
    def __init__(self, staged: StagedRecords, context: ImportContext) -> None:
        self._staged = staged
        self._staging = context.staging
        self._editable_rcrs = context.editable_rcrs

    def store(self, batch: Sequence[RecordImportRow | None], writer: Writer) -> set[str]:
        """Passes over the unchanged records and inserts the new ones. Returns the numbers of those it has dealt with.

        None stands for a record that needs matching. Only a record that seems new comes with its `columns`.
        """
        records = [record for record in batch if record and self._may_edit(record)]
        records = _outside_merges(records)

        unchanged = _find_unchanged([record for record in records if not record.columns])
        self._count(records, unchanged, RecordOutcome.UNCHANGED)

        new_records = [record for record in records if record.columns and not _has_borrowed_copy(record)]
        # All are inserted or none, so that records are stored in the order of the file.
        is_whole_batch = len(new_records) + len(unchanged) >= len(batch)
        if not new_records or not is_whole_batch:
            return set(unchanged)
        # A record that seemed new may have been stored since, by an earlier batch or another import.
        if known_numbers([record.number for record in new_records]):
            return set(unchanged)

        writer.bulk_create_records(new_records)
        created = {record.number: _held_back_flags(record) for record in new_records}
        self._count(new_records, created, RecordOutcome.CREATED)
        return unchanged.keys() | created.keys()

    def _may_edit(self, record: RecordImportRow) -> bool:
        return self._editable_rcrs is None or self._editable_rcrs.issuperset(record.owners)

    def _count(self, records: list[RecordImportRow], held_back: _HeldBack, outcome: RecordOutcome) -> None:
        """Claims and counts those of the records that are in `held_back`, and their copies."""
        copies = []
        for record in records:
            if record.number in held_back:
                for copy, is_held_back in zip(record.copies, held_back[record.number], strict=True):
                    copies.append((record.number, f"{copy.rcr}:{copy.identifier}", is_held_back))

        self._staged.claim(held_back.keys())
        self._staging.count_records(held_back.keys(), outcome)
        self._staging.count_copies(copies)


def _outside_merges(records: list[RecordImportRow]) -> list[RecordImportRow]:
    """Leaves out the records that may absorb another, or be absorbed, because a 035 names them."""
    numbers = {record.number for record in records}
    named_numbers: set[str] = set()
    for record in records:
        named_numbers.update(record.merged_numbers)

    in_merges = named_numbers & numbers
    named_records = Record.objects.live().filter(Among("control_number", named_numbers))
    in_merges.update(named_records.values_list("control_number", flat=True))
    in_merges.update(MergedNumber.objects.filter(Among("number", numbers)).values_list("number", flat=True))

    return [
        record for record in records if record.number not in in_merges and in_merges.isdisjoint(record.merged_numbers)
    ]


def _find_unchanged(records: list[RecordImportRow]) -> _HeldBack:
    """Finds the records that are stored just as they come, with each of their copies, and were not edited here."""
    numbers = [record.number for record in records]
    unedited = Record.objects.live().filter(Among("control_number", numbers), is_edited=False)
    rows = unedited.values_list("control_number", "imported_digest", "leader", "packed_zones", "pk")
    pk_by_content = {(number, digest, leader, zones): pk for number, digest, leader, zones, pk in rows}
    stored_copies = _unedited_copies(pk_by_content.values())

    unchanged: _HeldBack = {}
    for record in records:
        pk = pk_by_content.get((record.number, record.digest, record.leader, record.packed_zones))
        if pk is None:
            continue

        held_back_by_content = stored_copies[pk]
        flags = []
        for copy in record.copies:
            is_held_back = held_back_by_content.get((copy.rcr, copy.identifier, copy.packed_zones))
            if is_held_back is not None:
                flags.append(is_held_back)
        if len(flags) == len(record.copies):
            unchanged[record.number] = flags
    return unchanged


def _unedited_copies(record_pks: Collection[int]) -> dict[int, dict[tuple[str, str, str], bool]]:
    """Returns whether each copy is held back: by its record, then by its RCR, identifier and packed zones."""
    copies = Copy.objects.live().filter(Among("record", record_pks), is_edited=False).exclude(status=BORROWED)
    rows = copies.values_list("library__rcr", "identifier", "packed_zones", "record", "is_held_back")

    by_record: dict[int, dict[tuple[str, str, str], bool]] = defaultdict(dict)
    for rcr, identifier, zones, record_pk, is_held_back in rows:
        by_record[record_pk][rcr, identifier, zones] = is_held_back
    return by_record


def _held_back_flags(record: RecordImportRow) -> list[bool]:
    return [bool(copy.columns and copy.columns.is_held_back) for copy in record.copies]


def _has_borrowed_copy(record: RecordImportRow) -> bool:
    return any(copy.columns and copy.columns.status == BORROWED for copy in record.copies)
