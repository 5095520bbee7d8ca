"""Holds the changes that a `Writer` has accepted, and stores them together with their history and counts."""

from collections.abc import Iterable
from typing import Any

from holdings.models import Change, Copy, CopySet, MergedNumber, Record, Revision
from holdings.models.catalogue import Versioned
from holdings.storage import derived, running_counts
from holdings.storage.locations import add_locations
from holdings.unimarc.copies.shelving import Levels

# The positions of a leader that give the type of document and its bibliographic level.
_KIND_IN_LEADER = slice(6, 8)


class StaleVersionError(Exception):
    """Somebody else has changed the object since this version of it was read."""

    def __init__(self, pk: int) -> None:
        super().__init__(pk)
        self.pk = pk


class PendingChanges:
    """The `note_` methods only remember what is to be done. `flush` does it."""

    def __init__(self, revision: Revision) -> None:
        self._revision = revision
        self._created: list[Versioned] = []
        self._locations: set[tuple[int, Levels]] = set()

        # These three are keyed by the id() of a record or a copy, since a model without a primary key has no hash.
        # `_changed` has each object with its state before the change.
        self._changed: dict[int, tuple[Versioned, dict[str, Any]]] = {}
        self._set_numbers: dict[int, tuple[Copy, str]] = {}
        self._merged_numbers: dict[int, tuple[Record, list[str]]] = {}

        # What the flushes so far have stored.
        self.stored_creations: list[Versioned] = []
        self.stored_changes: list[Change] = []

    def note_creation(self, target: Versioned) -> None:
        self._created.append(target)

    def note_change(self, target: Versioned) -> None:
        """Keeps the state of a stored object that is about to change. Changes between two flushes make one version."""
        if id(target) not in self._changed:
            self._changed[id(target)] = (target, target.state())

    def note_set_number(self, copy: Copy, number: str) -> None:
        """Notes the set that the copy is to be in. An empty number means none."""
        self._set_numbers[id(copy)] = (copy, number)

    def note_merged_numbers(self, record: Record, numbers: list[str]) -> None:
        """Notes the numbers that the record's 035 now names as merged into it."""
        self._merged_numbers[id(record)] = (record, numbers)

    def note_location(self, library_pk: int, levels: Levels) -> None:
        self._locations.add((library_pk, levels))

    def flush(self) -> None:
        """Stores all that was noted. The order matters: a row needs the primary keys of those that it points to."""
        if not self._created and not self._changed:
            return

        self._revision.save()
        for target in self._created:
            target.created_in = self._revision
            target.changed_in = self._revision
        new_records = [target for target in self._created if isinstance(target, Record)]
        new_copies = [target for target in self._created if isinstance(target, Copy)]

        Record.objects.bulk_create(new_records)
        self._store_merged_numbers()
        self._attach_sets()
        add_locations(self._locations)
        changes = self._store_copies_and_changes(new_copies)

        _count_records(new_records, changes)
        self._mark_records_as_changed(new_copies, changes)
        CopySet.objects.filter(record__in=_former_record_pks(changes), copies=None).delete()
        # Serials and monographs have different rules, and copies are counted by kind.
        derived.refill_copies(change.record for change in changes if _changes_kind(change))

        self.stored_creations.extend(self._created)
        self.stored_changes.extend(changes)
        self._clear()

    def _clear(self) -> None:
        self._created.clear()
        self._locations.clear()
        self._changed.clear()
        self._set_numbers.clear()
        self._merged_numbers.clear()

    def _store_merged_numbers(self) -> None:
        changed_records = []
        merged_numbers = []
        for record, numbers in self._merged_numbers.values():
            if id(record) in self._changed:
                changed_records.append(record)
            for number in numbers:
                if number != record.original_number:
                    merged_numbers.append(MergedNumber(record=record, number=number))

        MergedNumber.objects.filter(record__in=changed_records).delete()
        MergedNumber.objects.bulk_create(merged_numbers)

    def _attach_sets(self) -> None:
        """Points each copy to the set that its zones name, and creates the sets that are missing."""
        record_pks = {copy.record.pk for copy, number in self._set_numbers.values() if number}
        sets = {}
        for copy_set in CopySet.objects.filter(record__in=record_pks):
            sets[copy_set.record_id, copy_set.library_id, copy_set.number] = copy_set

        new_sets = []
        for copy, number in self._set_numbers.values():
            key = (copy.record.pk, copy.library_id, number)
            if number and key not in sets:
                sets[key] = CopySet(record=copy.record, library=copy.library, number=number)
                new_sets.append(sets[key])
            copy.copy_set = sets.get(key)
        CopySet.objects.bulk_create(new_sets)

    def _store_copies_and_changes(self, new_copies: list[Copy]) -> list[Change]:
        """Inserts the new copies, saves each changed copy or record, and counts the copies. Returns the history."""
        changed_copies = [target for target, _before in self._changed.values() if isinstance(target, Copy)]
        all_copies = new_copies + changed_copies
        stored_rows = Copy.objects.filter(pk__in=[copy.pk for copy in changed_copies])
        counted_before = running_counts.counted_in_database(stored_rows)

        running_counts.attach_tallies(all_copies)
        Copy.objects.bulk_create(new_copies)
        changes = []
        for target, before in self._changed.values():
            changes.append(self._save_next_version(target, before))
        Change.objects.bulk_create(changes)

        running_counts.count_copies(counted_before, running_counts.counted_in_memory(all_copies))
        return changes

    def _save_next_version(self, target: Versioned, before: dict[str, Any]) -> Change:
        """Saves the object, unless its row has a newer version. Returns the line of history, which is not saved yet."""
        unchanged_row = type(target)._base_manager.filter(pk=target.pk, version=target.version)
        if not unchanged_row.update(version=target.version + 1):
            raise StaleVersionError(target.pk)

        target.version += 1
        target.changed_in = self._revision
        target.save(force_update=True)

        change = Change(revision=self._revision, version=target.version, before=before, after=target.state())
        if isinstance(target, Copy):
            change.record = target.record
            change.copy = target
        elif isinstance(target, Record):
            change.record = target
        return change

    def _mark_records_as_changed(self, new_copies: list[Copy], changes: list[Change]) -> None:
        """Moves `changed_in` on each record that has gained a copy, lost one, or had one changed."""
        record_pks = _former_record_pks(changes)
        record_pks.update(change.record_id for change in changes)
        for copy in new_copies:
            if copy.record.changed_in_id != self._revision.pk:
                record_pks.add(copy.record_id)
        Record.objects.filter(pk__in=record_pks).update(changed_in=self._revision)


def _former_record_pks(changes: Iterable[Change]) -> set[int]:
    """Returns the records that the changed copies were on before these changes."""
    return {change.before["record_id"] for change in changes if change.copy}


def _count_records(new_records: list[Record], changes: list[Change]) -> None:
    record_changes = [change for change in changes if not change.copy]
    live_before = sum(_is_live(change.before) for change in record_changes)
    live_after = sum(_is_live(change.after) for change in record_changes)
    live_new = sum(_is_live(record.state()) for record in new_records)
    running_counts.count_records(live_new + live_after - live_before)


def _is_live(record_state: dict[str, Any]) -> bool:
    return not record_state["is_deleted"] and not record_state["merged_into_id"]


def _changes_kind(change: Change) -> bool:
    """Whether the change makes a record another kind of document."""
    if change.copy:
        return False
    return bool(change.before["leader"][_KIND_IN_LEADER] != change.after["leader"][_KIND_IN_LEADER])
