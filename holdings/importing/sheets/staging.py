"""A scratch database that holds a list between reading and storing, and what its rows say of one another."""

import pickle
from collections.abc import Iterator
from typing import NamedTuple

from holdings.unimarc.messages import Message
from holdings.unimarc.scratch import open_scratch_database
from holdings.unimarc.sheets.cells import RowPosition
from holdings.unimarc.sheets.cited_works import Work, are_related_titles
from holdings.unimarc.sheets.entries import RowEntry
from holdings.unimarc.sheets.reading import RowReading

_SCHEMA = """
    CREATE TABLE row (sheet, number, is_keyed, reading, reason, UNIQUE (sheet, number));
    CREATE TABLE work (name PRIMARY KEY, work, control_number) WITHOUT ROWID;
    CREATE TABLE mention (name, digest, PRIMARY KEY (name, digest)) WITHOUT ROWID;
    CREATE TABLE claim (name PRIMARY KEY, sheet, row, digest) WITHOUT ROWID;
"""


class Claim(NamedTuple):
    place: RowPosition
    digest: str


class Scratch:
    def __init__(self) -> None:
        self._database = open_scratch_database(_SCHEMA)

    def close(self) -> None:
        self._database.close()

    def add(self, reading: RowReading) -> None:
        entry = reading.outcome if isinstance(reading.outcome, RowEntry) else None
        if entry:
            self._note(entry)
        row = (*reading.position, bool(entry and entry.identifier), pickle.dumps(reading))
        self._database.execute("INSERT INTO row VALUES (?, ?, ?, ?, NULL)", row)

    def _note(self, entry: RowEntry) -> None:
        self._add_work(entry.work)
        if entry.barcode:
            verb = "REPLACE" if entry.identifier else "INSERT OR IGNORE"
            claim = (_barcode_name(entry), *entry.position, entry.digest)
            self._database.execute(f"{verb} INTO claim VALUES (?, ?, ?, ?)", claim)
        mentions = [(_key_name(entry), entry.digest)] if entry.identifier else []
        mentions += [(_inventory_name(entry), str(entry.position))] if entry.inventory else []
        self._database.executemany("INSERT OR IGNORE INTO mention VALUES (?, ?)", mentions)

    def _add_work(self, work: Work) -> None:
        for name in work.names:
            if known := self._work(name):
                if known == work or not are_related_titles(known.title, work.title):
                    continue
                known.complete(work)
            self._database.execute("INSERT OR REPLACE INTO work VALUES (?, ?, '')", [name, pickle.dumps(known or work)])

    def _work(self, name: str) -> Work | None:
        found = self._database.execute("SELECT work FROM work WHERE name = ?", [name]).fetchone()
        return pickle.loads(found[0]) if found else None

    def waiting(self, size: int) -> Iterator[list[RowReading]]:
        """Rows that give their copy's identifier come first, so that no other row takes that copy for its own."""
        query = "SELECT rowid, reading FROM row WHERE is_keyed = ? AND rowid > ? ORDER BY rowid LIMIT ?"
        for is_keyed in (True, False):
            last = 0
            while rows := self._database.execute(query, [is_keyed, last, size]).fetchall():
                last = rows[-1][0]
                yield [pickle.loads(reading) for _, reading in rows]

    def conclude(self, place: RowPosition, reason: Message | None) -> None:
        """A row that has a reason to be rejected goes on waiting."""
        if reason:
            query = "UPDATE row SET reason = ? WHERE (sheet, number) = (?, ?)"
            self._database.execute(query, [pickle.dumps(reason), *place])
        else:
            self._database.execute("DELETE FROM row WHERE (sheet, number) = (?, ?)", place)

    def count_waiting(self) -> int:
        return int(self._database.execute("SELECT count(*) FROM row").fetchone()[0])

    def rejected(self) -> Iterator[tuple[RowReading, Message]]:
        for reading, reason in self._database.execute("SELECT reading, reason FROM row ORDER BY rowid"):
            yield pickle.loads(reading), pickle.loads(reason)

    def completed(self, work: Work) -> Work:
        """With what the other rows of the same work say, wherever they stand."""
        known = self._work(work.names[0])
        return (
            known if known and (are_related_titles(known.title, work.title) or not (work.number or work.ppn)) else work
        )

    def gives_number(self, number: str) -> bool:
        return self._work(f"001 {number}") is not None

    def settle(self, work: Work, control_number: str) -> None:
        """Notes the record that a row of this work found by its copy."""
        self._database.execute("UPDATE work SET control_number = ? WHERE name = ?", [control_number, work.names[0]])

    def settled(self, work: Work) -> str:
        found = self._database.execute("SELECT control_number FROM work WHERE name = ?", [work.names[0]]).fetchone()
        return str(found[0]) if found else ""

    def is_disputed(self, entry: RowEntry) -> bool:
        """Whether another row gives the same identifier, and says something else."""
        return self._is_repeated(_key_name(entry))

    def shares_inventory(self, entry: RowEntry) -> bool:
        return self._is_repeated(_inventory_name(entry))

    def _is_repeated(self, name: str) -> bool:
        query = "SELECT 1 FROM mention WHERE name = ? LIMIT 1 OFFSET 1"
        return self._database.execute(query, [name]).fetchone() is not None

    def claim(self, name: str, entry: RowEntry) -> None:
        self._database.execute("INSERT OR IGNORE INTO claim VALUES (?, ?, ?, ?)", [name, *entry.position, entry.digest])

    def claim_on_barcode(self, entry: RowEntry) -> Claim | None:
        """A barcode belongs to the row that gives it with an identifier, or else to the first."""
        return self.claim_on(_barcode_name(entry)) if entry.barcode and not entry.identifier else None

    def claim_on(self, name: str) -> Claim | None:
        found = self._database.execute("SELECT sheet, row, digest FROM claim WHERE name = ?", [name]).fetchone()
        return Claim(RowPosition(*found[:2]), found[2]) if found else None


def _key_name(entry: RowEntry) -> str:
    """Only an export may have the same `$5` on two records."""
    return f"$5 {entry.key} {entry.work.number if entry.fingerprint else ''}"


def _barcode_name(entry: RowEntry) -> str:
    return f"barcode {entry.rcr} {entry.barcode}"


def _inventory_name(entry: RowEntry) -> str:
    return f"915 {entry.rcr} {entry.inventory}"
