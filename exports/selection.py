"""The records that an export takes, streamed from one consistent view of the catalogue."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from django.db import connection
from django.db.models import Case, F, QuerySet, When
from django.utils.timezone import localtime

from exports.options import ExportOptions
from holdings.models import Copy, Library, Record
from holdings.unimarc.grouping import CopyZones, GroupedRecord, unpack_places
from holdings.unimarc.keys import CopyKey, library_of
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import unpack
from holdings.unimarc.zone919 import Dates


class Selected(NamedTuple):
    pk: int
    control_number: str
    content: GroupedRecord
    copy_pks: dict[CopyKey, int]
    # Of the copies that were made or edited here.
    dates: dict[CopyKey, Dates]


@contextmanager
def snapshot() -> Iterator[None]:
    """Every query in the block sees the same moment, and no writer waits for it.

    `atomic` will not do: on SQLite it takes the write lock, and on PostgreSQL it sees others' commits.
    """
    if connection.in_atomic_block:
        yield
        return
    with connection.cursor() as cursor:
        is_sqlite = connection.vendor == "sqlite"
        cursor.execute("BEGIN DEFERRED" if is_sqlite else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def check_libraries(options: ExportOptions) -> None:
    known = Library.objects.filter(rcr__in=options.libraries).values_list("rcr", flat=True)
    if unknown := set(options.libraries) - set(known):
        raise RefusalError(Message("No library in this catalogue has the RCR %(rcr)s.", rcr=min(unknown)))


class Selection:
    def __init__(self, options: ExportOptions) -> None:
        check_libraries(options)
        self._rcrs = dict(Library.objects.values_list("pk", "rcr"))
        self._wanted = frozenset(options.libraries)
        self._records: QuerySet[Record] = Record.objects.live()
        self._copies: QuerySet[Copy] = Copy.objects.live()
        if self._wanted:
            self._copies = self._copies.filter(library__rcr__in=self._wanted)
            self._records = self._records.filter(pk__in=self._copies.values("record"))
        if options.since:
            self._records = self._records.filter(changed_in__at__gte=options.since)
            self._copies = self._copies.filter(record__changed_in__at__gte=options.since)

    def count(self) -> int:
        return self._records.count()

    def __iter__(self) -> Iterator[Selected]:
        """Two ordered cursors, walked side by side."""
        columns = ("record", "pk", "library", "identifier", "packed_zones", "places")
        times = (Case(When(is_edited=True, then=F(f"{name}__at"))) for name in ("created_in", "changed_in"))
        copies = self._copies.order_by("record", "pk").values_list(*columns, *times).iterator()
        records = self._records.order_by("pk").values_list("pk", "control_number", "leader", "packed_zones")
        row = next(copies, None)
        for pk, number, leader, packed in records.iterator():
            zones = unpack(packed)
            if self._wanted:
                zones = [zone for zone in zones if not (rcr := library_of(zone)) or rcr in self._wanted]
            selected = Selected(pk, number, GroupedRecord(leader, zones, []), {}, {})
            while row and row[0] <= pk:
                record_pk, copy_pk, library, identifier, copy_zones, places, created, changed = row
                if record_pk == pk:
                    key = CopyKey(self._rcrs[library], identifier)
                    selected.content.copies.append(CopyZones(key, unpack(copy_zones), unpack_places(places)))
                    selected.copy_pks[key] = copy_pk
                    if created:
                        selected.dates[key] = Dates(
                            localtime(created), localtime(changed) if changed != created else None
                        )
                row = next(copies, None)
            yield selected
