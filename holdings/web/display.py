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

# What a record's page says of each copy beyond its columns: the subfields to show, by tag.
_NOTE_CODES = {
    "958": "ac",
    "316": "a",
    "317": "a",
    "319": "a",
    "371": "a",
    "920": "ac",
    "702": "abcf",
    "703": "abcf",
    "712": "abcf",
    "713": "abcf",
    "722": "abcf",
    "723": "abcf",
    "931": "a",
    "932": "a",
    "990": "a",
}
# The position of 917 $a that says whether a copy can be taken home.
_HOME_LOAN = 2
# An address of the web or of FTP, with no blank and no control character.
_SAFE_ADDRESS = re.compile(r"(?:https?|ftp)://[^\x00-\x20\x7f-\x9f]+", re.IGNORECASE | re.ASCII)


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
    """What two people changed at the same time. `revision` is the other person's."""

    revision: Revision
    theirs: list[Difference]
    mine: list[Difference]


def record_rows(records: Iterable[Record]) -> list[RecordRow]:
    """Returns the rows of a table of records. One query counts the copies of them all."""
    records = list(records)
    copy_counts = dict(Copy.objects.live().filter(record__in=records).values_list("record").annotate(Count("pk")))
    return [
        RecordRow(record, isbd.author(record.zones), isbd.imprint(record.zones), copy_counts.get(record.pk, 0))
        for record in records
    ]


def copy_rows(copies: list[Copy], lacking_by_set: Mapping[int, list[str]]) -> list[CopyRow]:
    """Returns the rows of a table of copies. `lacking_by_set` has the volumes that each set lacks, by its id."""
    duplicates = duplicate_findings(copies)

    rows = []
    for copy in copies:
        lacking = lacking_by_set.get(copy.copy_set_id, []) if copy.copy_set_id else []
        rows.append(_copy_row(copy, len(duplicates[copy.pk]), lacking))
    return rows


def _copy_row(copy: Copy, duplicate_count: int, lacking: list[str]) -> CopyRow:
    zones = zone995.with_national_zones(copy.zones, copy.key)
    loan_labels = copy_table()["917"].subfields["a"].positions[_HOME_LOAN].codes
    loan_code = first_value(zones, "917", "a")[_HOME_LOAN : _HOME_LOAN + 1]

    return CopyRow(
        copy=copy,
        notes=_notes(zones),
        loan=loan_labels.get(loan_code),
        due_back=parse_date(first_value(zones, "917", "n")),
        addresses=electronic_addresses(zones),
        warnings=copy.warning_count + duplicate_count,
        lacking=lacking,
    )


def web_address(text: str) -> str:
    """Returns the address if a browser can safely be sent there, and otherwise an empty string."""
    address = text.strip()
    return address if _SAFE_ADDRESS.fullmatch(address) else ""


def electronic_addresses(zones: list[Zone]) -> list[str]:
    """Returns the values of 856 `$u`. Only those that pass `web_address` may become links."""
    addresses = []
    for zone in _with_tag(zones, "856"):
        addresses += [printable(value) for value in zone.values("u") if value.strip()]
    return addresses


def statements(zones: list[Zone]) -> list[tuple[Label, str]]:
    """Returns a serial copy's sequences, supplements, indexes and gaps in words, each with its label."""
    text_by_tag = {tag: readable_statement(_with_tag(zones, tag)) for tag in HOLDINGS_TAGS}
    text_by_tag["959"] = readable_gaps(_with_tag(zones, "959"))

    labelled = []
    for tag, text in text_by_tag.items():
        shown = printable(text)
        if shown.strip():
            labelled.append((copy_table()[tag].label, shown))
    return labelled


def _with_tag(zones: list[Zone], tag: str) -> list[Zone]:
    return [zone for zone in zones if zone.tag == tag]


def _notes(zones: list[Zone]) -> list[tuple[Label, str]]:
    """Returns a copy's statements, then one note for each tag of `_NOTE_CODES` that it has."""
    notes = statements(zones)
    for tag, codes in _NOTE_CODES.items():
        texts = [_note_text(zone, codes) for zone in _with_tag(zones, tag)]
        joined = " · ".join(text for text in texts if text)
        if note := printable(joined).strip():
            notes.append((copy_table()[tag].label, note))
    return notes


def _note_text(zone: Zone, codes: str) -> str:
    """Returns these subfields of a zone as one text. A name in a 7XX is followed by its roles, such as "(donor)"."""
    values = []
    for code in codes:
        values += [value.strip() for value in zone.values(code) if value.strip()]
    text = ", ".join(values)
    if not text or not zone.tag.startswith("7"):
        return text

    relators = copy_table()[zone.tag].subfields["4"].suggested
    roles = ", ".join(say(relators[code]).lower() for code in zone.values("4") if code in relators)
    return f"{text} ({roles})" if roles else text


def conflict(subject: Copy | Record, base: list[Zone], theirs: list[Zone], mine: list[Zone]) -> Conflict:
    """Compares what another person saved, and what this one typed, with the `base` that both started from."""
    last_change = subject.own_changes().first()
    revision = last_change.revision if last_change else subject.created_in
    return Conflict(revision, differences(base, theirs), differences(base, mine))
