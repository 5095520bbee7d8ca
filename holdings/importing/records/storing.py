"""A batch of arriving records, set against the catalogue and written."""

from collections.abc import Sequence

from holdings.catalogue.merging import absorb
from holdings.importing.context import ImportContext
from holdings.importing.deposit_hooks import deposit_hooks
from holdings.importing.records.admission import admit
from holdings.importing.records.copies import match_copies
from holdings.importing.records.matching import RecordMatcher
from holdings.importing.records.staging import Arrival, StagedRecords
from holdings.importing.report import copy_name
from holdings.importing.storing import ImportBatch
from holdings.models import Copy, Record
from holdings.unimarc.copies.copy_status import is_borrowed
from holdings.unimarc.copies.dialects import source_tags
from holdings.unimarc.copies.zone995 import is_flat
from holdings.unimarc.descriptions import comparing, isbd
from holdings.unimarc.descriptions.control_numbers import merged_numbers, with_control_number
from holdings.unimarc.grouping import CopyZones, free_key
from holdings.unimarc.incoming.overlay import overlay_copy, overlay_description
from holdings.unimarc.keys import CopyKey, library_of, unsuffixed
from holdings.unimarc.messages import Message, message_about
from holdings.unimarc.record import MarcRecord, Zone
from holdings.writing import Writer

_ABSENT = Message("announced as deleted, but not in the catalogue.")


class RecordBatch(ImportBatch[RecordMatcher]):
    """Stores arriving records one by one. The methods that write return whether they changed anything."""

    def __init__(
        self, arrivals: Sequence[Arrival], staged: StagedRecords, context: ImportContext, writer: Writer
    ) -> None:
        options = context.options
        self._staged = staged
        self._editable_rcrs = context.editable_rcrs
        self._deposits = deposit_hooks().new_receiver(options.library, options.deposit, context.editable_rcrs)
        self._arrivals = admit(arrivals, context, self._deposits)
        super().__init__(context, writer, RecordMatcher(self._arrivals, staged))

    def store(self) -> None:
        self._deposits.load_deposit_lines(self._catalogue.all_copies())
        rcrs: list[str] = []
        for arrival in self._arrivals:
            rcrs += [copy.key.rcr for copy in arrival.content.copies]
        self._load_libraries(rcrs)

        for arrival in self._arrivals:
            for remark in arrival.remarks:
                self._notify(message_about(arrival.number, remark))
            if arrival.is_deletion:
                self._store_deletion(arrival)
            else:
                self._store_record(arrival)

        self._report.borrowed_copies += self._deposits.save_deposit_lines(self._writer)

    # Records

    def _store_deletion(self, arrival: Arrival) -> None:
        """Deletes the copies that a deleted record lists. The stored record itself stays."""
        record = self._catalogue.find(arrival)
        if record is None:
            self._notify(message_about(arrival.number, _ABSENT))
            self._count_record(arrival.name_if_not_stored)
            return

        is_changed = self._store_copies(record, arrival)
        self._count_record(record.control_number, is_changed=is_changed)

    def _store_record(self, arrival: Arrival) -> None:
        record = self._catalogue.find(arrival)
        if record and (tag := self._tag_needing_dialect(record, arrival)):
            reason = Message("left alone: its zones %(tag)s were read as copies before. Give that --dialect.", tag=tag)
            self._notify(message_about(record.control_number, reason))
            self._count_record(record.control_number)
            return

        is_new = record is None or record.is_deleted
        if record is None:
            record = self._create_from(arrival)
        elif record.is_deleted:
            self._writer.save_record(record, _description(arrival, record.control_number), digest=arrival.digest)

        is_changed = False
        if is_new or not self._outranks_lender(record, arrival):
            is_changed = self._store_description(record, arrival, is_new)
        is_changed |= self._store_copies(record, arrival)

        self._staged.claim([record.control_number])
        self._count_record(record.control_number, is_new, is_changed)

    def _tag_needing_dialect(self, record: Record, arrival: Arrival) -> str:
        """Returns the tag of zones that an earlier import read as copies, and that would now join the description."""
        if record.imported_digest == arrival.digest:
            return ""

        tags_read_before = source_tags(_zones_of(self._live_copies(record)))
        if not tags_read_before:
            return ""

        tags_read_now = source_tags(_zones_of(arrival.content.copies))
        added_zones = set(arrival.content.zones) - set(record.zones)
        added_tags = {zone.tag for zone in added_zones}
        return min((tags_read_before - tags_read_now) & added_tags, default="")

    def _outranks_lender(self, record: Record, arrival: Arrival) -> bool:
        """Whether the arrival only brings copies on deposit, and the stored description is to be left alone.

        A lender's description does not replace one that was edited here, or that other copies rely on.
        """
        copies = arrival.content.copies
        if self._options.overwrite or not copies:
            return False
        if not all(self._deposits.comes_on_deposit(copy) for copy in copies):
            return False

        return record.is_edited or not all(is_borrowed(copy.content) for copy in self._live_copies(record))

    def _live_copies(self, record: Record) -> list[Copy]:
        return [copy for copy in self._catalogue.copies(record).values() if not copy.is_deleted]

    def _create_from(self, arrival: Arrival) -> Record:
        number = self._catalogue.free_number(arrival)
        content = _description(arrival, number)
        if arrival.number and number != arrival.number:
            reason = Message("another description has this number. This one becomes %(new)s.", new=number)
            self._notify(message_about(arrival.number, reason))
        return self._create_record(content, arrival.digest, arrival.number, number)

    def _store_description(self, record: Record, arrival: Arrival, is_new: bool) -> bool:
        """Updates the description, and makes or undoes the merges that the file asks for."""
        is_changed = self._take_out_of_merge(record, arrival)
        if record.merged_into:
            return is_changed

        if not is_new:
            is_changed |= self._update_description(record, arrival)
        is_changed |= self._merge(record, arrival)
        return is_changed

    def _update_description(self, record: Record, arrival: Arrival) -> bool:
        stored = record.description
        arriving = _description(arrival, record.control_number)
        updated = MarcRecord(arriving.leader, overlay_description(arriving.zones, arrival.content.copies, stored.zones))
        if comparing.same_description(stored, updated):
            self._confirm(record)
            return False
        if not self._may_replace(record):
            return False

        if not comparing.same_work(stored.zones, arriving.zones):
            reason = Message("“%(old)s” becomes “%(new)s”.", old=record.title, new=isbd.title(arriving.zones))
            self._notify(message_about(record.control_number, reason))
        self._writer.save_record(record, updated, digest=arrival.digest)
        return True

    # Merges

    def _take_out_of_merge(self, record: Record, arrival: Arrival) -> bool:
        """Undoes a merge that the sender has undone: the other record no longer names this one, nor has its copies."""
        if not record.merged_into:
            return False

        survivor = self._catalogue.survivor(record)
        if survivor.pk != record.merged_into.pk or _names_in_035(survivor, record.control_number):
            return False

        matches = match_copies(arrival.content.copies, self._catalogue.copies(survivor))
        stored_copies = [stored for _arriving, stored in matches if stored]
        were_deleted_by_a_file = all(copy.is_deleted and not copy.is_edited for copy in stored_copies)
        if not stored_copies or not were_deleted_by_a_file:
            return False

        self._writer.merge_record(record, None)
        reason = Message("no longer merged into %(new)s.", new=survivor.control_number)
        self._notify(message_about(record.control_number, reason))
        return True

    def _merge(self, record: Record, arrival: Arrival) -> bool:
        """Absorbs the records that this one names, then goes into the one that names it, whichever came first."""
        numbers = merged_numbers(arrival.content.zones)
        self._catalogue.set_merged_numbers(record, numbers)

        is_changed = False
        for old in self._catalogue.records_to_absorb(record, numbers):
            is_changed |= self._absorb(old, into=record)
        if absorber := self._catalogue.absorber_of(record):
            is_changed |= self._absorb(record, into=absorber)
        return is_changed

    def _absorb(self, old: Record, into: Record) -> bool:
        if self._editable_rcrs is not None and not self._owners(old) <= self._editable_rcrs:
            reason = Message(
                "not merged into %(new)s, since other libraries' copies would move.", new=into.control_number
            )
            self._notify(message_about(old.control_number, reason))
            return False

        absorb(old, into, self._catalogue.copies, self._writer, self._notify)
        return True

    def _owners(self, record: Record) -> set[str]:
        """Returns the RCRs of the libraries that have a copy or a zone in this record."""
        rcrs = {key.rcr for key in self._catalogue.copies(record)}
        for zone in record.zones:
            if rcr := library_of(zone):
                rcrs.add(rcr)
        return rcrs

    # Copies

    def _store_copies(self, record: Record, arrival: Arrival) -> bool:
        """Stores the arrival's copies on the record, or on the one that it was merged into."""
        survivor = self._catalogue.survivor(record)
        stored_copies = self._catalogue.copies(survivor)
        is_changed = False

        for arriving, copy in match_copies(arrival.content.copies, stored_copies):
            if arriving.key in arrival.deleted:
                is_changed |= self._delete_announced_copy(record, arriving.key, copy)
                continue

            if copy is None:
                key = free_key(arriving.key, stored_copies)
                copy = self._create_copy(survivor, key, arriving.zones, arriving.places)
                is_changed = True
            elif reason := self._deposits.reason_not_to_replace(arriving, copy, self._options.overwrite):
                self._notify(message_about(copy_name(record.control_number, copy.key), reason))
                continue
            else:
                is_changed |= self._store_known_copy(copy, arriving, is_record_merged=survivor is not record)

            self._deposits.remember(arriving, copy)
            self._count_copy(survivor.control_number, copy)
        return is_changed

    def _store_known_copy(self, copy: Copy, arriving: CopyZones, is_record_merged: bool) -> bool:
        if self._deposits.is_from_earlier_deposit(arriving, copy):
            places = [] if is_record_merged else arriving.places
            self._writer.save_copy(copy, arriving.zones, places)
            return True

        # A record that has been merged is out of date: it can bring a new copy, but not change a known one.
        if is_record_merged and not self._deposits.comes_on_deposit(arriving):
            return False
        return self._update_copy(copy, arriving)

    def _update_copy(self, copy: Copy, arriving: CopyZones) -> bool:
        if self._report_if_moved(copy):
            return False

        zones = arriving.zones
        if not self._catalogue.was_undone(copy):
            zones = overlay_copy(arriving, copy.key, copy.zones)
        is_whole_copy = zones is arriving.zones

        if zones == copy.zones and not copy.is_deleted:
            if is_whole_copy:
                self._confirm(copy)
            return False
        if not self._may_replace(copy):
            return False

        if not is_flat(arriving.zones) and arriving.key not in (copy.key, unsuffixed(copy.key)):
            # The copy was known only by its 995 or by an unsuffixed note. It now has its own $5.
            stored_copies = self._catalogue.copies(copy.record)
            stored_copies[arriving.key] = stored_copies.pop(copy.key)
            self._writer.rehome_copy(copy, copy.record, arriving.key.identifier, zones)
        self._writer.save_copy(copy, zones, arriving.places if is_whole_copy else [])
        return True

    def _delete_announced_copy(self, record: Record, key: CopyKey, copy: Copy | None) -> bool:
        name = copy_name(record.control_number, key)
        if copy is None:
            self._notify(message_about(name, _ABSENT))
            return False

        if copy.record is not record and not copy.is_deleted:
            number = copy.record.control_number
            reason = Message("announced as deleted, but kept, since it has moved to %(new)s.", new=number)
            self._notify(message_about(name, reason))
            return False
        return self._delete_copy(copy)


def _description(arrival: Arrival, control_number: str) -> MarcRecord:
    """Returns the arrival's description, under the control number that it has here."""
    zones = arrival.content.zones
    if control_number != arrival.number:
        zones = with_control_number(zones, control_number)
    return MarcRecord(arrival.content.leader, zones)


def _zones_of(copies: Sequence[Copy | CopyZones]) -> list[Zone]:
    zones = []
    for copy in copies:
        zones += copy.zones
    return zones


def _names_in_035(record: Record, number: str) -> bool:
    for zone in record.zones:
        if zone.tag == "035" and any(value.strip() == number for _code, value in zone.subfields):
            return True
    return False
