"""The rows of a copy list between reading and storing, and what they say of one another."""

import pickle
from collections.abc import Iterator
from typing import NamedTuple

from holdings.importing.staging import Staging
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import Message
from holdings.unimarc.sheets.cells import RowPosition
from holdings.unimarc.sheets.cited_works import Work, are_related_titles
from holdings.unimarc.sheets.entries import RowEntry
from holdings.unimarc.sheets.reading import RowReading

# `file` comes last in each key, so that SQLite goes through the rows by their rowid and does not have to sort them.
_SCHEMA = """
    -- The rows that are not stored yet. `reason` says why a row was rejected.
    CREATE TABLE IF NOT EXISTS row (file, sheet, number, has_identifier, reading, reason, UNIQUE (sheet, number, file));
    -- All that the rows say of a work, under each of its names.
    CREATE TABLE IF NOT EXISTS work (file, name, work, control_number, PRIMARY KEY (name, file)) WITHOUT ROWID;
    -- The different rows that give a copy identifier or an inventory number.
    CREATE TABLE IF NOT EXISTS mention (file, name, digest, PRIMARY KEY (name, file, digest)) WITHOUT ROWID;
    -- The row that a barcode or a copy belongs to.
    CREATE TABLE IF NOT EXISTS claim (file, name, sheet, row, digest, PRIMARY KEY (name, file)) WITHOUT ROWID;
"""
_CLAIM_IF_FREE = "INSERT OR IGNORE INTO claim VALUES (?, ?, ?, ?, ?)"
_CLAIM_ANYWAY = "REPLACE INTO claim VALUES (?, ?, ?, ?, ?)"


class Claim(NamedTuple):
    """The row that a barcode or a copy belongs to. Two rows with the same digest say the same thing."""

    position: RowPosition
    digest: str


class StagedRows:
    """The rows of one list, in the import's scratch database. `file` is the rank of the list in the import."""

    def __init__(self, staging: Staging, file: int) -> None:
        self._database = staging.database
        self._file = file
        self._database.executescript(_SCHEMA)

    # Reading the list

    def add(self, reading: RowReading) -> None:
        has_identifier = False
        if isinstance(reading.outcome, RowEntry):
            has_identifier = bool(reading.outcome.identifier)
            self._add_work(reading.outcome.work)
            self._add_copy_numbers(reading.outcome)

        values = [self._file, *reading.position, has_identifier, pickle.dumps(reading)]
        self._database.execute("INSERT INTO row VALUES (?, ?, ?, ?, ?, NULL)", values)

    def _add_work(self, work: Work) -> None:
        """Adds what this row says of its work to what the earlier rows said."""
        for name in work.names:
            known = self._work_named(name)
            if known is None:
                self._save_work(name, work)
            elif known != work and are_related_titles(known.title, work.title):
                known.complete(work)
                self._save_work(name, known)

    def _save_work(self, name: str, work: Work) -> None:
        self._database.execute("REPLACE INTO work VALUES (?, ?, ?, '')", [self._file, name, pickle.dumps(work)])

    def _add_copy_numbers(self, entry: RowEntry) -> None:
        if entry.barcode:
            query = _CLAIM_ANYWAY if entry.identifier else _CLAIM_IF_FREE
            self._database.execute(query, [self._file, _barcode_name(entry), *entry.position, entry.digest])
        if entry.identifier:
            self._add_mention(_identifier_name(entry), entry.digest)
        if entry.inventory:
            self._add_mention(_inventory_name(entry), str(entry.position))

    def _add_mention(self, name: str, digest: str) -> None:
        self._database.execute("INSERT OR IGNORE INTO mention VALUES (?, ?, ?)", [self._file, name, digest])

    # The rows that wait to be stored

    def waiting_batches(self, size: int) -> Iterator[list[RowReading]]:
        """Yields the rows that are not stored yet.

        Rows that give their copy's identifier come first, so that no other row takes that copy for its own.
        """
        query = """
            SELECT rowid, reading FROM row WHERE file = ? AND has_identifier = ? AND rowid > ? ORDER BY rowid LIMIT ?
        """
        for has_identifier in (True, False):
            last_rowid = 0
            while rows := self._database.execute(query, [self._file, has_identifier, last_rowid, size]).fetchall():
                last_rowid, _reading = rows[-1]
                yield [pickle.loads(reading) for _rowid, reading in rows]

    def count_waiting(self) -> int:
        (count,) = self._database.execute("SELECT count(*) FROM row WHERE file = ?", [self._file]).fetchone()
        return int(count)

    def mark_stored(self, position: RowPosition) -> None:
        self._database.execute("DELETE FROM row WHERE (file, sheet, number) = (?, ?, ?)", [self._file, *position])

    def mark_rejected(self, position: RowPosition, reason: Message) -> None:
        """Notes why the row cannot be stored. It goes on waiting, and may be tried again."""
        query = "UPDATE row SET reason = ? WHERE (file, sheet, number) = (?, ?, ?)"
        self._database.execute(query, [pickle.dumps(reason), self._file, *position])

    def rejected(self) -> Iterator[tuple[RowReading, Message]]:
        """Yields each row that is left at the end, with the reason."""
        query = "SELECT reading, reason FROM row WHERE file = ? ORDER BY rowid"
        for reading, reason in self._database.execute(query, [self._file]):
            yield pickle.loads(reading), pickle.loads(reason)

    # What the rows say of their works

    def completed_work(self, work: Work) -> Work:
        """Returns the work with what the other rows of the same work say, wherever they stand."""
        known = self._work_named(work.names[0])
        if known is None:
            return work

        has_record_number = bool(work.number or work.ppn)
        if has_record_number and not are_related_titles(known.title, work.title):
            return work
        return known

    def has_record_number(self, number: str) -> bool:
        """Whether a row of the list gives this record number."""
        return self._work_named(f"001 {number}") is not None

    def _work_named(self, name: str) -> Work | None:
        row = self._database.execute("SELECT work FROM work WHERE (file, name) = (?, ?)", [self._file, name]).fetchone()
        return pickle.loads(row[0]) if row else None

    def remember_record(self, work: Work, control_number: str) -> None:
        """Notes the record that a row of this work found by its copy, so that its other rows go there too."""
        query = "UPDATE work SET control_number = ? WHERE (file, name) = (?, ?)"
        self._database.execute(query, [control_number, self._file, work.names[0]])

    def remembered_record(self, work: Work) -> str:
        """Returns the control number that `remember_record` noted, or an empty string."""
        query = "SELECT control_number FROM work WHERE (file, name) = (?, ?)"
        row = self._database.execute(query, [self._file, work.names[0]]).fetchone()
        return str(row[0]) if row else ""

    # What the rows say of their copies

    def is_disputed(self, entry: RowEntry) -> bool:
        """Whether another row gives the same identifier, and says something else."""
        return self._has_several_mentions(_identifier_name(entry))

    def shares_inventory(self, entry: RowEntry) -> bool:
        """Whether another row gives the same inventory number."""
        return self._has_several_mentions(_inventory_name(entry))

    def _has_several_mentions(self, name: str) -> bool:
        query = "SELECT 1 FROM mention WHERE (file, name) = (?, ?) LIMIT 1 OFFSET 1"
        return self._database.execute(query, [self._file, name]).fetchone() is not None

    def claim_copy(self, control_number: str, key: CopyKey, entry: RowEntry) -> None:
        """Notes that this copy is the one of this row."""
        name = _copy_name(control_number, key)
        self._database.execute(_CLAIM_IF_FREE, [self._file, name, *entry.position, entry.digest])

    def claim_on_copy(self, control_number: str, key: CopyKey) -> Claim | None:
        return self._claim_on(_copy_name(control_number, key))

    def claim_on_barcode(self, entry: RowEntry) -> Claim | None:
        """Finds the row that owns this row's barcode: the one that gives it with an identifier, or else the first."""
        if not entry.barcode or entry.identifier:
            return None
        return self._claim_on(_barcode_name(entry))

    def _claim_on(self, name: str) -> Claim | None:
        query = "SELECT sheet, row, digest FROM claim WHERE (file, name) = (?, ?)"
        values = self._database.execute(query, [self._file, name]).fetchone()
        if values is None:
            return None

        sheet, row, digest = values
        return Claim(RowPosition(sheet, row), digest)


def _identifier_name(entry: RowEntry) -> str:
    # Only an export may have the same $5 on two records.
    record_number = entry.work.number if entry.fingerprint else ""
    return f"$5 {entry.key} {record_number}"


def _barcode_name(entry: RowEntry) -> str:
    return f"barcode {entry.rcr} {entry.barcode}"


def _inventory_name(entry: RowEntry) -> str:
    return f"915 {entry.rcr} {entry.inventory}"


def _copy_name(control_number: str, key: CopyKey) -> str:
    return f"copy {control_number} {key}"
