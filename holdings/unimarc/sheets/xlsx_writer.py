"""Writes XLSX workbooks, row by row. Exports of copies and printed registers both use it.

Every cell is text, so that no leading zero is lost and nothing is run as a formula.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from enum import Enum, auto
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

import xlsxwriter

_TEXT_FORMAT = {"num_format": "@"}
_A4_PAPER = 9


class CellStyle(Enum):
    PLAIN = auto()
    BOLD = auto()
    WRAPPED = auto()


class XlsxSheet:
    """A sheet that is written from top to bottom."""

    def __init__(self, worksheet: Any, formats: Mapping[CellStyle, Any], column_widths: Sequence[int]) -> None:
        self._worksheet = worksheet
        self._formats = formats
        self._column_count = len(column_widths)
        self._heading_row = 0
        self.row_count = 0

        for column, width in enumerate(column_widths):
            worksheet.set_column(column, column, width, formats[CellStyle.PLAIN])

    def add_row(self, cells: Iterable[str] = (), style: CellStyle = CellStyle.PLAIN) -> None:
        row = self.row_count
        cell_format = self._formats[style]
        for column, text in enumerate(cells):
            if not text:
                continue
            if text.startswith("<r>"):
                # XlsxWriter would take it for markup of its own, unless it comes in pieces.
                self._worksheet.write_rich_string(row, column, text[0], text[1], text[2:], cell_format)
            else:
                self._worksheet.write_string(row, column, text, cell_format)
        self.row_count += 1

    def add_headings(self, headings: Iterable[str]) -> None:
        """Adds a bold row, which stays in view while the rows under it scroll."""
        self._heading_row = self.row_count
        self.add_row(headings, CellStyle.BOLD)
        self._worksheet.freeze_panes(self.row_count, 0)

    def add_filters(self) -> None:
        """Gives each heading a menu that filters the rows added under it so far."""
        self._worksheet.autofilter(self._heading_row, 0, self.row_count - 1, self._column_count - 1)

    def set_up_for_printing(self) -> None:
        """Fits the columns across landscape A4 pages, each with the headings and a page number.

        It also turns off the mark that Excel puts on each number that is stored as text.
        """
        self._worksheet.ignore_errors({"number_stored_as_text": "A1:Z1048576"})
        self._worksheet.repeat_rows(self._heading_row)
        self._worksheet.set_paper(_A4_PAPER)
        self._worksheet.set_landscape()
        self._worksheet.fit_to_pages(1, 0)
        # On the right: the number of the page, then the count of pages.
        self._worksheet.set_footer("&R&P / &N")


class XlsxWorkbook:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._formats = {
            CellStyle.PLAIN: book.add_format(_TEXT_FORMAT),
            CellStyle.BOLD: book.add_format({**_TEXT_FORMAT, "bold": True}),
            CellStyle.WRAPPED: book.add_format({**_TEXT_FORMAT, "text_wrap": True, "valign": "top"}),
        }

    def add_sheet(self, name: str, column_widths: Sequence[int]) -> XlsxSheet:
        """Adds an empty sheet. The widths are in characters."""
        return XlsxSheet(self._book.add_worksheet(name), self._formats, column_widths)


@contextmanager
def write_workbook(stream: BinaryIO) -> Iterator[XlsxWorkbook]:
    """Gives an empty workbook, and writes it to the stream when the block ends without an error.

    Until then its rows wait in temporary files, so that memory stays bounded.
    """
    with TemporaryDirectory() as folder:
        book = xlsxwriter.Workbook(stream, {"constant_memory": True, "tmpdir": folder, "use_zip64": True})
        yield XlsxWorkbook(book)
        book.close()
