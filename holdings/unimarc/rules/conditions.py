"""The rules between the subfields of a zone, and between that zone and its fellows."""

from collections.abc import Iterable, Iterator, Mapping

from holdings.unimarc.messages import Message
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.findings import Finding
from holdings.unimarc.rules.schema import Condition, ZoneRule


def filled_subfields(zone: Zone) -> dict[str, list[str]]:
    """An empty subfield holds a place, as in an open run. It neither meets a rule nor calls one up."""
    filled: dict[str, list[str]] = {}
    for code, value in zone.subfields:
        if code != "5" and value.strip():
            filled.setdefault(code, []).append(value)
    return filled


def check_conditions(
    rule: ZoneRule, conditions: Iterable[Condition], zone: Zone, tags: Mapping[str, int]
) -> Iterator[Finding]:
    filled = filled_subfields(zone)
    for condition in conditions:
        if may_apply(condition, zone, filled) and (
            not condition.value or condition.value in filled[condition.subfield]
        ):
            yield from _check_condition(rule, condition, zone, filled, tags)


def may_apply(condition: Condition, zone: Zone, filled: Mapping[str, list[str]]) -> bool:
    """As far as the zone's shape tells."""
    if condition.subfield:
        return condition.subfield in filled
    wanted = (condition.if_indicator1, condition.if_indicator2)
    return all(
        not codes or value in codes.replace("#", " ") for codes, value in zip(wanted, zone.indicators, strict=True)
    )


def _check_condition(
    rule: ZoneRule, condition: Condition, zone: Zone, filled: Mapping[str, list[str]], tags: Mapping[str, int]
) -> Iterator[Finding]:
    def finding(code: str, subfield: str, message: Message) -> Finding:
        return Finding(code, rule.tag, subfield, message, condition.severity)

    if condition.needs and not filled.keys() & set(condition.needs):
        names, cause = named(rule, condition.needs), _cause(rule, condition, zone)
        if cause:
            message = Message("With %(cause)s, fill in %(names)s too.", cause=cause, names=names)
        else:
            message = Message("Fill in %(names)s.", names=names)
        yield finding("needs-subfield", condition.needs[0], message)
    if clash := next((code for code in condition.excludes if code in filled), ""):
        message = Message(
            "%(names)s does not go with %(cause)s. Keep one or the other.",
            names=named(rule, clash),
            cause=_cause(rule, condition, zone),
        )
        yield finding("excluded-subfield", condition.subfield or clash, message)
    if condition.not_before and _is_before(zone.value(condition.subfield), zone.value(condition.not_before)):
        message = Message(
            "This date comes before %(names)s. Correct one of them.", names=named(rule, condition.not_before)
        )
        yield finding("dates-out-of-order", condition.subfield, message)
    if condition.needs_zone and condition.needs_zone not in tags:
        message = Message(
            "With %(cause)s, add a zone %(tag)s.", cause=_cause(rule, condition, zone), tag=condition.needs_zone
        )
        yield finding("needs-zone", condition.subfield, message)
    if condition.alone and tags[rule.tag] > 1:
        message = Message(
            "With %(cause)s, a copy has a single zone %(tag)s. Join them, or change the indicator.",
            cause=_cause(rule, condition, zone),
            tag=rule.tag,
        )
        yield finding("must-be-alone", "", message)


def _is_before(one: str, other: str) -> bool:
    """Compares two dates as far as both are known."""
    for start, end in ((0, 4), (4, 6), (6, 8)):
        parts = one[start:end], other[start:end]
        if not all(part.isdigit() and part.strip("0") for part in parts):
            return False
        if parts[0] != parts[1]:
            return parts[0] < parts[1]
    return False


def named(rule: ZoneRule, codes: str) -> Message:
    name = Message("“%(label)s” ($%(code)s)", label=rule.subfields[codes[0]].label, code=codes[0])
    return Message("%(one)s or %(other)s", one=name, other=named(rule, codes[1:])) if codes[1:] else name


def _cause(rule: ZoneRule, condition: Condition, zone: Zone) -> Message | None:
    if condition.value:
        return Message("%(name)s set to %(value)s", name=named(rule, condition.subfield), value=condition.value)
    if condition.subfield:
        return named(rule, condition.subfield)
    if condition.if_indicator1 or condition.if_indicator2:
        number = 1 if condition.if_indicator1 else 2
        return Message("indicator %(number)s set to %(value)s", number=number, value=zone.indicators[number - 1])
    return None
