"""A batch of arriving records, set against the catalogue and written."""

from collections.abc import Sequence
from dataclasses import dataclass

from holdings.catalogue.merging import absorb
from holdings.importing.deposit_hooks import deposit_hooks
from holdings.importing.options import ImportOptions
from holdings.importing.records.copies import match_copies
from holdings.importing.records.matching import RecordMatcher
from holdings.importing.report import ImportReport, RecordOutcome
from holdings.importing.staging import Arrival, Staging
from holdings.models import Copy, Library, Record
from holdings.unimarc.copies.copy_status import is_borrowed
from holdings.unimarc.copies.dialects import source_tags
from holdings.unimarc.copies.zone995 import is_flat
from holdings.unimarc.descriptions import comparing, isbd
from holdings.unimarc.descriptions.control_numbers import merged_numbers, with_control_number
from holdings.unimarc.grouping import CopyZones, GroupedRecord, free_key
from holdings.unimarc.incoming.overlay import overlay_copy, overlay_description
from holdings.unimarc.keys import CopyKey, library_of, unsuffixed
from holdings.unimarc.messages import Message
from holdings.unimarc.record import MarcRecord
from holdings.writing import Writer

_ABSENT = Message("announced as deleted, but not in the catalogue.")
_MOVED = Message("moved here to another record or library, and left where it now is.")


@dataclass
class RecordBatch:
    arrivals: Sequence[Arrival]
    staging: Staging
    file: int
    writer: Writer
    options: ImportOptions
    report: ImportReport
    # The RCRs whose copies and zones the user may change, or None for all.
    editable: frozenset[str] | None = None

    def store(self) -> None:
        self._receiving = deposit_hooks().new_receiver(self.options.library, self.options.deposit, self.editable)
        self.arrivals = [arrival for arrival in self.arrivals if self._sort_deposits(arrival)]
        if self.editable is not None:
            for arrival in self.arrivals:
                self._leave_out_other_libraries(arrival.content, self.editable)
        self._catalogue = RecordMatcher(self.arrivals, self.staging, self.file)
        self._receiving.load_deposit_lines(self._catalogue.all_copies())
        rcrs = (copy.key.rcr for arrival in self.arrivals for copy in arrival.content.copies)
        self._libraries: dict[str, Library] = self.writer.libraries(rcrs)
        for arrival in self.arrivals:
            for remark in arrival.remarks:
                self._tell(arrival.number, remark)
            if arrival.is_deletion:
                self._store_deletion(arrival)
            else:
                self._store(arrival)
        self.report.borrowed_copies += self._receiving.save_deposit_lines(self.writer)

    def _sort_deposits(self, arrival: Arrival) -> bool:
        """Whether the record is still wanted. It is not if it only came for copies that cannot be received."""
        remarks = self._receiving.admit_copies(arrival.content, arrival.deleted)
        for copy, remark in remarks:
            self._tell(f"{arrival.number}, {copy.key}", remark)
        if arrival.content.copies or not (remarks or self.options.deposit):
            return True
        self.staging.count(f"absent {arrival.digest}", RecordOutcome.UNCHANGED)
        return False

    def _leave_out_other_libraries(self, content: GroupedRecord, editable: frozenset[str]) -> None:
        own = [copy for copy in content.copies if copy.key.rcr in editable or self._receiving.comes_on_deposit(copy)]
        self.report.foreign_copies += len(content.copies) - len(own)
        content.copies = own
        content.zones = [zone for zone in content.zones if library_of(zone) in ("", *editable)]

    def _tell(self, name: object, remark: Message) -> None:
        self.report.tell(Message("%(name)s: %(reason)s", name=name, reason=remark))

    def _store_deletion(self, arrival: Arrival) -> None:
        if record := self._catalogue.find(arrival):
            self.staging.count(record.control_number, RecordOutcome(self._store_copies(record, arrival)))
        else:
            self._tell(arrival.number, _ABSENT)
            self.staging.count(f"absent {arrival.digest}", RecordOutcome.UNCHANGED)

    def _store(self, arrival: Arrival) -> None:
        record = self._catalogue.find(arrival)
        if record and record.imported_digest != arrival.digest and (tag := self._unread_tag(record, arrival)):
            reason = Message("left alone: its zones %(tag)s were read as copies before. Give that --dialect.", tag=tag)
            self._tell(record.control_number, reason)
            self.staging.count(record.control_number, RecordOutcome.UNCHANGED)
            return
        outcome = RecordOutcome.UNCHANGED if record and not record.is_deleted else RecordOutcome.CREATED
        if record and record.is_deleted:
            self.writer.save_record(record, self._description(record, arrival), digest=arrival.digest)
        is_left = record and outcome is RecordOutcome.UNCHANGED and self._is_only_borrowed_for(record, arrival)
        record = record or self._create(arrival)
        changes = [
            not is_left and self._take_out_of_merge(record, arrival),
            not (record.merged_into or is_left)
            and outcome is RecordOutcome.UNCHANGED
            and self._update(record, arrival),
            not (record.merged_into or is_left) and self._merge(record, arrival),
            self._store_copies(record, arrival),
        ]
        self.staging.claim(self.file, record.control_number)
        self.staging.count(record.control_number, max(outcome, RecordOutcome(any(changes))))

    def _is_only_borrowed_for(self, record: Record, arrival: Arrival) -> bool:
        """A lender's description does not replace one that was edited here, or that other copies rely on."""
        copies = arrival.content.copies
        if self.options.overwrite or not copies or not all(map(self._receiving.comes_on_deposit, copies)):
            return False
        stored = (copy.content for copy in self._catalogue.copies(record).values() if not copy.is_deleted)
        return record.is_edited or not all(map(is_borrowed, stored))

    def _unread_tag(self, record: Record, arrival: Arrival) -> str:
        """Of zones that would join the description, beside the copies that an earlier import made of them."""
        stored = [copy for copy in self._catalogue.copies(record).values() if not copy.is_deleted]
        read_then = source_tags(zone for copy in stored for zone in copy.zones)
        if not read_then:
            return ""
        read_now = source_tags(zone for copy in arrival.content.copies for zone in copy.zones)
        added = {zone.tag for zone in set(arrival.content.zones) - set(record.zones)}
        return min((read_then - read_now) & added, default="")

    def _create(self, arrival: Arrival) -> Record:
        number, zones = self._catalogue.number_for(arrival), arrival.content.zones
        if number != arrival.number:
            zones = with_control_number(zones, number)
        original = arrival.number if number != arrival.number else ""
        if original:
            self._tell(original, Message("another description has this number. This one becomes %(new)s.", new=number))
        content = MarcRecord(arrival.content.leader, zones)
        record = self.writer.create_record(content, digest=arrival.digest, original_number=original)
        self._catalogue.add(record)
        return record

    def _description(self, record: Record, arrival: Arrival) -> MarcRecord:
        zones = arrival.content.zones
        is_renumbered = record.control_number != arrival.number
        return MarcRecord(
            arrival.content.leader, with_control_number(zones, record.control_number) if is_renumbered else zones
        )

    def _update(self, record: Record, arrival: Arrival) -> bool:
        zones, stored = self._description(record, arrival).zones, record.description
        content = MarcRecord(arrival.content.leader, overlay_description(zones, arrival.content.copies, stored.zones))
        if not self._may_replace(record, comparing.same_description(stored, content)):
            return False
        if not comparing.same_work(stored.zones, zones):
            self._tell(
                record.control_number, Message("“%(old)s” becomes “%(new)s”.", old=record.title, new=isbd.title(zones))
            )
        self.writer.save_record(record, content, digest=arrival.digest)
        return True

    def _take_out_of_merge(self, record: Record, arrival: Arrival) -> bool:
        """The sender has undone it: the other record no longer names this one, nor has any of these copies."""
        if not record.merged_into:
            return False
        home = self._catalogue.survivor(record)
        named = {value.strip() for zone in home.zones if zone.tag == "035" for _, value in zone.subfields}
        matches = [copy for _, copy in match_copies(arrival.content.copies, self._catalogue.copies(home)) if copy]
        is_direct = home.pk == record.merged_into.pk
        if not is_direct or record.control_number in named or not matches:
            return False
        if not all(copy.is_deleted and not copy.is_edited for copy in matches):
            return False
        self.writer.merge_record(record, None)
        self._tell(record.control_number, Message("no longer merged into %(new)s.", new=home.control_number))
        return True

    def _merge(self, record: Record, arrival: Arrival) -> bool:
        """Absorbs the records that this one names, then goes into the one that names it, whichever came first."""
        absorbed = self._catalogue.absorbed_by(record, merged_numbers(arrival.content.zones))
        merged = [self._absorb(old, record) for old in absorbed]
        into = self._catalogue.absorber_of(record)
        return bool(into and self._absorb(record, into)) or any(merged)

    def _absorb(self, old: Record, into: Record) -> bool:
        owners = {*(key.rcr for key in self._catalogue.copies(old)), *filter(None, map(library_of, old.zones))}
        if self.editable is not None and not owners <= self.editable:
            reason = Message(
                "not merged into %(new)s, since other libraries' copies would move.", new=into.control_number
            )
            self._tell(old.control_number, reason)
            return False
        absorb(old, into, self._catalogue.copies, self.writer, self.report.tell)
        return True

    def _store_copies(self, record: Record, arrival: Arrival) -> bool:
        """A record that has been merged is out of date: it can bring a new copy, but not change a known one."""
        home = self._catalogue.survivor(record)
        stored = self._catalogue.copies(home)
        changed, counted = False, []
        for content, copy in match_copies(arrival.content.copies, stored):
            if content.key in arrival.deleted:
                changed |= self._delete(record, content.key, copy)
                continue
            if copy is None:
                key = free_key(content.key, stored)
                library = self._libraries[key.rcr]
                copy = stored[key] = self.writer.create_copy(
                    home, library, key.identifier, content.zones, content.places
                )
                changed = True
            elif reason := self._receiving.reason_not_to_replace(content, copy, self.options.overwrite):
                self._tell(f"{record.control_number}, {copy.key}", reason)
                continue
            elif self._receiving.is_from_earlier_deposit(content, copy):
                self.writer.save_copy(copy, content.zones, content.places if home is record else [])
                changed = True
            elif home is record or self._receiving.comes_on_deposit(content):
                changed |= self._update_copy(copy, content, stored)
            self._receiving.remember(content, copy)
            if not copy.is_deleted:
                counted.append((copy.key, copy.is_held_back))
        self.staging.count_copies(home.control_number, counted)
        return changed

    def _update_copy(self, copy: Copy, content: CopyZones, stored: dict[CopyKey, Copy]) -> bool:
        if copy.moved_to_id:
            self._tell(f"{copy.record.control_number}, {copy.key}", _MOVED)
            return False
        zones = content.zones if self._catalogue.was_undone(copy) else overlay_copy(content, copy.key, copy.zones)
        if not self._may_replace(copy, zones == copy.zones and not copy.is_deleted, is_whole=zones is content.zones):
            return False
        if not is_flat(content.zones) and content.key not in (copy.key, unsuffixed(copy.key)):
            # The copy was known only by its 995 or by an unsuffixed note. It now has its own $5.
            stored[content.key] = stored.pop(copy.key)
            self.writer.rehome_copy(copy, copy.record, content.key.identifier, zones)
        self.writer.save_copy(copy, zones, content.places if zones is content.zones else [])
        return True

    def _delete(self, record: Record, key: CopyKey, copy: Copy | None) -> bool:
        name = f"{record.control_number}, {key}"
        if copy is None:
            self._tell(name, _ABSENT)
        elif copy.record is not record and not copy.is_deleted:
            self._tell(
                name,
                Message(
                    "announced as deleted, but kept, since it has moved to %(new)s.", new=copy.record.control_number
                ),
            )
        elif self._may_replace(copy, copy.is_deleted):
            self.writer.delete_copy(copy)
            self.report.deleted_copies += 1
            return True
        return False

    def _may_replace(self, target: Record | Copy, is_same: bool, is_whole: bool = True) -> bool:
        """An edit made here stands until a file agrees with all of it, or the user asks to overwrite."""
        if is_same:
            if target.is_edited and is_whole:
                self.writer.confirm(target)
            return False
        if self.options.overwrite or not target.is_edited:
            return True
        name = target.control_number if isinstance(target, Record) else f"{target.record.control_number}, {target.key}"
        self._tell(name, Message("edited here, and different in the file. The edit is kept."))
        self.report.kept_edits += 1
        return False
