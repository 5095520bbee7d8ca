"""The columns that derive from a record's or a copy's zones, for searching, sorting and lists."""

import re

from holdings.models import Copy, Record
from holdings.models.catalogue import COLUMN_LENGTH, CopyStatus
from holdings.unimarc import isbd
from holdings.unimarc.description import kind_of, standard_numbers
from holdings.unimarc.filing import filing_key
from holdings.unimarc.national import to_national
from holdings.unimarc.record import Zone, first_value
from holdings.unimarc.rules.findings import Finding, errors
from holdings.unimarc.shelving import Shelving, location_name
from holdings.unimarc.standing import Standing, standing
from holdings.unimarc.text import fold, printable

# The subfields that a search looks in, by tag or by block.
_SEARCHED = {"200": "acdefghi", "210": "cd", "214": "cd", "225": "ai", "5": "aei", "60": "abxy", "7": "ab"}
_NOT_FILED = re.compile("^[\x88\x98][^\x89\x9c]*[\x89\x9c]")


def fill_record(record: Record, zones: list[Zone]) -> None:
    record.title, record.kind = _column(isbd.title(zones)), kind_of(record.leader)
    record.title_key = filing_key(_NOT_FILED.sub("", first_value(zones, "200", "a")))
    words = [record.control_number, record.original_number, *standard_numbers(zones)]
    for zone in zones:
        if codes := _SEARCHED.get(zone.tag) or _SEARCHED.get(zone.tag[:2]) or _SEARCHED.get(zone.tag[0]):
            words += [value for code, value in zone.subfields if code in codes]
    record.words = " ".join(dict.fromkeys(fold(" ".join(words)).split()))


def fill_copy(copy: Copy, shelving: Shelving, findings: list[Finding]) -> None:
    found = standing(copy.key, copy.zones)
    copy.status = _status(copy, found)
    copy.inventory, copy.entered_on, copy.due_back = _column(found.inventory), found.entered_on, found.due_back
    copy.other_barcodes = "\n".join(map(_column, found.barcodes[1:]))
    copy.shelf_key = filing_key(shelving.shelfmark, shelving.volume)
    copy.findings = "".join(f"|{name}|" for name in sorted({finding_name(finding) for finding in findings}))
    copy.shelfmark = _column(shelving.shelfmark)
    copy.shelfmark_key = shelfmark_key(shelving.shelfmark)
    copy.volume = _column(shelving.volume)
    copy.location = _column(location_name(shelving.levels))
    copy.collection = _column(shelving.collection)
    copy.barcode = _column(shelving.barcode)
    copy.error_count = len(errors(findings))
    copy.warning_count = len(findings) - copy.error_count
    copy.is_held_back = bool(copy.error_count and to_national(copy.content, copy.record.leader).errors)


def _status(copy: Copy, found: Standing) -> CopyStatus:
    if copy.is_deleted:
        return deleted_status(copy)
    if found.is_missing:
        return CopyStatus.MISSING
    return CopyStatus.LENT if found.is_lent else CopyStatus.BORROWED if found.is_borrowed else CopyStatus.HELD


def deleted_status(copy: Copy) -> CopyStatus:
    return CopyStatus.WITHDRAWN if copy.withdrawn_on else CopyStatus.DELETED


def finding_name(finding: Finding) -> str:
    return printable(f"{finding.rule} {finding.place}").replace("|", "?")


def shelfmark_key(shelfmark: str) -> str:
    return fold(shelfmark)[:COLUMN_LENGTH]


def _column(text: str) -> str:
    return printable(text)[:COLUMN_LENGTH]
