"""Opens a list of copies, in CSV or XLSX, and reads an entry from each of its rows."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.sheets import xlsx_reader
from holdings.unimarc.sheets.cells import Grid, NotASheetError, RowPosition, SheetRow, column_letters
from holdings.unimarc.sheets.csv_detection import detect_csv
from holdings.unimarc.sheets.dates import ANY_ORDER, DateOrder, possible_dates
from holdings.unimarc.sheets.entries import RowEntry, read_entry
from holdings.unimarc.sheets.headers import FIRST_ROW_COUNT, can_find_copies, column_meanings, find_header_row
from holdings.unimarc.sheets.totals import is_total_or_footer
from holdings.unimarc.sheets.values import clean_cell, holds_dates
from holdings.unimarc.text import fold

_ZIP_SIGNATURE = b"PK\x03\x04"
_SAMPLES_PER_COLUMN = 3
_MAX_SAMPLE_LENGTH = 100
_MAX_TOTALS_REPORTED = 40


@dataclass(frozen=True)
class SheetOptions:
    """The user's choices for reading a list."""

    # The RCR of the rows that name no library.
    library: str = ""
    encoding: str | None = None
    # The name of a meaning, by column from 0. An empty name leaves the column out.
    columns: Mapping[int, str] = field(default_factory=dict)
    dates: DateOrder | None = None
    # The most bytes that a workbook may hold once it is unzipped.
    largest_unpacked: int = xlsx_reader.MAX_UNPACKED_SIZE


class DetectedColumn(NamedTuple):
    # From 0.
    column_index: int
    heading: str
    # The name of its meaning. It is empty if the column is not understood.
    meaning: str
    samples: list[str]

    @property
    def letters(self) -> str:
        return column_letters(self.column_index)


class DetectedSheet(NamedTuple):
    """What was detected in a CSV file or in one sheet, whether or not that is enough to import it."""

    format: str
    charset: str
    separator: str
    sheet: str
    header_row: int
    columns: list[DetectedColumn]
    is_understood: bool


class RowReading(NamedTuple):
    position: RowPosition
    # The whole row, for the reject file.
    text: str
    # The entry, or the reason why the row is rejected.
    outcome: RowEntry | Message
    # How much of the file has been read, from 0 to 1.
    progress: float


class SheetReader:
    """Reads the rows under the headings of a CSV file, or of one sheet of a workbook."""

    def __init__(self, grid: Grid, first_rows: Sequence[SheetRow], header: SheetRow, options: SheetOptions) -> None:
        self._grid = grid
        self._header = header
        self._options = options
        self._sample_rows = [row for row in first_rows if row.number > header.number]
        self._meanings = column_meanings(header.cells, options.columns)
        self._folded_headings = [fold(cell) for cell in header.cells]
        self._has_spaces_after_separators = any(cell.startswith(" ") for cell in header.cells[1:])
        self._usual_cell_count = max(len(header.cells), _commonest_cell_count(self._sample_rows))

        self.is_understood = can_find_copies(self._meanings)
        # What the user should know. It is filled once the last row is read.
        self.remarks: list[Message] = []

    @property
    def detected(self) -> DetectedSheet:
        return DetectedSheet(
            format=self._grid.format,
            charset=self._grid.charset,
            separator=self._grid.separator,
            sheet=self._grid.name,
            header_row=self._header.number,
            columns=self._describe_columns(),
            is_understood=self.is_understood,
        )

    def _describe_columns(self) -> list[DetectedColumn]:
        """Describes each column that has a heading, or a value in its first rows."""
        column_count = max(len(row.cells) for row in (self._header, *self._sample_rows))
        columns = []
        for column in range(column_count):
            heading = _display_text(self._header.cell(column))
            samples = self._collect_samples(column)
            if heading or samples:
                meaning = self._meanings.get(column)
                columns.append(DetectedColumn(column, heading, meaning.name if meaning else "", samples))
        return columns

    def _collect_samples(self, column: int) -> list[str]:
        samples = []
        for row in self._sample_rows:
            if text := _display_text(row.cell(column)):
                samples.append(text)
            if len(samples) == _SAMPLES_PER_COLUMN:
                break
        return samples

    def readings(self) -> Iterator[RowReading]:
        """Yields the outcome of each row, then fills `remarks`. Totals and footers are skipped."""
        date_orders = self._detect_date_orders()
        unread_cells_by_column: Counter[int] = Counter()
        total_row_numbers: list[int] = []

        for row in self._data_rows():
            if is_total_or_footer(row):
                if len(total_row_numbers) < _MAX_TOTALS_REPORTED:
                    total_row_numbers.append(row.number)
                continue

            outcome = self._read_row(row, date_orders)
            if isinstance(outcome, RowEntry):
                for column, cell in enumerate(row.cells):
                    if column not in self._meanings and cell.strip():
                        unread_cells_by_column[column] += 1
            yield RowReading(RowPosition(self._grid.name, row.number), row.text, outcome, row.progress)

        self._add_remarks(unread_cells_by_column, total_row_numbers)

    def _data_rows(self) -> Iterator[SheetRow]:
        """Yields the rows under the headings, except blank ones and those that repeat the headings."""
        first_column = next(column for column, heading in enumerate(self._header.cells) if heading.strip())
        first_heading = self._folded_headings[first_column]

        for row in self._grid.rows():
            if row.number <= self._header.number:
                continue
            # For speed, one cell is compared before the whole row is.
            if fold(row.cell(first_column)) == first_heading and self._repeats_headings(row):
                continue
            if any(clean_cell(cell) for cell in row.cells):
                yield row

    def _repeats_headings(self, row: SheetRow) -> bool:
        return all(fold(row.cell(column)) == heading for column, heading in enumerate(self._folded_headings))

    def _read_row(self, row: SheetRow, date_orders: Mapping[int, DateOrder]) -> RowEntry | Message:
        if row.fault:
            return row.fault
        if self._has_shifted_cells(row):
            return Message(
                "It has more cells than there are headings. Put quotation marks round a value that holds "
                "“%(separator)s”, or give each column a heading.",
                separator=self._grid.separator,
            )

        try:
            return read_entry(row, self._grid.name, self._meanings, date_orders, self._options.library)
        except RefusalError as refusal:
            return refusal.message

    def _has_shifted_cells(self, row: SheetRow) -> bool:
        """Whether a value seems to hold a separator without quotes, which shifts the cells after it."""
        heading_count = len(self._header.cells)
        if not self._grid.separator or len(row.cells) <= heading_count:
            return False

        extra_columns = range(heading_count, len(row.cells))
        if all(column in self._options.columns for column in extra_columns):
            return False
        if any(row.cells[column].strip() for column in extra_columns):
            return True

        # Only empty cells were pushed out. The sign is then a cell that starts with a space, as in "Hugo, Victor".
        if len(row.cells) <= self._usual_cell_count or self._has_spaces_after_separators:
            return False
        return any(cell.startswith(" ") and cell.strip() for cell in row.cells[1:])

    def _detect_date_orders(self) -> dict[int, DateOrder]:
        """Returns whether the day or the month comes first, for each column of dates where that is known.

        One date such as 17/05/2024 settles its column, unless another says the opposite.
        """
        date_columns = [column for column, meaning in self._meanings.items() if holds_dates(meaning)]
        if not date_columns:
            return {}
        if self._options.dates:
            return dict.fromkeys(date_columns, self._options.dates)

        proven_orders: dict[int, set[str]] = {column: set() for column in date_columns}
        for row in self._data_rows():
            for column in date_columns:
                date_by_order = possible_dates(clean_cell(row.cell(column)))
                if len(date_by_order) == 1 and ANY_ORDER not in date_by_order:
                    proven_orders[column].update(date_by_order.keys())

        date_orders: dict[int, DateOrder] = {}
        for column, orders in proven_orders.items():
            if orders == {"dmy"}:
                date_orders[column] = "dmy"
            elif orders == {"mdy"}:
                date_orders[column] = "mdy"
        return date_orders

    def _add_remarks(self, unread_cells_by_column: Counter[int], total_row_numbers: list[int]) -> None:
        for column, count in sorted(unread_cells_by_column.items()):
            is_left_out_by_user = self._options.columns.get(column) == ""
            if not is_left_out_by_user:
                self.remarks.append(self._unread_column_remark(column, count))

        if total_row_numbers:
            rows = ", ".join(str(number) for number in total_row_numbers)
            self.remarks.append(Message("Rows taken for totals or footers, and left out: %(rows)s.", rows=rows))

        # If no heading is understood without the user's help, that row may have been a copy.
        if not column_meanings(self._header.cells, {}):
            self.remarks.append(
                Message("Row %(row)s was taken for the headings, and left out.", row=self._header.number)
            )

    def _unread_column_remark(self, column: int, count: int) -> Message:
        return Message(
            "Column %(column)s (“%(heading)s”) is not understood, or repeats another. Cells not imported: %(count)s. "
            "To keep them, head it with a known word such as Note or a zone such as 990$a. "
            "If the list is already imported, undo that import before the next.",
            column=column_letters(column),
            heading=_display_text(self._header.cell(column)),
            count=count,
        )


def _commonest_cell_count(rows: Sequence[SheetRow]) -> int:
    if not rows:
        return 0
    [(cell_count, _)] = Counter(len(row.cells) for row in rows).most_common(1)
    return cell_count


def _display_text(cell: str) -> str:
    """Returns the start of a cell, without the undecoded bytes and zeros that a page or a database would refuse."""
    text = clean_cell(cell)[:_MAX_SAMPLE_LENGTH]
    return text.encode(errors="replace").decode().replace("\0", " ")


@contextmanager
def open_sheets(path: Path, options: SheetOptions) -> Iterator[tuple[list[SheetReader], list[Message]]]:
    """Opens a list, and gives a reader for each sheet that has columns, with remarks on the file.

    Raises NotASheetError for a file of another kind, and RefusalError for a list that cannot be read.
    """
    # A list is read several times, which a pipe does not allow.
    if not path.is_file():
        raise NotASheetError

    with path.open("rb") as stream:
        is_zip = stream.read(len(_ZIP_SIGNATURE)) == _ZIP_SIGNATURE

    if is_zip:
        with xlsx_reader.open_grids(path, options.largest_unpacked) as grids:
            yield _make_workbook_readers(grids, options)
    else:
        csv = detect_csv(path, options.encoding)
        yield [SheetReader(csv.grid, csv.first_rows, csv.header, options)], csv.remarks


def _make_workbook_readers(grids: list[Grid], options: SheetOptions) -> tuple[list[SheetReader], list[Message]]:
    """Returns a reader for each visible sheet that has columns, and a remark for each sheet that is left out.

    The meanings that the user has chosen apply to the first sheet, and to any other with the same headings.
    """
    readers = []
    remarks = []
    first_headings: list[str] | None = None

    for grid in grids:
        first_rows = list(islice(grid.rows(), FIRST_ROW_COUNT))
        if not first_rows:
            continue

        header, _ = find_header_row(first_rows)
        if header and not grid.is_hidden:
            if first_headings is None:
                first_headings = header.cells
            sheet_options = options if header.cells == first_headings else replace(options, columns={})
            reader = SheetReader(grid, first_rows, header, sheet_options)
            readers.append(reader)
            if reader.is_understood:
                continue

        remarks.append(
            Message("Sheet “%(sheet)s” is hidden or holds no list of copies, and was left out.", sheet=grid.name)
        )
    return readers, remarks
