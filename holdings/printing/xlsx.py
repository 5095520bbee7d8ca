"""A table as XLSX. Every cell is text, so that no zero is lost and nothing is run as a formula."""

import io
from collections.abc import Sequence
from itertools import count
from tempfile import TemporaryDirectory
from typing import Any

import xlsxwriter
from django.utils.translation import gettext as _

from holdings.printing.tables import PrintedTable

_A4 = 9


def table_xlsx(table: PrintedTable) -> bytes:
    stream, numbers = io.BytesIO(), count()
    with (
        TemporaryDirectory() as folder,
        xlsxwriter.Workbook(stream, {"constant_memory": True, "tmpdir": folder}) as book,
    ):
        sheet = book.add_worksheet(table.title)
        plain, bold = book.add_format({"num_format": "@"}), book.add_format({"num_format": "@", "bold": True})
        wrapped = book.add_format({"num_format": "@", "text_wrap": True, "valign": "top"})

        def write(cells: Sequence[str], style: Any = plain) -> int:
            number = next(numbers)
            for at, text in enumerate(cells):
                if text.startswith("<r>"):  # XlsxWriter would take it for markup of its own.
                    sheet.write_rich_string(number, at, text[0], text[1], text[2:], style)
                elif text:
                    sheet.write_string(number, at, text, style)
            return number

        for at, column in enumerate(table.columns):
            sheet.set_column(at, at, column.width, plain)
        write([table.title], bold)
        for line in (*table.scope, ""):
            write([line])
        headings = write([str(column.heading) for column in table.columns], bold)
        for row in table.rows:
            write(row, wrapped)
        if table.totals:
            write([])
            for reason, total in table.totals:
                write([str(total), reason])
            write([str(len(table.rows)), _("Total")], bold)
            write([])
            write([_("Place and date")])
            write([_("Name, position and signature")])
        _lay_out(sheet, table, headings)
    return stream.getvalue()


def _lay_out(sheet: Any, table: PrintedTable, headings: int) -> None:
    sheet.freeze_panes(headings + 1, 0)
    sheet.autofilter(headings, 0, headings + len(table.rows), len(table.columns) - 1)
    sheet.ignore_errors({"number_stored_as_text": "A1:Z1048576"})
    sheet.repeat_rows(headings)
    sheet.set_paper(_A4)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.set_footer("&R&P / &N")
