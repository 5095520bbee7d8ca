"""The rows of an XLSX workbook, streamed.

openpyxl holds every text of a workbook in memory, and reads a formula that has no result as an empty cell.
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

LARGEST_UNPACKED = 2_000_000_000
_MOST_ELEMENTS_HELD = 20 * MAX_COLUMNS
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError),
    *(ParseError, LookupError, ValueError, ArithmeticError),
)
_DAMAGED = Message("This workbook is damaged or cut. Open it in a spreadsheet and save it again, as XLSX or CSV.")
_OTHER_WORKBOOK = Message("This kind of workbook (ODS, XLSB) cannot be read. Save it as XLSX or CSV.")
_MERGED = re.compile(rb"mergeCell ref=[\"']([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})")


@contextmanager
def open_grids(path: Path, largest_unpacked: int = LARGEST_UNPACKED) -> Iterator[list[Grid]]:
    with path.open("rb") as stream, closing(open_scratch_database()) as scratch:
        if not zipfile.is_zipfile(stream):
            stream.seek(0)
            is_cut_workbook = re.search(rb"xl/(?:work|_rels|theme|styles|shared)", stream.read(1 << 16))
            raise RefusalError(_DAMAGED) if is_cut_workbook else NotASheetError
        with _explaining_damage():
            grids = _Workbook(zipfile.ZipFile(stream), scratch, largest_unpacked).grids()
        yield grids


@contextmanager
def _explaining_damage() -> Iterator[None]:
    try:
        yield
    except DefusedXmlException:
        raise RefusalError(
            Message("This workbook declares XML entities, which are never resolved. Save it again in a spreadsheet.")
        ) from None
    except _DAMAGE as error:
        raise RefusalError(_DAMAGED) from error


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile, scratch: sqlite3.Connection, largest_unpacked: int) -> None:
        self._archive, self._scratch = archive, scratch
        self._members = {member.filename.replace("\\", "/").lower(): member for member in archive.infolist()}
        if "xl/workbook.xml" not in self._members:
            is_other = "xl/workbook.bin" in self._members or (
                "mimetype" in self._members and b"spreadsheet" in archive.open(self._members["mimetype"]).read(100)
            )
            raise RefusalError(_OTHER_WORKBOOK) if is_other else NotASheetError
        # zipfile never gives more of a member than the size that it declares.
        if sum(member.file_size for member in self._members.values()) > largest_unpacked:
            raise RefusalError(
                Message(
                    "Unpacked, this workbook is over the limit of %(limit)s MB. Divide it, or save it as CSV.",
                    limit=largest_unpacked // 1_000_000,
                )
            )
        self._formats: list[str] = []
        self._epoch = number_formats.EPOCH_1900
        self._shared = lru_cache(maxsize=4096)(self._shared_text)

    def grids(self) -> list[Grid]:
        links = {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join("/xl", link.attrib["Target"])).lstrip("/").lower(),
            )
            for link, _ in self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        }
        parts = dict(links.values())
        if parts.get("styles") in self._members:
            self._read_formats(parts["styles"])
        self._scratch.execute("CREATE TABLE shared (rank INTEGER PRIMARY KEY, text)")
        if parts.get("sharedStrings") in self._members:
            texts = (_text(item) for item, _ in self._elements(parts["sharedStrings"], "si"))
            self._scratch.executemany("INSERT INTO shared VALUES (?, ?)", enumerate(texts))
        grids = []
        for element, _ in self._elements("xl/workbook.xml", "sheet", "workbookPr"):
            if element.get("date1904") in ("1", "true"):
                self._epoch = number_formats.EPOCH_1904
            if element.tag == "sheet":
                kind, part = links[{_local(name): value for name, value in element.items()}["id"]]
                is_hidden = element.get("state", "visible") != "visible"
                if kind == "worksheet":
                    grids.append(Grid("xlsx", element.attrib["name"], partial(self._rows, part), is_hidden=is_hidden))
        if len({grid.name for grid in grids}) < len(grids):
            raise RefusalError(_DAMAGED)
        return grids

    def _elements(self, part: str, *names: str) -> Iterator[tuple[Element, float]]:
        """Each with the share of the part read. Tags lose their namespace, which Strict workbooks spell otherwise."""
        member = self._members[part]
        parents: list[Element] = []
        inside = held = 0
        with self._archive.open(member) as stream:
            for event, element in iterparse(stream, ("start", "end"), forbid_dtd=True):
                if event == "start":
                    element.tag = _local(element.tag)
                    inside += element.tag in names
                    parents.append(element)
                    if (held := held + 1) > _MOST_ELEMENTS_HELD:
                        raise RefusalError(_DAMAGED)
                    continue
                parents.pop()
                if element.tag in names:
                    inside -= 1
                    yield element, stream.tell() / member.file_size
                if parents and not inside:
                    parents[-1].remove(element)
                    held = len(parents)

    def _read_formats(self, part: str) -> None:
        codes = dict(number_formats.BUILT_IN)
        for element, _ in self._elements(part, "numFmts", "cellXfs"):
            if element.tag == "numFmts":
                codes |= {one.attrib["numFmtId"]: one.attrib["formatCode"] for one in element}
            else:
                self._formats = [codes.get(style.get("numFmtId", ""), "") for style in element]

    def _shared_text(self, rank: int) -> str:
        return str(self._scratch.execute("SELECT text FROM shared WHERE rank = ?", [rank]).fetchall()[0][0])

    def _merged_down(self, part: str) -> dict[int, dict[int, int]]:
        """By first row and by column, the last row of each merged cell. The sheet lists them after its rows."""
        merged: dict[int, dict[int, int]] = {}
        with self._archive.open(self._members[part]) as stream:
            tail = b""
            while chunk := stream.read(1 << 20):
                for letters, first, last in _MERGED.findall(tail + chunk):
                    merged.setdefault(int(first), {})[_column(letters.decode())] = int(last)
                tail = chunk[-60:]
        return merged

    def _rows(self, part: str) -> Iterator[SheetRow]:
        with _explaining_damage():
            merged, number = self._merged_down(part), 0
            carried: dict[int, tuple[int, str]] = {}
            for element, progress in self._elements(part, "row"):
                previous, number = number, int(element.get("r", number + 1))
                if not previous < number <= MAX_ROWS:
                    raise RefusalError(_DAMAGED)
                if not (found := self._cells(element)):
                    continue
                carried = {at: (last, text) for at, (last, text) in carried.items() if last >= number}
                found = {at: text for at, (_, text) in carried.items()} | found
                carried |= {at: (last, found[at]) for at, last in merged.get(number, {}).items() if at in found}
                cells = [found.get(at, "") for at in range(max(found) + 1)]
                yield SheetRow(number, cells, "\t".join(cells), progress=progress)

    def _cells(self, row: Element) -> dict[int, str]:
        found, at = {}, -1
        for cell in row.iterfind("c"):
            at = _column(name.rstrip("0123456789")) if (name := cell.get("r")) else at + 1
            if (text := self._value(cell)).strip():
                found[at] = text
        return found

    def _value(self, cell: Element) -> str:
        kind, stored = cell.get("t", "n"), cell.findtext("v")
        if kind == "inlineStr":
            return "".join(map(_text, cell.iterfind("is")))
        if not stored:
            is_empty_result = kind == "str" and stored is not None
            return (
                UncomputedCell(f"={cell.findtext('f')}") if cell.find("f") is not None and not is_empty_result else ""
            )
        if kind == "s":
            return self._shared(int(stored))
        if kind == "b":
            return "FALSE" if stored == "0" else "TRUE"
        if kind == "n":
            style = int(cell.get("s", 0))
            return number_formats.shown(stored, "".join(self._formats[style : style + 1]), self._epoch)
        return DateCell(stored[:10]) if kind == "d" else _unescaped(stored)


def _local(name: str) -> str:
    return name.rpartition("}")[2]


@lru_cache(maxsize=MAX_COLUMNS)
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise RefusalError(_DAMAGED)
    return (26 * (_column(letters[:-1]) + 1) if letters[1:] else 0) + ord(letters[-1]) - ord("A")


def _text(item: Element) -> str:
    """Plain, or in runs of several styles. A phonetic guide is no part of it."""
    return _unescaped("".join(part.findtext("t", "") for part in (item, *item.iterfind("r"))))


def _unescaped(text: str) -> str:
    return re.sub("_x(?![Dd][89A-Fa-f])([0-9A-Fa-f]{4})_", lambda found: chr(int(found[1], 16)), text)
