"""Keeps the running counts of `models.tallies` in step with the copies and records.

Every caller holds the write lock, so only one changes the counts at a time.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date
from operator import attrgetter
from typing import NamedTuple, Self

from django.db.models import Count, F, QuerySet

from holdings.models import Census, Copy, DoubleBarcode, Record, Tally, YearTally
from holdings.models.catalogue import CopyStatus
from holdings.storage import bulk
from holdings.unimarc.derived.columns import CopyColumns
from holdings.unimarc.derived.release import release_digest

_CHUNK_SIZE = 50_000
_ADD_TO_A_TALLY = "UPDATE holdings_tally SET count = count + %s WHERE id = %s"
_ADD_TO_A_YEAR = """
    INSERT INTO holdings_yeartally AS tally (library_id, year, added, withdrawn) VALUES (%s, %s, %s, %s)
    ON CONFLICT (library_id, year)
    DO UPDATE SET added = tally.added + excluded.added, withdrawn = tally.withdrawn + excluded.withdrawn
"""


class TallyKey(NamedTuple):
    """What the copies of one tally share. The fields are those of `Tally`."""

    library_id: int
    location: str
    collection: str
    kind: str
    status: str
    is_deleted: bool
    is_held_back: bool
    findings: str

    @classmethod
    def of(cls, copy: Copy | CopyColumns, library_pk: int, kind: str, is_deleted: bool = False) -> Self:
        return cls(
            library_pk, copy.location, copy.collection, kind, copy.status, is_deleted, copy.is_held_back, copy.findings
        )


class CountedCopy(NamedTuple):
    """What the counts need to know of a copy. The fields are those of `Copy`."""

    tally_id: int
    library_id: int
    status: str
    entered_on: date | None
    typed_on: date | None
    withdrawn_on: str
    barcode: str


_counted_values = attrgetter(*CountedCopy._fields)


def find_or_create_tallies(keys: Iterable[TallyKey]) -> dict[TallyKey, int]:
    """Returns the primary key of the tally for each key. It may also give some that were not asked for."""
    unique_keys = dict.fromkeys(keys)
    candidates = Tally.objects.filter(
        library__in={key.library_id for key in unique_keys}, location__in={key.location for key in unique_keys}
    )
    pk_by_key = {}
    for pk, *values in candidates.values_list("pk", *TallyKey._fields):
        pk_by_key[TallyKey(*values)] = pk

    new_tallies = {key: Tally(**key._asdict()) for key in unique_keys if key not in pk_by_key}
    Tally.objects.bulk_create(new_tallies.values())
    for key, tally in new_tallies.items():
        pk_by_key[key] = tally.pk
    return pk_by_key


def attach_tallies(copies: Sequence[Copy]) -> None:
    """Points each copy to the tally that suits its columns, in memory. It changes no count."""
    keys = [TallyKey.of(copy, copy.library_id, copy.record.kind, copy.is_deleted) for copy in copies]
    pk_by_key = find_or_create_tallies(keys)
    for copy, key in zip(copies, keys, strict=True):
        copy.tally_id = pk_by_key[key]


def counted_in_database(copies: QuerySet[Copy]) -> list[CountedCopy]:
    """Reads what the counts need from the stored rows."""
    return [CountedCopy(*row) for row in copies.values_list(*CountedCopy._fields)]


def counted_in_memory(copies: Iterable[Copy]) -> list[CountedCopy]:
    """Reads what the counts need from the instances, saved or not."""
    return [CountedCopy(*_counted_values(copy)) for copy in copies]


def count_copies(before: Iterable[CountedCopy], after: Iterable[CountedCopy]) -> None:
    """Takes copies out of the counts as they were, and adds them as they are. Call it once they are stored."""
    differences = Counter(after)
    differences.subtract(before)

    _update_tallies(differences)
    _update_years(differences)
    _count_barcodes({copy.barcode for copy, difference in differences.items() if difference and copy.barcode})


def _update_tallies(differences: Counter[CountedCopy]) -> None:
    by_tally = Counter[int]()
    for copy, difference in differences.items():
        by_tally[copy.tally_id] += difference

    rows = [(difference, tally_pk) for tally_pk, difference in by_tally.items() if difference]
    bulk.execute_each(_ADD_TO_A_TALLY, rows)


def _update_years(differences: Counter[CountedCopy]) -> None:
    """Updates the number of copies that each library has added and withdrawn in each year."""
    added = Counter[tuple[int, int]]()
    withdrawn = Counter[tuple[int, int]]()
    for copy, difference in differences.items():
        entry_date = copy.entered_on or copy.typed_on
        if entry_date and copy.status != CopyStatus.DELETED:
            added[copy.library_id, entry_date.year] += difference
        if copy.withdrawn_on and copy.status == CopyStatus.WITHDRAWN:
            withdrawal_year = int(copy.withdrawn_on[:4])
            withdrawn[copy.library_id, withdrawal_year] += difference

    rows = []
    for key in {*added, *withdrawn}:
        if added[key] or withdrawn[key]:
            library_pk, year = key
            rows.append((library_pk, year, added[key], withdrawn[key]))
    bulk.execute_each(_ADD_TO_A_YEAR, rows)


def _count_barcodes(barcodes: set[str]) -> None:
    """Looks again at which of these barcodes are on several copies of one library."""
    DoubleBarcode.objects.filter(bulk.Among("barcode", barcodes)).delete()

    copies = Copy.objects.live().filter(bulk.Among("barcode", barcodes))
    duplicates = copies.values("barcode", "library_id").annotate(count=Count("pk")).filter(count__gt=1)
    DoubleBarcode.objects.bulk_create(DoubleBarcode(**duplicate) for duplicate in duplicates)


def count_records(difference: int) -> None:
    """Adds to the number of live records, or takes from it."""
    if not difference:
        return

    updated_rows = Census.objects.update(record_count=F("record_count") + difference)
    if not updated_rows:
        Census.objects.create(record_count=difference, derived_by=release_digest())


def count_all_again() -> None:
    """Builds every count from the stored rows, and notes that this release has filled the derived columns."""
    Tally.objects.update(count=0)
    for model in (YearTally, DoubleBarcode, Census):
        model.objects.all().delete()

    last_pk = Copy.objects.order_by("pk").values_list("pk", flat=True).last() or 0
    for first_pk in range(0, last_pk + 1, _CHUNK_SIZE):
        chunk = Copy.objects.filter(pk__gte=first_pk, pk__lt=first_pk + _CHUNK_SIZE)
        count_copies(before=[], after=counted_in_database(chunk))

    Tally.objects.filter(count=0).delete()
    Census.objects.create(record_count=Record.objects.live().count(), derived_by=release_digest())
