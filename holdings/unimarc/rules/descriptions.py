"""A profile's rules for the zones that belong to no copy. What they find never holds a copy back."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from holdings.unimarc.description import control_number
from holdings.unimarc.messages import Message
from holdings.unimarc.numbers import is_ppn
from holdings.unimarc.record import MarcRecord, Zone
from holdings.unimarc.rules.characters import check_encoding
from holdings.unimarc.rules.copies import check_record_zone
from holdings.unimarc.rules.findings import Finding, Severity, errors
from holdings.unimarc.rules.links import check_links, counted_tags
from holdings.unimarc.rules.schema import LEADER, Profile, Table, ZoneRule
from holdings.unimarc.rules.table import load_profile, load_table
from holdings.unimarc.rules.zones import check_zone

WARNING = Severity.WARNING


def check_description(record: MarcRecord, profile_name: str = "national") -> list[Finding]:
    """Where the profile has several tables, each zone is judged by the one that it follows best."""
    profile = load_profile(profile_name)
    tables = [load_table(name) for name in profile.descriptions]
    tags = counted_tags(record.zones)
    findings = _least(_check(table[LEADER], Zone(LEADER, record.leader), tags) for table in tables)
    findings += _missing_zones(tables, record)
    for index, zone in enumerate(record.zones):
        found = _check_by_any(profile, tables, zone, tags)
        if not profile.flat and (stray := check_record_zone(zone, profile_name)):
            found.append(stray)
        findings += [replace(finding, zone_index=index) for finding in found]
    findings += [*check_links(record.zones), *check_encoding(record.zones)]
    if profile.check_characters and (number := control_number(record.zones)) and not is_ppn(number):
        message = Message(
            "“%(number)s” is not a Sudoc record number (PPN), which ends in a check character. Look it up in Sudoc.",
            number=number,
        )
        findings.append(Finding("bad-check-character", "001", "", message, WARNING))
    return profile.graded(findings)


def _check_by_any(profile: Profile, tables: Sequence[Table], zone: Zone, tags: Counter[str]) -> list[Finding]:
    rules = [table[zone.tag] for table in tables if zone.tag in table]
    # A 9XX has a table's meaning only in a record that is known to follow this table.
    if zone.tag.startswith("9") and len(rules) < len(tables):
        return []
    if rules:
        return _least(_check(rule, zone, tags) for rule in rules)
    if zone.tag in profile.zones:
        return list(check_zone(profile.zones[zone.tag], zone, None, tags))
    # UNIMARC leaves every tag with a 9 in it to local use.
    if "9" in zone.tag:
        return []
    message = Message("The format has no zone %(tag)s. Check the tag, or move its content.", tag=zone.tag)
    return [Finding("undefined-zone", zone.tag, "", message, WARNING)]


def _check(rule: ZoneRule, zone: Zone, tags: Mapping[str, int]) -> list[Finding]:
    findings = list(check_zone(rule, zone, None, tags))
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


def _missing_zones(tables: Sequence[Table], record: MarcRecord) -> Iterator[Finding]:
    def is_due(rule: ZoneRule | None) -> bool:
        return rule is not None and (rule.mandatory or record.leader[6] in rule.mandatory_for)

    present = {zone.tag for zone in record.zones}
    for tag, rule in tables[0].items():
        if is_due(rule) and tag not in present and all(is_due(table.get(tag)) for table in tables):
            message = Message("The record needs a zone %(tag)s (%(name)s). Add one.", tag=tag, name=rule.label)
            yield Finding("missing-zone", tag, "", message)
