"""The codes in a scanner's file. Every make lays it out differently, so the catalogue tells which column has them."""

import re
from collections.abc import Callable, Container, Iterable
from itertools import chain, takewhile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from holdings.catalogue.lists.scans import tidy_code
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.sheets import csv_reader, decoding
from holdings.unimarc.sheets.cells import NotASheetError, SheetRow
from holdings.unimarc.text import fold

LARGEST_MB, MOST_LINES = 10, 100_000
_ROWS_TRIED, _COLUMNS_TRIED = 100, 30
_HEADING = re.compile(r"codes?( a)? ?barres?|bar ?codes?|codes?|cab|cb")
_ROUNDED = re.compile(r"[0-9][.,][0-9]+E\+[0-9]+", re.IGNORECASE)
_NOT_TEXT = Message("This is not a text file. Give the scanner's own file, or save the sheet as CSV.")

Known = Callable[[Iterable[str]], Container[str]]


class ScannerFile(NamedTuple):
    codes: list[str]
    # The numbers of the lines that hold something, but no code.
    skipped: list[int]


def read(data: bytes, known: Known) -> ScannerFile:
    """`known` says which of some texts are the code of a copy."""
    lines = _lines(data)
    marks = [mark for mark in (*csv_reader.SEPARATORS, " ") if any(mark in text for text, _ in lines)]
    tables = [list(csv_reader.read_rows(iter(lines), mark)) for mark in (*marks, csv_reader.NO_SEPARATOR)]
    if not any(tables):
        raise RefusalError(Message("This file holds no scan."))
    rows, column = _likeliest_column([_upright(rows, known) for rows in tables if rows], known)
    cells = [(row.number, _code(row.cell(column))) for row in rows]
    start = _start([code for _, code in cells[:_ROWS_TRIED]], known)
    kept = [(number, code) for number, code in cells[start:] if code and not _is_heading(code)]
    for number, code in kept:
        if _ROUNDED.fullmatch(code):
            raise RefusalError(
                Message(
                    "Line %(line)s: a spreadsheet has rounded a barcode to %(code)s. Give the scanner's own file.",
                    line=number,
                    code=code,
                )
            )
    return ScannerFile([code for _, code in kept], sorted(dict(cells).keys() - dict(kept).keys()))


def _start(cells: list[str], known: Known) -> int:
    """After a heading and any title above it, or else at the first cell that could be a code."""
    found = known(cells)
    opening = list(takewhile(lambda cell: cell not in found, cells))
    headed = (at + 1 for at, cell in enumerate(opening) if _is_heading(cell))
    likely = (at for at, cell in enumerate(opening) if re.fullmatch(r"\S*\d\S*", cell))
    return next(chain(headed, likely), len(opening))


def _lines(data: bytes) -> list[tuple[str, float]]:
    with TemporaryDirectory() as folder:
        (path := Path(folder, "scans")).write_bytes(data)
        try:
            lines = list(decoding.read_lines(path, decoding.detect_charset(path, None)))
        except NotASheetError:
            raise RefusalError(_NOT_TEXT) from None
    if len(lines) > MOST_LINES:
        raise RefusalError(Message("This file has more than %(limit)s lines. Cut it in several.", limit=MOST_LINES))
    return lines


def _code(cell: str) -> str:
    """An apostrophe is how a spreadsheet is told to keep the zeros."""
    return re.sub("^'(?=[0-9]+$)", "", tidy_code(cell.encode(errors="replace").decode()).strip())


def _is_heading(text: str) -> bool:
    return bool(_HEADING.fullmatch(fold(text)))


def _upright(rows: list[SheetRow], known: Known) -> list[SheetRow]:
    """Some scanners write all their codes on one line. A date or a quantity is not as long as its neighbour."""
    if len(rows) > 1:
        return rows
    codes = [code for cell in rows[0].cells if (code := _code(cell))]
    found = known(codes[:_ROWS_TRIED])
    lengths = [len(code) for code in codes if code in found]
    return [rows[0]._replace(cells=[code]) for code in codes] if len(set(lengths)) < len(lengths) else rows


def _likeliest_column(tables: list[list[SheetRow]], known: Known) -> tuple[list[SheetRow], int]:
    """A column of line numbers can pass for barcodes, so a heading counts first, and then the length of the codes."""
    columns = [
        (rows, column, {_code(row.cell(column)) for row in sample} - {""})
        for rows in tables
        for sample in [rows[:: 1 + len(rows) // _ROWS_TRIED]]
        for column in range(min(max(len(row.cells) for row in sample), _COLUMNS_TRIED))
    ]
    found = known(code for *_, codes in columns for code in codes)
    scored = [
        ((any(_is_heading(row.cell(column)) for row in rows[:10]), weight), rows, column)
        for rows, column, codes in columns
        if (weight := sum(len(code) for code in codes if code in found))
    ]
    if not scored:
        raise RefusalError(
            Message(
                "No barcode of the catalogue was recognised in this file, whose line %(line)s reads “%(text)s”. "
                "If a spreadsheet has removed leading zeros, give the scanner's own file.",
                line=(row := tables[-1][len(tables[-1]) // 2]).number,
                text=_code(row.text)[:60],
            )
        )
    return max(scored, key=lambda one: one[0])[1:]
