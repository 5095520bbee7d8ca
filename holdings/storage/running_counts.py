"""Keeps the running counts in step with the copies. Only a writer calls it, so one at a time."""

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

_BATCH_SIZE = 50_000
_ADD_TO_A_YEAR = """
    INSERT INTO holdings_yeartally AS tally (library_id, year, added, withdrawn) VALUES (%s, %s, %s, %s)
    ON CONFLICT (library_id, year)
    DO UPDATE SET added = tally.added + excluded.added, withdrawn = tally.withdrawn + excluded.withdrawn
"""


class TallyKey(NamedTuple):
    """What the copies of one tally share."""

    library_id: int
    location: str
    collection: str
    kind: str
    status: str
    is_deleted: bool
    is_held_back: bool
    findings: str

    @classmethod
    def of(cls, copy: Copy | CopyColumns, library: int, kind: str, is_deleted: bool = False) -> Self:
        place = copy.location, copy.collection
        return cls(library, *place, kind, copy.status, is_deleted, copy.is_held_back, copy.findings)


class CountedCopy(NamedTuple):
    """What the counts need to know of a copy."""

    tally_id: int
    library_id: int
    status: str
    entered_on: date | None
    typed_on: date | None
    withdrawn_on: str
    barcode: str


_counted = attrgetter(*CountedCopy._fields)


def tallies_of(wanted: Iterable[TallyKey]) -> dict[TallyKey, int]:
    """Their primary keys. A tally is created when it is first met."""
    likenesses = dict.fromkeys(wanted)
    near = Tally.objects.filter(
        library__in={one.library_id for one in likenesses}, location__in={one.location for one in likenesses}
    )
    known = {TallyKey(*rest): pk for pk, *rest in near.values_list("pk", *TallyKey._fields)}
    new = [one for one in likenesses if one not in known]
    created = Tally.objects.bulk_create(Tally(**one._asdict()) for one in new)
    return known | {one: tally.pk for one, tally in zip(new, created, strict=True)}


def attach_tallies(copies: Sequence[Copy]) -> None:
    likenesses = [TallyKey.of(copy, copy.library_id, copy.record.kind, copy.is_deleted) for copy in copies]
    known = tallies_of(likenesses)
    for copy, likeness in zip(copies, likenesses, strict=True):
        copy.tally_id = known[likeness]


def as_stored(copies: QuerySet[Copy]) -> list[CountedCopy]:
    return [CountedCopy(*row) for row in copies.values_list(*CountedCopy._fields)]


def as_they_are(copies: Iterable[Copy]) -> list[CountedCopy]:
    return [CountedCopy(*_counted(copy)) for copy in copies]


def count_copies(before: Iterable[CountedCopy], after: Iterable[CountedCopy]) -> None:
    """Once the copies are written."""
    steps = Counter(after)
    steps.subtract(before)
    tallies, added, withdrawn = Counter[int](), Counter[tuple[int, int]](), Counter[tuple[int, int]]()
    for copy, step in steps.items():
        tallies[copy.tally_id] += step
        if (entry := copy.entered_on or copy.typed_on) and copy.status != CopyStatus.DELETED:
            added[copy.library_id, entry.year] += step
        if copy.withdrawn_on and copy.status == CopyStatus.WITHDRAWN:
            withdrawn[copy.library_id, int(copy.withdrawn_on[:4])] += step
    moved = ((step, pk) for pk, step in tallies.items() if step)
    bulk.execute_each("UPDATE holdings_tally SET count = count + %s WHERE id = %s", moved)
    years = (key for key in {*added, *withdrawn} if added[key] or withdrawn[key])
    bulk.execute_each(_ADD_TO_A_YEAR, ((*key, added[key], withdrawn[key]) for key in years))
    _count_barcodes({copy.barcode for copy, step in steps.items() if step and copy.barcode})


def _count_barcodes(barcodes: set[str]) -> None:
    bearers = Copy.objects.live().filter(bulk.Among("barcode", barcodes)).values("barcode", "library_id")
    DoubleBarcode.objects.filter(bulk.Among("barcode", barcodes)).delete()
    DoubleBarcode.objects.bulk_create(
        DoubleBarcode(**found) for found in bearers.annotate(count=Count("pk")).filter(count__gt=1)
    )


def count_records(step: int) -> None:
    if step and not Census.objects.update(record_count=F("record_count") + step):
        Census.objects.create(record_count=step, derived_by=release_digest())


def count_all_again() -> None:
    Tally.objects.update(count=0)
    for model in (YearTally, DoubleBarcode, Census):
        model.objects.all().delete()
    last = Copy.objects.order_by("pk").values_list("pk", flat=True).last() or 0
    for first in range(0, last + 1, _BATCH_SIZE):
        count_copies([], as_stored(Copy.objects.filter(pk__gte=first, pk__lt=first + _BATCH_SIZE)))
    Tally.objects.filter(count=0).delete()
    Census.objects.create(record_count=Record.objects.live().count(), derived_by=release_digest())
