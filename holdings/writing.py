"""The one way to change a record or a copy. It checks rights, rules and version, and writes the history.

    with writing(user=user) as writer:
        writer.save_copy(copy, zones)

Objects change at once in memory, and reach the database together when the block ends.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from functools import cached_property
from typing import Any

from django.core.exceptions import PermissionDenied
from django.utils import timezone

from holdings import access
from holdings.models import Copy, ImportRun, Library, Record, Revision, User
from holdings.models.catalogue import Versioned
from holdings.save_checks import blocking_in_copy, blocking_in_record
from holdings.storage import bulk_import, derived
from holdings.storage.locks import write_lock
from holdings.storage.pending import PendingChanges, StaleVersionError
from holdings.unimarc.derived.import_rows import RecordImportRow
from holdings.unimarc.descriptions.control_numbers import merged_numbers
from holdings.unimarc.grouping import CopyZones, Place, pack_places, unpack_places
from holdings.unimarc.messages import Message
from holdings.unimarc.record import MarcRecord, Zone, pack
from holdings.unimarc.rules.copies import check_copy
from holdings.unimarc.rules.findings import Finding

__all__ = ["AlreadySavedError", "BrokenRulesError", "StaleVersionError", "Writer", "writing"]


class AlreadySavedError(Exception):
    """A form for something new has been saved before, with other content, as after the browser's Back button."""

    def __init__(self, saved: Copy | Record) -> None:
        super().__init__(saved)
        self.saved = saved


class BrokenRulesError(Exception):
    """A change is refused because it would add these errors."""

    def __init__(self, findings: list[Finding]) -> None:
        super().__init__("; ".join(f"{finding.place}: {finding.message}" for finding in findings))
        self.findings = findings


@contextmanager
def writing(
    *,
    user: User | None = None,
    import_run: ImportRun | None = None,
    undoing: ImportRun | None = None,
    purpose: Message | None = None,
    borrowing: bool = False,
) -> Iterator["Writer"]:
    """Takes the write lock and yields a `Writer`. All that the block changes makes one transaction and one revision.

    Without a `user`, the author is whoever runs the command, and has every right.

    An import (`import_run`) keeps what breaks a rule. Any other change is refused if it adds an error.

    `purpose` names, in the history, the larger thing that the change is part of. Its values are texts or numbers.

    `borrowing` opens to a cataloguer the copies received on deposit from a library that is not kept here. The caller
    checks that they are on deposit at one of that cataloguer's libraries.
    """
    with write_lock():
        revision = Revision(user=user, import_run=import_run, undone_run=undoing)
        if purpose:
            revision.purpose = [purpose.template, purpose.values]

        writer = Writer(revision, borrowing)
        yield writer
        writer.flush()


class Writer:
    """Checks each change and makes it in memory. `flush` then stores them all. Get one from `writing()`."""

    def __init__(self, revision: Revision, borrowing: bool = False) -> None:
        self._revision = revision
        self._borrowing = borrowing
        self._is_import = revision.import_run is not None
        self._pending = PendingChanges(revision)

        # These three hold all that has reached the database so far, for a report.
        self.created = self._pending.stored_creations
        self.changes = self._pending.stored_changes
        self.bulk_created: dict[int, RecordImportRow] = {}
        self.poured = self.bulk_created  # Its name in release 0.1.0.

    def flush(self) -> None:
        """Stores the changes that are waiting, so that a query in the same block sees them."""
        self._pending.flush()

    def libraries(self, rcrs: Iterable[str]) -> dict[str, Library]:
        """Returns these libraries by RCR, and creates those that the catalogue lacks."""
        unique_rcrs = list(dict.fromkeys(rcrs))
        libraries = Library.objects.in_bulk(unique_rcrs, field_name="rcr")

        missing = [Library(rcr=rcr) for rcr in unique_rcrs if rcr not in libraries]
        for library in Library.objects.bulk_create(missing):
            libraries[library.rcr] = library
        return libraries

    # Records

    def create_record(self, content: MarcRecord, *, digest: str = "", original_number: str = "") -> Record:
        """Makes a new record, which has no primary key until the next flush."""
        record = Record.for_content(content)
        record.original_number = original_number
        self.save_record(record, content, digest=digest)
        self._pending.note_creation(record)
        return record

    def bulk_create_records(self, records: Sequence[RecordImportRow]) -> None:
        """Stores an import's new records and their copies at once, without making model instances.

        They are then listed in `bulk_created`, by primary key, and not in `created`.
        """
        libraries = self.libraries(bulk_import.copy_rcrs(records))
        if not self._is_import:
            raise PermissionDenied
        user = self._revision.user
        if user and not access.can_import_into(user, libraries.values()):
            raise PermissionDenied

        self.flush()
        self._revision.save()
        library_pks = {rcr: library.pk for rcr, library in libraries.items()}
        self.bulk_created.update(bulk_import.insert_records(records, library_pks, self._revision))

    pour = bulk_create_records  # Its name in release 0.1.0.

    def save_record(
        self, record: Record, content: MarcRecord, *, digest: str = "", tolerated: Sequence[Finding] = ()
    ) -> None:
        """Gives the record this description, and brings it back if it was deleted.

        `tolerated` are the findings that came with the content, from an earlier version or another record.
        """
        self._check_rights(record)
        if not self._is_import:
            blocking = blocking_in_record(record, content, self._revision.user, tolerated)
            if blocking:
                raise BrokenRulesError(blocking)

        self._begin_change(record)
        record.is_deleted = False
        if digest:
            record.imported_digest = digest
        self._set_description(record, content)

    def merge_record(self, record: Record, into: Record | None) -> None:
        """Marks the record as merged into another, or with None as no longer merged. The caller moves its copies."""
        self._begin_change(record)
        record.merged_into = into

    def _set_description(self, record: Record, content: MarcRecord) -> None:
        """Sets the record's leader and zones, and all that derives from them."""
        record.leader = content.leader
        record.packed_zones = pack(content.zones)
        derived.fill_record(record)

        numbers = [] if record.is_deleted else merged_numbers(content.zones)
        self._pending.note_merged_numbers(record, numbers)

    # Copies

    def create_copy(
        self,
        record: Record,
        library: Library,
        identifier: str,
        zones: list[Zone],
        places: Sequence[Place] = (),
        *,
        tolerated: Sequence[Finding] = (),
    ) -> Copy:
        """Makes a new copy, which has no primary key until the next flush."""
        copy = Copy(record=record, library=library, identifier=identifier)
        if not self._is_import:
            copy.typed_on = timezone.localdate()
        self.save_copy(copy, zones, places, tolerated=tolerated)
        self._pending.note_creation(copy)
        return copy

    def save_copy(
        self,
        copy: Copy,
        zones: list[Zone],
        places: Sequence[Place] | None = None,
        *,
        tolerated: Sequence[Finding] = (),
        as_it_was: bool = False,
    ) -> None:
        """Gives the copy these zones, and brings it back if it was deleted, along with its record.

        Without `places`, the zones stay where they stood in the record, provided that their tags are the same.

        `tolerated` are the findings of the copy that this one was before a move. `as_it_was` is for zones that
        were already stored, and that a restore or a merge only puts back or carries over: they are never refused.
        """
        self._check_rights(copy)
        findings = check_copy(copy.key, zones, copy.record.leader)
        if not self._is_import and not as_it_was:
            blocking = blocking_in_copy(copy, zones, findings, tolerated)
            if blocking:
                raise BrokenRulesError(blocking)

        self._begin_change(copy)
        if places is not None:
            copy.places = pack_places(places)
        elif _tags(zones) != _tags(copy.zones):
            copy.places = pack_places([])
        copy.packed_zones = pack(zones)
        copy.is_deleted = False
        copy.moved_to = None
        copy.withdrawn_on = ""
        copy.withdrawal_reason = ""
        self._derive_from_zones(copy, zones, findings)

        if copy.record.is_deleted:
            self._begin_change(copy.record)
            copy.record.is_deleted = False
            self._set_description(copy.record, copy.record.description)

    def rehome_copy(
        self, copy: Copy, record: Record, identifier: str, zones: list[Zone], places: Sequence[Place] = ()
    ) -> None:
        """Puts the same row under another record or identifier. It stays edited, deleted or withdrawn if it was."""
        was_edited = copy.is_edited
        was_deleted = copy.is_deleted
        moved_to = copy.moved_to
        withdrawn_on = copy.withdrawn_on
        withdrawal_reason = copy.withdrawal_reason

        self._begin_change(copy)
        copy.record = record
        copy.identifier = identifier
        self.save_copy(copy, zones, places, as_it_was=True)

        if was_deleted:
            copy.withdrawn_on = withdrawn_on
            copy.withdrawal_reason = withdrawal_reason
            self.delete_copy(copy, moved_to)
        copy.is_edited = was_edited

    def delete_copy(self, copy: Copy, moved_to: Copy | None = None) -> None:
        """Marks the copy as deleted, and takes it out of its set. It keeps its row and its zones."""
        self._begin_change(copy)
        copy.is_deleted = True
        copy.moved_to = moved_to
        copy.status = derived.deleted_status(copy)
        self._pending.note_set_number(copy, "")

    def withdraw_copy(self, copy: Copy, day: date, reason: str) -> None:
        """Deletes the copy with a date and a reason, which keep it in the inventory register."""
        self._begin_change(copy)
        copy.withdrawn_on = day.isoformat()
        copy.withdrawal_reason = reason
        self.delete_copy(copy)

    def _derive_from_zones(self, copy: Copy, zones: list[Zone], findings: list[Finding] | None) -> None:
        """Fills the copy's derived columns, and notes the location and the set that its zones name."""
        former_location = copy.location
        content = CopyZones(copy.key, zones, unpack_places(copy.places))
        shelving = derived.fill_copy(copy, content, findings, is_changed=bool(copy.pk))

        if copy.location != former_location:
            self._pending.note_location(copy.library_id, shelving.levels)
        self._pending.note_set_number(copy, shelving.set_number)

    # Records and copies alike

    def put_back(self, target: Record | Copy, state: dict[str, Any]) -> None:
        """Gives the record or the copy exactly this earlier state, whatever the rules say."""
        self._begin_change(target)
        for name in target.STATE:
            setattr(target, name, state[name])

        if isinstance(target, Record):
            self._set_description(target, target.description)
        else:
            self._derive_from_zones(target, target.zones, findings=None)
            if target.is_deleted:
                self._pending.note_set_number(target, "")

    def confirm(self, target: Versioned) -> None:
        """Notes that an import agrees with what was edited here.

        That makes no new version, so a form that is open on the record or the copy can still be saved.
        """
        self._check_rights(target)
        target.is_edited = False
        target.save(update_fields=["is_edited"])

    def _begin_change(self, target: Versioned) -> None:
        """Checks rights, and keeps the present state for the history. Call it before setting any field."""
        self._check_rights(target)
        if target.pk:
            self._pending.note_change(target)
        target.is_edited = not self._is_import

    # Rights

    def may_change(self, user: User, copy: Copy) -> bool:
        """Whether this writer would let the user change the copy."""
        if access.can_edit(user, copy.library):
            return True
        return self._borrowing and access.can_change_borrowed_copy(user, copy, self._pks_kept_here)

    def _check_rights(self, target: Versioned) -> None:
        user = self._revision.user
        if not user:
            return

        is_allowed = self.may_change(user, target) if isinstance(target, Copy) else access.is_cataloguer(user)
        if not is_allowed:
            raise PermissionDenied

    @cached_property
    def _pks_kept_here(self) -> Iterable[int]:
        """The libraries that are kept here. The query runs at most once, when its answer is first needed."""
        return Library.objects.kept_here().values_list("pk", flat=True)


def _tags(zones: list[Zone]) -> list[str]:
    return [zone.tag for zone in zones]
