"""The records of a batch that need no matching: those already stored just as they come, and the plainly new.

They are nearly all of a large file. `storing.Batch` takes the others, and would make the same of these.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence

from django.db.models import Q

from holdings.importing.report import RecordOutcome
from holdings.importing.staging import Staging
from holdings.models import Copy, MergedNumber, Record
from holdings.storage.bulk import Among
from holdings.unimarc.derived.columns import BORROWED
from holdings.unimarc.derived.import_rows import RecordImportRow
from holdings.writing import Writer

# By control number, whether a national export holds back each of the record's copies.
_Taken = dict[str, list[bool]]


def known_numbers(numbers: Collection[str]) -> set[str]:
    """Those that a stored record has, or came with."""
    found = Record.objects.filter(Q(Among("control_number", numbers)) | Q(Among("original_number", numbers)))
    return {number for pair in found.values_list("control_number", "original_number") for number in pair}


class FastPath:
    """`editable` are the RCRs of the user's libraries, or None for all."""

    def __init__(self, staging: Staging, file: int, editable: frozenset[str] | None) -> None:
        self._staging, self._file, self._editable = staging, file, editable

    def store(self, batch: Sequence[RecordImportRow | None], writer: Writer) -> set[str]:
        """Returns the numbers of the records that it has dealt with."""
        plain = [one for one in batch if one and (self._editable is None or self._editable.issuperset(one.owners))]
        plain = self._outside_merges(plain)
        unchanged = self._unchanged([one for one in plain if not one.columns])
        self._count(plain, unchanged, RecordOutcome.UNCHANGED)
        new = [one for one in plain if one.columns and not _has_a_deposit(one)]
        # All or none, so that records are stored in the order of the file.
        if not new or len(new) + len(unchanged) < len(batch) or known_numbers([one.number for one in new]):
            return set(unchanged)
        writer.bulk_create_records(new)
        held_back = {one.number: [bool(c.columns and c.columns.is_held_back) for c in one.copies] for one in new}
        self._count(new, held_back, RecordOutcome.CREATED)
        return {*unchanged, *held_back}

    def _outside_merges(self, records: list[RecordImportRow]) -> list[RecordImportRow]:
        numbers = {record.number for record in records}
        named = {number for record in records for number in record.merged_numbers}
        at_stake = named & numbers
        at_stake.update(
            Record.objects.live().filter(Among("control_number", named)).values_list("control_number", flat=True)
        )
        at_stake.update(MergedNumber.objects.filter(Among("number", numbers)).values_list("number", flat=True))
        return [one for one in records if one.number not in at_stake and at_stake.isdisjoint(one.merged_numbers)]

    def _unchanged(self, records: list[RecordImportRow]) -> _Taken:
        untouched = Record.objects.live().filter(
            Among("control_number", [one.number for one in records]), is_edited=False
        )
        rows = untouched.values_list("control_number", "imported_digest", "leader", "packed_zones", "pk")
        stored = {row[:4]: row[4] for row in rows}
        copies: dict[int, dict[tuple[str, str, str], bool]] = defaultdict(dict)
        own = Copy.objects.live().filter(Among("record", stored.values()), is_edited=False).exclude(status=BORROWED)
        for row in own.values_list("library__rcr", "identifier", "packed_zones", "record", "is_held_back"):
            copies[row[3]][row[:3]] = row[4]
        found: _Taken = {}
        for record in records:
            if (pk := stored.get(record[:4])) and all(copy[:3] in copies[pk] for copy in record.copies):
                found[record.number] = [copies[pk][copy[:3]] for copy in record.copies]
        return found

    def _count(self, records: list[RecordImportRow], taken: _Taken, outcome: RecordOutcome) -> None:
        copies = [
            (record.number, f"{copy.rcr}:{copy.identifier}", is_held_back)
            for record in records
            if record.number in taken
            for copy, is_held_back in zip(record.copies, taken[record.number], strict=True)
        ]
        self._staging.settle(self._file, taken, outcome, copies)


def _has_a_deposit(record: RecordImportRow) -> bool:
    return any(copy.columns and copy.columns.status == BORROWED for copy in record.copies)
