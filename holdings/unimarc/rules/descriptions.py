"""A profile's rules for the zones that belong to no copy. What they find never holds a copy back."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache

from holdings.unimarc.descriptions.control_numbers import control_number
from holdings.unimarc.descriptions.standard_numbers import is_ppn
from holdings.unimarc.messages import Message
from holdings.unimarc.record import MarcRecord, Zone
from holdings.unimarc.rules.characters import check_mojibake
from holdings.unimarc.rules.copies import check_record_zone
from holdings.unimarc.rules.findings import Finding, Severity, errors
from holdings.unimarc.rules.links import check_links, count_tags
from holdings.unimarc.rules.schema import LEADER, Profile, Table, ZoneRule
from holdings.unimarc.rules.shapes import SHAPES_KEPT, shapes_of
from holdings.unimarc.rules.table import load_profile, load_table
from holdings.unimarc.rules.zones import ShapeCheck, check_shape, check_zone

WARNING = Severity.WARNING


def check_description(record: MarcRecord, profile_name: str = "national") -> list[Finding]:
    """Returns what a description breaks of a profile's rules.

    Where the profile has several tables, each zone is judged by the one that it follows best.
    """
    profile = load_profile(profile_name)
    tables = [load_table(name) for name in profile.descriptions]
    tag_counts = count_tags(record.zones)

    leader_rules = [table[LEADER] for table in tables]
    findings = _check_by_best_rule(leader_rules, Zone(LEADER, record.leader), tag_counts)
    findings += _check_missing_zones(profile_name, record)

    for index, (zone, shape) in enumerate(zip(record.zones, shapes_of(record.zones), strict=True)):
        # Nearly every zone is sound. This quick way sees it without trying each table.
        shape_check = _find_passed_check(profile_name, shape) if zone.tag >= "010" else None
        if shape_check:
            is_wrongly_repeated = shape_check.rule.once and tag_counts[zone.tag] > 1
            if not is_wrongly_repeated and not shape_check.check_content(zone, None, tag_counts):
                continue

        zone_findings = _check_description_zone(profile, tables, zone, tag_counts)
        if not profile.flat and (key_finding := check_record_zone(zone, profile_name)):
            zone_findings.append(key_finding)
        findings += [finding.in_zone(index) for finding in zone_findings]

    findings += check_links(record.zones)
    findings += check_mojibake(record.zones)
    if profile.check_characters:
        findings += _check_sudoc_number(record)
    return profile.apply_severities(findings)


@lru_cache(maxsize=SHAPES_KEPT)
def _find_passed_check(profile_name: str, shape: Zone) -> ShapeCheck | None:
    """Returns the check of the first table that finds nothing wrong with this shape, if there is one."""
    profile = load_profile(profile_name)
    if shape.tag in profile.zones and (shape.values("5") or check_record_zone(shape, profile_name)):
        return None

    for table_name in profile.descriptions:
        rule = load_table(table_name).get(shape.tag)
        if rule and not rule.content:
            shape_check = check_shape(rule, shape.data)
            if not shape_check.findings:
                return shape_check
    return None


def _check_description_zone(
    profile: Profile, tables: Sequence[Table], zone: Zone, tag_counts: Counter[str]
) -> list[Finding]:
    rules = [table[zone.tag] for table in tables if zone.tag in table]
    # A 9XX has a table's meaning only in a record that is known to follow this table.
    if zone.tag.startswith("9") and len(rules) < len(tables):
        return []
    if rules:
        return _check_by_best_rule(rules, zone, tag_counts)
    if zone.tag in profile.zones:
        return check_zone(profile.zones[zone.tag], zone, None, tag_counts)

    # UNIMARC leaves every tag with a 9 in it to local use.
    if "9" in zone.tag:
        return []
    message = Message("The format has no zone %(tag)s. Check the tag, or move its content.", tag=zone.tag)
    return [Finding("undefined-zone", zone.tag, "", message, WARNING)]


def _check_by_best_rule(rules: list[ZoneRule], zone: Zone, tag_counts: Counter[str]) -> list[Finding]:
    """Returns the findings of the rule that gives the fewest errors, and then the fewest warnings."""
    findings_of_each_rule = []
    for rule in rules:
        findings = check_zone(rule, zone, None, tag_counts)
        if rule.once and tag_counts[zone.tag] > 1:
            message = Message("Zone %(tag)s cannot be repeated. Keep one.", tag=zone.tag)
            findings.append(Finding("repeated-zone", zone.tag, "", message, rule.once))

        if not findings:
            return []
        findings_of_each_rule.append(findings)

    return min(findings_of_each_rule, key=lambda findings: (len(errors(findings)), len(findings)))


def _check_sudoc_number(record: MarcRecord) -> Iterator[Finding]:
    number = control_number(record.zones)
    if number and not is_ppn(number):
        message = Message(
            "“%(number)s” is not a Sudoc record number (PPN), which ends in a check character. Look it up in Sudoc.",
            number=number,
        )
        yield Finding("bad-check-character", "001", "", message, WARNING)


def _check_missing_zones(profile_name: str, record: MarcRecord) -> Iterator[Finding]:
    tags = {zone.tag for zone in record.zones}
    for rule in _mandatory_zones(profile_name, record.leader[6]):
        if rule.tag not in tags:
            message = Message("The record needs a zone %(tag)s (%(name)s). Add one.", tag=rule.tag, name=rule.label)
            yield Finding("missing-zone", rule.tag, "", message)


@cache
def _mandatory_zones(profile_name: str, record_type: str) -> list[ZoneRule]:
    """Returns the rules of the zones that all the profile's tables ask of this type of record (leader/06)."""
    tables = [load_table(name) for name in load_profile(profile_name).descriptions]
    rules = []
    for tag, rule in tables[0].items():
        if all(_is_mandatory(table.get(tag), record_type) for table in tables):
            rules.append(rule)
    return rules


def _is_mandatory(rule: ZoneRule | None, record_type: str) -> bool:
    if rule is None:
        return False
    return rule.mandatory or record_type in rule.mandatory_for
