"""Streams the records that an export takes, from one consistent view of the catalogue."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple, TypeVar

from django.db.models import Max, QuerySet
from django.http import QueryDict
from django.utils.timezone import localtime

from exports.options import ExportOptions, Progress
from holdings.catalogue.lists.filters import CopyFilter
from holdings.models import Copy, Library, Record, Revision
from holdings.storage.bulk import Among
from holdings.unimarc.copies.shelving import LEVEL_SEPARATOR, is_heritage
from holdings.unimarc.copies.zone919 import Dates
from holdings.unimarc.descriptions.kinds import kind_of
from holdings.unimarc.grouping import CopyZones, GroupedRecord, unpack_places
from holdings.unimarc.keys import CopyKey, library_of
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import Zone, unpack

_Key = TypeVar("_Key")
_BATCH_SIZE = 500
_RECORD = ("pk", "control_number", "leader", "packed_zones", "merged_into", "is_deleted")
_COPY = (
    "record",
    "pk",
    "library",
    "identifier",
    "packed_zones",
    "places",
    "location",
    "collection",
    "version",
    "created_in",
    "changed_in",
)


class Selected(NamedTuple):
    """A record as an export reads it, with those of its copies that the options choose."""

    pk: int
    control_number: str
    content: GroupedRecord
    copy_pks: dict[CopyKey, int]
    dates: dict[CopyKey, Dates]
    is_in_scope: bool = True


def check_libraries(options: ExportOptions) -> None:
    """Raises RefusalError if the options name a library that the catalogue does not have."""
    known = Library.objects.filter(rcr__in=options.libraries).values_list("rcr", flat=True)
    if unknown := set(options.libraries) - set(known):
        raise RefusalError(Message("No library in this catalogue has the RCR %(rcr)s.", rcr=min(unknown)))


def listed_copies(options: ExportOptions) -> QuerySet[Copy]:
    """Returns the copies of the list that the export was started from."""
    return CopyFilter(QueryDict(options.listed), None).copies().order_by()


def revision_times(copies: list[Any]) -> dict[int, datetime]:
    """Returns the local time of each revision that the rows name. They end with `created_in` and `changed_in`."""
    revisions = Revision.objects.filter(Among("pk", {pk for row in copies for pk in row[-2:]}))
    return {pk: localtime(at) for pk, at in revisions.values_list("pk", "at")}


class Selection:
    """Reads the records and the copies that an export's options choose."""

    def __init__(self, options: ExportOptions) -> None:
        check_libraries(options)
        self._options = options
        self.wanted = frozenset(options.libraries)
        self.rcrs: dict[int, str] = dict(Library.objects.values_list("pk", "rcr"))
        self._needs_a_copy = any(
            (self.wanted, options.locations, options.collections, options.listed, options.is_heritage is not None)
        )
        self._below = tuple(location + LEVEL_SEPARATOR for location in options.locations)
        # All that may be in scope. The filters are applied as they are read.
        self.records: QuerySet[Record] = Record.objects.live()
        self._copies: QuerySet[Copy] = Copy.objects.live()

        if self.wanted:
            self._copies = self._copies.filter(library__rcr__in=self.wanted)
            self.records = self.records.filter(pk__in=self._copies.values("record"))

        self._listed: set[int] = set()
        if options.listed:
            self._listed = set(listed_copies(options).values_list("pk", flat=True))
            self.records = self.records.filter(pk__in=listed_copies(options).values("record"))
        if options.since:
            self.records = self.records.filter(changed_in__at__gte=options.since)

    def pks(self) -> list[int]:
        return list(self.records.order_by("pk").values_list("pk", flat=True))

    def in_scope(self, pks: list[int], progress: Progress = lambda done, total: None) -> Iterator[Selected]:
        """Yields those of these records that the options choose, and reports the progress."""
        progress(0, len(pks))
        for done, source in enumerate(self.read(pks), 1):
            if source.is_in_scope:
                yield source
            progress(done, len(pks))

    def read(self, pks: list[int]) -> Iterator[Selected]:
        """Yields each of these records, whether it is in scope or not."""
        for batch in batches(pks):
            rows = self.copy_rows(batch, _COPY)
            copies = iter(rows)
            times = revision_times(rows)
            records = Record.objects.filter(Among("pk", batch)).order_by("pk").values_list(*_RECORD)
            row = next(copies, None)
            for pk, number, leader, packed, merged_into, is_deleted in records:
                kinds = self._options.kinds
                is_wanted = not (merged_into or is_deleted) and (not kinds or kind_of(leader) in kinds)
                selected = Selected(pk, number, GroupedRecord(leader, self._description(packed), []), {}, {})
                while row and row[0] == pk:
                    if is_wanted:
                        self._add(selected, times, *row[1:])
                    row = next(copies, None)
                yield selected._replace(is_in_scope=is_wanted and bool(selected.copy_pks or not self._needs_a_copy))

    def copy_rows(self, records: list[int], columns: Sequence[str]) -> list[Any]:
        return list(self._copies.filter(Among("record", records)).order_by("record", "pk").values_list(*columns))

    def _description(self, packed: str) -> list[Zone]:
        """Unpacks a description, without the zones of the libraries that are not exported."""
        zones = unpack(packed)
        return [zone for zone in zones if not (rcr := library_of(zone)) or rcr in self.wanted] if self.wanted else zones

    def _add(
        self, selected: Selected, times: dict[int, datetime], pk: int, library: int, identifier: str, *rest: Any
    ) -> None:
        """Adds a copy to its record, if it passes the filters."""
        packed, places, location, collection, version, created, changed = rest
        options = self._options
        zones = unpack(packed)
        if (
            (not self._below or (location + LEVEL_SEPARATOR).startswith(self._below))
            and (not options.collections or collection in options.collections)
            and (not options.listed or pk in self._listed)
            and (options.is_heritage is None or options.is_heritage == is_heritage(zones))
        ):
            key = CopyKey(self.rcrs[library], identifier)
            selected.content.copies.append(CopyZones(key, zones, unpack_places(places)))
            selected.copy_pks[key] = pk
            selected.dates[key] = Dates(times[created], times[changed] if version > 1 else None)


def batches(keys: list[_Key]) -> Iterator[list[_Key]]:
    return (keys[at : at + _BATCH_SIZE] for at in range(0, len(keys), _BATCH_SIZE))


def last_revision() -> int:
    """Returns the number of the latest revision. They commit in order, so a change not yet seen gets a higher one."""
    return Revision.objects.aggregate(last=Max("pk"))["last"] or 0
