"""The one write path. It checks rights, rules and version, and writes the history.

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

from holdings.models import Copy, ImportRun, Library, Record, Revision, User
from holdings.models.catalogue import Versioned
from holdings.save_checks import blocking_in_copy, blocking_in_record
from holdings.storage import derived
from holdings.storage.bulk_import import insert_records
from holdings.storage.locks import write_lock
from holdings.storage.pending import Pending, StaleVersionError
from holdings.unimarc.copies.copy_status import read_status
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
    """Without a user, the author is whoever runs the command, and has every right.

    An import keeps what breaks a rule. Any other change is refused if it adds an error.
    `purpose` names, in the history, the larger thing that the change is part of. Its values are texts or numbers.
    `borrowing` opens to a cataloguer the copies received on deposit from a library that is not kept here. The caller
    checks that they are on deposit at one of that cataloguer's libraries.
    """
    with write_lock():
        writer = Writer(
            Revision(
                user=user,
                import_run=import_run,
                undone_run=undoing,
                purpose=[purpose.template, purpose.values] if purpose else None,
            ),
            borrowing,
        )
        yield writer
        writer.flush()


class Writer:
    def __init__(self, revision: Revision, borrowing: bool = False) -> None:
        self._revision, self._borrowing = revision, borrowing
        self._is_import = revision.import_run is not None
        self._pending = Pending(revision)
        # All that has reached the database, for a report.
        self.created, self.changes = self._pending.written, self._pending.changes
        self.bulk_created: dict[int, RecordImportRow] = {}
        self.poured = self.bulk_created  # Its name in release 0.1.0.

    def libraries(self, rcrs: Iterable[str]) -> dict[str, Library]:
        """By RCR. A library is created when it is first met."""
        wanted = dict.fromkeys(rcrs)
        known = Library.objects.in_bulk(list(wanted), field_name="rcr")
        met = Library.objects.bulk_create(Library(rcr=rcr) for rcr in wanted if rcr not in known)
        return known | {library.rcr: library for library in met}

    def create_record(self, content: MarcRecord, *, digest: str = "", original_number: str = "") -> Record:
        record = Record.for_content(content)
        record.original_number = original_number
        self.save_record(record, content, digest=digest)
        self._pending.created.append(record)
        return record

    def bulk_create_records(self, records: Sequence[RecordImportRow]) -> None:
        """For an import: creates them at once, with their copies. They go to `bulk_created`, not to `created`."""
        libraries = self.libraries(copy.rcr for record in records for copy in record.copies)
        user = self._revision.user
        if not self._is_import or (user and not (user.is_cataloguer and all(map(user.can_edit, libraries.values())))):
            raise PermissionDenied
        self.flush()
        self._revision.save()
        pks = {rcr: library.pk for rcr, library in libraries.items()}
        self.bulk_created |= insert_records(records, pks, self._revision)
        self._pending.locations = {(pks[copy.rcr], copy.levels) for record in records for copy in record.copies}
        self._pending.list_locations()

    pour = bulk_create_records  # Its name in release 0.1.0.

    def save_record(
        self, record: Record, content: MarcRecord, *, digest: str = "", tolerated: Sequence[Finding] = ()
    ) -> None:
        """`tolerated` are the findings that came with the content, from an earlier version or another record."""
        self._check_rights(record)
        if not self._is_import and (broken := blocking_in_record(record, content, self._revision.user, tolerated)):
            raise BrokenRulesError(broken)
        self._touch(record)
        record.is_deleted, record.imported_digest = False, digest or record.imported_digest
        self._describe(record, content)

    def _describe(self, record: Record, content: MarcRecord) -> None:
        record.leader, record.packed_zones = content.leader, pack(content.zones)
        derived.fill_record(record)
        self._pending.merged_numbers[id(record)] = (
            record,
            [] if record.is_deleted else merged_numbers(content.zones),
        )

    def merge_record(self, record: Record, into: Record | None) -> None:
        """None undoes a merge. The record's copies are the caller's to move."""
        self._touch(record)
        record.merged_into = into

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
        copy = Copy(record=record, library=library, identifier=identifier)
        copy.typed_on = None if self._is_import else timezone.localdate()
        self.save_copy(copy, zones, places, tolerated=tolerated)
        self._pending.created.append(copy)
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
        """Also brings a deleted copy back. Without `places`, zones stay where they stood if their tags do.

        `tolerated` are the findings of the copy that this one was before a move. `as_it_was` is for zones that
        were already stored, and that a restore or a merge only puts back or carries over: they are never refused.
        """
        self._check_rights(copy)
        findings = check_copy(copy.key, zones, copy.record.leader)
        if not (self._is_import or as_it_was) and (broken := blocking_in_copy(copy, zones, findings, tolerated)):
            raise BrokenRulesError(broken)
        self._touch(copy)
        if places is not None or [zone.tag for zone in zones] != [zone.tag for zone in copy.zones]:
            copy.places = pack_places(places or [])
        copy.packed_zones, copy.is_deleted, copy.moved_to = pack(zones), False, None
        copy.withdrawn_on = copy.withdrawal_reason = ""
        self._fill(copy, zones, findings)
        if copy.record.is_deleted:
            self._touch(copy.record)
            copy.record.is_deleted = False
            self._describe(copy.record, copy.record.description)

    def rehome_copy(
        self, copy: Copy, record: Record, identifier: str, zones: list[Zone], places: Sequence[Place] = ()
    ) -> None:
        """The same row, under another record or identifier. It does not forget that it was edited, or deleted."""
        was_edited, was_deleted, moved_to = copy.is_edited, copy.is_deleted, copy.moved_to
        withdrawal = copy.withdrawn_on, copy.withdrawal_reason
        self._touch(copy)
        copy.record, copy.identifier = record, identifier
        self.save_copy(copy, zones, places, as_it_was=True)
        if was_deleted:
            copy.withdrawn_on, copy.withdrawal_reason = withdrawal
            self.delete_copy(copy, moved_to)
        copy.is_edited = was_edited

    def delete_copy(self, copy: Copy, moved_to: Copy | None = None) -> None:
        self._touch(copy)
        copy.is_deleted, copy.moved_to, copy.status = True, moved_to, derived.deleted_status(copy)
        self._pending.set_numbers[id(copy)] = (copy, "")

    def withdraw_copy(self, copy: Copy, day: date, reason: str) -> None:
        self._touch(copy)
        copy.withdrawn_on, copy.withdrawal_reason = day.isoformat(), reason
        self.delete_copy(copy)

    def put_back(self, target: Record | Copy, state: dict[str, Any]) -> None:
        """Exactly this earlier state, whatever the rules."""
        self._touch(target)
        for name in target.STATE:
            setattr(target, name, state[name])
        if isinstance(target, Record):
            self._describe(target, target.description)
            return
        self._fill(target, target.zones, None)
        if target.is_deleted:
            self._pending.set_numbers[id(target)] = (target, "")

    def confirm(self, target: Versioned) -> None:
        """An import agrees with what was edited here. That makes no new version, so it troubles no open form."""
        self._check_rights(target)
        target.is_edited = False
        target.save(update_fields=["is_edited"])

    def _check_rights(self, target: Versioned) -> None:
        user = self._revision.user
        if user and not (self.may_change(user, target) if isinstance(target, Copy) else user.is_cataloguer):
            raise PermissionDenied

    def may_change(self, user: User, copy: Copy) -> bool:
        if user.can_edit(copy.library):
            return True
        is_open = self._borrowing and user.is_cataloguer and copy.library_id not in self._kept_here
        return is_open and (not copy.pk or read_status(copy.key, copy.zones).is_borrowed)

    @cached_property
    def _kept_here(self) -> set[int]:
        return set(Library.objects.kept_here().values_list("pk", flat=True))

    def _touch(self, target: Versioned) -> None:
        self._check_rights(target)
        if target.pk and id(target) not in self._pending.changed:
            self._pending.changed[id(target)] = (target, target.state())
        target.is_edited = not self._is_import

    def _fill(self, copy: Copy, zones: list[Zone], findings: list[Finding] | None) -> None:
        former_location, content = copy.location, CopyZones(copy.key, zones, unpack_places(copy.places))
        found = derived.fill_copy(copy, content, findings, is_changed=bool(copy.pk))
        if copy.location != former_location:
            self._pending.locations.add((copy.library_id, found.levels))
        self._pending.set_numbers[id(copy)] = (copy, found.set_number)

    def flush(self) -> None:
        """Writes what is waiting, so that a query in the same block sees it."""
        self._pending.flush()
