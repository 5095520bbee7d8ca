"""A profile's rules for the zones that belong to no copy. What they find never holds a copy back."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, lru_cache

from holdings.unimarc.descriptions.control_numbers import control_number
from holdings.unimarc.descriptions.standard_numbers import is_ppn
from holdings.unimarc.messages import Message
from holdings.unimarc.record import MarcRecord, Zone
from holdings.unimarc.rules.characters import check_encoding
from holdings.unimarc.rules.copies import check_record_zone
from holdings.unimarc.rules.findings import Finding, Severity, errors
from holdings.unimarc.rules.links import check_links, counted_tags
from holdings.unimarc.rules.schema import LEADER, Profile, Table, ZoneRule
from holdings.unimarc.rules.shapes import SHAPES_KEPT, shapes_of
from holdings.unimarc.rules.table import load_profile, load_table
from holdings.unimarc.rules.zones import ShapeCheck, check_shape, check_zone

WARNING = Severity.WARNING


def check_description(record: MarcRecord, profile_name: str = "national") -> list[Finding]:
    """Where the profile has several tables, each zone is judged by the one that it follows best."""
    profile = load_profile(profile_name)
    tables = [load_table(name) for name in profile.descriptions]
    tags = counted_tags(record.zones)
    findings = _least(_check(table[LEADER], Zone(LEADER, record.leader), tags) for table in tables)
    findings += _missing_zones(profile_name, record)
    for index, (zone, shape) in enumerate(zip(record.zones, shapes_of(record.zones), strict=True)):
        verdict = _acquittal(profile_name, shape) if zone.tag >= "010" else None
        if verdict and not (verdict.check_content(zone, None, tags) or (verdict.rule.once and tags[zone.tag] > 1)):
            continue
        found = _check_by_any(profile, tables, zone, tags)
        if not profile.flat and (stray := check_record_zone(zone, profile_name)):
            found.append(stray)
        findings += [finding.at(index) for finding in found]
    findings += [*check_links(record.zones), *check_encoding(record.zones)]
    if profile.check_characters and (number := control_number(record.zones)) and not is_ppn(number):
        message = Message(
            "“%(number)s” is not a Sudoc record number (PPN), which ends in a check character. Look it up in Sudoc.",
            number=number,
        )
        findings.append(Finding("bad-check-character", "001", "", message, WARNING))
    return profile.graded(findings)


@lru_cache(maxsize=SHAPES_KEPT)
def _acquittal(profile_name: str, shape: Zone) -> ShapeCheck | None:
    """The verdict of a table that finds nothing wrong with the shape, as is the case of nearly all."""
    profile = load_profile(profile_name)
    if shape.tag in profile.zones and (shape.values("5") or check_record_zone(shape, profile_name)):
        return None
    rules = (load_table(name).get(shape.tag) for name in profile.descriptions)
    verdicts = (check_shape(rule, shape.data) for rule in rules if rule and not rule.content)
    return next((verdict for verdict in verdicts if not verdict.findings), None)


def _check_by_any(profile: Profile, tables: Sequence[Table], zone: Zone, tags: Counter[str]) -> list[Finding]:
    rules = [table[zone.tag] for table in tables if zone.tag in table]
    # A 9XX has a table's meaning only in a record that is known to follow this table.
    if zone.tag.startswith("9") and len(rules) < len(tables):
        return []
    if rules:
        return _least(_check(rule, zone, tags) for rule in rules)
    if zone.tag in profile.zones:
        return check_zone(profile.zones[zone.tag], zone, None, tags)
    # UNIMARC leaves every tag with a 9 in it to local use.
    if "9" in zone.tag:
        return []
    message = Message("The format has no zone %(tag)s. Check the tag, or move its content.", tag=zone.tag)
    return [Finding("undefined-zone", zone.tag, "", message, WARNING)]


def _check(rule: ZoneRule, zone: Zone, tags: Mapping[str, int]) -> list[Finding]:
    findings = check_zone(rule, zone, None, tags)
    if rule.once and tags.get(zone.tag, 0) > 1:
        message = Message("Zone %(tag)s cannot be repeated. Keep one.", tag=zone.tag)
        findings.append(Finding("repeated-zone", zone.tag, "", message, rule.once))
    return findings


def _least(verdicts: Iterable[list[Finding]]) -> list[Finding]:
    faulty = []
    for findings in verdicts:
        if not findings:
            return findings
        faulty.append(findings)
    return min(faulty, key=lambda findings: (len(errors(findings)), len(findings)))


def _missing_zones(profile_name: str, record: MarcRecord) -> Iterator[Finding]:
    present = {zone.tag for zone in record.zones}
    for rule in _due_zones(profile_name, record.leader[6]):
        if rule.tag not in present:
            message = Message("The record needs a zone %(tag)s (%(name)s). Add one.", tag=rule.tag, name=rule.label)
            yield Finding("missing-zone", rule.tag, "", message)


@cache
def _due_zones(profile_name: str, record_type: str) -> list[ZoneRule]:
    def is_due(rule: ZoneRule | None) -> bool:
        return rule is not None and (rule.mandatory or record_type in rule.mandatory_for)

    tables = [load_table(name) for name in load_profile(profile_name).descriptions]
    return [rule for tag, rule in tables[0].items() if all(is_due(table.get(tag)) for table in tables)]
