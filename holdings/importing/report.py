"""What an import did."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path

from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import Label, Message
from holdings.unimarc.sheets.reading import DetectedSheet
from holdings.writing import Writer

# A function that is called with each message for the user, as it comes.
Listener = Callable[[Message], None]


class RecordOutcome(IntEnum):
    """What happened to a record. When it comes several times, the highest value counts."""

    UNCHANGED = 0
    UPDATED = 1
    CREATED = 2


@dataclass
class ImportReport:
    """The counts of an import, and the functions that follow it while it runs."""

    # Called with each thing that the user should know: a renumbered record, an edit that was kept.
    on_notice: Listener = lambda message: None
    # Called for a record or a row that is rejected.
    on_reject: Listener = lambda message: None
    # Called for a whole file that is refused.
    on_refusal: Listener = lambda message: None
    # Called before each transaction ends, in a dry run too.
    on_write: Callable[[Writer], None] = lambda writer: None
    # How many rejects of one file go to `on_reject`. The reject file has them all.
    most_rejects_reported: int = 100
    reject_file: Path | None = None

    outcomes: Counter[RecordOutcome] = field(default_factory=Counter)
    copies: int = 0
    # Those that a national export would hold back.
    faulty_copies: int = 0
    deleted_copies: int = 0
    kept_edits: int = 0
    # Those of libraries that the user cannot edit.
    foreign_copies: int = 0
    borrowed_copies: int = 0
    rejected: int = 0
    refused_files: int = 0
    # The records or rows that have mojibake.
    mojibake_count: int = 0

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
        return {
            "faulty_copies": self.faulty_copies,
            "deleted_copies": self.deleted_copies,
            "foreign_copies": self.foreign_copies,
            "borrowed_copies": self.borrowed_copies,
            "kept_edits": self.kept_edits,
            "twice_encoded": self.mojibake_count,
        }


def copy_name(control_number: str, key: CopyKey) -> str:
    """Names a copy as a report does."""
    return f"{control_number}, {key}"
