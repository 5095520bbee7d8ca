"""The scratch database of an import, which holds its files between reading and storing.

It lets the parts of a record meet wherever they stand in a file, and lets an import stop before anything is stored,
while memory stays flat. `records.staging` and `sheets.staging` each add their own tables to it.
"""

from collections import Counter
from collections.abc import Iterable

from holdings.importing.report import RecordOutcome
from holdings.unimarc.scratch import open_scratch_database

_SCHEMA = """
    PRAGMA page_size = 16384;
    PRAGMA cache_size = -8000;
    PRAGMA journal_mode = OFF;
    CREATE TABLE record (number PRIMARY KEY, outcome) WITHOUT ROWID;
    CREATE TABLE copy (number, key, is_held_back, PRIMARY KEY (number, key)) WITHOUT ROWID;
"""
_COUNT_RECORD = """
    INSERT INTO record VALUES (?, ?) ON CONFLICT (number) DO UPDATE SET outcome = max(outcome, excluded.outcome)
"""


class Staging:
    """Owns the database, and counts in it the records and copies of all the files, each of them once."""

    def __init__(self) -> None:
        self.database = open_scratch_database(_SCHEMA)

    def close(self) -> None:
        self.database.close()

    def count_records(self, numbers: Iterable[str], outcome: RecordOutcome) -> None:
        self.database.executemany(_COUNT_RECORD, [(number, int(outcome)) for number in numbers])

    def count_copies(self, copies: Iterable[tuple[str, str, bool]]) -> None:
        """Counts copies, each given as its record's control number, its `$5`, and whether it is held back."""
        self.database.executemany("INSERT OR REPLACE INTO copy VALUES (?, ?, ?)", copies)

    def outcomes(self) -> Counter[RecordOutcome]:
        rows = self.database.execute("SELECT outcome, count(*) FROM record GROUP BY outcome")
        return Counter({RecordOutcome(outcome): count for outcome, count in rows})

    def copy_counts(self) -> tuple[int, int]:
        """Returns the number of copies, and of those that a national export would hold back."""
        copies, held_back = self.database.execute("SELECT count(*), total(is_held_back) FROM copy").fetchone()
        return copies, int(held_back)
