"""The changes that a writer has accepted, and how they reach the database together."""

from dataclasses import dataclass, field
from typing import Any

from holdings.models import Change, Copy, CopySet, Location, MergedNumber, Record, Revision
from holdings.models.catalogue import Versioned
from holdings.models.shelves import LEVEL_LENGTH
from holdings.storage import derived, running_counts
from holdings.unimarc.copies.shelving import Levels, skips_a_level
from holdings.unimarc.text import printable


class StaleVersionError(Exception):
    """Somebody else has changed the object since this version of it was read."""

    def __init__(self, pk: int) -> None:
        super().__init__(pk)
        self.pk = pk


@dataclass
class Pending:
    revision: Revision
    created: list[Versioned] = field(default_factory=list)
    # By id(), since a model without a primary key has no hash. Each with its state before the change.
    changed: dict[int, tuple[Versioned, dict[str, Any]]] = field(default_factory=dict)
    set_numbers: dict[int, tuple[Copy, str]] = field(default_factory=dict)
    merged_numbers: dict[int, tuple[Record, list[str]]] = field(default_factory=dict)
    locations: set[tuple[int, Levels]] = field(default_factory=set)
    # What has been created, and changed, by the flushes so far.
    written: list[Versioned] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)

    def flush(self) -> None:
        if not self.created and not self.changed:
            return
        self.revision.save()
        for target in self.created:
            target.created_in = target.changed_in = self.revision
        Record.objects.bulk_create(target for target in self.created if isinstance(target, Record))
        self._note_merged_numbers()
        self._attach_sets()
        self.list_locations()
        copies, changes = self._write_and_count()
        left = {change.before["record_id"] for change in changes if change.copy}
        touched = left | {change.record_id for change in changes}
        touched |= {copy.record_id for copy in copies if copy.record.changed_in_id != self.revision.pk}
        Record.objects.filter(pk__in=touched).update(changed_in=self.revision)
        CopySet.objects.filter(record__in=left, copies=None).delete()
        # Serials and monographs have different rules, and copies are counted by kind.
        derived.refill_copies(change.record for change in changes if _changes_kind(change))
        self.written += self.created
        self.changes += changes
        self.created, self.changed, self.set_numbers, self.merged_numbers = [], {}, {}, {}

    def _write_and_count(self) -> tuple[list[Copy], list[Change]]:
        """The new copies, and every change."""
        new = [target for target in self.created if isinstance(target, Copy)]
        old = [target for target, _ in self.changed.values() if isinstance(target, Copy)]
        before = running_counts.as_stored(Copy.objects.filter(pk__in=[copy.pk for copy in old]))
        running_counts.attach_tallies(new + old)
        Copy.objects.bulk_create(new)
        changes = Change.objects.bulk_create([self._update(*change) for change in self.changed.values()])
        running_counts.count_copies(before, running_counts.as_they_are(new + old))
        states = [(dict[str, Any](), target.state()) for target in self.created if isinstance(target, Record)]
        states += [(change.before, change.after) for change in changes if not change.copy]
        running_counts.count_records(sum(_is_live(after) - _is_live(before) for before, after in states))
        return new, changes

    def _note_merged_numbers(self) -> None:
        saved = self.merged_numbers.values()
        MergedNumber.objects.filter(record__in=[record for record, _ in saved if id(record) in self.changed]).delete()
        MergedNumber.objects.bulk_create(
            MergedNumber(record=record, number=number)
            for record, numbers in saved
            for number in numbers
            if number != record.original_number
        )

    def list_locations(self) -> None:
        """A library's list gains each place where a copy is put, unless a form could not offer it as it is."""
        fit = [
            Location(library_id=library, site=levels[0], section=levels[1], place=levels[2])
            for library, levels in self.locations
            if levels[0]
            and not skips_a_level(levels)
            and all(level == printable(level)[:LEVEL_LENGTH] for level in levels)
        ]
        Location.objects.bulk_create(fit, ignore_conflicts=True)
        self.locations = set()

    def _attach_sets(self) -> None:
        records = {copy.record.pk for copy, number in self.set_numbers.values() if number}
        sets = {(s.record_id, s.library_id, s.number): s for s in CopySet.objects.filter(record__in=records)}
        for copy, number in self.set_numbers.values():
            name = (copy.record.pk, copy.library_id, number)
            if number and name not in sets:
                sets[name] = CopySet(record=copy.record, library=copy.library, number=number)
            copy.copy_set = sets.get(name)
        CopySet.objects.bulk_create(copy_set for copy_set in sets.values() if not copy_set.pk)

    def _update(self, target: Versioned, before: dict[str, Any]) -> Change:
        row = type(target)._base_manager.filter(pk=target.pk, version=target.version)
        if not row.update(version=target.version + 1):
            raise StaleVersionError(target.pk)
        target.version, target.changed_in = target.version + 1, self.revision
        target.save(force_update=True)
        change = Change(revision=self.revision, version=target.version, before=before, after=target.state())
        if isinstance(target, Copy):
            change.record, change.copy = target.record, target
        elif isinstance(target, Record):
            change.record = target
        return change


def _is_live(record: dict[str, Any]) -> bool:
    return bool(record) and not (record["is_deleted"] or record["merged_into_id"])


def _changes_kind(change: Change) -> bool:
    return not change.copy and change.before["leader"][6:8] != change.after["leader"][6:8]
