"""Rows of cells, as CSV and XLSX both give them."""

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
    """A cell that a workbook stores as a date, spelled YYYY-MM-DD."""


class UncomputedCell(str):
    """A formula that was saved without its result."""


class RowPosition(NamedTuple):
    # Empty in a CSV file.
    sheet: str
    row: int

    @property
    def message(self) -> Message:
        if self.sheet:
            return Message("sheet “%(sheet)s”, row %(row)s", sheet=self.sheet, row=self.row)
        return Message("row %(row)s", row=self.row)


class SheetRow(NamedTuple):
    """Numbered as a spreadsheet shows it. An empty row is never given."""

    number: int
    cells: list[str]
    # For the reject file.
    text: str
    fault: Message | None = None
    # How much of the file has been read, from 0 to 1.
    progress: float = 0

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    """A CSV file or one sheet of a workbook. Its rows can be read any number of times."""

    format: str
    name: str
    rows: Callable[[], Iterator[SheetRow]]
    charset: str = ""
    separator: str = ""
    is_hidden: bool = False


def column_letters(index: int) -> str:
    rest, last = divmod(index, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + last)


def cell_error(index: int, row: int, reason: Message) -> RefusalError:
    return RefusalError(Message("cell %(cell)s: %(reason)s", cell=column_letters(index) + str(row), reason=reason))
