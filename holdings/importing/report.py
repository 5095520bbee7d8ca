"""What an import did."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path

from holdings.unimarc.messages import Label, Message
from holdings.unimarc.sheets.reading import DetectedSheet
from holdings.writing import Writer


class RecordOutcome(IntEnum):
    """When a record comes several times, the highest is what happened to it."""

    UNCHANGED = 0
    UPDATED = 1
    CREATED = 2


# Hears, as it happens, each thing that the user should know: a renumbered record, an edit that was kept.
Listener = Callable[[Message], None]


def twice_encoded_remarks(count: int, is_mended: bool) -> Iterator[Message]:
    if count and is_mended:
        yield Message("text that was encoded twice is mended. Records or rows: %(count)s.", count=count)
    elif count:
        yield Message(
            "text that was encoded twice, such as Ã© for é, is kept as it is. "
            "Add --repair to mend it. Records or rows: %(count)s.",
            count=count,
        )


@dataclass
class ImportReport:
    tell: Listener = lambda message: None
    # These hear of a record or a row that is rejected, and of a whole file that is refused.
    tell_reject: Listener = lambda message: None
    tell_refusal: Listener = lambda message: None
    # How many rejects of a file are told. The reject file has them all.
    rejects_told: int = 100
    # Sees each transaction before it ends, in a dry run too.
    watch: Callable[[Writer], None] = lambda writer: None

    outcomes: Counter[RecordOutcome] = field(default_factory=Counter)
    copies: int = 0
    faulty_copies: int = 0
    deleted_copies: int = 0
    kept_edits: int = 0
    # Of libraries that the user cannot edit.
    foreign_copies: int = 0
    borrowed_copies: int = 0
    rejected: int = 0
    refused_files: int = 0
    twice_encoded: int = 0
    reject_file: Path | None = None
    # Of the files of records: how many records are in each format and character set, and how many copies are
    # in each dialect and at each branch.
    formats: Counter[str] = field(default_factory=Counter)
    charsets: Counter[str] = field(default_factory=Counter)
    dialects: Counter[Label] = field(default_factory=Counter)
    branches: Counter[str] = field(default_factory=Counter)
    # Of the copy lists: the rows under headings that were understood, and each sheet with its file's name.
    rows: int = 0
    sheets: list[tuple[str, DetectedSheet]] = field(default_factory=list)

    def summary(self) -> dict[str, int]:
        return {
            "records": self.outcomes.total(),
            "copies": self.copies,
            "created": self.outcomes[RecordOutcome.CREATED],
            "updated": self.outcomes[RecordOutcome.UPDATED],
            "unchanged": self.outcomes[RecordOutcome.UNCHANGED],
            "rejected": self.rejected,
        }

    def details(self) -> dict[str, int]:
        names = ("faulty_copies", "deleted_copies", "foreign_copies", "borrowed_copies", "kept_edits", "twice_encoded")
        return {name: getattr(self, name) for name in names}
