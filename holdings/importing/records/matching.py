"""Which stored record an arriving record is."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence

from django.db.models import Q

from holdings.importing.catalogue import LoadedCatalogue
from holdings.importing.records.copies import share_a_copy
from holdings.importing.records.staging import Arrival, StagedRecords
from holdings.models import Copy, MergedNumber, Record
from holdings.unimarc.descriptions import comparing
from holdings.unimarc.descriptions.control_numbers import has_national_number, merged_numbers


class RecordMatcher(LoadedCatalogue):
    """Loads the stored records that a batch of one file may touch, and finds the one that each arrival is."""

    def __init__(self, arrivals: Sequence[Arrival], staged: StagedRecords) -> None:
        super().__init__()
        self._staged = staged
        self._by_digest: dict[str, list[Record]] = defaultdict(list)
        self._by_original_number: dict[str, list[Record]] = defaultdict(list)
        # For a number that a 035 names as merged, the control number of the record that has that 035.
        self._absorber_numbers: dict[str, str] = {}

        self._load(Q(imported_digest__in={arrival.digest for arrival in arrivals}))
        self._load_by_numbers(arrivals)

    # Loading

    def _load_by_numbers(self, arrivals: Sequence[Arrival]) -> None:
        """Loads the records that have or had the arrivals' numbers, and those on either side of a merge with them."""
        numbers = {arrival.number for arrival in arrivals}
        merged = MergedNumber.objects.filter(number__in=numbers)
        self._absorber_numbers.update(merged.values_list("number", "record__control_number"))

        numbers.update(self._absorber_numbers.values())
        numbers_of_unknown_descriptions = set()
        for arrival in arrivals:
            numbers.update(merged_numbers(arrival.content.zones))
            if arrival.number and arrival.digest not in self._by_digest:
                numbers_of_unknown_descriptions.add(arrival.number)

        numbers -= self._records.keys()
        self._load(Q(control_number__in=numbers) | Q(original_number__in=numbers_of_unknown_descriptions))

    def _load(self, condition: Q) -> None:
        """Loads the records that meet the condition and are not loaded yet, with their copies."""
        records = Record.objects.filter(condition).order_by("pk")
        records_by_pk = {record.pk: record for record in records if record.control_number not in self._records}

        for record in records_by_pk.values():
            self.add_record(record)
            self._by_digest[record.imported_digest].append(record)
            if record.original_number:
                self._by_original_number[record.original_number].append(record)

        for copy in self._read_copies(records_by_pk):
            self.add_copy(copy)

    def all_copies(self) -> Iterator[Copy]:
        """Yields the copies of the loaded records, or of those that they were merged into."""
        for record in list(self._records.values()):
            yield from self.copies(self.survivor(record)).values()

    # Merges

    def survivor(self, record: Record) -> Record:
        """Returns the record that this one was merged into, or itself."""
        while record.merged_into:
            number = record.merged_into.control_number
            self._load(Q(control_number=number))
            record = self._records[number]
        return record

    def set_merged_numbers(self, record: Record, numbers: list[str]) -> None:
        """Notes the numbers that this record now names in 035, in place of those that it named before."""
        for number, absorber_number in list(self._absorber_numbers.items()):
            if absorber_number == record.control_number:
                del self._absorber_numbers[number]
        for number in numbers:
            self._absorber_numbers[number] = record.control_number

    def records_to_absorb(self, record: Record, numbers: list[str]) -> list[Record]:
        """Returns the records that have these numbers, and are still to be merged into this one."""
        records = []
        for number in dict.fromkeys(numbers):
            other = self._records.get(number)
            if other and other is not record and not other.merged_into and not other.is_deleted:
                records.append(other)
        return records

    def absorber_of(self, record: Record) -> Record | None:
        """Returns the record that this one is to be merged into, because a 035 names it."""
        number = self._absorber_numbers.get(record.control_number)
        if not number:
            return None

        absorber = self.survivor(self._records[number])
        return None if absorber is record else absorber

    # Matching

    def find(self, arrival: Arrival) -> Record | None:
        """Finds the stored record that came with the same description, or else the same work under the same number."""
        same_description = self._unclaimed(self._by_digest.get(arrival.digest, []), arrival)
        if not same_description:
            return self._find_by_number(arrival)

        if len(same_description) > 1:
            record = self._first_sharing_a_copy(same_description, arrival)
            if record:
                return record
        return same_description[0]

    def _unclaimed(self, records: list[Record], arrival: Arrival) -> list[Record]:
        """Leaves out the records that another description of the file went to. But a deletion may follow an update."""
        if arrival.is_deletion:
            return records
        return [record for record in records if not self._staged.is_claimed(record.control_number)]

    def _find_by_number(self, arrival: Arrival) -> Record | None:
        candidates = self._candidates_by_number(arrival)
        if not candidates:
            return None

        zones = arrival.content.zones
        if has_national_number(zones):
            return candidates[0]

        # A record that an undo deleted does not keep its number from another work.
        holder = self._records.get(arrival.number)
        if holder and holder.is_deleted and candidates == [holder]:
            return holder

        if record := self._first_sharing_a_copy(candidates, arrival):
            return record
        for record in candidates:
            if comparing.same_work(record.zones, zones):
                return record
        return None

    def _candidates_by_number(self, arrival: Arrival) -> list[Record]:
        """Returns the record that has the arrival's number, then those that came with it and were renumbered."""
        records = []
        if arrival.number in self._records:
            records.append(self._records[arrival.number])
        records += self._by_original_number.get(arrival.number, [])
        if arrival.is_deletion:
            return records

        # A record whose very description comes further on in the file is kept for that one.
        return [
            record
            for record in self._unclaimed(records, arrival)
            if not self._staged.has_description(arrival.number, record.imported_digest)
        ]

    def _first_sharing_a_copy(self, records: list[Record], arrival: Arrival) -> Record | None:
        for record in records:
            copies = self.copies(record)
            # A copy that an undo deleted proves nothing of a live record, whose row may now be another work's.
            if not record.is_deleted:
                copies = {key: copy for key, copy in copies.items() if not self.was_undone(copy)}
            if share_a_copy(arrival.content.copies, copies):
                return record
        return None

    # Numbering

    def free_number(self, arrival: Arrival) -> str:
        """Returns the arrival's own 001 if it is free, or else one made from its description, so free elsewhere too."""
        number = arrival.number
        attempt = 0
        while not number or self._is_taken(number, was_looked_up=number == arrival.number):
            attempt += 1
            digest = hashlib.sha256(f"{arrival.digest} {attempt}".encode()).hexdigest()
            number = "RAY" + digest[:12].upper()
        return number

    def _is_taken(self, number: str, was_looked_up: bool) -> bool:
        if number in self._records or self._staged.is_claimed(number):
            return True
        if was_looked_up:
            return False
        return Record.objects.filter(control_number=number).exists()
