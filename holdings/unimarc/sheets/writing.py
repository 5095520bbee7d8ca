"""Writes a row for each copy, in a CSV or XLSX file that can be edited and imported back.

The records must be as they are stored, and not converted, or their rows would not match the catalogue on import.
"""

import csv
import io
import pickle
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache
from tempfile import TemporaryFile
from typing import IO, BinaryIO

from holdings.unimarc.descriptions import isbd
from holdings.unimarc.descriptions.control_numbers import control_number
from holdings.unimarc.grouping import GroupedRecord
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import first_value
from holdings.unimarc.sheets.cells import MAX_CELL_LENGTH, MAX_COLUMNS, MAX_ROWS
from holdings.unimarc.sheets.escaping import TOO_LONG, escape, escape_character, guard
from holdings.unimarc.sheets.meanings import Meaning, meaning_named, meaning_of_path
from holdings.unimarc.sheets.paths import WHOLE, ZonePath
from holdings.unimarc.sheets.values import read_value
from holdings.unimarc.sheets.xlsx_writer import XlsxSheet, XlsxWorkbook, write_workbook
from holdings.unimarc.sheets.zone_cells import cells_of, fingerprint
from holdings.unimarc.text import printable

# A column is known by the name of its meaning, or by its zone path.
_Column = str | ZonePath

_FIRST_COLUMNS = ("number", "title", "author", "isbn", "ean", "issn", "kind", "rcr", "identifier")
_LEFT_OUT_IF_EMPTY = ("ean", "issn")
# The columns of these zones come before those of any other.
_FIRST_TAGS = ("930", "915", "995")
_DEFAULT_WIDTH = 16
_WIDTHS: dict[_Column, int] = {"title": 40, "author": 24, "identifier": 26}


def write_csv(records: Iterable[GroupedRecord], stream: BinaryIO) -> list[Message]:
    """Writes the copies as CSV, and returns remarks for the user.

    A French Excel expects semicolons, and needs a byte-order mark to recognise UTF-8.
    """
    with TemporaryFile() as file:
        spool = _RowSpool(file)
        spool.add_records(records)
        columns = spool.choose_columns()

        stream.write("\ufeff".encode())
        stream.write(_csv_line([_heading_of(column) for column in columns]))
        for row in spool.read_rows(columns):
            stream.write(_csv_line([guard(cell) if cell else "" for cell in row]))

    remarks = spool.remarks()
    if spool.row_count >= MAX_ROWS:
        remarks.append(
            Message("The file has more rows than a spreadsheet shows. Export it as XLSX, or library by library.")
        )
    return remarks


def _csv_line(cells: list[str]) -> bytes:
    line = io.StringIO()
    csv.writer(line, delimiter=";").writerow(cells)
    return line.getvalue().encode()


def write_xlsx(records: Iterable[GroupedRecord], stream: BinaryIO) -> list[Message]:
    """Writes the copies as XLSX, and returns remarks for the user. When a sheet is full, the rows go on in another."""
    with TemporaryFile() as file:
        spool = _RowSpool(file)
        spool.add_records(records)
        columns = spool.choose_columns()

        with write_workbook(stream) as workbook:
            sheet_count = 1
            sheet = _add_sheet(workbook, "Exemplaires", columns)
            for row in spool.read_rows(columns):
                if sheet.row_count == MAX_ROWS:
                    sheet_count += 1
                    sheet = _add_sheet(workbook, f"Exemplaires {sheet_count}", columns)
                sheet.add_row(row)

    return spool.remarks()


def _add_sheet(workbook: XlsxWorkbook, name: str, columns: list[_Column]) -> XlsxSheet:
    widths = [_WIDTHS.get(column, _DEFAULT_WIDTH) for column in columns]
    sheet = workbook.add_sheet(name, widths)
    sheet.add_headings([_heading_of(column) for column in columns])
    return sheet


class _RowSpool:
    """Keeps the rows in a temporary file, since the columns are known only once the last copy has been seen."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._uses_by_column: Counter[_Column] = Counter()
        self._records_without_copy = 0
        self._values_too_long = 0
        self._columns_left_out = 0
        self.row_count = 0

    def add_records(self, records: Iterable[GroupedRecord]) -> None:
        for record in records:
            if not record.copies:
                self._records_without_copy += 1

            for row in _make_rows(record):
                self.row_count += 1
                self._values_too_long += list(row.values()).count(TOO_LONG)
                self._uses_by_column.update(row.keys())
                pickle.dump(row, self._file)

    def choose_columns(self) -> list[_Column]:
        """Returns the columns in their order. If a sheet has no room for all, the least used are left out."""
        first_columns = [
            name for name in _FIRST_COLUMNS if name in self._uses_by_column or name not in _LEFT_OUT_IF_EMPTY
        ]
        paths = [column for column, _ in self._uses_by_column.most_common() if isinstance(column, ZonePath)]

        room_for_paths = MAX_COLUMNS - len(first_columns) - 1
        kept_paths = sorted(paths[:room_for_paths], key=_column_order)
        self._columns_left_out = len(paths) - len(kept_paths)

        # The fingerprint comes last, so that a row that is cut short has none, and clears nothing on import.
        return [*first_columns, *kept_paths, "fingerprint"]

    def read_rows(self, columns: list[_Column]) -> Iterator[list[str]]:
        self._file.seek(0)
        for _ in range(self.row_count):
            row = pickle.load(self._file)
            yield [row.get(column, "") for column in columns]

    def remarks(self) -> list[Message]:
        """Tells the user what the file does not hold."""
        remarks = []
        if count := self._records_without_copy:
            remarks.append(Message("Records with no copy, which have no row: %(count)s.", count=count))
        if count := self._values_too_long:
            remarks.append(
                Message("Values too long for a cell, written as %(mark)s: %(count)s.", mark=TOO_LONG, count=count)
            )
        if count := self._columns_left_out:
            remarks.append(Message("Columns left out, for lack of room in a sheet: %(count)s.", count=count))
        return remarks


def _column_order(path: ZonePath) -> tuple[object, ...]:
    group = _FIRST_TAGS.index(path.tag) if path.tag in _FIRST_TAGS else len(_FIRST_TAGS)
    return group, path.tag, path.rank, path.code, path.repeat


def _make_rows(record: GroupedRecord) -> Iterator[dict[_Column, str]]:
    """Yields the cells of each copy of a record, by column."""
    number = control_number(record.zones)
    description_cells = _make_description_cells(record, number)

    for copy in record.copies:
        row = description_cells.copy()
        row["rcr"] = _make_cell("rcr", copy.key.rcr)
        row["identifier"] = _make_cell("identifier", str(copy.key))
        row["fingerprint"] = _make_cell("fingerprint", fingerprint(number, copy.key, copy.zones))
        for path, value in cells_of(copy.zones).items():
            row[path] = _make_cell(path, value)
        yield row


def _make_description_cells(record: GroupedRecord, number: str) -> dict[_Column, str]:
    """Returns the cells that tell a reader which record a row is about."""
    zones = record.zones
    type_and_level = record.leader[6:8]
    texts = {
        "title": isbd.title(zones),
        "author": isbd.author(zones),
        "isbn": first_value(zones, "010", "a"),
        "issn": first_value(zones, "011", "a"),
        "ean": first_value(zones, "073", "a"),
        "kind": type_and_level if type_and_level.isalpha() else "",
    }
    texts = {name: " ".join(printable(text).split()) for name, text in texts.items()}
    # The number is not tidied, since an import finds the record by it.
    texts["number"] = number
    return {name: _make_cell(name, text) for name, text in texts.items() if text}


def _make_cell(column: _Column, value: str) -> str:
    """Returns the text to write for a value, such that an import reads the same value back."""
    if isinstance(column, ZonePath) and column.code == WHOLE:
        # `cells_of` has already escaped a whole zone.
        text = value
    else:
        text = escape(value)
        # An import takes a cell literally once it holds an escape. A character beyond U+FFFF has no escape.
        if not _reads_back_as(value, text, column) and value[0] <= "\uffff":
            text = escape_character(value[0]) + escape(value[1:])

    # Excel counts the length of a cell in UTF-16, at two bytes for each unit.
    if len(text.encode("utf-16-le")) >= 2 * MAX_CELL_LENGTH:
        return TOO_LONG
    return text


def _reads_back_as(value: str, text: str, column: _Column) -> bool:
    # XlsxWriter takes a text between <r> and </r> for markup of its own.
    if text == TOO_LONG or text.startswith("<r>"):
        return False
    try:
        return read_value(text, _meaning_of(column)) == value
    except RefusalError:
        return False


@cache
def _meaning_of(column: _Column) -> Meaning:
    meaning = meaning_of_path(column, is_of_copy=True) if isinstance(column, ZonePath) else meaning_named(column)
    assert meaning, "Every column of an export has a meaning."
    return meaning


def _heading_of(column: _Column) -> str:
    if isinstance(column, ZonePath):
        return str(column)
    if column == "number":
        return "Notice (001)"
    return _meaning_of(column).label.fr
