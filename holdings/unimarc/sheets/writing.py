"""A row for each copy, in a sheet that can be edited and imported back."""

import csv
import io
import pickle
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import chain, islice
from tempfile import TemporaryDirectory, TemporaryFile
from typing import BinaryIO

import xlsxwriter

from holdings.unimarc.descriptions import isbd
from holdings.unimarc.descriptions.control_numbers import control_number
from holdings.unimarc.grouping import GroupedRecord
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import first_value
from holdings.unimarc.sheets.cells import MAX_CELL_LENGTH, MAX_COLUMNS, MAX_ROWS
from holdings.unimarc.sheets.escaping import TOO_LONG, code_point, guarded, spelled
from holdings.unimarc.sheets.meanings import Meaning, meaning_of_path, named_meanings
from holdings.unimarc.sheets.paths import WHOLE, ZonePath
from holdings.unimarc.sheets.values import read_value
from holdings.unimarc.sheets.zone_cells import cells_of, fingerprint
from holdings.unimarc.text import printable

# The name of a meaning, or a place in the copy.
_Column = str | ZonePath
_OPENING = ("number", "title", "author", "isbn", "ean", "issn", "kind", "rcr", "identifier")
_IF_IN_USE = ("ean", "issn")
_FIRST_TAGS = {"930": "0", "915": "1", "995": "2"}
_WIDTHS: dict[_Column, int] = {"title": 40, "author": 24, "identifier": 26}


def write_csv(records: Iterable[GroupedRecord], stream: BinaryIO) -> list[Message]:
    """The records must be as they are stored. A French Excel expects semicolons, and a byte-order mark for UTF-8."""

    def write(columns: list[_Column], rows: Iterator[list[str]]) -> None:
        stream.write("\ufeff".encode())
        for row in chain([map(_heading, columns)], ((cell and guarded(cell) for cell in row) for row in rows)):
            line = io.StringIO()
            csv.writer(line, delimiter=";").writerow(row)
            stream.write(line.getvalue().encode())

    count, remarks = _write(records, write)
    too_many = Message("The file has more rows than a spreadsheet shows. Export it as XLSX, or library by library.")
    return remarks + [too_many] * (count >= MAX_ROWS)


def write_xlsx(records: Iterable[GroupedRecord], stream: BinaryIO) -> list[Message]:
    """The records must be as they are stored. Rows that one sheet has no room for go on in the next."""

    def write(columns: list[_Column], rows: Iterator[list[str]]) -> None:
        with TemporaryDirectory() as folder:
            book = xlsxwriter.Workbook(stream, {"constant_memory": True, "tmpdir": folder, "use_zip64": True})
            text, bold = book.add_format({"num_format": "@"}), book.add_format({"num_format": "@", "bold": True})
            first = list(islice(rows, 1))
            while first or not book.worksheets():
                rank = len(book.worksheets()) + 1
                sheet = book.add_worksheet("Exemplaires" + f" {rank}" * (rank > 1))
                sheet.freeze_panes(1, 0)
                for at, column in enumerate(columns):
                    sheet.set_column(at, at, _WIDTHS.get(column, 16), text)
                    sheet.write_string(0, at, _heading(column), bold)
                for number, row in enumerate(islice(chain(first, rows), MAX_ROWS - 1), 1):
                    for at, cell in enumerate(row):
                        if cell:
                            sheet.write_string(number, at, cell, text)
                first = list(islice(rows, 1))
            book.close()

    return _write(records, write)[1]


def _write(
    records: Iterable[GroupedRecord], write: Callable[[list[_Column], Iterator[list[str]]], None]
) -> tuple[int, list[Message]]:
    """The rows wait in a temporary file until the columns are known."""
    used: Counter[_Column] = Counter()
    count = bare = too_long = 0
    with TemporaryFile() as spool:
        for record in records:
            bare += not record.copies
            for row in _rows(record):
                count, too_long = count + 1, too_long + list(row.values()).count(TOO_LONG)
                used.update(row.keys())
                pickle.dump(row, spool)
        spool.seek(0)
        opening = [name for name in _OPENING if name in used or name not in _IF_IN_USE]
        paths = [column for column, _ in used.most_common() if isinstance(column, ZonePath)]
        room = MAX_COLUMNS - len(opening) - 1
        # The fingerprint comes last, so that a row that is cut short has none, and clears nothing.
        columns: list[_Column] = [*opening, *sorted(paths[:room], key=_order), "fingerprint"]
        rows = (pickle.load(spool) for _ in range(count))
        write(columns, ([row.get(column, "") for column in columns] for row in rows))
    remarks = [
        (bare, Message("Records with no copy, which have no row: %(count)s.", count=bare)),
        (
            too_long,
            Message("Values too long for a cell, written as %(mark)s: %(count)s.", mark=TOO_LONG, count=too_long),
        ),
        (paths[room:], Message("Columns left out, for lack of room in a sheet: %(count)s.", count=len(paths) - room)),
    ]
    return count, [remark for applies, remark in remarks if applies]


def _rows(record: GroupedRecord) -> Iterator[dict[_Column, str]]:
    zones = record.zones
    number = control_number(zones)
    shown = {
        "title": isbd.title(zones),
        "author": isbd.author(zones),
        "isbn": first_value(zones, "010", "a"),
        "issn": first_value(zones, "011", "a"),
        "ean": first_value(zones, "073", "a"),
        "kind": record.leader[6:8] if record.leader[6:8].isalpha() else "",
    }
    shown = {name: " ".join(printable(text).split()) for name, text in shown.items()} | {"number": number}
    described: dict[_Column, str] = {name: _cell(name, text) for name, text in shown.items() if text}
    for copy in record.copies:
        own = {
            "rcr": copy.key.rcr,
            "identifier": str(copy.key),
            "fingerprint": fingerprint(number, copy.key, copy.zones),
        }
        cells: list[tuple[_Column, str]] = [*own.items(), *cells_of(copy.zones).items()]
        yield described | {column: _cell(column, value) for column, value in cells}


def _cell(column: _Column, value: str) -> str:
    """A value that an import would read as something else has its first character spelled out."""
    is_zone = isinstance(column, ZonePath) and column.code == WHOLE
    text = value if is_zone else spelled(value)
    try:
        # XlsxWriter takes a text between <r> and </r> for markup of its own.
        is_safe = read_value(text, _meaning(column)) == value and text != TOO_LONG and not text.startswith("<r>")
    except RefusalError:
        is_safe = False
    if not (is_safe or is_zone):
        text = code_point(value[0]) + spelled(value[1:]) if value[0] <= "\uffff" else text
    return text if len(text.encode("utf-16-le")) < 2 * MAX_CELL_LENGTH else TOO_LONG


@cache
def _meaning(column: _Column) -> Meaning:
    found = meaning_of_path(column, True) if isinstance(column, ZonePath) else None
    return found or next(meaning for meaning in named_meanings() if meaning.name == column)


def _heading(column: _Column) -> str:
    if column == "number":
        return "Notice (001)"
    return str(column) if isinstance(column, ZonePath) else _meaning(column).label.fr


def _order(path: ZonePath) -> tuple[object, ...]:
    return _FIRST_TAGS.get(path.tag, f"3{path.tag}"), path.rank, path.code, path.repeat
