"""What an import did."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path

from holdings.unimarc.messages import Message
from holdings.unimarc.sheets.reading import Detected


class Outcome(IntEnum):
    """When a record comes several times, the highest is what happened to it."""

    UNCHANGED = 0
    UPDATED = 1
    CREATED = 2


# Hears, as it happens, each thing that the user should know: a renumbered record, an edit that was kept.
Listener = Callable[[Message], None]


@dataclass
class ImportReport:
    outcomes: Counter[Outcome] = field(default_factory=Counter)
    copies: int = 0
    faulty_copies: int = 0
    deleted_copies: int = 0
    kept_edits: int = 0
    rejected: int = 0
    refused_files: int = 0
    reject_file: Path | None = None
    # Of the copy lists: the rows under headings that were understood, and each sheet with its file's name.
    rows: int = 0
    sheets: list[tuple[str, Detected]] = field(default_factory=list)

    def summary(self) -> dict[str, int]:
        return {
            "records": self.outcomes.total(),
            "copies": self.copies,
            "created": self.outcomes[Outcome.CREATED],
            "updated": self.outcomes[Outcome.UPDATED],
            "unchanged": self.outcomes[Outcome.UNCHANGED],
            "rejected": self.rejected,
        }
