"""Works out the columns that derive from a record's or a copy's zones, for searching, sorting, lists and exports.

This runs for every record and copy of an import. So a record's packed zones are searched with patterns, and not
unpacked, and the rows are built by position.
"""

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

# The statuses of a copy that is not deleted.
HELD = "held"
LENT = "lent"
BORROWED = "borrowed"
MISSING = "missing"

# The subfields that a search looks in, by tag or by the beginning of a tag.
_SEARCHED_CODES = {"200": "acdefghi", "210": "cd", "214": "cd", "225": "ai", "5": "aei", "60": "abxy", "7": "ab"}

# In packed zones, \x1e comes before each zone but the first, and \x1f before each subfield.
# This captures a key of `_SEARCHED_CODES`, and the rest of its zone.
_SEARCHED_ZONE = re.compile(f"\x1e({'|'.join(_SEARCHED_CODES)})([^\x1e]*)")
# Each of these captures the value of a searched subfield.
_SEARCHED_SUBFIELD = {tag: re.compile(f"\x1f[{codes}]([^\x1f]*)") for tag, codes in _SEARCHED_CODES.items()}
# This captures a whole zone, with its tag.
_TITLE_OR_NUMBER_ZONE = re.compile(f"\x1e((?:{'|'.join(['200', *STANDARD_NUMBER_TAGS])})[^\x1e]*)")
# A leading article, between the two control characters that tell a sort to skip it. Each has two encodings.
_NON_SORTING_PREFIX = re.compile("^[\x88\x98][^\x89\x9c]*[\x89\x9c]")


class RecordColumns(NamedTuple):
    """The derived fields of the model `Record`, under the same names."""

    title: str
    title_key: str
    kind: str
    words: str
    is_ready: bool


class CopyColumns(NamedTuple):
    """The derived fields of the model `Copy`, under the same names."""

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
    # The last four are the fields of `export_cache.CachedCopy`.
    ready_zones: str
    ready_places: str
    unplaced: str
    held_back_for: str


def record_columns(leader: str, packed_description: str, *control_numbers: str) -> RecordColumns:
    """Works out a record's columns. A search will also find it by each of the `control_numbers`."""
    text = END_OF_ZONE + packed_description
    zones = zones_of(_TITLE_OR_NUMBER_ZONE.findall(text))

    searched_texts = [*control_numbers, *standard_numbers(zones)]
    for tag, data in _SEARCHED_ZONE.findall(text):
        searched_texts += _SEARCHED_SUBFIELD[tag].findall(data)
    unique_words = dict.fromkeys(folded_words(" ".join(searched_texts)))

    sorted_title = _NON_SORTING_PREFIX.sub("", first_value(zones, "200", "a"))
    return RecordColumns(
        _fit_column(isbd.title(zones)),
        shelf_order_key(sorted_title),
        kind_of(leader),
        " ".join(unique_words),
        is_ready(packed_description),
    )


def copy_columns(
    copy: CopyZones, leader: str, shelving: Shelving, findings: list[Finding], is_changed: bool = False
) -> CopyColumns:
    """Works out the columns of a copy that is not deleted. `is_changed` says that it is past its first version."""
    details = read_status(copy.key, copy.zones)
    other_barcodes = "\n".join(map(_fit_column, details.barcodes[1:]))

    finding_names = _finding_names(frozenset([(finding.rule, finding.place) for finding in findings]))
    error_count = len(errors(findings))
    warning_count = len(findings) - error_count

    cached = build_cached_copy(copy, leader, findings, is_changed)
    is_held_back = bool(cached.held_back_for)

    return CopyColumns(
        _status(details),
        _fit_column(shelving.shelfmark),
        shelfmark_key(shelving.shelfmark),
        shelf_order_key(shelving.shelfmark, shelving.volume),
        _fit_column(shelving.volume),
        _fit_column(location_name(shelving.levels)),
        _fit_column(shelving.collection),
        _fit_column(shelving.barcode),
        other_barcodes,
        _fit_column(details.inventory),
        details.entered_on,
        details.due_back,
        finding_names,
        error_count,
        warning_count,
        is_held_back,
        *cached,
    )


def shelfmark_key(shelfmark: str) -> str:
    """Returns the form under which a search finds a whole shelfmark, whatever its case, accents and punctuation."""
    return fold(shelfmark)[:COLUMN_LENGTH]


def _status(details: StatusDetails) -> str:
    if details.is_missing:
        return MISSING
    if details.is_lent:
        return LENT
    if details.is_borrowed:
        return BORROWED
    return HELD


@lru_cache(maxsize=1024)
def _finding_names(findings: frozenset[tuple[str, str]]) -> str:
    """Writes each rule with its zone or subfield, between bars: `|bad-code 930 $j||missing-zone 915|`."""
    names = {printable(f"{rule} {subject}").replace("|", "?") for rule, subject in findings}
    return "".join(f"|{name}|" for name in sorted(names))


def _fit_column(text: str) -> str:
    if not text:  # Most are empty.
        return ""
    return printable(text)[:COLUMN_LENGTH]
