"""The records of a file between reading and storing."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from holdings.importing.staging import Staging
from holdings.unimarc.descriptions.kinds import is_deletion
from holdings.unimarc.grouping import GroupedRecord
from holdings.unimarc.incoming.joining import join
from holdings.unimarc.incoming.screening import Part
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import Message
from holdings.unimarc.record import MarcRecord, unpack

_SCHEMA = """
    -- The records as the file gives them. Those with the same number and digest are the parts of one split record.
    CREATE TABLE IF NOT EXISTS part (file, number, digest, leader, zones);
    CREATE INDEX IF NOT EXISTS part_by_record ON part (file, number, digest);
    -- The control numbers of the stored records that a record of the file went to.
    CREATE TABLE IF NOT EXISTS claimed (file, number, PRIMARY KEY (file, number)) WITHOUT ROWID;
"""
# Records without a 001 are never parts of one another.
_RECORDS_IN_ORDER = """
    SELECT number, digest, min(rowid) AS first, count(*) FROM part WHERE file = ?
    GROUP BY number, digest, CASE number WHEN '' THEN rowid END ORDER BY first
"""
_SHARED_NUMBERS = "SELECT number FROM part WHERE file = ? GROUP BY number HAVING count(DISTINCT digest) > 1"
_ONE_PART = "SELECT leader, zones FROM part WHERE rowid = ?"
_ALL_PARTS = "SELECT leader, zones FROM part WHERE (file, number, digest) = (?, ?, ?) ORDER BY rowid"


@dataclass(slots=True)
class Arrival:
    """One whole record of a file, with its parts joined."""

    # Its 001 in the file, which may be empty, and the digest of its description.
    number: str
    digest: str
    content: GroupedRecord
    # Those of its copies that are announced as deleted.
    deleted: set[CopyKey]
    remarks: list[Message]

    @property
    def is_deletion(self) -> bool:
        return is_deletion(self.content.leader)

    @property
    def name_if_not_stored(self) -> str:
        """What it is counted under, in place of a control number, when it goes to no stored record."""
        return f"absent {self.digest}"


class StagedRecord(NamedTuple):
    """One record of a file, with its parts still apart and packed."""

    number: str
    digest: str
    # The leader and the packed zones of each part.
    parts: list[tuple[str, str]]
    # Whether it has a number, which no other description of the file has.
    has_own_number: bool

    def join_parts(self, owner: str) -> Arrival:
        """Unpacks and joins the parts. `owner` is the RCR of the copies that name no library."""
        parts = [MarcRecord(leader, unpack(zones)) for leader, zones in self.parts]
        joined = join(parts, owner)
        return Arrival(self.number, self.digest, joined.record, joined.deleted, joined.remarks)


class StagedRecords:
    """The records of one file, in the import's scratch database. `file` is the rank of the file in the import."""

    def __init__(self, staging: Staging, file: int) -> None:
        self._database = staging.database
        self._file = file
        self._database.executescript(_SCHEMA)

    def add(self, parts: Iterable[Part]) -> None:
        self._database.executemany(f"INSERT INTO part VALUES ({self._file:d}, ?, ?, ?, ?)", parts)

    def records(self) -> Iterator[StagedRecord]:
        """Yields each record once, in the order of the first parts."""
        shared_numbers = {number for (number,) in self._database.execute(_SHARED_NUMBERS, [self._file])}

        for number, digest, first_rowid, part_count in self._database.execute(_RECORDS_IN_ORDER, [self._file]):
            if part_count == 1:
                parts = self._database.execute(_ONE_PART, [first_rowid])
            else:
                parts = self._database.execute(_ALL_PARTS, [self._file, number, digest])
            has_own_number = number != "" and number not in shared_numbers
            yield StagedRecord(number, digest, parts.fetchall(), has_own_number)

    def has_description(self, number: str, digest: str) -> bool:
        """Whether the file has a record with this number and this very description."""
        query = "SELECT 1 FROM part WHERE (file, number, digest) = (?, ?, ?)"
        return self._database.execute(query, [self._file, number, digest]).fetchone() is not None

    def claim(self, numbers: Iterable[str]) -> None:
        """Notes that records of this file went to the stored records that have these control numbers."""
        rows = [(self._file, number) for number in numbers]
        self._database.executemany("INSERT OR IGNORE INTO claimed VALUES (?, ?)", rows)

    def is_claimed(self, number: str) -> bool:
        query = "SELECT 1 FROM claimed WHERE (file, number) = (?, ?)"
        return self._database.execute(query, [self._file, number]).fetchone() is not None
