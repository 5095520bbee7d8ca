"""A batch of rows, set against the catalogue and written."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from django.utils import timezone

from holdings.importing.report import ImportReport, Outcome
from holdings.importing.sheets.catalogue import Catalogue
from holdings.importing.sheets.copies import CopyFinder, Target, claim_name
from holdings.importing.sheets.matching import RecordFinder, is_as_exported
from holdings.importing.sheets.scratch import Scratch
from holdings.importing.staging import Staging
from holdings.models import Copy, Library, Record
from holdings.unimarc import description
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import Zone, first_zone
from holdings.unimarc.sheets.cells import Place
from holdings.unimarc.sheets.entries import Entry
from holdings.unimarc.sheets.reading import RowReading
from holdings.unimarc.sheets.updating import new_zones, updated_zones
from holdings.unimarc.sheets.works import Work, says_more, short_record
from holdings.writing import Writer

_DISPUTED = Message("Another row has the same copy identifier, and differs. To add a copy, empty its $5 cell.")
_MOVED = Message("moved here to another record or library, and left where it now is.")
_EDITED = Message("edited here, and different in the file. The edit is kept.")
_STALE = Message("changed since this sheet was exported, and left as it is. Export it again.")


@dataclass
class RowBatch:
    readings: Sequence[RowReading]
    scratch: Scratch
    staging: Staging
    writer: Writer
    overwrite: bool
    report: ImportReport
    reject: Callable[[RowReading, Message], None]
    tell: Callable[[Place, Message], None]
    # Hears of each row that says more of its record than the record does.
    note_unused: Callable[[Place], None]

    def store(self) -> None:
        entries = {r.place: r.outcome for r in self.readings if isinstance(r.outcome, Entry)}
        completed = {place: self.scratch.completed(entry.work) for place, entry in entries.items()}
        works = [entry.work for entry in entries.values()]
        settled = filter(None, map(self.scratch.settled, works))
        self._catalogue = Catalogue(list(entries.values()), [*works, *completed.values()], settled)
        self._records = RecordFinder(self._catalogue, self.scratch)
        self._copies = CopyFinder(self._catalogue, self.scratch)
        self._libraries: dict[str, Library] = {}
        for reading in self.readings:
            try:
                if isinstance(reading.outcome, Message):
                    raise RefusalError(reading.outcome)
                self._store(reading.outcome, completed[reading.place])
            except RefusalError as refusal:
                self.reject(reading, refusal.message)

    def _store(self, entry: Entry, work: Work) -> None:
        """Nothing is written until the row is sure not to be rejected."""
        if entry.identifier and self.scratch.is_disputed(entry):
            raise RefusalError(_DISPUTED)
        record = self._records.find(entry, work)
        number = record.control_number if record else self._number_for(work)
        key, copy = target = self._copies.find(entry, number, record)
        zones = updated_zones(entry, key, copy.zones) if copy else new_zones(entry, key)
        if not self._claim(entry, number, target):
            return
        outcome = Outcome.UNCHANGED if record else Outcome.CREATED
        record = record or self._create_record(work, number, entry.rcr, zones)
        if not copy:
            self._libraries |= {} if key.rcr in self._libraries else self.writer.libraries([key.rcr])
            copy = self.writer.create_copy(record, self._libraries[key.rcr], key.identifier, zones)
            outcome = max(outcome, Outcome.UPDATED)
        elif self._update(entry, copy, zones):
            outcome = Outcome.UPDATED
        self._catalogue.add_copy(copy)
        if says_more(entry.work, record.zones):
            self.note_unused(entry.place)
        self.staging.count(number, outcome)
        self.staging.count_copies(number, [] if copy.is_deleted else [(key, copy.is_held_back)])

    def _number_for(self, work: Work) -> str:
        own = work.ppn or work.number
        return own if own and not self._catalogue.numbered([own]) else work.made_number

    def _claim(self, entry: Entry, number: str, target: Target) -> bool:
        """False for a row that only repeats an earlier one. A dry run knows barcodes by their claims alone."""
        names = [claim_name(number, target.key), *[f"barcode {entry.rcr} {entry.barcode}"] * bool(entry.barcode)]
        claims = filter(None, map(self.scratch.claim_on, names[:1] if entry.identifier else names))
        if not (claim := next(claims, None)):
            for name in names:
                self.scratch.claim(name, entry)
            return True
        if claim.digest == entry.digest:
            return False
        raise RefusalError(
            Message(
                "The copy %(copy)s is already in %(position)s, which says something else. Correct one of them.",
                copy=entry.identifier or entry.barcode,
                position=claim.place.message,
            )
        )

    def _create_record(self, work: Work, number: str, rcr: str, zones: list[Zone]) -> Record:
        content = short_record(work, number, rcr, timezone.localdate(), first_zone(zones, "955") is not None)
        own = work.ppn or work.number
        original = own if own != number else ""
        record = self.writer.create_record(content, digest=description.digest(content.zones), original_number=original)
        self._catalogue.add_record(record)
        return record

    def _update(self, entry: Entry, copy: Copy, zones: list[Zone]) -> bool:
        if zones == copy.zones and not copy.is_deleted:
            return False
        is_stale = bool(entry.fingerprint) and not is_as_exported(entry, copy)
        is_kept = not self.overwrite and (is_stale if entry.fingerprint else copy.is_edited)
        if copy.moved_to_id or is_kept:
            reason = _MOVED if copy.moved_to_id else _STALE if is_stale else _EDITED
            name = f"{copy.record.control_number}, {copy.key}"
            self.tell(entry.place, Message("%(name)s: %(reason)s", name=name, reason=reason))
            self.report.kept_edits += not copy.moved_to_id
            return False
        # A row gives only some subfields, so it undoes no other edit. And an edited export is an edit made here.
        is_edited = copy.is_edited or bool(entry.fingerprint)
        self.writer.save_copy(copy, zones)
        copy.is_edited = is_edited
        return True
