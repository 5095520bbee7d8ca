"""Writes a register or a list as an XLSX file that is ready to print."""

import io

from django.utils.translation import gettext as _

from holdings.printing.tables import PrintedTable
from holdings.unimarc.sheets.xlsx_writer import CellStyle, XlsxSheet, write_workbook


def table_xlsx(table: PrintedTable) -> bytes:
    stream = io.BytesIO()
    with write_workbook(stream) as workbook:
        sheet = workbook.add_sheet(table.title, [column.width for column in table.columns])

        sheet.add_row([table.title], CellStyle.BOLD)
        for line in table.scope:
            sheet.add_row([line])
        sheet.add_row()

        sheet.add_headings([str(column.heading) for column in table.columns])
        for row in table.rows:
            sheet.add_row(row, CellStyle.WRAPPED)
        sheet.add_filters()

        if table.totals:
            _add_totals_and_signature(sheet, table)
        sheet.set_up_for_printing()
    return stream.getvalue()


def _add_totals_and_signature(sheet: XlsxSheet, table: PrintedTable) -> None:
    sheet.add_row()
    for reason, count in table.totals:
        sheet.add_row([str(count), reason])
    sheet.add_row([str(len(table.rows)), _("Total")], CellStyle.BOLD)

    sheet.add_row()
    sheet.add_row([_("Place and date")])
    sheet.add_row([_("Name, position and signature")])
