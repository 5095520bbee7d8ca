"""The stored records and copies that a batch of rows may touch, read in a few queries."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from django.db.models import Q
from django.db.models.expressions import RawSQL

from holdings.importing.catalogue import LoadedCatalogue
from holdings.models import Copy, MergedNumber, Record
from holdings.storage import fulltext
from holdings.unimarc.copies import zone995
from holdings.unimarc.descriptions.standard_numbers import standard_numbers
from holdings.unimarc.grouping import barcodes
from holdings.unimarc.keys import CopyKey, unsuffixed
from holdings.unimarc.sheets.cited_works import Work
from holdings.unimarc.sheets.entries import RowEntry

# SQLite takes 500 terms in a UNION, and 1,000 in a chain of ORs.
_TERMS_AT_ONCE = 250


class RowCatalogue(LoadedCatalogue):
    """Finds records by their numbers, and copies by identifier or barcode. It has only the rows' libraries' copies."""

    def __init__(self, entries: Sequence[RowEntry], works: Sequence[Work], other_numbers: Iterable[str]) -> None:
        """Loads the records of the copies that the rows name, those of the works, and those with `other_numbers`."""
        super().__init__()
        self._by_former_number: dict[str, list[Record]] = defaultdict(list)
        self._by_standard_number: dict[str, list[Record]] = defaultdict(list)
        self._by_identifier: dict[CopyKey, list[Copy]] = defaultdict(list)
        # By RCR, and by barcode without its leading zeros.
        self._by_barcode: dict[tuple[str, str], list[Copy]] = defaultdict(list)
        # What an undo deleted matches no row. Its rows in the database are used again by what has the same name.
        self.undone_records: dict[str, Record] = {}
        self.undone_copies: dict[tuple[str, CopyKey], Copy] = {}

        rcrs = {entry.rcr for entry in entries}
        records_by_pk = self._load_records(entries, rcrs, works, other_numbers)
        self._load_copies(records_by_pk, rcrs)

    def _load_records(
        self, entries: Sequence[RowEntry], rcrs: set[str], works: Sequence[Work], other_numbers: Iterable[str]
    ) -> dict[int, Record]:
        cited_numbers: set[str] = set()
        for work in works:
            cited_numbers.update(work.control_numbers)
        control_numbers = cited_numbers | {work.made_number for work in works} | set(other_numbers)

        merges = list(MergedNumber.objects.filter(number__in=cited_numbers).values_list("number", "record"))
        pks = {pk for _number, pk in merges}
        pks |= _records_of_named_copies(entries, rcrs)
        pks |= _records_with_standard_numbers(works)
        records_by_pk = _read_with_survivors(
            Q(pk__in=pks) | Q(control_number__in=control_numbers) | Q(original_number__in=cited_numbers)
        )

        for record in records_by_pk.values():
            if record.is_deleted:
                self.undone_records[record.control_number] = record
            else:
                self.add_record(record)
        for number, pk in merges:
            self._by_former_number[number].append(records_by_pk[pk])
        return records_by_pk

    def _load_copies(self, records_by_pk: dict[int, Record], rcrs: set[str]) -> None:
        for copy in self._read_copies(records_by_pk, rcrs):
            if (copy.is_deleted and copy.record.is_deleted) or self.was_undone(copy):
                self.undone_copies[copy.record.control_number, copy.key] = copy
            else:
                self.add_copy(copy)

    def add_record(self, record: Record) -> None:
        super().add_record(record)
        if record.original_number:
            self._by_former_number[record.original_number].append(record)
        for number in standard_numbers(record.zones):
            self._by_standard_number[number].append(record)

    def add_copy(self, copy: Copy) -> None:
        """Adds the copy to the indexes. Call it again whenever the copy's barcode may have changed."""
        if copy.key not in self.copies(copy.record):
            super().add_copy(copy)
            self._by_identifier[copy.key].append(copy)
            if short_key := unsuffixed(copy.key):
                self._by_identifier[short_key].append(copy)

        for barcode in barcodes_of(copy):
            indexed = self._by_barcode[copy.key.rcr, barcode.lstrip("0")]
            if not any(other is copy for other in indexed):
                indexed.append(copy)

    def records_numbered(self, numbers: Iterable[str]) -> list[Record]:
        """Returns the records that have one of the numbers, or had it before they were merged or renumbered."""
        records = []
        for number in numbers:
            if number in self._records:
                records.append(self._records[number])
            records += self._by_former_number.get(number, [])
        return _survivors(records)

    def records_with_standard_number(self, numbers: Iterable[str]) -> list[Record]:
        """Returns the records that have one of these ISBNs, EANs or ISSNs."""
        records = []
        for number in numbers:
            records += self._by_standard_number.get(number, [])
        return _survivors(records)

    def copies_with_key(self, key: CopyKey) -> list[Copy]:
        """Returns the copies that have this `$5`, with or without Sudoc's suffix."""
        if copies := self._by_identifier.get(key):
            return copies

        short_key = unsuffixed(key)
        if not short_key:
            return []
        return [copy for copy in self._by_identifier.get(short_key, []) if copy.key == short_key]

    def copies_with_barcode(self, rcr: str, barcode: str) -> list[Copy]:
        return [copy for copy in self.copies_with_similar_barcode(rcr, barcode) if barcode in barcodes_of(copy)]

    def copies_with_similar_barcode(self, rcr: str, barcode: str) -> list[Copy]:
        """Returns the copies that have this barcode, give or take the leading zeros that a spreadsheet drops."""
        if not barcode:
            return []
        return self._by_barcode.get((rcr, barcode.lstrip("0")), [])


def barcodes_of(copy: Copy) -> set[str]:
    """Returns the barcodes in the copy's national zones and in its 995."""
    zones = copy.zones
    codes = set(barcodes(zones))
    codes.update(zone995.barcode(zone) for zone in zones if zone.tag == "995")
    return codes - {""}


def distinct(records: Iterable[Record]) -> list[Record]:
    """Returns each record once. A set would not do, since a record that is not stored yet has no hash."""
    by_number = {record.control_number: record for record in records}
    return list(by_number.values())


def _survivors(records: Iterable[Record]) -> list[Record]:
    return distinct(record.survivor() for record in records)


def _read_with_survivors(condition: Q) -> dict[int, Record]:
    """Reads the records that meet the condition, and those that they were merged into. Returns them by primary key."""
    records = {record.pk: record for record in Record.objects.filter(condition).order_by("pk")}
    while True:
        survivor_pks = {record.merged_into_id for record in records.values() if record.merged_into_id}
        missing_pks = survivor_pks - records.keys()
        if not missing_pks:
            break
        records |= Record.objects.in_bulk(missing_pks)

    for record in records.values():
        if record.merged_into_id:
            record.merged_into = records[record.merged_into_id]
    return records


def _records_of_named_copies(entries: Sequence[RowEntry], rcrs: set[str]) -> set[int]:
    """Returns the primary keys of the records whose copies the rows name by identifier or barcode."""
    pks = set()
    for condition in _copy_conditions(entries):
        for record_pk, rcr in Copy.objects.filter(condition).values_list("record", "library__rcr"):
            # Libraries are sorted out here and not in the query, to keep that on an index.
            if rcr in rcrs:
                pks.add(record_pk)
    return pks


def _copy_conditions(entries: Sequence[RowEntry]) -> Iterator[Q]:
    """Yields the conditions that find the copies that the rows name, one for each query."""
    identifiers = set()
    # The identifiers that a stored copy may have with Sudoc's suffix of two digits.
    stems = []
    for key in {entry.key for entry in entries if entry.identifier}:
        identifiers.add(key.identifier)
        if short_key := unsuffixed(key):
            identifiers.add(short_key.identifier)
        if unsuffixed(CopyKey(key.rcr, f"{key.identifier}01")):
            stems.append(key.identifier)

    yield Q(identifier__in=identifiers)
    yield Q(barcode__in={entry.barcode for entry in entries if entry.barcode})
    for chunk in _chunks(stems):
        condition = Q()
        for stem in chunk:
            condition |= Q(identifier__range=(f"{stem}00", f"{stem}99"))
        yield condition


def _records_with_standard_numbers(works: Sequence[Work]) -> set[int]:
    """Returns the primary keys of the records in which the full-text index finds a standard number of the works."""
    numbers: set[str] = set()
    for work in works:
        numbers.update(number.lower() for number in work.standard_keys)

    pks: set[int] = set()
    for chunk in _chunks(sorted(numbers)):
        queries = [fulltext.records_with([number]) for number in chunk]
        union = RawSQL(" UNION ".join(query.sql for query in queries), [query.params[0] for query in queries])
        pks.update(Record.objects.filter(pk__in=union).values_list("pk", flat=True))
    return pks


def _chunks(terms: list[str]) -> Iterator[list[str]]:
    for start in range(0, len(terms), _TERMS_AT_ONCE):
        yield terms[start : start + _TERMS_AT_ONCE]
