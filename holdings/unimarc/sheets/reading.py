"""A copy list, from its bytes to an entry for each row."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.sheets import csv_reader, decoding, xlsx_reader
from holdings.unimarc.sheets.cells import Grid, NotASheetError, RowPosition, SheetRow, column_letters
from holdings.unimarc.sheets.dates import DateOrder, readings
from holdings.unimarc.sheets.entries import RowEntry, read_entry
from holdings.unimarc.sheets.headers import can_find_copies, column_meanings, header_row, usual_width
from holdings.unimarc.sheets.values import holds_dates, tidy
from holdings.unimarc.text import fold

_FIRST_ROWS = 40
_SAMPLES = 3
_THINGS = r"(?:exemplaire|document|livre|ouvrage|titre|notice|ligne|item|book|row|record|copie|title|line)s?"
_TOTAL = re.compile(
    rf"(?:(?:sous |sub ?|grand )?tota(?:l|ux)(?: general)?|nombre(?: total)?|somme|sum|count)(?: des?| d| of)?"
    rf"(?: [0-9]+)*(?: {_THINGS})?(?: [0-9]+)*"
)
_FOOTER = re.compile(
    rf"(?:edite|imprime|exporte|genere|printed|exported|generated) (?:le|on|par|by) .*"
    rf"|page [0-9]+(?: (?:sur|of))?(?: [0-9]+)?|[0-9]+ {_THINGS}(?: au total| in total)?"
)


@dataclass(frozen=True)
class SheetOptions:
    # The RCR of the rows that name no library.
    library: str = ""
    encoding: str | None = None
    columns: Mapping[int, str] = field(default_factory=dict)
    dates: DateOrder | None = None
    largest_unpacked: int = xlsx_reader.LARGEST_UNPACKED


class DetectedColumn(NamedTuple):
    # From 0. `index` is a method of tuples.
    column_index: int
    heading: str
    # The name of its meaning, or nothing.
    meaning: str
    samples: list[str]

    @property
    def letters(self) -> str:
        return column_letters(self.column_index)


class DetectedSheet(NamedTuple):
    """What was made of a CSV file or of one sheet, whether or not that is enough to import it."""

    format: str
    charset: str
    separator: str
    sheet: str
    header_row: int
    columns: list[DetectedColumn]
    is_understood: bool


class RowReading(NamedTuple):
    position: RowPosition
    text: str
    outcome: RowEntry | Message
    progress: float


class SheetReader:
    def __init__(self, grid: Grid, first_rows: Sequence[SheetRow], header: SheetRow, options: SheetOptions) -> None:
        self._grid, self._header, self._options = grid, header, options
        self._first = [row for row in first_rows if row.number > header.number]
        self._meanings = column_meanings(header.cells, options.columns)
        self._headings = [fold(cell) for cell in header.cells]
        lengths = Counter(len(row.cells) for row in self._first).most_common(1)
        self._is_roomy = any(cell[:1] == " " for cell in header.cells[1:])
        self._width = max([len(header.cells), *(length for length, _ in lengths)])
        self.is_understood = can_find_copies(self._meanings)
        # What the user should know, complete once the rows are read.
        self.remarks: list[Message] = []

    @property
    def detected(self) -> DetectedSheet:
        grid, columns = self._grid, []
        for at in range(max(len(row.cells) for row in (self._header, *self._first))):
            samples = list(islice(filter(None, (_shown(row.cell(at)) for row in self._first)), _SAMPLES))
            heading, meaning = _shown(self._header.cell(at)), self._meanings.get(at)
            if heading or samples:
                columns.append(DetectedColumn(at, heading, meaning.name if meaning else "", samples))
        return DetectedSheet(
            grid.format, grid.charset, grid.separator, grid.name, self._header.number, columns, self.is_understood
        )

    def readings(self) -> Iterator[RowReading]:
        name, orders = self._grid.name, self._date_orders()
        unread: Counter[int] = Counter()
        totals: list[int] = []
        for row in self._rows():
            if _is_total(row):
                totals += [row.number] * (len(totals) < _FIRST_ROWS)
                continue
            outcome: RowEntry | Message
            try:
                outcome = self._fault(row) or read_entry(row, name, self._meanings, orders, self._options.library)
                if isinstance(outcome, RowEntry):
                    unread.update(at for at, cell in enumerate(row.cells) if at not in self._meanings and cell.strip())
            except RefusalError as refusal:
                outcome = refusal.message
            yield RowReading(RowPosition(name, row.number), row.text, outcome, row.progress)
        self.remarks += [self._unread(at, unread[at]) for at in sorted(unread) if self._options.columns.get(at) != ""]
        if totals:
            rows = ", ".join(map(str, totals))
            self.remarks.append(Message("Rows taken for totals or footers, and left out: %(rows)s.", rows=rows))
        if not column_meanings(self._header.cells, {}):
            self.remarks.append(
                Message("Row %(row)s was taken for the headings, and left out.", row=self._header.number)
            )

    def _rows(self) -> Iterator[SheetRow]:
        """Without the heading row, wherever it is repeated."""
        at = next(at for at, heading in enumerate(self._header.cells) if heading.strip())
        for row in self._grid.rows():
            is_repeat = fold(row.cell(at)) == self._headings[at] and all(
                fold(row.cell(at)) == heading for at, heading in enumerate(self._headings)
            )
            if row.number > self._header.number and not is_repeat and any(map(tidy, row.cells)):
                yield row

    def _fault(self, row: SheetRow) -> Message | None:
        """A separator inside a value, without quotes, shifts the cells after it."""
        if row.fault or not self._grid.separator or len(row.cells) <= len(self._header.cells):
            return row.fault
        is_cut_at_a_space = not self._is_roomy and any(cell[:1] == " " and cell.strip() for cell in row.cells[1:])
        if "".join(row.cells[len(self._header.cells) :]).strip() or (
            len(row.cells) > self._width and is_cut_at_a_space
        ):
            if all(at in self._options.columns for at in range(len(self._header.cells), len(row.cells))):
                return None
            return Message(
                "It has more cells than there are headings. Put quotation marks round a value that holds "
                "“%(separator)s”, or give each column a heading.",
                separator=self._grid.separator,
            )
        return None

    def _date_orders(self) -> dict[int, DateOrder]:
        """One date such as 17/05/2024 settles its column, unless another says the opposite."""
        seen: dict[int, set[str]] = {at: set() for at, meaning in self._meanings.items() if holds_dates(meaning)}
        if self._options.dates:
            return dict.fromkeys(seen, self._options.dates)
        for row in self._rows() if seen else ():
            for at, orders in seen.items():
                if len(found := readings(tidy(row.cell(at)))) == 1:
                    orders |= found.keys() - {""}
        return {at: "dmy" if "dmy" in orders else "mdy" for at, orders in seen.items() if len(orders) == 1}

    def _unread(self, at: int, count: int) -> Message:
        return Message(
            "Column %(column)s (“%(heading)s”) is not understood, or repeats another. Cells not imported: %(count)s. "
            "To keep them, head it with a known word such as Note or a zone such as 990$a. "
            "If the list is already imported, undo that import before the next.",
            column=column_letters(at),
            heading=_shown(self._header.cell(at)),
            count=count,
        )


def _shown(cell: str) -> str:
    return tidy(cell)[:100].encode(errors="replace").decode().replace("\0", " ")


def _is_total(row: SheetRow) -> bool:
    """Or a footer, a comment, or a rule of dashes."""
    if not any(map(fold, row.cells)):
        return True
    first, *rest = (cell for cell in row.cells if cell.strip())
    if not rest and (first.startswith("# ") or _FOOTER.fullmatch(fold(first))):
        return True
    return _TOTAL.fullmatch(fold(first)) is not None and all(
        cell.startswith("=") or re.fullmatch(rf"(?:[0-9]+ ?)*(?:{_THINGS})?", fold(cell)[:20]) for cell in rest
    )


@contextmanager
def open_sheets(path: Path, options: SheetOptions) -> Iterator[tuple[list[SheetReader], list[Message]]]:
    """The sheets that have columns, and remarks on the file. Raises NotASheetError for a file of another kind."""
    if not path.is_file():
        raise NotASheetError  # A pipe cannot be read twice.
    with path.open("rb") as stream:
        is_zip = stream.read(4) == b"PK\x03\x04"
    if not is_zip:
        yield _text_sheet(path, options)
        return
    with xlsx_reader.open_grids(path, options.largest_unpacked) as grids:
        yield _workbook_sheets(grids, options)


def _workbook_sheets(grids: list[Grid], options: SheetOptions) -> tuple[list[SheetReader], list[Message]]:
    """Columns that the user has chosen are those of the first sheet, and of any with the same headings."""
    sheets, remarks = [], []
    chosen_for: list[str] | None = None
    for grid in grids:
        rows = list(islice(grid.rows(), _FIRST_ROWS))
        header, _ = header_row(rows)
        if header and not grid.is_hidden:
            chosen_for = chosen_for or header.cells
            own = options if header.cells == chosen_for else replace(options, columns={})
            sheets.append(SheetReader(grid, rows, header, own))
        if rows and (grid.is_hidden or not header or not sheets[-1].is_understood):
            remarks.append(
                Message("Sheet “%(sheet)s” is hidden or holds no list of copies, and was left out.", sheet=grid.name)
            )
    return sheets, remarks


def _text_sheet(path: Path, options: SheetOptions) -> tuple[list[SheetReader], list[Message]]:
    charset = decoding.detect_charset(path, options.encoding)

    def first_rows(separator: str) -> list[SheetRow]:
        return list(islice(csv_reader.read_rows(decoding.read_lines(path, charset), separator), _FIRST_ROWS))

    def merit(separator: str) -> tuple[int, int]:
        header, understood = header_row(rows := first_rows(separator))
        return understood, sum(len(row.cells) == len(header.cells) > 1 for row in rows) if header else 0

    first_line, _ = next(decoding.read_lines(path, charset), ("", 0))
    separator = csv_reader.declared_separator(first_line) or max(csv_reader.SEPARATORS, key=merit)
    header, understood = header_row(rows := first_rows(separator))
    if not header or not (understood or (usual_width(rows) > 1 and merit(separator)[1] > max(1, len(rows) // 2))):
        raise NotASheetError
    if len(header.cells) == 1:
        rows = first_rows(separator := csv_reader.NO_SEPARATOR)
    if charset.doubt:
        raise RefusalError(charset.doubt)
    shown = separator.replace(csv_reader.NO_SEPARATOR, "")
    grid = Grid(
        "csv", "", lambda: csv_reader.read_rows(decoding.read_lines(path, charset), separator), charset.name, shown
    )
    is_guess = not (options.encoding or charset.is_wide or charset.name == "utf-8")
    guess = Message("Read as %(encoding)s. If accents are wrong, name another with --encoding.", encoding=charset.name)
    return [SheetReader(grid, rows, header, options)], [guess] * is_guess
