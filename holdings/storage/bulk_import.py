"""The part of the write path that stores an import's new records as rows, with no model in between."""

from collections.abc import Mapping, Sequence

from holdings.models import Copy, CopySet, MergedNumber, Record, Revision
from holdings.storage import bulk, running_counts
from holdings.storage.running_counts import CountedCopy, TallyKey
from holdings.unimarc.derived.columns import CopyColumns, RecordColumns
from holdings.unimarc.derived.import_rows import RecordImportRow

_OF_A_RECORD = ("control_number", "imported_digest", "leader", "packed_zones", *RecordColumns._fields)
_OF_A_COPY = (
    *("record_id", "library_id", "copy_set_id", "tally_id", "identifier", "packed_zones", "places"),
    *CopyColumns._fields,
)


def insert_records(
    records: Sequence[RecordImportRow], libraries: Mapping[str, int], revision: Revision
) -> dict[int, RecordImportRow]:
    """Returns them by primary key. They have their columns, and numbers that the catalogue lacks."""
    made_in = {"created_in_id": revision.pk, "changed_in_id": revision.pk}
    rows = ((one.number, one.digest, one.leader, one.packed_zones, *(one.columns or ())) for one in records)
    bulk.insert(Record, _OF_A_RECORD, rows, **made_in)
    pks = dict(Record.objects.filter(changed_in=revision).values_list("control_number", "pk"))
    poured = {pks[record.number]: record for record in records}
    MergedNumber.objects.bulk_create(
        MergedNumber(record_id=pk, number=number) for pk, record in poured.items() for number in record.merged_numbers
    )
    _pour_copies(poured, libraries, made_in)
    running_counts.count_records(len(records))
    return poured


def _pour_copies(records: dict[int, RecordImportRow], libraries: Mapping[str, int], made_in: dict[str, int]) -> None:
    copies = [
        (pk, copy, copy.columns, TallyKey.of(copy.columns, libraries[copy.rcr], record.columns.kind))
        for pk, record in records.items()
        for copy in record.copies
        if record.columns and copy.columns
    ]
    tallies = running_counts.tallies_of(likeness for *_, likeness in copies)
    named = dict.fromkeys((pk, libraries[copy.rcr], copy.set_number) for pk, copy, _, _ in copies if copy.set_number)
    created = CopySet.objects.bulk_create(CopySet(record_id=r, library_id=library, number=n) for r, library, n in named)
    sets = {name: copy_set.pk for name, copy_set in zip(named, created, strict=True)}
    rows, counted = [], []
    for pk, copy, columns, likeness in copies:
        library, tally = likeness.library_id, tallies[likeness]
        copy_set = sets.get((pk, library, copy.set_number))
        rows.append((pk, library, copy_set, tally, copy.identifier, copy.packed_zones, copy.places, *columns))
        counted.append(CountedCopy(tally, library, columns.status, columns.entered_on, None, "", columns.barcode))
    bulk.insert(Copy, _OF_A_COPY, rows, **made_in)
    running_counts.count_copies([], counted)
