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

from holdings import counting, derived
from holdings.enforcing import blocking_in_copy, blocking_in_record
from holdings.models import Change, Copy, CopySet, ImportRun, Library, Location, MergedNumber, Record, Revision, User
from holdings.models.catalogue import Versioned
from holdings.models.shelves import LEVEL_LENGTH
from holdings.pouring import pour
from holdings.turns import turn
from holdings.unimarc import description
from holdings.unimarc.grouping import CopyZones, Place, pack_places, unpack_places
from holdings.unimarc.messages import Message
from holdings.unimarc.plain import PlainRecord
from holdings.unimarc.record import MarcRecord, Zone, pack
from holdings.unimarc.rules.copies import check_copy
from holdings.unimarc.rules.findings import Finding
from holdings.unimarc.shelving import Levels, skips_a_level
from holdings.unimarc.standing import standing
from holdings.unimarc.text import printable


class StaleVersionError(Exception):
    """Somebody else has changed the object since this version of it was read."""

    def __init__(self, pk: int) -> None:
        super().__init__(pk)
        self.pk = pk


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
    with turn():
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
        self._created: list[Versioned] = []
        # By id(), since a model without a primary key has no hash. Each with its state before the change.
        self._changed: dict[int, tuple[Versioned, dict[str, Any]]] = {}
        self._set_numbers: dict[int, tuple[Copy, str]] = {}
        self._merged_numbers: dict[int, tuple[Record, list[str]]] = {}
        # All that has reached the database, for a report.
        self.created: list[Versioned] = []
        self.changes: list[Change] = []
        self.poured: dict[int, PlainRecord] = {}
        self._locations: set[tuple[int, Levels]] = set()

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
        self._created.append(record)
        return record

    def pour(self, records: Sequence[PlainRecord]) -> None:
        """For an import: creates them at once, with their copies. `poured` then has them, and `created` does not."""
        libraries = self.libraries(copy.rcr for record in records for copy in record.copies)
        user = self._revision.user
        if not self._is_import or (user and not (user.is_cataloguer and all(map(user.can_edit, libraries.values())))):
            raise PermissionDenied
        self.flush()
        self._revision.save()
        pks = {rcr: library.pk for rcr, library in libraries.items()}
        self.poured |= pour(records, pks, self._revision)
        self._locations = {(pks[copy.rcr], copy.levels) for record in records for copy in record.copies}
        self._list_locations()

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
        self._merged_numbers[id(record)] = (
            record,
            [] if record.is_deleted else description.merged_numbers(content.zones),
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
        self._created.append(copy)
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
        self._set_numbers[id(copy)] = (copy, "")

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
            self._set_numbers[id(target)] = (target, "")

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
        return is_open and (not copy.pk or standing(copy.key, copy.zones).is_borrowed)

    @cached_property
    def _kept_here(self) -> set[int]:
        return set(Library.objects.kept_here().values_list("pk", flat=True))

    def _touch(self, target: Versioned) -> None:
        self._check_rights(target)
        if target.pk and id(target) not in self._changed:
            self._changed[id(target)] = (target, target.state())
        target.is_edited = not self._is_import

    def _fill(self, copy: Copy, zones: list[Zone], findings: list[Finding] | None) -> None:
        former_location, content = copy.location, CopyZones(copy.key, zones, unpack_places(copy.places))
        found = derived.fill_copy(copy, content, findings, is_changed=bool(copy.pk))
        if copy.location != former_location:
            self._locations.add((copy.library_id, found.levels))
        self._set_numbers[id(copy)] = (copy, found.set_number)

    def flush(self) -> None:
        """Writes what is waiting, so that a query in the same block sees it."""
        if not self._created and not self._changed:
            return
        self._revision.save()
        for target in self._created:
            target.created_in = target.changed_in = self._revision
        Record.objects.bulk_create(target for target in self._created if isinstance(target, Record))
        self._note_merged_numbers()
        self._attach_sets()
        self._list_locations()
        copies, changes = self._write_and_count()
        left = {change.before["record_id"] for change in changes if change.copy}
        touched = left | {change.record_id for change in changes}
        touched |= {copy.record_id for copy in copies if copy.record.changed_in_id != self._revision.pk}
        Record.objects.filter(pk__in=touched).update(changed_in=self._revision)
        CopySet.objects.filter(record__in=left, copies=None).delete()
        # Serials and monographs have different rules, and copies are counted by kind.
        derived.refill_copies(change.record for change in changes if _changes_kind(change))
        self.created += self._created
        self.changes += changes
        self._created, self._changed, self._set_numbers, self._merged_numbers = [], {}, {}, {}

    def _write_and_count(self) -> tuple[list[Copy], list[Change]]:
        """The new copies, and every change."""
        new = [target for target in self._created if isinstance(target, Copy)]
        old = [target for target, _ in self._changed.values() if isinstance(target, Copy)]
        before = counting.as_stored(Copy.objects.filter(pk__in=[copy.pk for copy in old]))
        counting.attach_tallies(new + old)
        Copy.objects.bulk_create(new)
        changes = Change.objects.bulk_create([self._update(*change) for change in self._changed.values()])
        counting.count_copies(before, counting.as_they_are(new + old))
        states = [(dict[str, Any](), target.state()) for target in self._created if isinstance(target, Record)]
        states += [(change.before, change.after) for change in changes if not change.copy]
        counting.count_records(sum(_is_live(after) - _is_live(before) for before, after in states))
        return new, changes

    def _note_merged_numbers(self) -> None:
        saved = self._merged_numbers.values()
        MergedNumber.objects.filter(record__in=[record for record, _ in saved if id(record) in self._changed]).delete()
        MergedNumber.objects.bulk_create(
            MergedNumber(record=record, number=number)
            for record, numbers in saved
            for number in numbers
            if number != record.original_number
        )

    def _list_locations(self) -> None:
        """A library's list gains each place where a copy is put, unless a form could not offer it as it is."""
        fit = [
            Location(library_id=library, site=levels[0], section=levels[1], place=levels[2])
            for library, levels in self._locations
            if levels[0]
            and not skips_a_level(levels)
            and all(level == printable(level)[:LEVEL_LENGTH] for level in levels)
        ]
        Location.objects.bulk_create(fit, ignore_conflicts=True)
        self._locations = set()

    def _attach_sets(self) -> None:
        records = {copy.record.pk for copy, number in self._set_numbers.values() if number}
        sets = {(s.record_id, s.library_id, s.number): s for s in CopySet.objects.filter(record__in=records)}
        for copy, number in self._set_numbers.values():
            name = (copy.record.pk, copy.library_id, number)
            if number and name not in sets:
                sets[name] = CopySet(record=copy.record, library=copy.library, number=number)
            copy.copy_set = sets.get(name)
        CopySet.objects.bulk_create(copy_set for copy_set in sets.values() if not copy_set.pk)

    def _update(self, target: Versioned, before: dict[str, Any]) -> Change:
        row = type(target)._base_manager.filter(pk=target.pk, version=target.version)
        if not row.update(version=target.version + 1):
            raise StaleVersionError(target.pk)
        target.version, target.changed_in = target.version + 1, self._revision
        target.save(force_update=True)
        change = Change(revision=self._revision, version=target.version, before=before, after=target.state())
        if isinstance(target, Copy):
            change.record, change.copy = target.record, target
        elif isinstance(target, Record):
            change.record = target
        return change


def _is_live(record: dict[str, Any]) -> bool:
    return bool(record) and not (record["is_deleted"] or record["merged_into_id"])


def _changes_kind(change: Change) -> bool:
    return not change.copy and change.before["leader"][6:8] != change.after["leader"][6:8]
