"""A register or a list, as text in rows, and as the rows of a page."""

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
    text: Callable[[Copy], str]


@dataclass(frozen=True)
class PrintedTable:
    title: str
    # What it covers, and what it leaves out.
    scope: Sequence[str]
    columns: Sequence[TableColumn]
    rows: Sequence[Sequence[str]]
    # By reason. A table that has them is signed.
    totals: Sequence[tuple[str, int]] = ()

    def html_rows(self) -> Iterator[SafeString]:
        """Not left to a template, which is slow over so many cells."""
        styles = [column.style for column in self.columns]
        for row in self.rows:
            cells = (
                f"<td>{escape(shown_day(text) if style == 'day' else text)}</td>"
                for style, text in zip(styles, row, strict=True)
            )
            yield mark_safe(f"<tr>{''.join(cells)}</tr>")


def shown_day(day: str) -> str:
    return "/".join(reversed(day.split("-"))) if get_language() == "fr" else day


def grouped(**counts: int) -> dict[str, str]:
    """By thousands, for a message."""
    return {name: number_format(count, force_grouping=True) for name, count in counts.items()}


def rows_of(copies: Iterable[Copy], columns: Sequence[TableColumn]) -> list[list[str]]:
    return [[column.text(copy) for column in columns] for copy in copies]
