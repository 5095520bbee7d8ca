"""The rules between the subfields of a zone, and between that zone and the others, such as "`$b` needs `$a`"."""

from collections.abc import Iterable, Iterator, Mapping

from holdings.unimarc.messages import Message
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.findings import Finding
from holdings.unimarc.rules.schema import Condition, ZoneRule

# The values of a zone's subfields that are not blank, by code.
FilledSubfields = Mapping[str, list[str]]

# The year, the month and the day of YYYYMMDD.
_DATE_PARTS = (slice(0, 4), slice(4, 6), slice(6, 8))


def filled_subfields(zone: Zone) -> FilledSubfields:
    """Returns the subfields that count for the rules, which is all but `$5` and the blank ones.

    A blank subfield only keeps a position, as in an open sequence. It neither meets a rule nor makes one apply.
    """
    filled: dict[str, list[str]] = {}
    for code, value in zone.subfields:
        if code != "5" and value.strip():
            filled.setdefault(code, []).append(value)
    return filled


def check_conditions(
    rule: ZoneRule, conditions: Iterable[Condition], zone: Zone, tag_counts: Mapping[str, int]
) -> Iterator[Finding]:
    """Yields what the zone breaks of these conditions. `tag_counts` counts the zones of its copy or description."""
    filled = filled_subfields(zone)
    for condition in conditions:
        if not may_apply(condition, zone, filled):
            continue
        if condition.value and condition.value not in filled[condition.subfield]:
            continue
        yield from _check_condition(rule, condition, zone, filled, tag_counts)


def may_apply(condition: Condition, zone: Zone, filled: FilledSubfields) -> bool:
    """Tells whether a condition applies, as far as the zone's shape shows: no subfield's value is looked at."""
    if condition.subfield:
        return condition.subfield in filled

    first, second = tuple(zone.indicators)
    return _indicator_matches(first, condition.if_indicator1) and _indicator_matches(second, condition.if_indicator2)


def _indicator_matches(indicator: str, wanted: str) -> bool:
    return not wanted or indicator in wanted.replace("#", " ")


def _check_condition(
    rule: ZoneRule, condition: Condition, zone: Zone, filled: FilledSubfields, tag_counts: Mapping[str, int]
) -> Iterator[Finding]:
    """Yields a finding for each thing that the condition asks for and the zone does not do."""
    if condition.needs and filled.keys().isdisjoint(condition.needs):
        names = name_subfields(rule, condition.needs)
        if cause := _describe_cause(rule, condition, zone):
            message = Message("With %(cause)s, fill in %(names)s too.", cause=cause, names=names)
        else:
            message = Message("Fill in %(names)s.", names=names)
        yield Finding("needs-subfield", rule.tag, condition.needs[0], message, condition.severity)

    if excluded_codes := [code for code in condition.excludes if code in filled]:
        message = Message(
            "%(names)s does not go with %(cause)s. Keep one or the other.",
            names=name_subfields(rule, excluded_codes[0]),
            cause=_describe_cause(rule, condition, zone),
        )
        code = condition.subfield if condition.subfield else excluded_codes[0]
        yield Finding("excluded-subfield", rule.tag, code, message, condition.severity)

    if condition.not_before and _is_before(zone.value(condition.subfield), zone.value(condition.not_before)):
        names = name_subfields(rule, condition.not_before)
        message = Message("This date comes before %(names)s. Correct one of them.", names=names)
        yield Finding("dates-out-of-order", rule.tag, condition.subfield, message, condition.severity)

    if condition.needs_zone and condition.needs_zone not in tag_counts:
        cause = _describe_cause(rule, condition, zone)
        message = Message("With %(cause)s, add a zone %(tag)s.", cause=cause, tag=condition.needs_zone)
        yield Finding("needs-zone", rule.tag, condition.subfield, message, condition.severity)

    if condition.alone and tag_counts[rule.tag] > 1:
        message = Message(
            "With %(cause)s, a copy has a single zone %(tag)s. Join them, or change the indicator.",
            cause=_describe_cause(rule, condition, zone),
            tag=rule.tag,
        )
        yield Finding("must-be-alone", rule.tag, "", message, condition.severity)


def _is_before(date: str, other_date: str) -> bool:
    """Compares two dates as far as both are known."""
    for part in _DATE_PARTS:
        if not _is_known(date[part]) or not _is_known(other_date[part]):
            return False
        if date[part] != other_date[part]:
            return date[part] < other_date[part]
    return False


def _is_known(date_part: str) -> bool:
    return date_part.isdigit() and date_part.strip("0") != ""


def name_subfields(rule: ZoneRule, codes: str) -> Message:
    """Names one subfield, or several with "or" between them: `“Shelfmark” ($a) or “Class number” ($g)`."""
    code = codes[0]
    name = Message("“%(label)s” ($%(code)s)", label=rule.subfields[code].label, code=code)
    if len(codes) == 1:
        return name
    return Message("%(one)s or %(other)s", one=name, other=name_subfields(rule, codes[1:]))


def _describe_cause(rule: ZoneRule, condition: Condition, zone: Zone) -> Message | None:
    """Says what makes the condition apply, or returns None for one that always does."""
    if condition.value:
        name = name_subfields(rule, condition.subfield)
        return Message("%(name)s set to %(value)s", name=name, value=condition.value)
    if condition.subfield:
        return name_subfields(rule, condition.subfield)
    if condition.if_indicator1 or condition.if_indicator2:
        number = 1 if condition.if_indicator1 else 2
        return Message("indicator %(number)s set to %(value)s", number=number, value=zone.indicators[number - 1])
    return None
