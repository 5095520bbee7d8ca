"""Works out whether a text file is a table, and if so its separator and its row of headings."""

from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.sheets import csv_reader, decoding
from holdings.unimarc.sheets.cells import Grid, NotASheetError, SheetRow
from holdings.unimarc.sheets.headers import FIRST_ROW_COUNT, find_header_row, usual_width


class DetectedCsv(NamedTuple):
    grid: Grid
    first_rows: list[SheetRow]
    header: SheetRow
    remarks: list[Message]


class _SeparatorTrial(NamedTuple):
    """What the first rows look like when they are split at one separator."""

    separator: str
    rows: list[SheetRow]
    header: SheetRow | None
    understood_headings: int

    @property
    def regular_rows(self) -> int:
        """How many rows have as many cells as the header, if it has several."""
        if not self.header or len(self.header.cells) < 2:
            return 0
        width = len(self.header.cells)
        return sum(1 for row in self.rows if len(row.cells) == width)

    @property
    def is_table(self) -> bool:
        """Whether a heading is understood, or else most rows have the same columns."""
        if self.understood_headings:
            return True
        return usual_width(self.rows) > 1 and self.regular_rows > max(1, len(self.rows) // 2)


def detect_csv(path: Path, encoding: str | None) -> DetectedCsv:
    """Raises NotASheetError if the file is no table, and RefusalError if its character set is in doubt."""
    charset = decoding.detect_charset(path, encoding)
    trial = _choose_separator(path, charset)
    if not trial.header or not trial.is_table:
        raise NotASheetError

    separator = trial.separator
    first_rows = trial.rows
    if len(trial.header.cells) == 1:
        separator = csv_reader.NO_SEPARATOR
        first_rows = _read_first_rows(path, charset, separator)

    if charset.doubt:
        raise RefusalError(charset.doubt)

    remarks = []
    if not (encoding or charset.is_wide or charset.name == "utf-8"):
        remarks.append(
            Message("Read as %(encoding)s. If accents are wrong, name another with --encoding.", encoding=charset.name)
        )

    grid = Grid(
        format="csv",
        name="",
        rows=partial(_read_rows, path, charset, separator),
        charset=charset.name,
        separator="" if separator == csv_reader.NO_SEPARATOR else separator,
    )
    return DetectedCsv(grid, first_rows, trial.header, remarks)


def _choose_separator(path: Path, charset: decoding.Charset) -> _SeparatorTrial:
    """Takes the separator that the file declares, or else the one that makes the best table."""
    first_line, _ = next(decoding.read_lines(path, charset), ("", 0))
    if declared := csv_reader.declared_separator(first_line):
        return _try_separator(path, charset, declared)

    trials = (_try_separator(path, charset, separator) for separator in csv_reader.SEPARATORS)
    return max(trials, key=lambda trial: (trial.understood_headings, trial.regular_rows))


def _try_separator(path: Path, charset: decoding.Charset, separator: str) -> _SeparatorTrial:
    rows = _read_first_rows(path, charset, separator)
    header, understood_headings = find_header_row(rows)
    return _SeparatorTrial(separator, rows, header, understood_headings)


def _read_first_rows(path: Path, charset: decoding.Charset, separator: str) -> list[SheetRow]:
    return list(islice(_read_rows(path, charset, separator), FIRST_ROW_COUNT))


def _read_rows(path: Path, charset: decoding.Charset, separator: str) -> Iterator[SheetRow]:
    return csv_reader.read_rows(decoding.read_lines(path, charset), separator)
