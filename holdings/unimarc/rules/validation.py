"""Whole records as a file gives them, against a profile."""

import sqlite3
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from holdings.unimarc import zone995
from holdings.unimarc.description import control_number, is_deletion
from holdings.unimarc.grouping import CopyZones, barcodes, group
from holdings.unimarc.keys import CopyKey, is_copy_zone
from holdings.unimarc.messages import Message
from holdings.unimarc.record import MarcRecord, Zone, first_value, first_zone
from holdings.unimarc.rules import doubles
from holdings.unimarc.rules.characters import check_declaration, check_encoding
from holdings.unimarc.rules.copies import check_copy
from holdings.unimarc.rules.descriptions import check_description
from holdings.unimarc.rules.findings import Finding, Severity
from holdings.unimarc.rules.table import load_profile
from holdings.unimarc.rules.zones import check_zone, undefined_subfield

_NO_COPY = Finding(
    "no-copy", "930", "", Message("The record has no copy. Add a zone 930, or an 856 if the document is online.")
)
_NO_995 = Finding("no-copy", "995", "", Message("The record has no copy. Add a zone 995."), Severity.WARNING)
_ONLY_995 = Finding(
    "only-995",
    "930",
    "",
    Message("The record's copies are all in 995, which this profile does not check. Use the profile 995."),
    Severity.WARNING,
)


class Placed(NamedTuple):
    # Empty for a finding in the description.
    copy: str
    finding: Finding


class Validator:
    """Remembers each `$5` and barcode, in a scratch database so that memory stays flat."""

    def __init__(self, profile_name: str) -> None:
        self._name, self._profile = profile_name, load_profile(profile_name)
        self._seen = sqlite3.connect("")
        self._seen.execute("CREATE TABLE seen (name PRIMARY KEY, bearer) WITHOUT ROWID")
        self._count = 0

    def close(self) -> None:
        self._seen.close()

    def check(self, record: MarcRecord, charset: str = "ascii") -> list[Placed]:
        self._count += 1
        # The parts of a split record share its 001.
        number = control_number(record.zones) or f"\0{self._count}"
        description = MarcRecord(record.leader, [zone for zone in record.zones if not is_copy_zone(zone)])
        general = [*check_description(description, self._name), *check_declaration(record.zones, charset)]
        placed = [Placed("", finding) for finding in general]
        own = [zone for zone in record.zones if is_copy_zone(zone) and (zone.tag == "995") == self._profile.flat]
        if not own and not is_deletion(record.leader):
            placed += [Placed("", finding) for finding in self._profile.graded(self._without_copies(record.zones))]
        copies = group(MarcRecord(record.leader, own)).copies
        in_shared_sets = _in_shared_sets(copies)
        for copy in copies:
            found = self._check_995(copy) if self._profile.flat else self._check_copy(copy, record.leader, number)
            found += self._doubled_barcodes(copy, number)
            found += [doubles.SHARED_SET_NUMBER] * (copy.key in in_shared_sets)
            placed += [Placed(str(copy.key).removeprefix(":"), finding) for finding in found]
        return placed

    def _without_copies(self, zones: list[Zone]) -> Iterator[Finding]:
        if self._profile.flat:
            yield _NO_995
        elif first_zone(zones, "995"):
            yield _ONLY_995
        elif not first_zone(zones, "856"):
            yield _NO_COPY

    def _check_copy(self, copy: CopyZones, leader: str, number: str) -> list[Finding]:
        is_double = self._belongs_to_another(f"5 {copy.key}", number)
        return check_copy(copy.key, copy.zones, leader, self._name) + [doubles.DOUBLE_KEY] * is_double

    def _check_995(self, copy: CopyZones) -> list[Finding]:
        rule = self._profile.zones["995"]
        findings = [finding for zone in copy.zones for finding in check_zone(rule, zone, None, Counter())]
        if any(zone.values("5") for zone in copy.zones):
            findings.append(undefined_subfield("995", "5"))
        return [*findings, *check_encoding(copy.zones)]

    def _doubled_barcodes(self, copy: CopyZones, number: str) -> list[Finding]:
        flat = self._profile.flat
        codes = filter(None, map(zone995.barcode, copy.zones)) if flat else barcodes(copy.zones)
        doubled = [self._belongs_to_another(f"b {copy.key.rcr} {code}", f"{number} {copy.key}") for code in codes]
        return [doubles.DOUBLE_BARCODE_995 if flat else doubles.DOUBLE_BARCODE] * any(doubled)

    def _belongs_to_another(self, name: str, bearer: str) -> bool:
        if self._seen.execute("INSERT OR IGNORE INTO seen VALUES (?, ?)", [name, bearer]).rowcount:
            return False
        return not self._seen.execute("SELECT 1 FROM seen WHERE (name, bearer) = (?, ?)", [name, bearer]).fetchone()


def _in_shared_sets(copies: list[CopyZones]) -> set[CopyKey]:
    members: dict[str, list[CopyKey]] = defaultdict(list)
    for copy in copies:
        if number := first_value(copy.zones, "930", "t"):
            members[number].append(copy.key)
    return {key for keys in members.values() if len({key.rcr for key in keys}) > 1 for key in keys}
