"""The stored records and copies that a batch of rows may touch, read in a few queries."""

import operator
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce

from django.db.models import Q
from django.db.models.expressions import RawSQL

from holdings.models import Copy, MergedNumber, Record, Revision
from holdings.storage import fulltext
from holdings.unimarc.copies import zone995
from holdings.unimarc.descriptions.standard_numbers import standard_numbers
from holdings.unimarc.grouping import barcodes
from holdings.unimarc.keys import CopyKey, unsuffixed
from holdings.unimarc.sheets.cited_works import Work
from holdings.unimarc.sheets.entries import RowEntry

# SQLite takes 500 terms in a UNION, and 1,000 in a chain of ORs.
_TERMS_AT_ONCE = 250


class RowCatalogue:
    def __init__(self, entries: Sequence[RowEntry], works: Sequence[Work], also: Iterable[str]) -> None:
        self._records: dict[str, Record] = {}
        self._by_former_number: dict[str, list[Record]] = defaultdict(list)
        self._by_standard_number: dict[str, list[Record]] = defaultdict(list)
        self._copies: dict[str, dict[CopyKey, Copy]] = defaultdict(dict)
        self._by_identifier: dict[CopyKey, list[Copy]] = defaultdict(list)
        self._by_barcode: dict[CopyKey, list[Copy]] = defaultdict(list)
        rcrs = {entry.rcr for entry in entries}
        numbers = {number for work in works for number in work.control_numbers}
        merged = list(MergedNumber.objects.filter(number__in=numbers).values_list("number", "record"))
        wanted = {pk for _, pk in merged} | _holders(entries, rcrs) | _bearers(works)
        made = {work.made_number for work in works}
        records = _with_survivors(
            Q(pk__in=wanted) | Q(control_number__in={*numbers, *made, *also}) | Q(original_number__in=numbers)
        )
        # What an undo deleted matches no row. Its rows in the database are taken again by what has the same name.
        self.undone_records = {record.control_number: record for record in records.values() if record.is_deleted}
        self.undone_copies: dict[tuple[str, CopyKey], Copy] = {}
        undoings = Revision.undoings()
        for record in (record for record in records.values() if not record.is_deleted):
            self.add_record(record)
        for number, pk in merged:
            self._by_former_number[number].append(records[pk])
        copies = Copy.objects.filter(record__in=list(records)).select_related("library").order_by("pk")
        for copy in copies.filter(library__rcr__in=rcrs):
            copy.record = records[copy.record_id]
            if copy.is_deleted and (copy.record.is_deleted or copy.changed_in_id in undoings):
                self.undone_copies[copy.record.control_number, copy.key] = copy
            else:
                self.add_copy(copy)

    def add_record(self, record: Record) -> None:
        self._records[record.control_number] = record
        if record.original_number:
            self._by_former_number[record.original_number].append(record)
        for number in standard_numbers(record.zones):
            self._by_standard_number[number].append(record)

    def add_copy(self, copy: Copy) -> None:
        """Again whenever its barcode changes."""
        if copy.key not in (own := self.copies(copy.record)):
            own[copy.key] = copy
            for key in filter(None, (copy.key, unsuffixed(copy.key))):
                self._by_identifier[key].append(copy)
        for barcode in barcodes_of(copy):
            alike = self._by_barcode[CopyKey(copy.key.rcr, barcode.lstrip("0"))]
            alike += [copy] * all(other is not copy for other in alike)

    def numbered(self, numbers: Iterable[str]) -> list[Record]:
        """Those that have one of the numbers, or had it before they were merged or renumbered."""
        return _survivors(
            record
            for number in numbers
            for record in (self._records.get(number), *self._by_former_number.get(number, ()))
            if record
        )

    def bearing(self, standard: Iterable[str]) -> list[Record]:
        return _survivors(record for number in standard for record in self._by_standard_number.get(number, ()))

    def copies(self, record: Record) -> dict[CopyKey, Copy]:
        """Those of the batch's libraries, deleted ones too."""
        return self._copies[record.control_number]

    def identified(self, key: CopyKey) -> list[Copy]:
        """With or without Sudoc's suffix."""
        short = unsuffixed(key)
        found = self._by_identifier.get(key, [])
        return found or [copy for copy in (self._by_identifier.get(short, []) if short else []) if copy.key == short]

    def barcoded(self, rcr: str, barcode: str) -> list[Copy]:
        return [copy for copy in self.barcoded_but_for_zeros(rcr, barcode) if barcode in barcodes_of(copy)]

    def barcoded_but_for_zeros(self, rcr: str, barcode: str) -> list[Copy]:
        return self._by_barcode.get(CopyKey(rcr, barcode.lstrip("0")), []) if barcode else []


def barcodes_of(copy: Copy) -> set[str]:
    zones = copy.zones
    return {*barcodes(zones), *(zone995.barcode(zone) for zone in zones if zone.tag == "995")} - {""}


def distinct(records: Iterable[Record]) -> list[Record]:
    """A record that is not stored yet has no hash."""
    return list({record.control_number: record for record in records}.values())


def _survivors(records: Iterable[Record]) -> list[Record]:
    return distinct(record.survivor() for record in records)


def _with_survivors(wanted: Q) -> dict[int, Record]:
    records = {record.pk: record for record in Record.objects.filter(wanted).order_by("pk")}
    while missing := {record.merged_into_id for record in records.values() if record.merged_into_id} - records.keys():
        records |= Record.objects.in_bulk(missing)
    for record in records.values():
        if record.merged_into_id:
            record.merged_into = records[record.merged_into_id]
    return records


def _holders(entries: Sequence[RowEntry], rcrs: set[str]) -> set[int]:
    """The records of the copies that the rows name. Libraries are sorted out here, to keep the queries on an index."""
    keys = {entry.key for entry in entries if entry.identifier}
    identifiers = {key.identifier for key in keys} | {short.identifier for key in keys if (short := unsuffixed(key))}
    stems = [key.identifier for key in keys if unsuffixed(CopyKey(key.rcr, f"{key.identifier}01"))]
    conditions = [
        Q(identifier__in=identifiers),
        Q(barcode__in={entry.barcode for entry in entries} - {""}),
        *(
            reduce(operator.or_, (Q(identifier__range=(f"{stem}00", f"{stem}99")) for stem in some))
            for some in _chunks(stems)
        ),
    ]
    found = (row for wanted in conditions for row in Copy.objects.filter(wanted).values_list("record", "library__rcr"))
    return {record for record, rcr in found if rcr in rcrs}


def _bearers(works: Sequence[Work]) -> set[int]:
    found: set[int] = set()
    for some in _chunks(sorted({number.lower() for work in works for number in work.standard_keys})):
        queries = [fulltext.records_with([number]) for number in some]
        union = RawSQL(" UNION ".join(query.sql for query in queries), [query.params[0] for query in queries])
        found.update(Record.objects.filter(pk__in=union).values_list("pk", flat=True))
    return found


def _chunks(terms: list[str]) -> Iterator[list[str]]:
    return (terms[at : at + _TERMS_AT_ONCE] for at in range(0, len(terms), _TERMS_AT_ONCE))
