"""One zone against its table: indicators, subfields and their values."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from holdings.unimarc.keys import CopyKey, bare_rcr
from holdings.unimarc.messages import Message
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.conditions import check_conditions, filled_subfields, may_apply, named
from holdings.unimarc.rules.findings import Finding, Severity
from holdings.unimarc.rules.schema import CodedPosition, CodeList, Condition, SubfieldRule, ZoneRule
from holdings.unimarc.rules.shapes import SHAPES_KEPT, shape_of
from holdings.unimarc.splitting import ZONE_LIMIT, zone_size
from holdings.unimarc.text import fold

WARNING = Severity.WARNING
_LONGEST_LIST_SHOWN = 25
# In characters, which have four bytes at most.
_SURELY_SHORT = ZONE_LIMIT // 4


class ShapeCheck(NamedTuple):
    """On a shape: what it breaks, and what is left to check in each zone that has it."""

    rule: ZoneRule
    findings: list[Finding]
    constrained: list[tuple[str, SubfieldRule]]
    conditions: list[Condition]

    def check_content(self, zone: Zone, key: CopyKey | None, tags: Mapping[str, int]) -> list[Finding]:
        findings: list[Finding] = []
        for code, rule in self.constrained:
            for value in zone.values(code):
                is_right = rule.accepts(value)
                if is_right and (not (rule.equals and key) or (rule.equals == "rcr" and value == key.rcr)):
                    continue
                if value.strip() and value.strip() not in rule.also:
                    findings += () if is_right else _check_value(zone.tag, code, rule, value)
                    findings += _check_against_key(zone.tag, code, rule, value, key) if key else ()
        if self.conditions:
            findings += check_conditions(self.rule, self.conditions, zone, tags)
        if len(zone.data) > _SURELY_SHORT and (too_long := length_finding(zone)):
            findings.append(too_long)
        return findings


def check_zone(rule: ZoneRule, zone: Zone, key: CopyKey | None, tags: Mapping[str, int]) -> list[Finding]:
    """`tags` counts the zones of the copy, or of the description. `$5` is for the caller to check."""
    if rule.content:
        wrong = () if rule.content.accepts(zone.data) else _check_value(rule.tag, "", rule.content, zone.data)
        return [*_check_obsolete(rule), *wrong]
    verdict = check_shape(rule, shape_of(zone.data))
    return verdict.findings + verdict.check_content(zone, key, tags)


@lru_cache(maxsize=SHAPES_KEPT)
def check_shape(rule: ZoneRule, shape: str) -> ShapeCheck:
    zone = Zone(rule.tag, shape)
    filled = filled_subfields(zone)
    findings = [*_check_obsolete(rule), *_check_indicators(rule, zone)]
    for code, count in Counter(code for code, _ in zone.subfields if code != "5").items():
        findings += _check_subfield(rule, code, count)
    for code in rule.mandatory_codes:
        if code not in filled:
            message = Message("Fill in %(names)s.", names=named(rule, code))
            findings.append(Finding("missing-subfield", rule.tag, code, message))
    conditions = [condition for condition in rule.conditions if may_apply(condition, zone, filled)]
    later = [condition for condition in conditions if condition.looks_at_values or condition.looks_at_fellows]
    findings += check_conditions(rule, [condition for condition in conditions if condition not in later], zone, {})
    constrained = [(code, one) for code in filled if (one := rule.subfields.get(code)) and one.constrains_values]
    return ShapeCheck(rule, findings, constrained, later)


def _check_obsolete(rule: ZoneRule) -> Iterator[Finding]:
    if rule.obsolete:
        message = Message("Zone %(tag)s is no longer in use. Move its content or remove it.", tag=rule.tag)
        yield Finding("obsolete-zone", rule.tag, "", message, WARNING)


def length_finding(zone: Zone) -> Finding | None:
    if (length := zone_size(zone)) <= ZONE_LIMIT:
        return None
    message = Message("The zone has %(length)s bytes, and ISO 2709 allows 9,999. Divide it.", length=length)
    return Finding("zone-too-long", zone.tag, "", message, WARNING)


def _check_indicators(rule: ZoneRule, zone: Zone) -> Iterator[Finding]:
    for number, (position, value) in enumerate(zip(rule.indicators, zone.indicators, strict=True), 1):
        if position and value in position.unlisted:
            what = Message("“%(value)s” as indicator %(number)s", value=_visible(value), number=number)
            yield _unlisted(rule.tag, "", what, value)
        elif position.strangers(value) if position else value != " ":
            message = Message(
                "Indicator %(number)s cannot be “%(value)s”. %(advice)s",
                number=number,
                value=_visible(value),
                advice=_one_of(position.codes) if position else Message("Leave it blank."),
            )
            severity = WARNING if position and position.severity is WARNING else rule.odd_indicators
            yield Finding(f"bad-indicator{number}", rule.tag, "", message, severity, value=value)


def undefined_subfield(tag: str, code: str) -> Finding:
    message = Message("Zone %(tag)s has no subfield $%(code)s. Move its text or clear it.", tag=tag, code=code)
    return Finding("undefined-subfield", tag, code, message)


def _unlisted(tag: str, code: str, what: Message, value: str = "") -> Finding:
    message = Message(
        "%(what)s is in use, but the format does not list it. Keep it, unless a recipient refuses it.",
        what=what,
    )
    return Finding("unlisted", tag, code, message, WARNING, value=value)


def _check_subfield(zone_rule: ZoneRule, code: str, count: int) -> Iterator[Finding]:
    tag, rule = zone_rule.tag, zone_rule.subfields.get(code)
    if rule is None:
        yield (
            _unlisted(tag, code, Message("$%(code)s", code=code))
            if code and code in zone_rule.unlisted
            else undefined_subfield(tag, code)
        )
        return
    if rule.obsolete:
        message = Message("$%(code)s is no longer in use. Move its text or clear it.", code=code)
        yield Finding("obsolete-subfield", tag, code, message, WARNING)
    for _ in () if rule.repeatable else range(1, count):
        message = Message("$%(code)s cannot be repeated. Keep one.", code=code)
        yield Finding("repeated-subfield", tag, code, message)


def _check_value(tag: str, code: str, rule: SubfieldRule, value: str) -> Iterator[Finding]:
    if rule.format:
        if not rule.format.accepts(value):
            message = Message("“%(value)s” is not valid. %(advice)s", value=value, advice=rule.format.advice)
            yield Finding("bad-value", tag, code, message, rule.severity, value=value)
    elif rule.positions:
        yield from _check_positions(tag, code, rule, value)
    elif rule.codes and value not in rule.codes:
        message = Message("“%(value)s” is not valid. %(advice)s", value=value, advice=_one_of(rule.codes))
        if rule.lenient and fold(value) in map(fold, rule.codes):
            yield Finding("misspelt-code", tag, code, message, WARNING, value=value)
        elif value in rule.unlisted:
            yield _unlisted(tag, code, Message("“%(value)s”", value=value), value)
        else:
            yield Finding("bad-code", tag, code, message, rule.severity, value=value)


def _check_positions(tag: str, code: str, rule: SubfieldRule, value: str) -> Iterator[Finding]:
    # Sudoc writes the blanks of a coded value as #.
    text, length = value.replace("#", " "), rule.positions[-1].end
    if code and len(text) != length:
        message = Message(
            "“%(value)s” has %(found)s characters. Write %(length)s, one for each position.",
            value=_visible(value),
            found=len(text),
            length=length,
        )
        # XML tools trim the blanks at the end.
        is_trimmed = len(text) < length and rule.fits_positions(text.ljust(length))
        yield Finding("bad-length", tag, code, message, WARNING if is_trimmed else rule.severity, value=value)
        return
    for position in rule.positions:
        span = text[position.start : position.end]
        strangers, fault = position.strangers(span), f"{position.at} {span}"
        if strangers and all(unit in position.unlisted for unit in strangers):
            what = Message(
                "“%(value)s” at position %(at)s (%(name)s)", value=_visible(span), at=position.at, name=position.label
            )
            yield _unlisted(tag, code, what, fault)
        elif strangers:
            name = "bad-value" if position.format else "bad-code"
            severity = WARNING if position.severity is WARNING else rule.severity
            yield Finding(name, tag, code, _wrong_position(position, span), severity, value=fault)


def _wrong_position(position: CodedPosition, span: str) -> Message:
    return Message(
        "Position %(at)s (%(name)s) cannot be “%(value)s”. %(advice)s",
        at=position.at,
        name=position.label,
        value=_visible(span),
        advice=position.format.advice if position.format else _one_of(position.codes),
    )


def _check_against_key(tag: str, code: str, rule: SubfieldRule, value: str, key: CopyKey) -> Iterator[Finding]:
    if rule.equals == "rcr" and bare_rcr(value) != key.rcr:
        message = Message("“%(value)s” is not the RCR that opens the $5. Write %(rcr)s.", value=value, rcr=key.rcr)
        yield Finding("unlike-key", tag, code, message, rule.severity, value=value)
    # Copies that share a shelfmark are told apart by a suffix.
    if rule.equals == "identifier" and not key.identifier.startswith(value.strip()):
        message = Message("$5 should be the RCR and this value. Write %(rcr)s:%(value)s.", rcr=key.rcr, value=value)
        yield Finding("unlike-key", tag, code, message, rule.severity, value=value)


def _one_of(codes: CodeList) -> Message:
    shown = [_visible(code) if not code.strip() else code for code in codes]
    if len(shown) > _LONGEST_LIST_SHOWN:
        shown = [*shown[:_LONGEST_LIST_SHOWN], "…"]
    return Message("Use one of: %(allowed)s.", allowed=", ".join(shown))


def _visible(text: str) -> str:
    return text.replace(" ", "#")
