"""Turns a row into an entry, which says which record, which copy, and what goes in the copy."""

import hashlib
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from holdings.unimarc.charsets import has_mojibake, repair_text
from holdings.unimarc.keys import CopyKey, bare_rcr, indexable, is_rcr
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.sheets.cells import RowPosition, SheetRow, cell_error
from holdings.unimarc.sheets.cited_works import Work
from holdings.unimarc.sheets.dates import DateOrder
from holdings.unimarc.sheets.escaping import TOO_LONG
from holdings.unimarc.sheets.headers import STANDARD_NUMBERS
from holdings.unimarc.sheets.identifiers import read_standard_numbers, read_sudoc_number
from holdings.unimarc.sheets.meanings import Meaning
from holdings.unimarc.sheets.paths import WHOLE, ZonePath
from holdings.unimarc.sheets.values import read_value
from holdings.unimarc.sheets.zone_cells import parse_zone

# The meanings that identify the copy or the record. Any other that has no zone path describes the record.
_IDENTIFYING_MEANINGS = frozenset({"fingerprint", "rcr", "epn", "identifier", "number", "ppn"})


@dataclass
class RowEntry:
    position: RowPosition
    # The whole row, for the reject file.
    text: str
    work: Work = field(default_factory=Work)
    # Empty if neither the row nor the import names the library.
    rcr: str = ""
    identifier: str = ""
    # Only a row of an export has a fingerprint, and only such a row has its empty cells among `cells`.
    fingerprint: str = ""
    cells: dict[ZonePath, str] = field(default_factory=dict)

    @property
    def key(self) -> CopyKey:
        return CopyKey(self.rcr, self.identifier)

    @cached_property
    def barcode(self) -> str:
        return self.value("915$b", "995$f")

    @cached_property
    def inventory(self) -> str:
        return self.value("915$a")

    @cached_property
    def digest(self) -> str:
        """A hash of what the row says. It depends neither on the order of the columns nor on mojibake."""
        cells = sorted(f"{path}={_repair_mojibake(value)}" for path, value in self.cells.items() if value)
        lines = [self.work.names[0], str(self.key), *cells]
        return hashlib.sha256("\n".join(lines).encode()).hexdigest()

    def without_mojibake(self) -> Self:
        """Returns the same entry, with its mojibake repaired."""
        elements = {name: _repair_mojibake(text) for name, text in self.work.elements.items()}
        cells = {path: _repair_mojibake(text) for path, text in self.cells.items()}
        return replace(self, work=replace(self.work, elements=elements), cells=cells)

    def value(self, *subfields: str) -> str:
        """Returns the first of these subfields that is filled, in a column of its own or inside a whole zone."""
        for subfield in subfields:
            tag, code = subfield.split("$")
            for path, text in self.cells.items():
                if path.tag != tag or not text or path.code not in (code, WHOLE):
                    continue
                if path.code == WHOLE:
                    text = parse_zone(tag, text).value(code)
                if value := text.strip():
                    return value
        return ""


def _repair_mojibake(text: str) -> str:
    if has_mojibake(text):
        return unicodedata.normalize("NFC", repair_text(text))
    return text


def read_entry(
    row: SheetRow,
    sheet_name: str,
    meanings: Mapping[int, Meaning],
    date_orders: Mapping[int, DateOrder],
    default_rcr: str,
) -> RowEntry:
    """Reads a row, given the meaning of each column. Raises a RefusalError that names the faulty cell."""
    entry = RowEntry(RowPosition(sheet_name, row.number), row.text)
    # Both are by the name of the meaning.
    identifiers: dict[str, str] = {}
    columns: dict[str, int] = {}

    for column, meaning in meanings.items():
        cell = row.cell(column)
        if cell == TOO_LONG:
            continue
        try:
            value = _read_cell(cell, meaning, date_orders.get(column)) if cell else ""
        except RefusalError as refusal:
            raise cell_error(column, row.number, refusal.message) from None

        if meaning.path:
            # An empty cell may clear a value, but only under a zone path, which is how an export heads its columns.
            # Any other column was added since the export, and was never full.
            if value or meaning.is_zone_path:
                entry.cells[meaning.path] = value
        elif meaning.name in STANDARD_NUMBERS:
            entry.work.standard += read_standard_numbers(value, meaning.name)
        elif value.strip():
            value = value.replace("\0", " ").strip()
            if meaning.name in _IDENTIFYING_MEANINGS:
                identifiers[meaning.name] = value
                columns[meaning.name] = column
            else:
                entry.work.elements[meaning.name] = value

    _identify_copy(entry, identifiers, columns, default_rcr)
    entry.work.number = indexable(identifiers.get("number", ""))
    entry.work.ppn = indexable(read_sudoc_number(identifiers.get("ppn", "")))
    if not entry.fingerprint:
        entry.cells = {path: value for path, value in entry.cells.items() if value}
    return entry


def _read_cell(cell: str, meaning: Meaning, date_order: DateOrder | None) -> str:
    value = read_value(cell, meaning, date_order)
    if value and meaning.path and meaning.path.code == WHOLE:
        # This refuses a faulty zone now, while its cell can still be named.
        parse_zone(meaning.path.tag, value)
    return value


def _identify_copy(entry: RowEntry, identifiers: dict[str, str], columns: dict[str, int], default_rcr: str) -> None:
    """Sets the identifier, the fingerprint and the RCR of the entry."""
    fingerprint = identifiers.get("fingerprint", "")
    key_rcr, identifier = _split_key(identifiers.get("identifier", ""), is_exported=bool(fingerprint))
    epn = read_sudoc_number(identifiers.get("epn", ""))

    entry.identifier = indexable(identifier.strip() or epn)
    if entry.identifier:
        entry.fingerprint = fingerprint.lower()

    column_rcr = bare_rcr(identifiers.get("rcr", ""))
    if key_rcr and column_rcr and column_rcr.upper().zfill(9) != key_rcr.upper().zfill(9):
        reason = Message(
            "its library is not the %(rcr)s of the RCR column. A list cannot move a copy to another library.",
            rcr=column_rcr,
        )
        raise cell_error(columns["identifier"], entry.position.row, reason)

    if key_rcr:
        entry.rcr = indexable(key_rcr if fingerprint else key_rcr.upper())
    elif column_rcr:
        # Only the import's own library can get back the zero that a spreadsheet has removed.
        entry.rcr = default_rcr if column_rcr.zfill(9) == default_rcr else column_rcr.upper()
        if not is_rcr(entry.rcr):
            reason = Message(
                "“%(text)s” is not an RCR, which has nine digits. If a spreadsheet has taken its first zero, "
                "give the whole RCR with --library.",
                text=column_rcr,
            )
            raise cell_error(columns["rcr"], entry.position.row, reason)
    else:
        entry.rcr = _find_rcr_in_zones(entry) or default_rcr


def _split_key(text: str, is_exported: bool) -> tuple[str, str]:
    """Splits `RCR:identifier` in two. A text that does not start with an RCR is all identifier."""
    prefix, colon, identifier = text.partition(":")
    rcr = bare_rcr(prefix)
    # An export gives back a misprinted RCR as it is stored.
    if colon and (is_exported or is_rcr(rcr.upper())):
        return rcr, identifier
    return "", text


def _find_rcr_in_zones(entry: RowEntry) -> str:
    for subfield in ("930$b", "995$b"):
        rcr = bare_rcr(entry.value(subfield))
        if is_rcr(rcr):
            return rcr
    return ""
