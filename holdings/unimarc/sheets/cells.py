"""Defines the rows and cells that the CSV reader and the XLSX reader both produce."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from holdings.unimarc.messages import Message, RefusalError

# Excel's own limits.
MAX_COLUMNS = 16_384
MAX_ROWS = 1_048_576
MAX_CELL_LENGTH = 32_767


class NotASheetError(Exception):
    """The file is neither a workbook nor text in columns."""


class DateCell(str):
    """A cell that a workbook stores as a date. Its text is YYYY-MM-DD."""


class UncomputedCell(str):
    """A cell whose formula was saved without its result."""


class RowPosition(NamedTuple):
    """Says where a row is in its file."""

    # The name of the sheet. It is empty in a CSV file.
    sheet: str
    row: int

    @property
    def message(self) -> Message:
        if self.sheet:
            return Message("sheet “%(sheet)s”, row %(row)s", sheet=self.sheet, row=self.row)
        return Message("row %(row)s", row=self.row)


class SheetRow(NamedTuple):
    """A row of a file. The readers skip empty rows."""

    # The number that a spreadsheet shows beside the row.
    number: int
    cells: list[str]
    # The whole row, for the reject file.
    text: str
    # Why the row cannot be read, if it cannot.
    fault: Message | None = None
    # How much of the file has been read, from 0 to 1.
    progress: float = 0

    def cell(self, column: int) -> str:
        """Returns the cell of this column, or an empty text if the row is shorter."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    """A CSV file, or one sheet of a workbook."""

    # "csv" or "xlsx".
    format: str
    name: str
    # Each call reads the rows again from the start.
    rows: Callable[[], Iterator[SheetRow]]
    charset: str = ""
    separator: str = ""
    is_hidden: bool = False


def column_letters(column: int) -> str:
    """Returns the name that a spreadsheet gives to a column: A for 0, Z for 25, AA for 26."""
    alphabets, remainder = divmod(column, 26)
    last_letter = chr(ord("A") + remainder)
    if alphabets:
        return column_letters(alphabets - 1) + last_letter
    return last_letter


def cell_error(column: int, row_number: int, reason: Message) -> RefusalError:
    """Makes an error that names the cell, such as B12, before the reason."""
    cell_name = f"{column_letters(column)}{row_number}"
    return RefusalError(Message("cell %(cell)s: %(reason)s", cell=cell_name, reason=reason))
