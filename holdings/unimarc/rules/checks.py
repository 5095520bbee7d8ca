"""The national rules, applied to a copy or to the zones that a record keeps for itself."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

from holdings.unimarc import zone995
from holdings.unimarc.description import is_serial
from holdings.unimarc.keys import CopyKey, is_rcr, library_of
from holdings.unimarc.messages import Message
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.findings import Finding, Severity, errors
from holdings.unimarc.rules.table import Condition, SubfieldRule, ZoneRule, load_table
from holdings.unimarc.splitting import ZONE_LIMIT, zone_size
from holdings.unimarc.text import fold

WARNING = Severity.WARNING
# Sudoc's management zones are expected beside a copy, and a 995 is judged by the zones that it stands for.
_UNCHECKED_TAGS = frozenset({"940", "941", "995", "999"})


def zone_rule(zone: Zone) -> ZoneRule | None:
    return zone995.dialect(zone) if zone.tag == "995" else load_table("national").get(zone.tag)


def check_copy(key: CopyKey, zones: list[Zone], leader: str) -> list[Finding]:
    table = load_table("national")
    own, zones = len(zones), zone995.with_national_zones(zones, key)
    tags = Counter(zone.tag for zone in zones)
    findings = list(_check_whole(key, tags, is_serial(leader)))
    for index, zone in enumerate(zones):
        if rule := table.get(zone.tag):
            found = [*_check_key(zone), *check_zone(rule, zone, key, tags), *_check_use(rule, tags, is_serial(leader))]
        elif zone.tag in _UNCHECKED_TAGS:
            continue
        else:
            message = Message("Zone %(tag)s is not a national copy zone. It is kept as it is.", tag=zone.tag)
            found = [Finding("undefined-zone", zone.tag, "", message, WARNING)]
        # A zone made from a 995 has no field of its own, so only what would hold the copy back is worth saying.
        findings += [replace(finding, zone_index=index) for finding in found] if index < own else errors(found)
    return findings


def _check_whole(key: CopyKey, tags: Counter[str], serial: bool) -> Iterator[Finding]:
    if not is_rcr(key.rcr):
        message = Message("$5 must open with an RCR of nine characters, not “%(rcr)s”.", rcr=key.rcr)
        yield Finding("bad-rcr", "930" if "930" in tags else next(iter(tags), "930"), "5", message)
    if "930" not in tags and "856" not in tags:
        yield Finding("no-location", "930", "", Message("The copy has no location. Fill in zone 930."))
    for rule in load_table("national").values():
        if serial and rule.serials == "required" and rule.tag not in tags:
            message = Message("A copy of a serial needs a zone %(tag)s (%(name)s).", tag=rule.tag, name=rule.label)
            yield Finding("missing-zone", rule.tag, "", message)


def _check_use(rule: ZoneRule, tags: Counter[str], serial: bool) -> Iterator[Finding]:
    if rule.serials in ("required", "only") and not serial:
        yield Finding("serials-only", rule.tag, "", Message("This zone is for serials only. Remove it."))
    if rule.serials == "never" and serial:
        yield Finding("not-for-serials", rule.tag, "", Message("This zone is not for serials. Remove it."))
    if rule.once and tags[rule.tag] > 1:
        message = Message("The copy has several zones %(tag)s. Each may be a copy of its own.", tag=rule.tag)
        yield Finding("repeated-zone", rule.tag, "", message, rule.once)


def _check_key(zone: Zone) -> Iterator[Finding]:
    value, *others = zone.values("5") or [""]
    if others:
        yield Finding("repeated-subfield", zone.tag, "5", Message("A zone names one copy. Keep a single $5."))
    library, _, identifier = value.partition(":")
    untidy = library != library.strip() or identifier != identifier.lstrip() or library[:3].upper() == "FR-"
    if untidy or not zone.data.startswith("\x1f5", 2):
        message = Message("$5 should come first, with no blank round its colon and no FR- prefix. Exports mend this.")
        yield Finding("untidy-key", zone.tag, "5", message, WARNING)


def check_zone(rule: ZoneRule, zone: Zone, key: CopyKey, tags: Mapping[str, int]) -> Iterator[Finding]:
    """`tags` counts the zones of the copy."""
    values: dict[str, list[str]] = {}
    for code, value in zone.subfields:
        values.setdefault(code, []).append(value)
    # An empty subfield holds a place, as in an open run. It neither meets a rule nor calls one up.
    filled = {code: kept for code, found in values.items() if (kept := [value for value in found if value.strip()])}
    yield from _check_indicators(rule, zone)
    for code, found in values.items():
        if code in rule.subfields:
            yield from _check_subfield(rule.tag, code, rule.subfields[code], found, key)
        elif code != "5":
            message = Message(
                "Zone %(tag)s has no subfield $%(code)s. Move its text or clear it.", tag=rule.tag, code=code
            )
            yield Finding("undefined-subfield", rule.tag, code, message)
    for code, subfield in rule.subfields.items():
        if subfield.mandatory and code not in filled:
            yield Finding("missing-subfield", rule.tag, code, Message("Fill in %(names)s.", names=_named(rule, code)))
    for condition in rule.conditions:
        if _applies(condition, zone, filled):
            yield from _check_condition(rule, condition, zone, filled, tags)
    if (length := zone_size(zone)) > ZONE_LIMIT:
        message = Message("The zone has %(length)s bytes, and ISO 2709 allows 9,999. Divide it.", length=length)
        yield Finding("zone-too-long", rule.tag, "", message, WARNING)


def _check_indicators(rule: ZoneRule, zone: Zone) -> Iterator[Finding]:
    for number, (position, value) in enumerate(zip(rule.indicators, zone.indicators, strict=True), 1):
        allowed = position.codes if position else " "
        if value not in allowed:
            message = Message(
                "Indicator %(number)s cannot be “%(value)s”. Use one of: %(allowed)s.",
                number=number,
                value=value.replace(" ", "#"),
                allowed=", ".join(code.replace(" ", "#") for code in allowed),
            )
            yield Finding(f"bad-indicator{number}", rule.tag, "", message, rule.odd_indicators, value=value)


def _check_subfield(tag: str, code: str, rule: SubfieldRule, values: list[str], key: CopyKey) -> Iterator[Finding]:
    if not rule.repeatable:
        for _ in values[1:]:
            yield Finding("repeated-subfield", tag, code, Message("$%(code)s cannot be repeated. Keep one.", code=code))
    for value in filter(str.strip, values):
        if rule.format and not rule.format.accepts(value, key):
            message = Message("“%(value)s” is not valid. %(advice)s", value=value, advice=rule.format.advice)
            yield Finding("bad-value", tag, code, message, value=value)
        if rule.positions and not fits_positions(rule, value):
            allowed = " · ".join("".join(position.codes) for position in rule.positions)
            message = Message(
                "“%(value)s” is not valid. Write one code for each position: %(allowed)s.", value=value, allowed=allowed
            )
            yield Finding("bad-code", tag, code, message, value=value)
        if rule.codes and value not in rule.codes:
            message = Message("“%(value)s” is not one of: %(allowed)s.", value=value, allowed=", ".join(rule.codes))
            if rule.lenient and fold(value) in map(fold, rule.codes):
                yield Finding("misspelt-code", tag, code, message, WARNING, value=value)
            else:
                yield Finding("bad-code", tag, code, message, value=value)


def fits_positions(rule: SubfieldRule, value: str) -> bool:
    pairs = zip(rule.positions, value, strict=False)
    return len(value) == len(rule.positions) and all(code in position.codes for position, code in pairs)


def _applies(condition: Condition, zone: Zone, filled: Mapping[str, list[str]]) -> bool:
    if condition.subfield:
        values = filled.get(condition.subfield, [])
        return condition.value in values if condition.value else bool(values)
    wanted = (condition.if_indicator1, condition.if_indicator2)
    return all(not codes or value in codes for codes, value in zip(wanted, zone.indicators, strict=True))


def _check_condition(
    rule: ZoneRule, condition: Condition, zone: Zone, filled: Mapping[str, list[str]], tags: Mapping[str, int]
) -> Iterator[Finding]:
    def finding(code: str, subfield: str, message: Message) -> Finding:
        return Finding(code, rule.tag, subfield, message, condition.severity)

    if condition.needs and not filled.keys() & set(condition.needs):
        names, cause = _named(rule, condition.needs), _cause(rule, condition, zone)
        if cause:
            message = Message("With %(cause)s, fill in %(names)s too.", cause=cause, names=names)
        else:
            message = Message("Fill in %(names)s.", names=names)
        yield finding("needs-subfield", condition.needs[0], message)
    if clash := next((code for code in condition.excludes if code in filled), ""):
        message = Message(
            "%(names)s does not go with %(cause)s. Keep one or the other.",
            names=_named(rule, clash),
            cause=_cause(rule, condition, zone),
        )
        yield finding("excluded-subfield", condition.subfield or clash, message)
    if condition.not_before and _is_before(zone.value(condition.subfield), zone.value(condition.not_before)):
        message = Message("This date comes before %(names)s.", names=_named(rule, condition.not_before))
        yield finding("dates-out-of-order", condition.subfield, message)
    if condition.needs_zone and condition.needs_zone not in tags:
        message = Message(
            "With %(cause)s, add a zone %(tag)s.", cause=_cause(rule, condition, zone), tag=condition.needs_zone
        )
        yield finding("needs-zone", condition.subfield, message)
    if condition.alone and tags[rule.tag] > 1:
        message = Message(
            "With %(cause)s, a copy has a single zone %(tag)s.", cause=_cause(rule, condition, zone), tag=rule.tag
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


def _named(rule: ZoneRule, codes: str) -> Message:
    name = Message("“%(label)s” ($%(code)s)", label=rule.subfields[codes[0]].label, code=codes[0])
    return Message("%(one)s or %(other)s", one=name, other=_named(rule, codes[1:])) if codes[1:] else name


def _cause(rule: ZoneRule, condition: Condition, zone: Zone) -> Message | None:
    if condition.value:
        return Message("%(name)s set to %(value)s", name=_named(rule, condition.subfield), value=condition.value)
    if condition.subfield:
        return _named(rule, condition.subfield)
    if condition.if_indicator1 or condition.if_indicator2:
        number = 1 if condition.if_indicator1 else 2
        return Message("indicator %(number)s set to %(value)s", number=number, value=zone.indicators[number - 1])
    return None


def check_record_zone(zone: Zone) -> Finding | None:
    """For a zone that names no copy: whether it should have."""
    if zone.tag not in load_table("national"):
        return None
    is_local = zone.tag.startswith("9")
    if not zone.values("5"):
        if not is_local and zone.tag != "319":
            return None
        return Finding("missing-key", zone.tag, "5", Message("The zone has no $5, so it belongs to no copy."))
    if library_of(zone) and not is_local:
        return None
    message = Message("$5 must be an RCR, a colon and the copy's identifier, not “%(value)s”.", value=zone.value("5"))
    return Finding("bad-key", zone.tag, "5", message, value=zone.value("5"))
