"""A scratch database that holds the records of an import between reading and storing.

It lets the parts of a record meet wherever they stand in a file, and lets an import stop before anything is
stored, while memory stays flat.
"""

import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from holdings.importing.report import Outcome
from holdings.unimarc import description
from holdings.unimarc.grouping import GroupedRecord
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import Message
from holdings.unimarc.parts import join
from holdings.unimarc.record import MarcRecord, pack, unpack

_SCHEMA = """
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


@dataclass(slots=True)
class Arrival:
    """One whole record of a file, with its parts joined."""

    number: str
    digest: str
    parts: int
    content: GroupedRecord
    deleted: set[CopyKey]
    remarks: list[Message]

    @property
    def is_deletion(self) -> bool:
        return description.is_deletion(self.content.leader)


class Staging:
    """Files are known by their rank in the import."""

    def __init__(self) -> None:
        # With no name, SQLite keeps the database in a temporary file that goes with the connection.
        self._database = sqlite3.connect("")
        self._database.executescript(_SCHEMA)

    def close(self) -> None:
        self._database.close()

    def add(self, file: int, record: MarcRecord) -> None:
        number = description.control_number(record.zones)
        row = (file, number, description.digest(record.zones), record.leader, pack(record.zones))
        self._database.execute("INSERT INTO part VALUES (?, ?, ?, ?, ?)", row)

    def arrivals(self, file: int, owner: str) -> Iterator[Arrival]:
        for number, digest, first, count in self._database.execute(_RECORDS_IN_ORDER, [file]):
            if count == 1:
                rows = self._database.execute("SELECT leader, zones FROM part WHERE rowid = ?", [first])
            else:
                query = "SELECT leader, zones FROM part WHERE (file, number, digest) = (?, ?, ?) ORDER BY rowid"
                rows = self._database.execute(query, [file, number, digest])
            parts = [MarcRecord(leader, unpack(zones)) for leader, zones in rows]
            yield Arrival(number, digest, count, *join(parts, owner))

    def holds(self, file: int, number: str, digest: str) -> bool:
        query = "SELECT 1 FROM part WHERE (file, number, digest) = (?, ?, ?)"
        return self._database.execute(query, [file, number, digest]).fetchone() is not None

    def claim(self, file: int, number: str) -> None:
        """Notes that a record of this file went to the stored record that has this control number."""
        self._database.execute("INSERT OR IGNORE INTO claimed VALUES (?, ?)", [file, number])

    def is_claimed(self, file: int, number: str) -> bool:
        query = "SELECT 1 FROM claimed WHERE (file, number) = (?, ?)"
        return self._database.execute(query, [file, number]).fetchone() is not None

    def count(self, number: str, outcome: Outcome) -> None:
        self._database.execute(
            "INSERT INTO record VALUES (?, ?)"
            " ON CONFLICT (number) DO UPDATE SET outcome = max(outcome, excluded.outcome)",
            [number, int(outcome)],
        )

    def count_copies(self, number: str, copies: Iterable[tuple[CopyKey, bool]]) -> None:
        rows = [(number, str(key), is_held_back) for key, is_held_back in copies]
        self._database.executemany("INSERT OR REPLACE INTO copy VALUES (?, ?, ?)", rows)

    def outcomes(self) -> Counter[Outcome]:
        rows = self._database.execute("SELECT outcome FROM record")
        return Counter(Outcome(outcome) for (outcome,) in rows)

    def copy_counts(self) -> tuple[int, int]:
        """All the copies, and those that a national export would hold back."""
        copies, held_back = self._database.execute("SELECT count(*), total(is_held_back) FROM copy").fetchone()
        return copies, int(held_back)
