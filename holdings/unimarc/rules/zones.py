"""Checks one zone against its rule: its indicators and its subfields here, and their values in `subfield_values`.

All that the zone's shape decides is checked once for each shape. See `shapes`.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import Message
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.conditions import check_conditions, filled_subfields, may_apply, name_subfields
from holdings.unimarc.rules.findings import Finding, Severity
from holdings.unimarc.rules.schema import Condition, SubfieldRule, ZoneRule
from holdings.unimarc.rules.shapes import SHAPES_KEPT, shape_of
from holdings.unimarc.rules.subfield_values import (
    advise_codes,
    check_against_key,
    check_value,
    show_blanks,
    unlisted_finding,
)
from holdings.unimarc.splitting import ZONE_LIMIT, zone_size

WARNING = Severity.WARNING
# A character has four bytes at most, so a zone with no more characters than this need not be measured.
_SURELY_SHORT = ZONE_LIMIT // 4


class ShapeCheck(NamedTuple):
    """What a shape breaks, and what is left to check in each zone that has this shape."""

    rule: ZoneRule
    findings: list[Finding]
    # The subfields whose values have a rule, each as its code and that rule.
    constrained_subfields: list[tuple[str, SubfieldRule]]
    # The conditions that the shape alone does not decide.
    conditions: list[Condition]

    def check_content(self, zone: Zone, key: CopyKey | None, tag_counts: Mapping[str, int]) -> list[Finding]:
        """Returns what a zone of this shape breaks by its values, its length, or the zones that it is with."""
        findings: list[Finding] = []
        for code, rule in self.constrained_subfields:
            for value in zone.values(code):
                # This runs for millions of values, so a right one leaves the loop with no further call.
                is_accepted = rule.accepts(value)
                if is_accepted and (not rule.equals or key is None):
                    continue
                if is_accepted and key and rule.equals == "rcr" and value == key.rcr:
                    continue
                findings += _check_suspect_value(zone.tag, code, rule, value, key, is_accepted)

        if self.conditions:
            findings += check_conditions(self.rule, self.conditions, zone, tag_counts)
        if len(zone.data) > _SURELY_SHORT and (too_long := length_finding(zone)):
            findings.append(too_long)
        return findings


def _check_suspect_value(
    tag: str, code: str, rule: SubfieldRule, value: str, key: CopyKey | None, is_accepted: bool
) -> Iterator[Finding]:
    trimmed = value.strip()
    if not trimmed or trimmed in rule.also:
        return

    if not is_accepted:
        yield from check_value(tag, code, rule, value)
    if key:
        yield from check_against_key(tag, code, rule, value, key)


def check_zone(rule: ZoneRule, zone: Zone, key: CopyKey | None, tag_counts: Mapping[str, int]) -> list[Finding]:
    """Returns what a zone breaks of its rule, but for its `$5`, which is for the caller to check.

    `key` is that of the zone's copy. `tag_counts` counts the zones of that copy, or of the description.
    """
    if rule.content:
        findings = list(_check_obsolete(rule))
        if not rule.content.accepts(zone.data):
            findings += check_value(rule.tag, "", rule.content, zone.data)
        return findings

    shape_check = check_shape(rule, shape_of(zone.data))
    return shape_check.findings + shape_check.check_content(zone, key, tag_counts)


@lru_cache(maxsize=SHAPES_KEPT)
def check_shape(rule: ZoneRule, shape: str) -> ShapeCheck:
    """Applies all of a rule that does not depend on the text of the subfields. The result is shared: do not edit it."""
    zone = Zone(rule.tag, shape)
    filled = filled_subfields(zone)

    findings = [*_check_obsolete(rule), *_check_indicators(rule, zone)]
    code_counts = Counter(code for code, _ in zone.subfields if code != "5")
    for code, count in code_counts.items():
        findings += _check_subfield(rule, code, count)
    for code in rule.mandatory_codes:
        if code not in filled:
            message = Message("Fill in %(names)s.", names=name_subfields(rule, code))
            findings.append(Finding("missing-subfield", rule.tag, code, message))

    conditions = [condition for condition in rule.conditions if may_apply(condition, zone, filled)]
    conditions_for_now = [condition for condition in conditions if not condition.needs_more_than_shape]
    conditions_for_later = [condition for condition in conditions if condition.needs_more_than_shape]
    findings += check_conditions(rule, conditions_for_now, zone, {})

    constrained_subfields = []
    for code in filled:
        subfield_rule = rule.subfields.get(code)
        if subfield_rule and subfield_rule.constrains_values:
            constrained_subfields.append((code, subfield_rule))

    return ShapeCheck(rule, findings, constrained_subfields, conditions_for_later)


def _check_obsolete(rule: ZoneRule) -> Iterator[Finding]:
    if rule.obsolete:
        message = Message("Zone %(tag)s is no longer in use. Move its content or remove it.", tag=rule.tag)
        yield Finding("obsolete-zone", rule.tag, "", message, WARNING)


def length_finding(zone: Zone) -> Finding | None:
    """Returns a warning if the zone is too long for ISO 2709."""
    length = zone_size(zone)
    if length <= ZONE_LIMIT:
        return None

    message = Message("The zone has %(length)s bytes, and ISO 2709 allows 9,999. Divide it.", length=length)
    return Finding("zone-too-long", zone.tag, "", message, WARNING)


def _check_indicators(rule: ZoneRule, zone: Zone) -> Iterator[Finding]:
    for number, (position, value) in enumerate(zip(rule.indicators, zone.indicators, strict=True), 1):
        if position is None:
            if value != " ":
                yield _bad_indicator(rule.tag, number, value, Message("Leave it blank."), rule.odd_indicators)
        elif value in position.unlisted:
            what = Message("“%(value)s” as indicator %(number)s", value=show_blanks(value), number=number)
            yield unlisted_finding(rule.tag, "", what, value)
        elif position.wrong_codes(value):
            severity = WARNING if position.severity is WARNING else rule.odd_indicators
            yield _bad_indicator(rule.tag, number, value, advise_codes(position.codes), severity)


def _bad_indicator(tag: str, number: int, value: str, advice: Message, severity: Severity) -> Finding:
    message = Message(
        "Indicator %(number)s cannot be “%(value)s”. %(advice)s", number=number, value=show_blanks(value), advice=advice
    )
    return Finding(f"bad-indicator{number}", tag, "", message, severity, value=value)


def undefined_subfield(tag: str, code: str) -> Finding:
    message = Message("Zone %(tag)s has no subfield $%(code)s. Move its text or clear it.", tag=tag, code=code)
    return Finding("undefined-subfield", tag, code, message)


def _check_subfield(zone_rule: ZoneRule, code: str, count: int) -> Iterator[Finding]:
    """Checks that a zone may have this subfield, and `count` times."""
    tag = zone_rule.tag
    rule = zone_rule.subfields.get(code)
    if rule is None:
        if code and code in zone_rule.unlisted:
            yield unlisted_finding(tag, code, Message("$%(code)s", code=code))
        else:
            yield undefined_subfield(tag, code)
        return

    if rule.obsolete:
        message = Message("$%(code)s is no longer in use. Move its text or clear it.", code=code)
        yield Finding("obsolete-subfield", tag, code, message, WARNING)
    if not rule.repeatable:
        # Each extra one is a finding, so that adding a third counts as a new error.
        for _ in range(count - 1):
            message = Message("$%(code)s cannot be repeated. Keep one.", code=code)
            yield Finding("repeated-subfield", tag, code, message)
