"""Reads the codes in a scanner's file.

Every make of scanner lays its file out differently. So the file is cut with each separator in turn, and the catalogue
tells which column has the codes.
"""

import re
from collections.abc import Callable, Container, Iterable
from itertools import takewhile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from holdings.catalogue.lists.scans import tidy_code
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.sheets import csv_reader, decoding
from holdings.unimarc.sheets.cells import NotASheetError, SheetRow
from holdings.unimarc.text import fold

LARGEST_MB = 10
MOST_LINES = 100_000

# How much of a file is looked at to find its layout.
_ROWS_TRIED = 100
_COLUMNS_TRIED = 30
_HEADING_ROWS_TRIED = 10

# The heading of a column of barcodes, in French or in English, once it is folded: "code a barres", "barcode", "cb".
_HEADING = re.compile(r"codes?( a)? ?barres?|bar ?codes?|codes?|cab|cb")
# What a spreadsheet makes of a long number: "3,12346E+13".
_ROUNDED_NUMBER = re.compile(r"[0-9][.,][0-9]+E\+[0-9]+", re.IGNORECASE)
# One word that has a digit in it.
_POSSIBLE_CODE = re.compile(r"\S*\d\S*")
# An apostrophe before digits is how a spreadsheet is told to keep their leading zeros.
_APOSTROPHE_BEFORE_DIGITS = re.compile("^'(?=[0-9]+$)")

_NOT_TEXT = Message("This is not a text file. Give the scanner's own file, or save the sheet as CSV.")

# Takes some texts, and returns those that are the code of a copy.
KnownCodes = Callable[[Iterable[str]], Container[str]]


class ScannerFile(NamedTuple):
    codes: list[str]
    # The numbers of the lines that hold something, but no code.
    skipped: list[int]


class _CandidateColumn(NamedTuple):
    """One column of one way to cut the file."""

    rows: list[SheetRow]
    position: int
    # Its values in a sample of the rows.
    sample_codes: set[str]


def read(data: bytes, known_codes: KnownCodes) -> ScannerFile:
    """Returns the codes of a scanner's file, in their order. Raises RefusalError if it cannot be used."""
    tables = _cut_in_every_way(_decode_lines(data))
    if not tables:
        raise RefusalError(Message("This file holds no scan."))

    tables = [_with_one_code_per_row(rows, known_codes) for rows in tables]
    column = _likeliest_column(tables, known_codes)
    cells = [_cell_as_code(row.cell(column.position)) for row in column.rows]
    start = _first_code_position(cells[:_ROWS_TRIED], known_codes)

    codes = []
    lines_with_code = set()
    for row, code in zip(column.rows[start:], cells[start:], strict=True):
        if code and not _is_heading(code):
            _check_not_rounded(code, row.number)
            codes.append(code)
            lines_with_code.add(row.number)

    all_lines = {row.number for row in column.rows}
    return ScannerFile(codes, skipped=sorted(all_lines - lines_with_code))


def _decode_lines(data: bytes) -> list[tuple[str, float]]:
    """Returns the lines of the file, in the shape that `csv_reader.read_rows` reads."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "scans")
        path.write_bytes(data)
        try:
            lines = list(decoding.read_lines(path, decoding.detect_charset(path, None)))
        except NotASheetError:
            raise RefusalError(_NOT_TEXT) from None

    if len(lines) > MOST_LINES:
        raise RefusalError(Message("This file has more than %(limit)s lines. Cut it in several.", limit=MOST_LINES))
    return lines


def _cut_in_every_way(lines: list[tuple[str, float]]) -> list[list[SheetRow]]:
    """Returns the rows that each separator of the file gives, then the rows of whole lines. No table is empty."""
    separators = []
    for separator in (*csv_reader.SEPARATORS, " "):
        if any(separator in text for text, _progress in lines):
            separators.append(separator)
    separators.append(csv_reader.NO_SEPARATOR)

    tables = [list(csv_reader.read_rows(iter(lines), separator)) for separator in separators]
    return [rows for rows in tables if rows]


def _with_one_code_per_row(rows: list[SheetRow], known_codes: KnownCodes) -> list[SheetRow]:
    """Turns a single row of codes into a column, since some scanners write all their codes on one line.

    It takes two known codes of the same length to tell: a date or a quantity is not as long as its neighbour.
    """
    if len(rows) > 1:
        return rows

    row = rows[0]
    cells = [_cell_as_code(cell) for cell in row.cells]
    codes = [code for code in cells if code]

    known = known_codes(codes[:_ROWS_TRIED])
    lengths = [len(code) for code in codes if code in known]
    has_two_of_same_length = len(set(lengths)) < len(lengths)
    if not has_two_of_same_length:
        return rows
    return [row._replace(cells=[code]) for code in codes]


def _likeliest_column(tables: list[list[SheetRow]], known_codes: KnownCodes) -> _CandidateColumn:
    """Returns the column that has the barcodes. Raises RefusalError if none has a known code.

    A column of line numbers can pass for barcodes. So a heading counts first, and then the length of the known codes.
    """
    columns = []
    for rows in tables:
        columns.extend(_candidate_columns(rows))

    sampled_codes: set[str] = set()
    for column in columns:
        sampled_codes.update(column.sample_codes)
    known = known_codes(sampled_codes)

    best_column = None
    best_score = (False, 0)
    for column in columns:
        known_length = sum(len(code) for code in column.sample_codes if code in known)
        if not known_length:
            continue

        has_heading = any(_is_heading(row.cell(column.position)) for row in column.rows[:_HEADING_ROWS_TRIED])
        score = (has_heading, known_length)
        if score > best_score:
            best_column = column
            best_score = score

    if best_column is None:
        raise _no_known_code_error(tables[-1])
    return best_column


def _candidate_columns(rows: list[SheetRow]) -> list[_CandidateColumn]:
    step = 1 + len(rows) // _ROWS_TRIED
    sample = rows[::step]
    width = max(len(row.cells) for row in sample)

    columns = []
    for position in range(min(width, _COLUMNS_TRIED)):
        codes = {_cell_as_code(row.cell(position)) for row in sample}
        codes.discard("")
        columns.append(_CandidateColumn(rows, position, codes))
    return columns


def _no_known_code_error(rows: list[SheetRow]) -> RefusalError:
    middle_row = rows[len(rows) // 2]
    message = Message(
        "No barcode of the catalogue was recognised in this file, whose line %(line)s reads “%(text)s”. "
        "If a spreadsheet has removed leading zeros, give the scanner's own file.",
        line=middle_row.number,
        text=_cell_as_code(middle_row.text)[:60],
    )
    return RefusalError(message)


def _first_code_position(cells: list[str], known_codes: KnownCodes) -> int:
    """Returns where the codes start: after a heading and any title above it, or else at the first possible code."""
    known = known_codes(cells)
    before_first_known = list(takewhile(lambda cell: cell not in known, cells))

    for position, cell in enumerate(before_first_known):
        if _is_heading(cell):
            return position + 1
    for position, cell in enumerate(before_first_known):
        if _POSSIBLE_CODE.fullmatch(cell):
            return position
    return len(before_first_known)


def _check_not_rounded(code: str, line_number: int) -> None:
    if _ROUNDED_NUMBER.fullmatch(code):
        message = Message(
            "Line %(line)s: a spreadsheet has rounded a barcode to %(code)s. Give the scanner's own file.",
            line=line_number,
            code=code,
        )
        raise RefusalError(message)


def _cell_as_code(cell: str) -> str:
    # A byte that could not be decoded becomes a question mark.
    text = cell.encode(errors="replace").decode()
    return _APOSTROPHE_BEFORE_DIGITS.sub("", tidy_code(text).strip())


def _is_heading(text: str) -> bool:
    return bool(_HEADING.fullmatch(fold(text)))
