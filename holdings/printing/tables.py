"""Holds a register or a list as rows of text, ready for a page or for a workbook."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any, NamedTuple

from django.utils.formats import number_format
from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import get_language

from holdings.models import Copy


class TableColumn(NamedTuple):
    heading: Any
    # A class of printing.css. A "day" is written YYYY-MM-DD, which sorts as text, and may lack its day or its month.
    style: str
    # In a spreadsheet, in characters.
    width: int
    # Gives the cell of a copy.
    text_of: Callable[[Copy], str]


@dataclass(frozen=True)
class PrintedTable:
    title: str
    # Lines that say what the table covers, and what it leaves out.
    scope: Sequence[str]
    columns: Sequence[TableColumn]
    rows: Sequence[Sequence[str]]
    # The count of copies for each reason of withdrawal. A table that has totals also has room for a signature.
    totals: Sequence[tuple[str, int]] = ()

    def html_rows(self) -> Iterator[SafeString]:
        """Yields each row as HTML. A template would be slow over so many cells."""
        styles = [column.style for column in self.columns]
        for row in self.rows:
            cells = []
            for style, text in zip(styles, row, strict=True):
                if style == "day":
                    text = format_day(text)
                cells.append(f"<td>{escape(text)}</td>")
            yield mark_safe(f"<tr>{''.join(cells)}</tr>")


def make_rows(copies: Iterable[Copy], columns: Sequence[TableColumn]) -> list[list[str]]:
    rows = []
    for copy in copies:
        rows.append([column.text_of(copy) for column in columns])
    return rows


def format_day(day: str) -> str:
    """Turns YYYY-MM-DD into DD/MM/YYYY for a French reader. The day or the month may be missing."""
    if get_language() == "fr":
        return "/".join(reversed(day.split("-")))
    return day


def format_count(count: int) -> str:
    """Writes a count with its thousands separated, for a message."""
    return number_format(count, force_grouping=True)
