"""Streams the rows of an XLSX workbook, which is a zip archive of XML parts.

openpyxl will not do: it holds every text of a workbook in memory, and it reads a formula that has no result as an
empty cell.
"""

import lzma
import posixpath
import re
import sqlite3
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.scratch import open_scratch_database
from holdings.unimarc.sheets import number_formats
from holdings.unimarc.sheets.cells import (
    MAX_COLUMNS,
    MAX_ROWS,
    DateCell,
    Grid,
    NotASheetError,
    SheetRow,
    UncomputedCell,
)

MAX_UNPACKED_SIZE = 2_000_000_000

_MAX_ELEMENTS_IN_MEMORY = 20 * MAX_COLUMNS
_ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError)
_CONTENT_ERRORS = (ParseError, LookupError, ValueError, ArithmeticError)
_DAMAGED = Message("This workbook is damaged or cut. Open it in a spreadsheet and save it again, as XLSX or CSV.")
_OTHER_WORKBOOK = Message("This kind of workbook (ODS, XLSB) cannot be read. Save it as XLSX or CSV.")

# The name of a part that only a workbook has.
_WORKBOOK_PART_NAME = re.compile(rb"xl/(?:work|_rels|theme|styles|shared)")
# mergeCell ref="B2:C5" gives the first column, the first row and the last row.
_MERGED_RANGE = re.compile(rb"mergeCell ref=[\"']([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})")
# _x000D_ is how a workbook writes a character that XML cannot hold. A surrogate is left as it is.
_ESCAPED_CHARACTER = re.compile("_x(?![Dd][89A-Fa-f])([0-9A-Fa-f]{4})_")


class _Relationship(NamedTuple):
    """A link from the workbook to one of its parts."""

    # Such as "worksheet", "styles" or "sharedStrings".
    kind: str
    part: str


class _MergedCell(NamedTuple):
    text: str
    last_row: int


@contextmanager
def open_grids(path: Path, max_unpacked_size: int = MAX_UNPACKED_SIZE) -> Iterator[list[Grid]]:
    """Opens a workbook and gives its sheets. Raises NotASheetError for another kind of archive, or RefusalError."""
    with path.open("rb") as stream, closing(open_scratch_database()) as scratch:
        if not zipfile.is_zipfile(stream):
            stream.seek(0)
            if _WORKBOOK_PART_NAME.search(stream.read(64 * 1024)):
                raise RefusalError(_DAMAGED)
            raise NotASheetError

        with _refusing_damage():
            workbook = _WorkbookReader(zipfile.ZipFile(stream), scratch)
            workbook.check_kind()
            workbook.check_size(max_unpacked_size)
            grids = workbook.read_grids()
        yield grids


@contextmanager
def _refusing_damage() -> Iterator[None]:
    """Turns the many errors that a damaged workbook can raise into a RefusalError."""
    try:
        yield
    except DefusedXmlException:
        raise RefusalError(
            Message("This workbook declares XML entities, which are never resolved. Save it again in a spreadsheet.")
        ) from None
    except _ARCHIVE_ERRORS + _CONTENT_ERRORS as error:
        raise RefusalError(_DAMAGED) from error


class _WorkbookReader:
    """Reads one workbook. The texts that its cells share go in a scratch database, since they can be many."""

    def __init__(self, archive: zipfile.ZipFile, scratch: sqlite3.Connection) -> None:
        self._archive = archive
        self._scratch = scratch
        self._members = {member.filename.replace("\\", "/").lower(): member for member in archive.infolist()}
        self._number_format_by_style: list[str] = []
        self._epoch = number_formats.EPOCH_1900
        self._shared_text = lru_cache(maxsize=4096)(self._fetch_shared_text)

    def check_kind(self) -> None:
        """Raises unless the archive is an XLSX workbook."""
        if "xl/workbook.xml" in self._members:
            return
        if "xl/workbook.bin" in self._members or self._is_ods():
            raise RefusalError(_OTHER_WORKBOOK)
        raise NotASheetError

    def _is_ods(self) -> bool:
        if "mimetype" not in self._members:
            return False
        with self._archive.open(self._members["mimetype"]) as stream:
            return b"spreadsheet" in stream.read(100)

    def check_size(self, max_unpacked_size: int) -> None:
        # The declared sizes can be trusted: zipfile never gives more of a member than that.
        unpacked_size = sum(member.file_size for member in self._members.values())
        if unpacked_size > max_unpacked_size:
            raise RefusalError(
                Message(
                    "Unpacked, this workbook is over the limit of %(limit)s MB. Divide it, or save it as CSV.",
                    limit=max_unpacked_size // 1_000_000,
                )
            )

    def read_grids(self) -> list[Grid]:
        """Loads what all the sheets share, and lists them. Their rows are read later, on demand."""
        relationships = self._read_relationships()
        part_by_kind = {relationship.kind: relationship.part for relationship in relationships.values()}
        if part_by_kind.get("styles") in self._members:
            self._load_number_formats(part_by_kind["styles"])

        self._scratch.execute("CREATE TABLE shared (rank INTEGER PRIMARY KEY, text)")
        if part_by_kind.get("sharedStrings") in self._members:
            self._load_shared_texts(part_by_kind["sharedStrings"])

        grids = []
        for element, _ in self._stream_elements("xl/workbook.xml", "sheet", "workbookPr"):
            if element.get("date1904") in ("1", "true"):
                self._epoch = number_formats.EPOCH_1904
            if element.tag != "sheet":
                continue

            attributes = {_without_namespace(name): value for name, value in element.items()}
            relationship = relationships[attributes["id"]]
            if relationship.kind == "worksheet":
                rows = partial(self._read_rows, relationship.part)
                is_hidden = element.get("state", "visible") != "visible"
                grids.append(Grid("xlsx", element.attrib["name"], rows, is_hidden=is_hidden))

        names = {grid.name for grid in grids}
        if len(names) < len(grids):
            raise RefusalError(_DAMAGED)
        return grids

    def _read_relationships(self) -> dict[str, _Relationship]:
        relationships = {}
        for element, _ in self._stream_elements("xl/_rels/workbook.xml.rels", "Relationship"):
            kind = posixpath.basename(element.attrib["Type"])
            # The target is either absolute, or relative to /xl.
            target = posixpath.normpath(posixpath.join("/xl", element.attrib["Target"]))
            relationships[element.attrib["Id"]] = _Relationship(kind, target.lstrip("/").lower())
        return relationships

    def _load_number_formats(self, part: str) -> None:
        format_by_id = dict(number_formats.BUILT_IN_FORMATS)
        for element, _ in self._stream_elements(part, "numFmts", "cellXfs"):
            if element.tag == "numFmts":
                for custom in element:
                    format_by_id[custom.attrib["numFmtId"]] = custom.attrib["formatCode"]
            else:
                format_ids = [style.get("numFmtId", "") for style in element]
                self._number_format_by_style = [format_by_id.get(format_id, "") for format_id in format_ids]

    def _load_shared_texts(self, part: str) -> None:
        texts = (_read_text(item) for item, _ in self._stream_elements(part, "si"))
        self._scratch.executemany("INSERT INTO shared VALUES (?, ?)", enumerate(texts))

    def _fetch_shared_text(self, rank: int) -> str:
        row = self._scratch.execute("SELECT text FROM shared WHERE rank = ?", [rank]).fetchone()
        if row is None:
            raise RefusalError(_DAMAGED)
        return str(row[0])

    def _stream_elements(self, part: str, *tags: str) -> Iterator[tuple[Element, float]]:
        """Yields each element that has one of these tags, and how much of the part has been read, from 0 to 1.

        Tags lose their namespace, which is not the same in Strict workbooks. An element is dropped from the tree once
        it is done with, so that memory stays bounded.
        """
        member = self._members[part]
        parents: list[Element] = []
        open_wanted_elements = 0
        elements_in_memory = 0

        with self._archive.open(member) as stream:
            for event, element in iterparse(stream, ("start", "end"), forbid_dtd=True):
                if event == "start":
                    element.tag = _without_namespace(element.tag)
                    if element.tag in tags:
                        open_wanted_elements += 1
                    parents.append(element)
                    elements_in_memory += 1
                    if elements_in_memory > _MAX_ELEMENTS_IN_MEMORY:
                        raise RefusalError(_DAMAGED)
                    continue

                parents.pop()
                if element.tag in tags:
                    open_wanted_elements -= 1
                    yield element, stream.tell() / member.file_size
                if parents and not open_wanted_elements:
                    parents[-1].remove(element)
                    elements_in_memory = len(parents)

    def _read_rows(self, part: str) -> Iterator[SheetRow]:
        """Yields the rows that are not empty. A cell that is merged downwards is repeated in each of its rows."""
        with _refusing_damage():
            merged_ranges = self._find_merged_ranges(part)
            merged_above: dict[int, _MergedCell] = {}
            row_number = 0

            for element, progress in self._stream_elements(part, "row"):
                previous_number = row_number
                row_number = int(element.get("r", previous_number + 1))
                if not previous_number < row_number <= MAX_ROWS:
                    raise RefusalError(_DAMAGED)

                text_by_column = self._read_cells(element)
                if not text_by_column:
                    continue

                merged_above = {column: cell for column, cell in merged_above.items() if cell.last_row >= row_number}
                for column, cell in merged_above.items():
                    text_by_column.setdefault(column, cell.text)
                for column, last_row in merged_ranges.get(row_number, {}).items():
                    if column in text_by_column:
                        merged_above[column] = _MergedCell(text_by_column[column], last_row)

                cells = [text_by_column.get(column, "") for column in range(max(text_by_column) + 1)]
                yield SheetRow(row_number, cells, "\t".join(cells), progress=progress)

    def _find_merged_ranges(self, part: str) -> dict[int, dict[int, int]]:
        """Returns the last row of each merged cell, by its first row and then by its column.

        A sheet lists them after its rows, so this is a quick first pass over its bytes.
        """
        ranges: dict[int, dict[int, int]] = {}
        with self._archive.open(self._members[part]) as stream:
            # The end of the previous chunk, since a range may be cut in two.
            overlap = b""
            while chunk := stream.read(1024 * 1024):
                for letters, first_row, last_row in _MERGED_RANGE.findall(overlap + chunk):
                    column = _column_index(letters.decode())
                    ranges.setdefault(int(first_row), {})[column] = int(last_row)
                overlap = chunk[-60:]
        return ranges

    def _read_cells(self, row: Element) -> dict[int, str]:
        """Returns the text of each cell that is not blank, by column."""
        text_by_column = {}
        column = -1
        for cell in row.iterfind("c"):
            # A cell without a reference, such as B12, follows the one before it.
            if reference := cell.get("r"):
                column = _column_index(reference.rstrip("0123456789"))
            else:
                column += 1

            text = self._read_cell(cell)
            if text.strip():
                text_by_column[column] = text
        return text_by_column

    def _read_cell(self, cell: Element) -> str:
        cell_type = cell.get("t", "n")
        if cell_type == "inlineStr":
            return "".join([_read_text(item) for item in cell.iterfind("is")])

        stored = cell.findtext("v")
        if not stored:
            has_formula = cell.find("f") is not None
            has_empty_result = cell_type == "str" and stored is not None
            if has_formula and not has_empty_result:
                return UncomputedCell(f"={cell.findtext('f')}")
            return ""

        match cell_type:
            case "s":
                return self._shared_text(int(stored))
            case "b":
                return "FALSE" if stored == "0" else "TRUE"
            case "n":
                return number_formats.format_number(stored, self._number_format_of(cell), self._epoch)
            case "d":
                return DateCell(stored[: len("YYYY-MM-DD")])
        return _unescape(stored)

    def _number_format_of(self, cell: Element) -> str:
        style = int(cell.get("s", 0))
        # A slice, since a cell may name a style that the workbook does not have.
        formats = self._number_format_by_style[style : style + 1]
        return formats[0] if formats else ""


def _without_namespace(name: str) -> str:
    return name.rpartition("}")[2]


@lru_cache(maxsize=MAX_COLUMNS)
def _column_index(letters: str) -> int:
    """Returns 0 for A, 25 for Z and 26 for AA."""
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise RefusalError(_DAMAGED)

    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _read_text(item: Element) -> str:
    """Returns a text that is plain, or in runs of several styles. A phonetic guide is no part of it."""
    parts = (item, *item.iterfind("r"))
    return _unescape("".join(part.findtext("t", "") for part in parts))


def _unescape(text: str) -> str:
    return _ESCAPED_CHARACTER.sub(lambda match: chr(int(match[1], 16)), text)
