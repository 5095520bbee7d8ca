"""Shares out the lines for ITEM among files. Each file holds one library's request of one kind."""

import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import BinaryIO, NamedTuple

from exports.item.cells import label
from exports.item.creation import MOST_SUBFIELDS, Column
from exports.item.modification import Treatment, TreatmentStep
from holdings.unimarc.messages import Message
from holdings.unimarc.rules.table import load_table

# With its header, a file has 5,000 lines.
MOST_ROWS = 4_999
# ITEM refuses a whole file for one column that Abes has not opened. These are known to be open.
_USUAL = {"316": "a", "317": "a", "319": "abcdx", "915": "ab", "917": "a", "930": "cdeaiv2j", "991": "a"}
_TREATMENTS = {
    Treatment.CREATE_ZONE: Message("create a zone"),
    Treatment.ADD_SUBFIELD: Message("add a subfield"),
    Treatment.REPLACE_SUBFIELD: Message("replace a subfield"),
    Treatment.DELETE_SUBFIELD: Message("delete a subfield"),
    Treatment.DELETE_ZONE: Message("delete a zone"),
}

_Row = list[str]
_Creation = tuple[str, dict[Column, str]]


class ItemFile(NamedTuple):
    name: str
    rcr: str
    # The request to choose in ITEM, which the file itself does not say.
    request: Message
    rows: int
    content: bytes

    def described(self, name: object) -> Message:
        return Message(
            "%(file)s: for %(rcr)s, %(request)s. Copies: %(count)s.",
            file=name,
            rcr=self.rcr,
            request=self.request,
            count=self.rows,
        )


class Requests:
    """What one library has to ask of ITEM."""

    def __init__(self, rcr: str) -> None:
        self._rcr = rcr
        self._usual: list[_Creation] = []
        self._unusual: list[_Creation] = []
        self._modifications: dict[TreatmentStep, list[_Row]] = defaultdict(list)
        self._deletions: dict[str, _Row] = {}

    def create(self, ppn: str, cells: dict[Column, str]) -> None:
        is_usual = all(code in _USUAL.get(tag, "") for tag, code in cells)
        (self._usual if is_usual else self._unusual).append((ppn, cells))

    def modify(self, ppn: str, epn: str, steps: Iterable[TreatmentStep]) -> None:
        for step in steps:
            self._modifications[step._replace(value="")].append([ppn, self._rcr, epn, step.value])

    def delete(self, ppn: str, epn: str) -> None:
        self._deletions[epn] = [ppn, self._rcr, epn]

    def files(self) -> Iterator[ItemFile]:
        """Yields the library's files: creations, then modifications, then deletions."""
        batches = (batch for creations in (self._usual, self._unusual) for batch in _batches(creations))
        yield from self._numbered("creation", Message("creation"), map(_creation_table, batches))
        for (treatment, tag, code, _), rows in sorted(self._modifications.items()):
            heading = f"{label(tag)}${code}" if code else label(tag)
            name = f"modification-{treatment.value}-{treatment.name.lower()}-{label(tag)}{code}".replace("_", "-")
            request = Message("modification of %(place)s (%(how)s)", place=heading, how=_TREATMENTS[treatment])
            yield from self._numbered(name, request, _tables(["ppn", "rcr", "epn", heading], rows))

        deletions = _tables(["ppn", "rcr", "epn"], list(self._deletions.values()))
        yield from self._numbered("deletion", Message("deletion"), deletions)

    def _numbered(self, kind: str, request: Message, tables: Iterable[list[_Row]]) -> Iterator[ItemFile]:
        """Yields a file for each table. From the second on, its name ends with its rank."""
        for rank, table in enumerate(tables, 1):
            name = f"{self._rcr}-{kind}{f'-{rank}' if rank > 1 else ''}.csv"
            text = "".join(";".join(row) + "\n" for row in table)
            yield ItemFile(name, self._rcr, request, len(table) - 1, text.encode())


def _tables(header: _Row, rows: list[_Row]) -> Iterator[list[_Row]]:
    return ([header, *rows[start : start + MOST_ROWS]] for start in range(0, len(rows), MOST_ROWS))


def _batches(creations: list[_Creation]) -> Iterator[list[_Creation]]:
    """Cuts the creations into batches that each fit in a file, by their rows and by their columns."""
    batch: list[_Creation] = []
    columns: set[Column] = set()
    for ppn, cells in creations:
        columns |= cells.keys()
        if len(batch) == MOST_ROWS or max(Counter(tag for tag, _ in columns).values()) > MOST_SUBFIELDS:
            yield batch
            batch = []
            columns = set(cells)
        batch.append((ppn, cells))

    if batch:
        yield batch


def _creation_table(batch: list[_Creation]) -> list[_Row]:
    columns = sorted({column for _, cells in batch for column in cells}, key=_column_rank)
    zones = groupby(columns, key=lambda column: column[0])
    header = [f"{label(tag)} " + ";".join(f"${code}" for _, code in own) for tag, own in zones]
    return [["PPN", *header], *([ppn, *(cells.get(column, "") for column in columns)] for ppn, cells in batch)]


def _column_rank(column: Column) -> tuple[object, ...]:
    """Returns the key that sorts the columns of a creation file.

    930 `$j` is never empty. It comes last, since ITEM does not see empty cells at the end of a line.
    """
    tag, code = column
    return tag == "930", tag, column == ("930", "j"), load_table("sudoc")[tag].rank((code, "")), code


def write_zip(files: Iterable[ItemFile], stream: BinaryIO) -> None:
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.writestr(file.name, file.content)
