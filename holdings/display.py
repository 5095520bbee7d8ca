"""Records and copies as the pages show them."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from django.db.models import Count

from holdings.doubles import doubles
from holdings.models import Copy, Record
from holdings.unimarc import isbd, zone995
from holdings.unimarc.messages import Label, Message
from holdings.unimarc.record import Zone, first_value
from holdings.unimarc.rules.checks import check_copy, check_record_zone
from holdings.unimarc.rules.findings import Finding, Severity
from holdings.unimarc.rules.table import load_table
from holdings.unimarc.rules.values import parse_date
from holdings.unimarc.statements import HOLDINGS_TAGS, statement
from holdings.unimarc.text import printable
from holdings.wording import say

# What a record's page says of each copy beyond its columns: the subfields to read out, by tag.
_NOTES = {"958": "ac", "316": "a", "317": "a", "319": "a", "371": "a", "920": "ac", "990": "a"}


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
    warnings: int


def with_counts(records: Iterable[Record]) -> list[RecordRow]:
    records = list(records)
    counted = Copy.objects.live().filter(record__in=records).values_list("record").annotate(Count("pk"))
    counts = dict(counted)
    return [
        RecordRow(record, isbd.author(record.zones), isbd.imprint(record.zones), counts.get(record.pk, 0))
        for record in records
    ]


def copy_rows(copies: list[Copy]) -> list[CopyRow]:
    found = doubles(copies)
    return [_copy_row(copy, len(found[copy.pk])) for copy in copies]


def _copy_row(copy: Copy, double_count: int) -> CopyRow:
    zones = zone995.with_national_zones(copy.zones, copy.key)
    home_loan = load_table("national")["917"].subfields["a"].positions[2]
    return CopyRow(
        copy=copy,
        notes=_notes(zones),
        loan=home_loan.codes.get(first_value(zones, "917", "a")[2:3]),
        due_back=parse_date(first_value(zones, "917", "n")),
        warnings=copy.warning_count + double_count,
    )


def _notes(zones: list[Zone]) -> list[tuple[Label, str]]:
    def values(found: list[Zone], codes: str) -> list[str]:
        return [value.strip() for zone in found for code in codes for value in zone.values(code) if value.strip()]

    notes = []
    for tag in (*HOLDINGS_TAGS, *_NOTES):
        found = [zone for zone in zones if zone.tag == tag]
        if tag in HOLDINGS_TAGS:
            runs = statement(found)
            text = " ".join(
                [*values(found, "o"), runs, *(f"[{note}]" for note in values(found, "wz") if note not in runs)]
            )
        else:
            text = " · ".join(values(found, _NOTES[tag]))
        if text := printable(text).strip():
            notes.append((load_table("national")[tag].label, text))
    return notes


def copy_findings(copy: Copy) -> list[Finding]:
    return check_copy(copy.key, copy.zones, copy.record.leader) + doubles([copy])[copy.pk]


def record_findings(record: Record) -> list[Finding]:
    findings = [finding for zone in record.zones if (finding := check_record_zone(zone))]
    if record.original_number:
        message = Message("This record came as %(old)s, the number of another description.", old=record.original_number)
        findings.append(Finding("renumbered", "001", "", message, Severity.WARNING))
    return list({finding.fault: finding for finding in findings}.values())


def sentence(finding: Finding) -> str:
    return say(Message("%(name)s: %(reason)s", name=finding.place, reason=finding.message))
