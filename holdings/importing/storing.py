"""A batch of arriving records, set against the catalogue and written."""

from collections.abc import Sequence
from dataclasses import dataclass

from holdings.importing.matching import Catalogue, match_copies
from holdings.importing.merging import absorb
from holdings.importing.report import ImportReport, Listener, Outcome
from holdings.importing.staging import Arrival, Staging
from holdings.models import Copy, Library, Record
from holdings.unimarc import description
from holdings.unimarc.grouping import CopyZones, free_key
from holdings.unimarc.keys import library_of
from holdings.unimarc.messages import Message
from holdings.unimarc.record import MarcRecord, Zone, insert_by_tag
from holdings.unimarc.zone995 import is_flat
from holdings.writing import Writer


@dataclass
class Batch:
    arrivals: Sequence[Arrival]
    staging: Staging
    file: int
    writer: Writer
    overwrite: bool
    report: ImportReport
    tell: Listener

    def store(self) -> None:
        self._catalogue = Catalogue(self.arrivals, self.staging, self.file)
        rcrs = (copy.key.rcr for arrival in self.arrivals for copy in arrival.content.copies)
        self._libraries: dict[str, Library] = self.writer.libraries(rcrs)
        for arrival in self.arrivals:
            self._store(arrival)

    def _store(self, arrival: Arrival) -> None:
        record = self._catalogue.find(arrival)
        if not record and arrival.is_deletion:
            self.tell(
                Message("%(record)s is announced as deleted, and is not in the catalogue.", record=arrival.number)
            )
            self.staging.claim(self.file, f"absent {arrival.digest}", Outcome.UNCHANGED)
            return
        outcome = Outcome.UNCHANGED if record else Outcome.CREATED
        record = record or self._create(arrival)
        is_current = not record.merged_into_id and not arrival.is_deletion
        changes = [
            is_current and outcome is Outcome.UNCHANGED and self._update(record, arrival),
            is_current and self._absorb_merged(record, arrival),
            self._store_copies(record, arrival),
        ]
        self.staging.claim(self.file, record.control_number, max(outcome, Outcome(any(changes))))

    def _create(self, arrival: Arrival) -> Record:
        number, zones = self._catalogue.number_for(arrival), arrival.content.zones
        if number != arrival.number:
            zones = description.renumbered(zones, number)
        original = arrival.number if number != arrival.number else ""
        if original:
            self.tell(
                Message(
                    "Another description has the number %(old)s. This one becomes %(new)s, and keeps %(old)s in 035.",
                    old=original,
                    new=number,
                )
            )
        content = MarcRecord(arrival.content.leader, zones)
        record = self.writer.create_record(content, digest=arrival.digest, original_number=original)
        self._catalogue.add(record)
        return record

    def _update(self, record: Record, arrival: Arrival) -> bool:
        zones = arrival.content.zones
        if record.control_number != arrival.number:
            zones = description.renumbered(zones, record.control_number)
        content = MarcRecord(arrival.content.leader, _with_absent_libraries(zones, record, arrival))
        if description.same_description(record.description, content) or self._keeps_edit(record):
            return False
        self.writer.save_record(record, content, digest=arrival.digest)
        return True

    def _absorb_merged(self, record: Record, arrival: Arrival) -> bool:
        named = map(self._catalogue.numbered, dict.fromkeys(description.merged_numbers(arrival.content.zones)))
        absorbed = [old for old in named if old and old is not record and not old.merged_into_id]
        for old in absorbed:
            absorb(old, record, self._catalogue, self.writer, self.tell)
        return bool(absorbed)

    def _store_copies(self, record: Record, arrival: Arrival) -> bool:
        """A record that has been merged is out of date: it can bring a new copy, but not change a known one."""
        home = self._catalogue.survivor(record)
        stored = self._catalogue.copies(home)
        changed, counted = False, []
        for content, copy in list(match_copies(arrival.content.copies, stored)):
            if content.key in arrival.deleted:
                changed |= copy is not None and home is record and self._delete(copy)
                continue
            if copy is None:
                key = free_key(content.key, stored)
                library = self._libraries[key.rcr]
                copy = stored[key] = self.writer.create_copy(
                    home, library, key.identifier, content.zones, content.places
                )
                changed = True
            elif home is record:
                changed |= self._update_copy(copy, content)
            if not copy.is_deleted:
                counted.append((copy.key, copy.is_held_back))
        self.staging.count_copies(home.control_number, counted)
        return changed

    def _update_copy(self, copy: Copy, content: CopyZones) -> bool:
        zones = _with_other_kind(content.zones, copy.zones)
        if (zones == copy.zones and not copy.is_deleted) or self._keeps_edit(copy):
            return False
        self.writer.save_copy(copy, zones, content.places if zones is content.zones else [])
        return True

    def _delete(self, copy: Copy) -> bool:
        if copy.is_deleted or self._keeps_edit(copy):
            return False
        self.writer.delete_copy(copy)
        self.report.deleted_copies += 1
        return True

    def _keeps_edit(self, target: Record | Copy) -> bool:
        if self.overwrite or not target.is_edited:
            return False
        name = target.control_number if isinstance(target, Record) else f"{target.record.control_number}, {target.key}"
        self.tell(Message("%(name)s was edited here and differs from the file. The edit is kept.", name=name))
        self.report.kept_edits += 1
        return True


def _with_absent_libraries(zones: list[Zone], record: Record, arrival: Arrival) -> list[Zone]:
    """Like its copies, a library's own zones are left alone by a file that does not speak for that library."""
    present = {library_of(zone) for zone in zones}
    if arrival.digest != record.imported_digest:
        present |= {copy.key.rcr for copy in arrival.content.copies}
    zones = list(zones)
    for zone in record.zones:
        if (library := library_of(zone)) and library not in present:
            insert_by_tag(zones, zone)
    return zones


def _with_other_kind(arriving: list[Zone], stored: list[Zone]) -> list[Zone]:
    """A copy may have both a 995 and `$5` zones. A file that gives one kind leaves the other alone."""
    kinds = {is_flat([zone]) for zone in arriving}
    kept = [zone for zone in stored if is_flat([zone]) not in kinds]
    if not kept:
        return arriving
    if [zone for zone in stored if zone not in kept] == arriving:
        return stored
    zones = list(arriving) if is_flat(kept) else kept
    for zone in kept if is_flat(kept) else arriving:
        insert_by_tag(zones, zone)
    return zones
