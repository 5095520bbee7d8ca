"""Which stored record an arriving record is."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

from django.db.models import Q

from holdings.importing.records.copies import share_a_copy
from holdings.importing.staging import Arrival, Staging
from holdings.models import Copy, MergedNumber, Record, Revision
from holdings.unimarc.descriptions import comparing
from holdings.unimarc.descriptions.control_numbers import has_national_number, merged_numbers
from holdings.unimarc.keys import CopyKey


class RecordMatcher:
    """The stored records that a batch of one file may touch, with their copies, read in a few queries."""

    def __init__(self, arrivals: Sequence[Arrival], staging: Staging, file: int) -> None:
        self._staging, self._file = staging, file
        self._records: dict[str, Record] = {}
        self._copies: dict[str, dict[CopyKey, Copy]] = defaultdict(dict)
        self._by_digest: dict[str, list[Record]] = defaultdict(list)
        self._by_original_number: dict[str, list[Record]] = defaultdict(list)
        self._load(Q(imported_digest__in={arrival.digest for arrival in arrivals}))
        unknown = {arrival.number for arrival in arrivals if arrival.number and arrival.digest not in self._by_digest}
        numbers = {arrival.number for arrival in arrivals}
        merged = MergedNumber.objects.filter(number__in=numbers)
        self._absorbers: dict[str, str] = dict(merged.values_list("number", "record__control_number"))
        numbers.update(self._absorbers.values(), *(merged_numbers(a.content.zones) for a in arrivals))
        numbers -= self._records.keys()
        self._load(Q(control_number__in=numbers) | Q(original_number__in=unknown))

    def _load(self, wanted: Q) -> None:
        found = Record.objects.filter(wanted).order_by("pk")
        records = {record.pk: record for record in found if record.control_number not in self._records}
        for record in records.values():
            self.add(record)
            self._by_digest[record.imported_digest].append(record)
            if record.original_number:
                self._by_original_number[record.original_number].append(record)
        for copy in Copy.objects.filter(record__in=records).select_related("library").order_by("pk"):
            copy.record = records[copy.record_id]
            self.copies(copy.record)[copy.key] = copy

    def add(self, record: Record) -> None:
        self._records[record.control_number] = record

    def copies(self, record: Record) -> dict[CopyKey, Copy]:
        """Deleted ones too."""
        return self._copies[record.control_number]

    def all_copies(self) -> Iterator[Copy]:
        for record in list(self._records.values()):
            yield from self.copies(self.survivor(record)).values()

    def was_undone(self, copy: Copy) -> bool:
        return copy.is_deleted and copy.changed_in_id in self._undoings

    @cached_property
    def _undoings(self) -> set[int]:
        return Revision.undoings()

    def survivor(self, record: Record) -> Record:
        """The record that this one was merged into, or itself."""
        while record.merged_into:
            self._load(Q(control_number=record.merged_into.control_number))
            record = self._records[record.merged_into.control_number]
        return record

    def absorbed_by(self, record: Record, numbers: list[str]) -> list[Record]:
        """Those of the numbers that this record names in 035 which are records still to be merged."""
        for dropped in [old for old, new in self._absorbers.items() if new == record.control_number]:
            del self._absorbers[dropped]
        self._absorbers |= dict.fromkeys(numbers, record.control_number)
        named = map(self._records.get, dict.fromkeys(numbers))
        return [old for old in named if old and old is not record and not old.merged_into and not old.is_deleted]

    def absorber_of(self, record: Record) -> Record | None:
        number = self._absorbers.get(record.control_number)
        into = self.survivor(self._records[number]) if number else record
        return None if into is record else into

    def find(self, arrival: Arrival) -> Record | None:
        """Two descriptions of one file never go to one record, but a deletion may follow an update."""

        def is_free(record: Record) -> bool:
            return arrival.is_deletion or not self._staging.is_claimed(self._file, record.control_number)

        alike = list(filter(is_free, self._by_digest.get(arrival.digest, [])))
        if alike:
            return next(self._sharing_a_copy(alike, arrival), alike[0]) if alike[1:] else alike[0]
        holder = self._records.get(arrival.number)
        numbered = [*([holder] if holder else []), *self._by_original_number.get(arrival.number, [])]
        # A record whose very description comes further on in the file is kept for that one.
        candidates = [
            record
            for record in filter(is_free, numbered)
            if arrival.is_deletion or not self._staging.holds(self._file, arrival.number, record.imported_digest)
        ]
        zones = arrival.content.zones
        if candidates and has_national_number(zones):
            return candidates[0]
        # A record that an undo deleted does not keep its number from another work.
        if holder and holder.is_deleted and candidates == [holder]:
            return holder
        by_description = (record for record in candidates if comparing.same_work(record.zones, zones))
        return next(self._sharing_a_copy(candidates, arrival), None) or next(by_description, None)

    def _sharing_a_copy(self, records: list[Record], arrival: Arrival) -> Iterator[Record]:
        """A copy that an undo deleted proves nothing, since its record's row may now be another work's."""
        for record in records:
            stored = {key: copy for key, copy in self.copies(record).items() if not self.was_undone(copy)}
            if share_a_copy(arrival.content.copies, self.copies(record) if record.is_deleted else stored):
                yield record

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
