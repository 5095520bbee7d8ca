"""Records and copies as the pages show them."""

import re
from collections.abc import Iterable, Mapping
from datetime import date
from typing import NamedTuple

from django.db.models import Count

from holdings.catalogue.duplicate_copies import duplicate_findings
from holdings.i18n import say
from holdings.models import Copy, Record, Revision
from holdings.unimarc.copies import zone995
from holdings.unimarc.descriptions import isbd
from holdings.unimarc.differences import Difference, differences
from holdings.unimarc.messages import Label
from holdings.unimarc.record import Zone, first_value
from holdings.unimarc.rules.lookup import copy_table
from holdings.unimarc.rules.values import parse_date
from holdings.unimarc.serials.sequences import HOLDINGS_TAGS
from holdings.unimarc.serials.statements import readable_gaps, readable_statement
from holdings.unimarc.text import printable

# What a record's page says of each copy beyond its columns: the subfields to read out, by tag.
_NOTES = {
    "958": "ac",
    "316": "a",
    "317": "a",
    "319": "a",
    "371": "a",
    "920": "ac",
    **dict.fromkeys(("702", "703", "712", "713", "722", "723"), "abcf"),
    "931": "a",
    "932": "a",
    "990": "a",
}


class RecordRow(NamedTuple):
    record: Record
    author: str
    imprint: str
    copy_count: int


class CopyRow(NamedTuple):
    copy: Copy
    notes: list[tuple[Label, str]]
    loan: Label | None
    due_back: date | None
    addresses: list[str]
    warnings: int
    # The volumes that its set lacks.
    lacking: list[str]


class Conflict(NamedTuple):
    revision: Revision
    theirs: list[Difference]
    mine: list[Difference]


def record_rows(records: Iterable[Record]) -> list[RecordRow]:
    records = list(records)
    counted = Copy.objects.live().filter(record__in=records).values_list("record").annotate(Count("pk"))
    counts = dict(counted)
    return [
        RecordRow(record, isbd.author(record.zones), isbd.imprint(record.zones), counts.get(record.pk, 0))
        for record in records
    ]


def copy_rows(copies: list[Copy], lacking: Mapping[int, list[str]]) -> list[CopyRow]:
    found = duplicate_findings(copies)
    return [_copy_row(copy, len(found[copy.pk]), lacking.get(copy.copy_set_id or 0, [])) for copy in copies]


def _copy_row(copy: Copy, double_count: int, lacking: list[str]) -> CopyRow:
    zones = zone995.with_national_zones(copy.zones, copy.key)
    home_loan = copy_table()["917"].subfields["a"].positions[2]
    return CopyRow(
        copy=copy,
        notes=_notes(zones),
        loan=home_loan.codes.get(first_value(zones, "917", "a")[2:3]),
        due_back=parse_date(first_value(zones, "917", "n")),
        addresses=addresses(zones),
        warnings=copy.warning_count + double_count,
        lacking=lacking,
    )


def web_address(text: str) -> str:
    """Empty unless a browser can safely be sent there."""
    return text.strip() if re.fullmatch(r"(?:https?|ftp)://[^\x00-\x20\x7f-\x9f]+", text.strip(), re.I | re.A) else ""


def addresses(zones: list[Zone]) -> list[str]:
    return [printable(value) for zone in zones if zone.tag == "856" for value in zone.values("u") if value.strip()]


def statements(zones: list[Zone]) -> list[tuple[Label, str]]:
    """A copy's runs, supplements, indexes and gaps, as a reader would have them."""
    spellers = dict.fromkeys(HOLDINGS_TAGS, readable_statement) | {"959": readable_gaps}
    texts = {tag: printable(spell([zone for zone in zones if zone.tag == tag])) for tag, spell in spellers.items()}
    return [(copy_table()[tag].label, text) for tag, text in texts.items() if text.strip()]


def _notes(zones: list[Zone]) -> list[tuple[Label, str]]:
    notes = statements(zones)
    for tag, codes in _NOTES.items():
        found = (_read_out(zone, codes) for zone in zones if zone.tag == tag)
        if text := printable(" · ".join(filter(None, found))).strip():
            notes.append((copy_table()[tag].label, text))
    return notes


def _read_out(zone: Zone, codes: str) -> str:
    text = ", ".join(value.strip() for code in codes for value in zone.values(code) if value.strip())
    relators = copy_table()[zone.tag].subfields["4"].suggested if zone.tag.startswith("7") else {}
    roles = ", ".join(say(relators[code]).lower() for code in zone.values("4") if code in relators)
    return f"{text} ({roles})" if text and roles else text


def conflict(subject: Copy | Record, base: list[Zone], theirs: list[Zone], mine: list[Zone]) -> Conflict:
    last = subject.own_changes().first()
    return Conflict(last.revision if last else subject.created_in, differences(base, theirs), differences(base, mine))
