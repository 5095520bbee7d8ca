"""Checks whole records, as a file gives them, against a profile. The `validate` command and the API use it.

`examine` finds what one record shows by itself, and can run in another process. `Validator.compare` then adds what only
the earlier records of the file can show: a `$5` or a barcode that comes twice.
"""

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
from holdings.unimarc.rules.characters import check_declaration, check_mojibake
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
# A name is a $5 or a barcode, and its bearer is the record or the copy that had it first.
_SCRATCH_SCHEMA = "PRAGMA cache_size = -16000; CREATE TABLE seen (name PRIMARY KEY, bearer) WITHOUT ROWID"


class ReportedFinding(NamedTuple):
    """A finding, with the key of its copy. The key is empty for a finding in the description."""

    copy: str
    finding: Finding


class ExaminedRecord(NamedTuple):
    """What a record shows by itself."""

    number: str
    description_findings: list[Finding]
    # Each copy's RCR, identifier, findings and barcodes. Plain tuples pass faster from one process to another.
    copies: list[tuple[str, str, list[Finding], list[str]]]


def examine(profile_name: str, record: MarcRecord, charset: str = "ascii") -> ExaminedRecord:
    """Checks one record's description and each of its copies. `charset` is the set that it was read in."""
    profile = load_profile(profile_name)
    description, copy_zones = _separate_zones(profile, record.zones)

    description_findings = check_description(MarcRecord(record.leader, description), profile_name)
    description_findings += check_declaration(record.zones, charset)
    if not copy_zones and not is_deletion(record.leader):
        description_findings += profile.apply_severities(_check_lack_of_copies(profile, record.zones))

    copies = group(MarcRecord(record.leader, copy_zones)).copies
    keys_in_shared_sets = _keys_in_shared_sets(copies) if len(copies) > 1 else set()
    examined_copies = []
    for copy in copies:
        if profile.flat:
            findings = _check_995(profile, copy)
            copy_barcodes = _barcodes_of_995(copy)
        else:
            findings = check_copy(copy.key, copy.zones, record.leader, profile_name)
            copy_barcodes = barcodes(copy.zones)
        if copy.key in keys_in_shared_sets:
            findings.append(duplicate_copies.SHARED_SET_NUMBER)
        examined_copies.append((copy.key.rcr, copy.key.identifier, findings, copy_barcodes))

    return ExaminedRecord(control_number(record.zones), description_findings, examined_copies)


def examine_packed(profile_name: str, records: list[tuple[str, str, str]]) -> list[ExaminedRecord]:
    """Examines records in the form that is cheapest to send to another process: leader, packed zones, character set."""
    return [examine(profile_name, MarcRecord(leader, unpack(zones)), charset) for leader, zones, charset in records]


def _separate_zones(profile: Profile, zones: list[Zone]) -> tuple[list[Zone], list[Zone]]:
    """Returns the zones of the description, and the copy zones that the profile checks: the 995, or all the others."""
    description = []
    copy_zones = []
    for zone in zones:
        if zone.tag == "995":
            if profile.flat:
                copy_zones.append(zone)
        elif "\x1f5" in zone.data and is_copy_zone(zone):  # The first test spares a call for most zones.
            if not profile.flat:
                copy_zones.append(zone)
        else:
            description.append(zone)
    return description, copy_zones


def _check_lack_of_copies(profile: Profile, zones: list[Zone]) -> Iterator[Finding]:
    """Yields what to say of a record that has no copy for this profile. An online document (856) needs none."""
    if profile.flat:
        yield _NO_995
    elif first_zone(zones, "995"):
        yield _ONLY_995
    elif not first_zone(zones, "856"):
        yield _NO_COPY


def _check_995(profile: Profile, copy: CopyZones) -> list[Finding]:
    findings = []
    for zone in copy.zones:
        findings += check_zone(profile.zones["995"], zone, None, {})
    if any(zone.values("5") for zone in copy.zones):
        findings.append(undefined_subfield("995", "5"))
    findings += check_mojibake(copy.zones)
    return findings


def _barcodes_of_995(copy: CopyZones) -> list[str]:
    codes = [zone995.barcode(zone) for zone in copy.zones]
    return [code for code in codes if code]


def _keys_in_shared_sets(copies: list[CopyZones]) -> set[CopyKey]:
    """Returns the keys of the copies whose set number (930 `$t`) another library also uses on this record."""
    keys_by_set_number: dict[str, list[CopyKey]] = defaultdict(list)
    for copy in copies:
        if set_number := first_value(copy.zones, "930", "t"):
            keys_by_set_number[set_number].append(copy.key)

    shared = set()
    for keys in keys_by_set_number.values():
        libraries = {key.rcr for key in keys}
        if len(libraries) > 1:
            shared.update(keys)
    return shared


class Validator:
    """Checks records in turn. It remembers each `$5` and barcode, in a scratch database so that memory stays flat."""

    def __init__(self, profile_name: str) -> None:
        self.profile_name = profile_name
        self._is_flat = load_profile(profile_name).flat
        self._database = open_scratch_database(_SCRATCH_SCHEMA)
        self._record_count = 0

    def close(self) -> None:
        self._database.close()

    def check(self, record: MarcRecord, charset: str = "ascii") -> list[ReportedFinding]:
        """Returns all the findings of the next record."""
        return self.compare(examine(self.profile_name, record, charset))

    def compare(self, record: ExaminedRecord) -> list[ReportedFinding]:
        """Returns a record's own findings, and those that the earlier records bring out."""
        self._record_count += 1
        # The parts of a split record share its 001. A record that has none gets a name that no 001 can be.
        record_name = record.number if record.number else f"\0{self._record_count}"

        reported = [ReportedFinding("", finding) for finding in record.description_findings]
        for rcr, identifier, findings, copy_barcodes in record.copies:
            key = f"{rcr}:{identifier}"
            duplicates = self._check_duplicates(record_name, rcr, key, copy_barcodes)
            # A copy that names no library is shown by its identifier alone.
            shown_key = key.removeprefix(":")
            reported += [ReportedFinding(shown_key, finding) for finding in findings + duplicates]
        return reported

    def _check_duplicates(self, record_name: str, rcr: str, key: str, copy_barcodes: list[str]) -> list[Finding]:
        findings = []
        if not self._is_flat and not self._claim(f"5 {key}", record_name):
            findings.append(duplicate_copies.DUPLICATE_KEY)

        # Each barcode must be remembered, so this does not stop at the first duplicate.
        claims = [self._claim(f"b {rcr} {barcode}", f"{record_name} {key}") for barcode in copy_barcodes]
        if not all(claims):
            if self._is_flat:
                findings.append(duplicate_copies.DUPLICATE_BARCODE_995)
            else:
                findings.append(duplicate_copies.DUPLICATE_BARCODE)
        return findings

    def _claim(self, name: str, bearer: str) -> bool:
        """Remembers that a name is this bearer's. Returns False if another had it first."""
        inserted = self._database.execute("INSERT OR IGNORE INTO seen VALUES (?, ?)", [name, bearer])
        if inserted.rowcount:
            return True

        same_bearer = self._database.execute("SELECT 1 FROM seen WHERE (name, bearer) = (?, ?)", [name, bearer])
        return same_bearer.fetchone() is not None
