"""A batch of rows, set against the catalogue and written."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from django.utils import timezone

from holdings.importing.report import ImportReport, RecordOutcome
from holdings.importing.sheets.catalogue import RowCatalogue
from holdings.importing.sheets.copies import CopyFinder
from holdings.importing.sheets.matching import RecordFinder, is_as_exported
from holdings.importing.sheets.staging import Claim, StagedRows
from holdings.importing.staging import Staging
from holdings.models import Copy, Library, Record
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
_MOVED = Message("moved here to another record or library, and left where it now is.")
_EDITED = Message("edited here, and different in the file. The edit is kept.")
_STALE = Message("changed since this sheet was exported, and left as it is. Export it again.")


@dataclass
class RowBatch:
    readings: Sequence[RowReading]
    scratch: StagedRows
    staging: Staging
    writer: Writer
    overwrite: bool
    report: ImportReport
    tell: Callable[[RowPosition, Message], None]
    # Hears of each row that says more of its record than the record does.
    note_unused: Callable[[RowPosition], None]

    def store(self) -> None:
        entries = {r.position: r.outcome for r in self.readings if isinstance(r.outcome, RowEntry)}
        completed = {place: self.scratch.completed_work(entry.work) for place, entry in entries.items()}
        works = [entry.work for entry in entries.values()]
        settled = filter(None, map(self.scratch.remembered_record, works))
        self._catalogue = RowCatalogue(list(entries.values()), [*works, *completed.values()], settled)
        self._records = RecordFinder(self._catalogue, self.scratch)
        self._copies = CopyFinder(self._catalogue, self.scratch)
        self._libraries: dict[str, Library] = {}
        for reading in self.readings:
            try:
                if isinstance(reading.outcome, Message):
                    raise RefusalError(reading.outcome)
                self._store(reading.outcome, completed[reading.position])
            except RefusalError as refusal:
                self.scratch.mark_rejected(reading.position, refusal.message)
            else:
                self.scratch.mark_stored(reading.position)

    def _store(self, entry: RowEntry, work: Work) -> None:
        """Nothing is written until the row is sure not to be rejected."""
        if entry.identifier and self.scratch.is_disputed(entry):
            raise RefusalError(_DISPUTED)
        _check_claim(entry, self.scratch.claim_on_barcode(entry))
        record = self._records.find(entry, work)
        if not record and not entry.work.control_numbers and self._is_taken(work):
            work = replace(entry.work, elements=work.elements)  # The number came from another row, and is not its own.
        number = record.control_number if record else self._number_for(work)
        key, copy = self._copies.find(entry, number, record)
        zones = updated_zones(entry, key, copy.zones) if copy else new_zones(entry, key)
        if claim := self.scratch.claim_on_copy(number, key):
            _check_claim(entry, claim)
            self.tell(
                entry.position, Message("it repeats %(position)s, and adds no copy.", position=claim.position.message)
            )
            return
        self.scratch.claim_copy(number, key, entry)
        outcome = RecordOutcome.UNCHANGED if record else RecordOutcome.CREATED
        record = record or self._create_record(work, number, entry.rcr, zones)
        if not copy:
            copy = self._create_copy(record, key, zones)
            outcome = max(outcome, RecordOutcome.UPDATED)
        elif self._update(entry, copy, zones):
            outcome = RecordOutcome.UPDATED
        if outcome:
            self._catalogue.add_copy(copy)
        if says_more(entry.work, record.zones):
            self.note_unused(entry.position)
        self.staging.count(number, outcome)
        self.staging.count_copies(number, [] if copy.is_deleted else [(key, copy.is_held_back)])

    def _is_taken(self, work: Work) -> bool:
        return bool(self._catalogue.numbered([work.ppn or work.number]))

    def _number_for(self, work: Work) -> str:
        return work.made_number if self._is_taken(work) else work.ppn or work.number or work.made_number

    def _create_record(self, work: Work, number: str, rcr: str, zones: list[Zone]) -> Record:
        content = short_record(work, number, rcr, timezone.localdate(), first_zone(zones, "955") is not None)
        own = work.ppn or work.number
        original = own if own != number else ""
        if record := self._catalogue.undone_records.pop(number, None):
            self.writer.save_record(record, content, digest=comparing.digest(content.zones))
        else:
            record = self.writer.create_record(
                content, digest=comparing.digest(content.zones), original_number=original
            )
        self._catalogue.add_record(record)
        return record

    def _create_copy(self, record: Record, key: CopyKey, zones: list[Zone]) -> Copy:
        if copy := self._catalogue.undone_copies.pop((record.control_number, key), None):
            self.writer.save_copy(copy, zones, [])
            return copy
        self._libraries |= {} if key.rcr in self._libraries else self.writer.libraries([key.rcr])
        return self.writer.create_copy(record, self._libraries[key.rcr], key.identifier, zones)

    def _update(self, entry: RowEntry, copy: Copy, zones: list[Zone]) -> bool:
        if zones == copy.zones and not copy.is_deleted:
            return False
        is_stale = bool(entry.fingerprint) and not is_as_exported(entry, copy)
        is_kept = not self.overwrite and (is_stale if entry.fingerprint else copy.is_edited)
        if copy.moved_to_id or is_kept:
            reason = _MOVED if copy.moved_to_id else _STALE if is_stale else _EDITED
            name = f"{copy.record.control_number}, {copy.key}"
            self.tell(entry.position, Message("%(name)s: %(reason)s", name=name, reason=reason))
            self.report.kept_edits += not copy.moved_to_id
            return False
        # A row gives only some subfields, so it undoes no other edit. And an edited export is an edit made here.
        is_edited = copy.is_edited or bool(entry.fingerprint)
        self.writer.save_copy(copy, zones)
        copy.is_edited = is_edited
        return True


def _check_claim(entry: RowEntry, claim: Claim | None) -> None:
    if claim and claim.digest != entry.digest:
        raise RefusalError(
            Message(
                "The copy %(copy)s is also in %(position)s, which says something else. Correct one of them.",
                copy=entry.identifier or entry.barcode,
                position=claim.position.message,
            )
        )
