"""What one row says: which record, which copy, and what goes in the copy."""

import hashlib
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from holdings.unimarc.charsets import has_mojibake, repair_text
from holdings.unimarc.keys import CopyKey, bare_rcr, indexable, is_rcr
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.sheets.cells import RowPosition, SheetRow, cell_error
from holdings.unimarc.sheets.cited_works import Work
from holdings.unimarc.sheets.dates import DateOrder
from holdings.unimarc.sheets.escaping import TOO_LONG
from holdings.unimarc.sheets.headers import STANDARD_NUMBERS
from holdings.unimarc.sheets.identifiers import standard_numbers_in, sudoc_number
from holdings.unimarc.sheets.meanings import Meaning
from holdings.unimarc.sheets.paths import WHOLE, ZonePath
from holdings.unimarc.sheets.values import read_value
from holdings.unimarc.sheets.zone_cells import parse_zone


@dataclass
class RowEntry:
    position: RowPosition
    text: str
    work: Work = field(default_factory=Work)
    # Empty if neither the row nor the import names the library.
    rcr: str = ""
    identifier: str = ""
    # Only a row of an export has one, and only such a row has its empty cells among `cells`.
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
        """Of what the row says, however the file spells it and orders its columns."""
        cells = sorted(f"{path}={_mended(value)}" for path, value in self.cells.items() if value)
        return hashlib.sha256("\n".join([self.work.names[0], str(self.key), *cells]).encode()).hexdigest()

    def without_mojibake(self) -> "RowEntry":
        """With its twice-encoded text repaired."""
        work = replace(self.work, elements={name: _mended(text) for name, text in self.work.elements.items()})
        return replace(self, work=work, cells={path: _mended(text) for path, text in self.cells.items()})

    def value(self, *subfields: str) -> str:
        """The first of these that is filled, in a column of its own or inside a whole zone."""
        found = (
            (text if path.code == code else parse_zone(tag, text).value(code)).strip()
            for tag, code in (subfield.split("$") for subfield in subfields)
            for path, text in self.cells.items()
            if path.tag == tag and text and path.code in (code, WHOLE)
        )
        return next(filter(None, found), "")


def _mended(text: str) -> str:
    return unicodedata.normalize("NFC", repair_text(text)) if has_mojibake(text) else text


def read_entry(
    row: SheetRow, sheet: str, meanings: Mapping[int, Meaning], orders: Mapping[int, DateOrder], owner: str
) -> RowEntry:
    """Raises RefusalError, which names the cell."""
    entry = RowEntry(RowPosition(sheet, row.number), row.text)
    named: dict[str, tuple[int, str]] = {}
    for at, meaning in meanings.items():
        if (cell := row.cell(at)) == TOO_LONG:
            continue
        try:
            value = read_value(cell, meaning, orders.get(at)) if cell else ""
            if value and meaning.path and meaning.path.code == WHOLE:
                parse_zone(meaning.path.tag, value)
        except RefusalError as refusal:
            raise cell_error(at, row.number, refusal.message) from None
        if meaning.path:
            # An export heads its columns with zone paths. Any other was added since, and was never full.
            entry.cells |= {meaning.path: value} if value or meaning.is_zone_path else {}
        elif meaning.name in STANDARD_NUMBERS:
            entry.work.standard += standard_numbers_in(value, meaning.name)
        elif value.strip():
            named[meaning.name] = at, value.replace("\0", " ").strip()
    _name_copy(entry, named, owner)
    entry.work.number = indexable(named.pop("number", (0, ""))[1])
    entry.work.ppn = indexable(sudoc_number(named.pop("ppn", (0, ""))[1]))
    entry.work.elements = {name: value for name, (_, value) in named.items()}
    if not entry.fingerprint:
        entry.cells = {path: value for path, value in entry.cells.items() if value}
    return entry


def _name_copy(entry: RowEntry, named: dict[str, tuple[int, str]], owner: str) -> None:
    """Takes from `named` the cells that it uses."""
    fingerprint, (column, rcr) = named.pop("fingerprint", (0, ""))[1], named.pop("rcr", (0, ""))
    epn, (at, text) = sudoc_number(named.pop("epn", (0, ""))[1]), named.pop("identifier", (0, ""))
    library, colon, identifier = text.partition(":")
    library, rcr = bare_rcr(library), bare_rcr(rcr)
    # An export gives back a misprinted RCR as it is stored.
    if not colon or not (fingerprint or is_rcr(library.upper())):
        library, identifier = "", text
    entry.identifier = indexable(identifier.strip() or epn)
    entry.fingerprint = fingerprint.lower() if entry.identifier else ""
    if library and rcr and rcr.upper().zfill(9) != library.upper().zfill(9):
        reason = Message(
            "its library is not the %(rcr)s of the RCR column. A list cannot move a copy to another library.", rcr=rcr
        )
        raise cell_error(at, entry.position.row, reason)
    if library:
        entry.rcr = indexable(library if fingerprint else library.upper())
    elif rcr:
        entry.rcr = owner if rcr.zfill(9) == owner else rcr.upper()
        if not is_rcr(entry.rcr):
            reason = Message(
                "“%(text)s” is not an RCR, which has nine digits. If a spreadsheet has taken its first zero, "
                "give the whole RCR with --library.",
                text=rcr,
            )
            raise cell_error(column, entry.position.row, reason)
    else:
        entry.rcr = next(filter(is_rcr, (bare_rcr(entry.value(place)) for place in ("930$b", "995$b"))), owner)
