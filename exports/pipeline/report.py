"""Counts what an export wrote, and reports what it could not write."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields
from typing import NamedTuple

from exports.pipeline.selection import Selected
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import Message, message_about


class Omission(NamedTuple):
    """A record, a copy or a subfield that is not in the file, and that somebody should look at."""

    record_pk: int
    copy_pk: int | None
    name: str
    reason: Message

    @property
    def message(self) -> Message:
        return message_about(self.name, self.reason)


class Counts(NamedTuple):
    totals: dict[str, int]
    unplaced: dict[str, int]


@dataclass
class ExportReport:
    on_omission: Callable[[Omission], None] = lambda omission: None
    records: int = 0
    parts: int = 0
    copies: int = 0
    held_back: int = 0
    split_records: int = 0
    deleted_copies: int = 0
    deleted_records: int = 0
    without_copies: int = 0
    replaced_characters: int = 0
    lacking_characters: int = 0
    # What the profile has no room for, such as `930 $p`.
    unplaced: Counter[str] = field(default_factory=Counter)
    # What a format has to say of its files.
    notes: list[Message] = field(default_factory=list)
    is_complete: bool = True

    def omit(self, source: Selected, key: CopyKey | None, reason: Message, held_back: int) -> None:
        """Reports that a record, a copy or a subfield is left out. `held_back` is the number of copies lost."""
        name = f"{source.control_number}, {key}" if key else source.control_number
        self.note(Omission(source.pk, source.copy_pks.get(key) if key else None, name, reason), held_back)

    def note(self, omission: Omission, held_back: int) -> None:
        self.held_back += held_back
        self.is_complete = False
        self.on_omission(omission)

    def take_counts(self) -> Counts:
        """Returns the counts since the last call, and resets them. They are stored, and added up later."""
        counts = {name: count for name in _COUNTS if (count := getattr(self, name))}
        for name in counts:
            setattr(self, name, 0)
        unplaced = self.unplaced
        self.unplaced = Counter()
        return Counts(counts, dict(unplaced))

    def add(self, counts: Counts) -> None:
        for name, count in counts.totals.items():
            setattr(self, name, getattr(self, name) + count)
        self.unplaced.update(counts.unplaced)

    def summary(self) -> dict[str, int]:
        return {"records": self.records, "parts": self.parts, "copies": self.copies, "held_back": self.held_back}

    def remarks(self) -> Iterator[Message]:
        """Yields what the user should know of the export, besides its summary and its omissions."""
        yield from self.notes
        if self.split_records:
            yield Message("Records split into several parts: %(count)s.", count=self.split_records)
        if self.deleted_copies:
            yield Message("Copies announced as deleted: %(count)s.", count=self.deleted_copies)
        if self.deleted_records:
            yield Message("Records announced as deleted: %(count)s.", count=self.deleted_records)
        if self.without_copies:
            yield Message("Records left out because they have no copy to send: %(count)s.", count=self.without_copies)
        if self.unplaced:
            places = ", ".join(f"{place} ({count})" for place, count in sorted(self.unplaced.items()))
            yield Message("Kept in the catalogue, with no place in this profile: %(places)s.", places=places)
        if count := self.lacking_characters:
            yield Message("Characters that ISO 5426 lacks, replaced by the nearest or by ?: %(count)s.", count=count)
        if self.replaced_characters:
            yield Message("Characters that XML forbids, written as U+FFFD: %(count)s.", count=self.replaced_characters)


_COUNTS = [one.name for one in fields(ExportReport) if one.type is int]
