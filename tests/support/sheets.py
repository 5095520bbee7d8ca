"""Small made-up lists and workbooks, and the means to edit an exported sheet."""

import csv
import io
import zipfile

import xlsxwriter

from exports.options import ExportOptions
from exports.pipeline.selection import Selection
from holdings.unimarc.messages import Message
from holdings.unimarc.sheets.reading import SheetOptions, open_sheets
from holdings.unimarc.sheets.writing import write_csv
from tests.support.samples import RCR

ISBN, SHORT_ISBN, OTHER_ISBN = "9782999000018", "2-9990-0001-4", "9782999000025"
PPN, EPN = "099900017", "099900025"


def read(folder, data, **options):
    """An entry or a reason for each row, and the remarks."""
    (path := folder / "list").write_bytes(data.encode() if isinstance(data, str) else data)
    with open_sheets(path, SheetOptions(**{"library": RCR} | options)) as (sheets, remarks):
        found = [reading.outcome for sheet in sheets if sheet.is_understood for reading in sheet.readings()]
        told = [*remarks, *(remark for sheet in sheets for remark in sheet.remarks)]
    return [str(one) if isinstance(one, Message) else one for one in found], [str(remark) for remark in told]


def said(folder, data, **options):
    """What each row says, as a dictionary, or why it cannot be read."""
    return [
        entry if isinstance(entry, str) else entry.work.elements | {str(path): v for path, v in entry.cells.items()}
        for entry in read(folder, data, **options)[0]
    ]


def workbook(*sheets, **options):
    """A cell is a value, or a value and its number format."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True} | options) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                for at, cell in enumerate(row):
                    value, code = cell if isinstance(cell, tuple) else (cell, "General")
                    sheet.write(number, at, value, book.add_format({"num_format": code}))
    return stream.getvalue()


def repacked(data, change, part="xl/worksheets/sheet1.xml"):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return stream.getvalue()


def catalogue():
    selection = Selection(ExportOptions())
    return (selected.content for selected in selection.read(selection.pks()))


def exported(write=write_csv):
    stream = io.BytesIO()
    write(catalogue(), stream)
    return stream.getvalue()


def rows_of(data):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline=""), delimiter=";"))


def as_csv(rows):
    stream = io.StringIO()
    writer = csv.DictWriter(stream, list(dict.fromkeys(name for row in rows for name in row)), delimiter=";")
    writer.writeheader()
    writer.writerows(rows)
    return stream.getvalue()
