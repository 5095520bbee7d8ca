"""The columns that derive from a record's or a copy's zones, for searching, sorting and lists."""

from holdings.models import Copy, Record
from holdings.models.catalogue import COLUMN_LENGTH
from holdings.unimarc import isbd
from holdings.unimarc.description import standard_numbers
from holdings.unimarc.national import to_national
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.findings import Finding, errors
from holdings.unimarc.shelving import Shelving, location_name
from holdings.unimarc.text import fold, printable

# The subfields that a search looks in, by tag or by block.
_SEARCHED = {"200": "acdefghi", "210": "cd", "214": "cd", "225": "ai", "5": "aei", "60": "abxy", "7": "ab"}


def fill_record(record: Record, zones: list[Zone]) -> None:
    record.title = _column(isbd.title(zones))
    words = [record.control_number, record.original_number, *standard_numbers(zones)]
    for zone in zones:
        if codes := _SEARCHED.get(zone.tag) or _SEARCHED.get(zone.tag[:2]) or _SEARCHED.get(zone.tag[0]):
            words += [value for code, value in zone.subfields if code in codes]
    record.words = " ".join(dict.fromkeys(fold(" ".join(words)).split()))


def fill_copy(copy: Copy, shelving: Shelving, findings: list[Finding]) -> None:
    copy.shelfmark = _column(shelving.shelfmark)
    copy.shelfmark_key = shelfmark_key(shelving.shelfmark)
    copy.volume = _column(shelving.volume)
    copy.location = _column(location_name(shelving.levels))
    copy.collection = _column(shelving.collection)
    copy.barcode = _column(shelving.barcode)
    copy.error_count = len(errors(findings))
    copy.warning_count = len(findings) - copy.error_count
    copy.is_held_back = bool(copy.error_count and to_national(copy.content, copy.record.leader).errors)


def shelfmark_key(shelfmark: str) -> str:
    return fold(shelfmark)[:COLUMN_LENGTH]


def _column(text: str) -> str:
    return printable(text)[:COLUMN_LENGTH]
