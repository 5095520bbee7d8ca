"""Whole records as a file gives them, against a profile."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from holdings.unimarc.copies import zone995
from holdings.unimarc.descriptions.control_numbers import control_number
from holdings.unimarc.descriptions.kinds import is_deletion
from holdings.unimarc.grouping import CopyZones, barcodes, group
from holdings.unimarc.keys import CopyKey, is_copy_zone
from holdings.unimarc.messages import Message
from holdings.unimarc.record import MarcRecord, Zone, first_value, first_zone, unpack
from holdings.unimarc.rules import duplicate_copies
from holdings.unimarc.rules.characters import check_declaration, check_encoding
from holdings.unimarc.rules.copies import check_copy
from holdings.unimarc.rules.descriptions import check_description
from holdings.unimarc.rules.findings import Finding, Severity
from holdings.unimarc.rules.schema import Profile
from holdings.unimarc.rules.table import load_profile
from holdings.unimarc.rules.zones import check_zone, undefined_subfield
from holdings.unimarc.scratch import open_scratch_database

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
_SCRATCH = "PRAGMA cache_size = -16000; CREATE TABLE seen (name PRIMARY KEY, bearer) WITHOUT ROWID"


class ReportedFinding(NamedTuple):
    # Empty for a finding in the description.
    copy: str
    finding: Finding


class ExaminedRecord(NamedTuple):
    """What a record shows by itself."""

    number: str
    of_description: list[Finding]
    # Each copy's RCR, identifier, findings and barcodes.
    copies: list[tuple[str, str, list[Finding], list[str]]]


def examine(profile_name: str, record: MarcRecord, charset: str = "ascii") -> ExaminedRecord:
    profile, description, own = load_profile(profile_name), list[Zone](), list[Zone]()
    for zone in record.zones:
        if not (("\x1f5" in zone.data or zone.tag == "995") and is_copy_zone(zone)):
            description.append(zone)
        elif (zone.tag == "995") == profile.flat:
            own.append(zone)
    general = check_description(MarcRecord(record.leader, description), profile_name)
    general += check_declaration(record.zones, charset)
    if not own and not is_deletion(record.leader):
        general += profile.graded(_without_copies(profile, record.zones))
    examined, copies = (
        ExaminedRecord(control_number(record.zones), general, []),
        group(MarcRecord(record.leader, own)).copies,
    )
    in_shared_sets = _in_shared_sets(copies) if copies[1:] else ()
    for copy in copies:
        if profile.flat:
            found, codes = _check_995(profile, copy), [*filter(None, map(zone995.barcode, copy.zones))]
        else:
            found, codes = check_copy(copy.key, copy.zones, record.leader, profile_name), barcodes(copy.zones)
        examined.copies.append(
            (*copy.key, found + [duplicate_copies.SHARED_SET_NUMBER] * (copy.key in in_shared_sets), codes)
        )
    return examined


def examine_packed(profile_name: str, records: list[tuple[str, str, str]]) -> list[ExaminedRecord]:
    """Each leader, packed zones and character set. For another process."""
    return [examine(profile_name, MarcRecord(leader, unpack(zones)), charset) for leader, zones, charset in records]


def _without_copies(profile: Profile, zones: list[Zone]) -> Iterator[Finding]:
    if profile.flat:
        yield _NO_995
    elif first_zone(zones, "995"):
        yield _ONLY_995
    elif not first_zone(zones, "856"):
        yield _NO_COPY


def _check_995(profile: Profile, copy: CopyZones) -> list[Finding]:
    findings = [finding for zone in copy.zones for finding in check_zone(profile.zones["995"], zone, None, {})]
    if any(zone.values("5") for zone in copy.zones):
        findings.append(undefined_subfield("995", "5"))
    return [*findings, *check_encoding(copy.zones)]


class Validator:
    """Remembers each `$5` and barcode, in a scratch database so that memory stays flat."""

    def __init__(self, profile_name: str) -> None:
        self.profile_name, self._is_flat = profile_name, load_profile(profile_name).flat
        self._seen = open_scratch_database(_SCRATCH)
        self._count = 0

    def close(self) -> None:
        self._seen.close()

    def check(self, record: MarcRecord, charset: str = "ascii") -> list[ReportedFinding]:
        return self.compare(examine(self.profile_name, record, charset))

    def compare(self, record: ExaminedRecord) -> list[ReportedFinding]:
        """Its own findings, and those that the earlier records bring out."""
        self._count += 1
        # The parts of a split record share its 001.
        number = record.number or f"\0{self._count}"
        placed = [ReportedFinding("", finding) for finding in record.of_description]
        for rcr, identifier, findings, codes in record.copies:
            key, found = f"{rcr}:{identifier}", list(findings)
            if not self._is_flat and self._belongs_to_another(f"5 {key}", number):
                found.append(duplicate_copies.DUPLICATE_KEY)
            if sum(self._belongs_to_another(f"b {rcr} {code}", f"{number} {key}") for code in codes):
                found.append(
                    duplicate_copies.DUPLICATE_BARCODE_995 if self._is_flat else duplicate_copies.DUPLICATE_BARCODE
                )
            placed += [ReportedFinding(key.removeprefix(":"), finding) for finding in found]
        return placed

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
