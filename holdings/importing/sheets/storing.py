"""A batch of rows, set against the catalogue and written."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from django.utils import timezone

from holdings.importing.context import ImportContext
from holdings.importing.sheets.catalogue import RowCatalogue
from holdings.importing.sheets.copies import CopyFinder
from holdings.importing.sheets.matching import RecordFinder, copy_name_in_row, is_as_exported
from holdings.importing.sheets.staging import Claim, StagedRows
from holdings.importing.storing import ImportBatch
from holdings.models import Copy, Record
from holdings.unimarc.descriptions import comparing
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import Zone, first_zone
from holdings.unimarc.sheets.cells import RowPosition
from holdings.unimarc.sheets.cited_works import Work, says_more, short_record
from holdings.unimarc.sheets.entries import RowEntry
from holdings.unimarc.sheets.reading import RowReading
from holdings.unimarc.sheets.updating import new_zones, updated_zones
from holdings.writing import Writer

_DISPUTED = Message("Another row has the same copy identifier, and differs. To add a copy, empty its $5 cell.")
_STALE = Message("changed since this sheet was exported, and left as it is. Export it again.")


class RowBatch(ImportBatch[RowCatalogue]):
    """Stores rows one by one. `notify_at` is called with each notice, and the position of the row that it is about."""

    def __init__(
        self,
        readings: Sequence[RowReading],
        staged: StagedRows,
        context: ImportContext,
        writer: Writer,
        notify_at: Callable[[RowPosition, Message], None],
    ) -> None:
        self._readings = readings
        self._staged = staged
        self._notify_at = notify_at
        # The position of the row that is being stored.
        self._position = readings[0].position
        # The positions of the rows that say more of their record than the record does.
        self.unused_descriptions: list[RowPosition] = []

        entries = [reading.outcome for reading in readings if isinstance(reading.outcome, RowEntry)]
        self._completed_works = {entry.position: staged.completed_work(entry.work) for entry in entries}
        works = [entry.work for entry in entries] + list(self._completed_works.values())
        remembered_numbers = {staged.remembered_record(entry.work) for entry in entries} - {""}
        super().__init__(context, writer, RowCatalogue(entries, works, remembered_numbers))

        self._record_finder = RecordFinder(self._catalogue, staged)
        self._copy_finder = CopyFinder(self._catalogue, staged)

    def store(self) -> None:
        for reading in self._readings:
            self._position = reading.position
            if isinstance(reading.outcome, Message):
                self._staged.mark_rejected(reading.position, reading.outcome)
                continue

            try:
                self._store_row(reading.outcome)
            except RefusalError as refusal:
                self._staged.mark_rejected(reading.position, refusal.message)
            else:
                self._staged.mark_stored(reading.position)

    def _store_row(self, entry: RowEntry) -> None:
        """Stores one row, or raises RefusalError. Nothing is written until the row is sure not to be rejected."""
        if entry.identifier and self._staged.is_disputed(entry):
            raise RefusalError(_DISPUTED)
        _check_claim(entry, self._staged.claim_on_barcode(entry))

        work = self._completed_works[entry.position]
        record = self._record_finder.find(entry, work)
        if record:
            number = record.control_number
        else:
            work = self._work_to_create(entry, work)
            number = self._free_number(work)

        key, copy = self._copy_finder.find(entry, number, record)
        zones = updated_zones(entry, key, copy.zones) if copy else new_zones(entry, key)

        if claim := self._staged.claim_on_copy(number, key):
            _check_claim(entry, claim)
            self._notify(Message("it repeats %(position)s, and adds no copy.", position=claim.position.message))
            return
        self._staged.claim_copy(number, key, entry)

        is_new_record = record is None
        if record is None:
            record = self._create_short_record(work, number, entry.rcr, zones)
        if copy is None:
            copy = self._create_or_revive_copy(record, key, zones)
            is_changed = True
        else:
            is_changed = self._update_copy(entry, copy, zones)

        if says_more(entry.work, record.zones):
            self.unused_descriptions.append(entry.position)
        self._count_record(number, is_new_record, is_changed)
        self._count_copy(number, copy)

    def _work_to_create(self, entry: RowEntry, completed: Work) -> Work:
        """Returns the completed work, but without a number that came from another row and is another record's."""
        if not entry.work.control_numbers and self._is_number_taken(completed):
            return replace(entry.work, elements=completed.elements)
        return completed

    def _is_number_taken(self, work: Work) -> bool:
        return bool(self._catalogue.records_numbered([_number_in_list(work)]))

    def _free_number(self, work: Work) -> str:
        """Returns the number that the list gives the work if it is free, or else one made from what the work is."""
        number = _number_in_list(work)
        if not number or self._is_number_taken(work):
            return work.made_number
        return number

    def _create_short_record(self, work: Work, number: str, rcr: str, copy_zones: list[Zone]) -> Record:
        is_serial = first_zone(copy_zones, "955") is not None
        content = short_record(work, number, rcr, timezone.localdate(), is_serial)
        digest = comparing.digest(content.zones)

        undone = self._catalogue.undone_records.pop(number, None)
        if undone is None:
            return self._create_record(content, digest, _number_in_list(work), number)

        self._writer.save_record(undone, content, digest=digest)
        self._catalogue.add_record(undone)
        return undone

    def _create_or_revive_copy(self, record: Record, key: CopyKey, zones: list[Zone]) -> Copy:
        undone = self._catalogue.undone_copies.pop((record.control_number, key), None)
        if undone is None:
            return self._create_copy(record, key, zones)

        self._writer.save_copy(undone, zones, [])
        self._catalogue.add_copy(undone)
        return undone

    def _update_copy(self, entry: RowEntry, copy: Copy, zones: list[Zone]) -> bool:
        """Gives the copy these zones, unless a change made here is to be kept. Returns whether it did."""
        # A row gives only some subfields, so one that agrees with the copy confirms no edit.
        if zones == copy.zones and not copy.is_deleted:
            return False
        if self._report_if_moved(copy):
            return False

        # The row of an export has a fingerprint, which shows whether the copy has changed since.
        if entry.fingerprint:
            may_replace = is_as_exported(entry, copy) or self._may_overwrite(copy, _STALE)
        else:
            may_replace = self._may_replace(copy)
        if not may_replace:
            return False

        # A row leaves the other edits of its copy in place. And an edited export is itself an edit made here.
        is_edited = copy.is_edited or bool(entry.fingerprint)
        self._writer.save_copy(copy, zones)
        copy.is_edited = is_edited
        self._catalogue.add_copy(copy)
        return True

    def _notify(self, notice: Message) -> None:
        self._notify_at(self._position, notice)


def _number_in_list(work: Work) -> str:
    if work.ppn:
        return work.ppn
    return work.number


def _check_claim(entry: RowEntry, claim: Claim | None) -> None:
    """Rejects the row if its barcode or its copy belongs to another row, which says something else."""
    if claim and claim.digest != entry.digest:
        raise RefusalError(
            Message(
                "The copy %(copy)s is also in %(position)s, which says something else. Correct one of them.",
                copy=copy_name_in_row(entry),
                position=claim.position.message,
            )
        )
