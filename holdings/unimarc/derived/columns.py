"""The columns that derive from a record's or a copy's zones, for searching, sorting, lists and exports."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from holdings.unimarc.copies.copy_status import StatusDetails, read_status
from holdings.unimarc.copies.shelf_order import shelf_order_key
from holdings.unimarc.copies.shelving import Shelving, location_name
from holdings.unimarc.derived.export_cache import build_cached_copy, is_ready
from holdings.unimarc.descriptions import isbd
from holdings.unimarc.descriptions.kinds import kind_of
from holdings.unimarc.descriptions.standard_numbers import STANDARD_NUMBER_TAGS, standard_numbers
from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.record import END_OF_ZONE, first_value, zones_of
from holdings.unimarc.rules.findings import Finding, errors
from holdings.unimarc.text import fold, folded_words, printable

COLUMN_LENGTH = 255
HELD, LENT, BORROWED, MISSING = "held", "lent", "borrowed", "missing"
# The subfields that a search looks in, by tag or by block.
_SEARCHED = {"200": "acdefghi", "210": "cd", "214": "cd", "225": "ai", "5": "aei", "60": "abxy", "7": "ab"}
_SEARCHED_ZONE = re.compile(f"\x1e({'|'.join(_SEARCHED)})([^\x1e]*)")
_SEARCHED_SUBFIELD = {tag: re.compile(f"\x1f[{codes}]([^\x1f]*)") for tag, codes in _SEARCHED.items()}
_READ = re.compile(f"\x1e((?:{'|'.join(['200', *STANDARD_NUMBER_TAGS])})[^\x1e]*)")
_NOT_FILED = re.compile("^[\x88\x98][^\x89\x9c]*[\x89\x9c]")


class RecordColumns(NamedTuple):
    title: str
    title_key: str
    kind: str
    words: str
    is_ready: bool


class CopyColumns(NamedTuple):
    status: str
    shelfmark: str
    shelfmark_key: str
    shelf_key: str
    volume: str
    location: str
    collection: str
    barcode: str
    other_barcodes: str
    inventory: str
    entered_on: date | None
    due_back: date | None
    findings: str
    error_count: int
    warning_count: int
    is_held_back: bool
    ready_zones: str
    ready_places: str
    unplaced: str
    held_back_for: str


def record_columns(leader: str, description: str, *numbers: str) -> RecordColumns:
    """From its packed zones."""
    text = END_OF_ZONE + description
    zones = zones_of(_READ.findall(text))
    words = [*numbers, *standard_numbers(zones)]
    for tag, data in _SEARCHED_ZONE.findall(text):
        words += _SEARCHED_SUBFIELD[tag].findall(data)
    return RecordColumns(
        _column(isbd.title(zones)),
        shelf_order_key(_NOT_FILED.sub("", first_value(zones, "200", "a"))),
        kind_of(leader),
        " ".join(dict.fromkeys(folded_words(" ".join(words)))),
        is_ready(description),
    )


def copy_columns(
    copy: CopyZones, leader: str, shelving: Shelving, findings: list[Finding], is_changed: bool = False
) -> CopyColumns:
    """Of a copy that is not deleted. `is_changed` if it is past its first version."""
    found, error_count = read_status(copy.key, copy.zones), len(errors(findings))
    ready = build_cached_copy(copy, leader, findings, is_changed)
    return CopyColumns(
        _status(found),
        _column(shelving.shelfmark),
        shelfmark_key(shelving.shelfmark),
        shelf_order_key(shelving.shelfmark, shelving.volume),
        _column(shelving.volume),
        _column(location_name(shelving.levels)),
        _column(shelving.collection),
        _column(shelving.barcode),
        "\n".join(map(_column, found.barcodes[1:])),
        _column(found.inventory),
        found.entered_on,
        found.due_back,
        _finding_names(frozenset([(finding.rule, finding.place) for finding in findings])),
        error_count,
        len(findings) - error_count,
        bool(ready.held_back_for),
        *ready,
    )


def _status(found: StatusDetails) -> str:
    return MISSING if found.is_missing else LENT if found.is_lent else BORROWED if found.is_borrowed else HELD


@lru_cache(maxsize=1024)
def _finding_names(faults: frozenset[tuple[str, str]]) -> str:
    names = {printable(f"{rule} {place}").replace("|", "?") for rule, place in faults}
    return "".join(f"|{name}|" for name in sorted(names))


def shelfmark_key(shelfmark: str) -> str:
    return fold(shelfmark)[:COLUMN_LENGTH]


def _column(text: str) -> str:
    return text and printable(text)[:COLUMN_LENGTH]
