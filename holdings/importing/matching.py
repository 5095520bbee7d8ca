"""Which stored record an arriving record is, and which stored copy an arriving copy is."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence

from django.db.models import Q

from holdings.importing.staging import Arrival, Staging
from holdings.models import Copy, Record
from holdings.unimarc import description, zone995
from holdings.unimarc.grouping import CONTENT_PREFIX, CopyZones, barcodes
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.record import Zone, first_zone


class Catalogue:
    """The stored records that a batch of one file may touch, with their copies, read in a few queries."""

    def __init__(self, arrivals: Sequence[Arrival], staging: Staging, file: int) -> None:
        self._staging, self._file = staging, file
        self._records: dict[str, Record] = {}
        self._copies: dict[str, dict[CopyKey, Copy]] = defaultdict(dict)
        self._by_digest: dict[str, list[Record]] = defaultdict(list)
        self._by_original_number: dict[str, list[Record]] = defaultdict(list)
        self._load(Q(imported_digest__in={arrival.digest for arrival in arrivals}))
        unknown = {arrival.number for arrival in arrivals if arrival.number and arrival.digest not in self._by_digest}
        absorbed = {number for arrival in arrivals for number in description.merged_numbers(arrival.content.zones)}
        numbers = ({arrival.number for arrival in arrivals} | absorbed) - self._records.keys()
        self._load(Q(control_number__in=numbers) | Q(original_number__in=unknown))

    def _load(self, wanted: Q) -> None:
        found = Record.objects.filter(wanted).order_by("pk")
        records = {record.pk: record for record in found if record.control_number not in self._records}
        for record in records.values():
            self.add(record)
            self._by_digest[record.imported_digest].append(record)
            self._by_original_number[record.original_number].append(record)
        for copy in Copy.objects.filter(record__in=records).select_related("library").order_by("pk"):
            copy.record = records[copy.record_id]
            self.copies(copy.record)[copy.key] = copy

    def add(self, record: Record) -> None:
        self._records[record.control_number] = record

    def numbered(self, number: str) -> Record | None:
        return self._records.get(number)

    def copies(self, record: Record) -> dict[CopyKey, Copy]:
        """Deleted ones too."""
        return self._copies[record.control_number]

    def survivor(self, record: Record) -> Record:
        """The record that this one was merged into, or itself."""
        while record.merged_into:
            self._load(Q(control_number=record.merged_into.control_number))
            record = self._records[record.merged_into.control_number]
        return record

    def find(self, arrival: Arrival) -> Record | None:
        alike = (record for record in self._by_digest.get(arrival.digest, []) if not self._is_claimed(record))
        if not arrival.number:
            twins = list(alike)
            return next((twin for twin in twins if self._shares_a_copy(twin, arrival)), twins[0] if twins else None)
        return next(alike, None) or self._same_work(arrival)

    def _same_work(self, arrival: Arrival) -> Record | None:
        holder = self.numbered(arrival.number)
        # A record whose very description comes further on in the file is kept for that one.
        candidates = [
            record
            for record in [*([holder] if holder else []), *self._by_original_number.get(arrival.number, [])]
            if not self._is_claimed(record)
            and not self._staging.holds(self._file, arrival.number, record.imported_digest)
        ]
        zones = arrival.content.zones
        if candidates and description.has_national_number(zones):
            return candidates[0]
        by_copy = (record for record in candidates if self._shares_a_copy(record, arrival))
        by_description = (record for record in candidates if description.same_work(record.zones, zones))
        return next(by_copy, None) or next(by_description, None)

    def _is_claimed(self, record: Record) -> bool:
        return self._staging.is_claimed(self._file, record.control_number)

    def _shares_a_copy(self, record: Record, arrival: Arrival) -> bool:
        """Two 995 with no barcode and no number may be alike by chance."""
        keys = (copy.key for copy in arrival.content.copies if not copy.key.identifier.startswith(CONTENT_PREFIX))
        return not self.copies(record).keys().isdisjoint(keys)

    def number_for(self, arrival: Arrival) -> str:
        """The arrival's own 001 if it is free. Else one made from its description, so free elsewhere too."""
        number, rank = arrival.number, 0
        while not number or self._is_taken(number, was_looked_up=number == arrival.number):
            rank += 1
            number = "RAY" + hashlib.sha256(f"{arrival.digest} {rank}".encode()).hexdigest()[:12].upper()
        return number

    def _is_taken(self, number: str, was_looked_up: bool) -> bool:
        if number in self._records or self._staging.is_claimed(self._file, number):
            return True
        return not was_looked_up and Record.objects.filter(control_number=number).exists()


def match_copies(arriving: Sequence[CopyZones], stored: dict[CopyKey, Copy]) -> Iterator[tuple[CopyZones, Copy | None]]:
    """A copy is known by its `$5`. A 995 alone is known by its barcode, else its item number, else its content."""
    flat = [copy for copy in arriving if zone995.is_flat(copy.zones)]
    keyed = {copy.key for copy in arriving} - {copy.key for copy in flat}
    matches = {key: stored[key] for key in keyed if key in stored}
    taken = set(matches)
    names: dict[tuple[str, str, str], list[CopyKey]] = defaultdict(list)
    for key, candidate in stored.items() if flat else ():
        for kind, name in _names(candidate.zones, key):
            names[kind, key.rcr, name].append(key)
    # The surest names first, so that a twin that has not changed keeps its own copy.
    for wanted in ("content", "barcode and number", "barcode", "number", "identifier"):
        for copy in flat:
            name = dict(_names(copy.zones, copy.key)).get(wanted, "")
            if name and copy.key not in matches:
                free = (key for key in names.get((wanted, copy.key.rcr, name), []) if key not in taken)
                if found := next(free, None):
                    matches[copy.key] = stored[found]
                    taken.add(found)
    return ((copy, matches.get(copy.key)) for copy in arriving)


def _names(zones: list[Zone], key: CopyKey) -> Iterator[tuple[str, str]]:
    yield "identifier", key.identifier
    yield from (("barcode", barcode) for barcode in barcodes(zones))
    if zone := first_zone(zones, "995"):
        barcode, number = zone995.barcode(zone), zone995.item_number(zone)
        yield from (("content", zone.data), ("barcode", barcode), ("number", number))
        yield "barcode and number", barcode and number and f"{barcode} {number}"
