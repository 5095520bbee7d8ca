"""A scratch database that holds the records of an import between reading and storing.

It lets the parts of a record meet wherever they stand in a file, and lets an import stop before anything is
stored, while memory stays flat.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from holdings.importing.report import RecordOutcome
from holdings.unimarc.descriptions.kinds import is_deletion
from holdings.unimarc.grouping import GroupedRecord
from holdings.unimarc.incoming.joining import join
from holdings.unimarc.incoming.screening import Part
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import Message
from holdings.unimarc.record import MarcRecord, unpack
from holdings.unimarc.scratch import open_scratch_database

_SCHEMA = """
    PRAGMA page_size = 16384;
    PRAGMA cache_size = -8000;
    PRAGMA journal_mode = OFF;
    CREATE TABLE part (file, number, digest, leader, zones);
    CREATE INDEX part_by_record ON part (file, number, digest);
    CREATE TABLE claimed (file, number, PRIMARY KEY (file, number)) WITHOUT ROWID;
    CREATE TABLE record (number PRIMARY KEY, outcome) WITHOUT ROWID;
    CREATE TABLE copy (number, key, is_held_back, PRIMARY KEY (number, key)) WITHOUT ROWID;
"""
# Records without a 001 are never parts of one another.
_RECORDS_IN_ORDER = """
    SELECT number, digest, min(rowid) AS first, count(*) FROM part WHERE file = ?
    GROUP BY number, digest, CASE number WHEN '' THEN rowid END ORDER BY first
"""
_SHARED_NUMBERS = "SELECT number FROM part WHERE file = ? GROUP BY number HAVING count(DISTINCT digest) > 1"
_COUNT_RECORD = (
    "INSERT INTO record VALUES (?, ?) ON CONFLICT (number) DO UPDATE SET outcome = max(outcome, excluded.outcome)"
)
_CLAIM = "INSERT OR IGNORE INTO claimed VALUES (?, ?)"
_COUNT_COPY = "INSERT OR REPLACE INTO copy VALUES (?, ?, ?)"


class StagedRecord(NamedTuple):
    number: str
    digest: str
    # The leader and the packed zones of each.
    parts: list[tuple[str, str]]
    # Whether it has a number, which no other description of the file has.
    is_distinct: bool

    def arrival(self, owner: str) -> "Arrival":
        parts = [MarcRecord(leader, unpack(zones)) for leader, zones in self.parts]
        return Arrival(self.number, self.digest, *join(parts, owner))


@dataclass(slots=True)
class Arrival:
    """One whole record of a file, with its parts joined."""

    number: str
    digest: str
    content: GroupedRecord
    deleted: set[CopyKey]
    remarks: list[Message]

    @property
    def is_deletion(self) -> bool:
        return is_deletion(self.content.leader)


class Staging:
    """Files are known by their rank in the import."""

    def __init__(self) -> None:
        self.database = open_scratch_database(_SCHEMA)

    def close(self) -> None:
        self.database.close()

    def add(self, file: int, parts: Iterable[Part]) -> None:
        self.database.executemany(f"INSERT INTO part VALUES ({file:d}, ?, ?, ?, ?)", parts)

    def records(self, file: int) -> Iterator[StagedRecord]:
        shared = {"", *(number for (number,) in self.database.execute(_SHARED_NUMBERS, [file]))}
        for number, digest, first, count in self.database.execute(_RECORDS_IN_ORDER, [file]):
            if count == 1:
                rows = self.database.execute("SELECT leader, zones FROM part WHERE rowid = ?", [first])
            else:
                query = "SELECT leader, zones FROM part WHERE (file, number, digest) = (?, ?, ?) ORDER BY rowid"
                rows = self.database.execute(query, [file, number, digest])
            yield StagedRecord(number, digest, rows.fetchall(), number not in shared)

    def holds(self, file: int, number: str, digest: str) -> bool:
        query = "SELECT 1 FROM part WHERE (file, number, digest) = (?, ?, ?)"
        return self.database.execute(query, [file, number, digest]).fetchone() is not None

    def claim(self, file: int, number: str) -> None:
        """Notes that a record of this file went to the stored record that has this control number."""
        self.database.execute(_CLAIM, [file, number])

    def is_claimed(self, file: int, number: str) -> bool:
        query = "SELECT 1 FROM claimed WHERE (file, number) = (?, ?)"
        return self.database.execute(query, [file, number]).fetchone() is not None

    def count(self, number: str, outcome: RecordOutcome) -> None:
        self.database.execute(_COUNT_RECORD, [number, int(outcome)])

    def count_copies(self, number: str, copies: Iterable[tuple[CopyKey, bool]]) -> None:
        rows = [(number, str(key), is_held_back) for key, is_held_back in copies]
        self.database.executemany(_COUNT_COPY, rows)

    def settle(
        self, file: int, numbers: Collection[str], outcome: RecordOutcome, copies: list[tuple[str, str, bool]]
    ) -> None:
        """Claims and counts many records, and their copies: a control number, a `$5` and whether it is held back."""
        self.database.executemany(_CLAIM, [(file, number) for number in numbers])
        self.database.executemany(_COUNT_RECORD, [(number, int(outcome)) for number in numbers])
        self.database.executemany(_COUNT_COPY, copies)

    def outcomes(self) -> Counter[RecordOutcome]:
        rows = self.database.execute("SELECT outcome, count(*) FROM record GROUP BY outcome")
        return Counter({RecordOutcome(outcome): count for outcome, count in rows})

    def copy_counts(self) -> tuple[int, int]:
        """All the copies, and those that a national export would hold back."""
        copies, held_back = self.database.execute("SELECT count(*), total(is_held_back) FROM copy").fetchone()
        return copies, int(held_back)
