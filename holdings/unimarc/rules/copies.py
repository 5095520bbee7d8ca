"""A profile's rules for a copy, and for the zones that should have named one."""

from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from holdings.unimarc.copies import zone995
from holdings.unimarc.descriptions.kinds import is_serial
from holdings.unimarc.descriptions.standard_numbers import is_ppn
from holdings.unimarc.keys import CopyKey, is_rcr, library_of, unsuffixed
from holdings.unimarc.messages import Message
from holdings.unimarc.record import Zone, pack, unpack
from holdings.unimarc.rules.characters import check_mojibake
from holdings.unimarc.rules.findings import Finding, Severity, errors
from holdings.unimarc.rules.schema import Profile, ZoneRule
from holdings.unimarc.rules.shapes import SHAPES_KEPT, shape_of
from holdings.unimarc.rules.table import load_profile
from holdings.unimarc.rules.zones import ShapeCheck, check_shape

WARNING = Severity.WARNING


class _CopyShapeCheck(NamedTuple):
    """What is known of every copy that has one shape. See `shapes`."""

    findings: list[Finding]
    tag_counts: Counter[str]
    # The index of each zone that has a rule, and what is left to check in it.
    zone_checks: list[tuple[int, ShapeCheck]]


def check_copy(key: CopyKey, zones: list[Zone], leader: str, profile_name: str = "national") -> list[Finding]:
    """Returns what a copy breaks of a profile's rules. A 995 is judged by the national zones that it stands for."""
    profile = load_profile(profile_name)
    # The zones that are made from a 995 come after the copy's own.
    own_count = len(zones)
    zones = zone995.with_national_zones(zones, key)
    packed = pack(zones)

    shape_check = _check_copy_shape(profile_name, is_serial(leader), own_count, shape_of(packed))
    findings = [*_check_key(profile, key, shape_check.tag_counts), *shape_check.findings]
    if not packed.isascii():
        findings += check_mojibake(zones[:own_count])

    # This runs for every zone of every copy, so a sound zone makes no call that it can do without.
    tidy_key = f"\x1f5{key}\x1f"
    for index, zone_check in shape_check.zone_checks:
        zone = zones[index]
        zone_findings = zone_check.check_content(zone, key, shape_check.tag_counts)
        if not zone.data.startswith(tidy_key, 2):
            zone_findings += _check_key_spelling(zone)
        if zone_findings:
            findings += _attach_to_zone(zone_findings, index, own_count)

    return profile.apply_severities(findings)


@lru_cache(maxsize=SHAPES_KEPT)
def _check_copy_shape(profile_name: str, for_serial: bool, own_count: int, shape: str) -> _CopyShapeCheck:
    """Applies all the rules that do not depend on the text of the copy's subfields."""
    profile = load_profile(profile_name)
    zones = unpack(shape)
    tag_counts = Counter(zone.tag for zone in zones)

    findings = list(_check_missing_zones(profile, tag_counts, for_serial))
    zone_checks = []
    for index, zone in enumerate(zones):
        if rule := profile.zones.get(zone.tag):
            zone_check = check_shape(rule, zone.data)
            zone_checks.append((index, zone_check))
            zone_findings = [
                *_check_single_key(zone),
                *zone_check.findings,
                *_check_zone_is_allowed(rule, tag_counts, for_serial),
            ]
            findings += _attach_to_zone(zone_findings, index, own_count)
        elif zone.tag != "995" and zone.tag not in profile.unchecked:
            findings += _attach_to_zone([_undefined_zone(profile, zone.tag)], index, own_count)

    return _CopyShapeCheck(findings, tag_counts, zone_checks)


def _undefined_zone(profile: Profile, tag: str) -> Finding:
    message = Message(
        "Zone %(tag)s is not a copy zone of this profile (%(profile)s). "
        "Move its content if other catalogues are to read it.",
        tag=tag,
        profile=profile.label,
    )
    return Finding("undefined-zone", tag, "", message, WARNING)


def _attach_to_zone(findings: list[Finding], index: int, own_count: int) -> list[Finding]:
    """Returns the findings with the index of their zone, so that a form can show them beside it."""
    if index >= own_count:
        # A zone made from a 995 has no field of its own, so only what would hold the copy back is worth saying.
        return errors(findings)
    return [finding.in_zone(index) for finding in findings]


def _check_key(profile: Profile, key: CopyKey, tag_counts: Counter[str]) -> Iterator[Finding]:
    """Checks the two halves of the `$5`. Every zone has it, so a finding names only 930, or else the first zone."""
    tag = "930" if "930" in tag_counts else next(iter(tag_counts), "930")

    if not is_rcr(key.rcr):
        message = Message("$5 must open with an RCR of nine characters, not “%(rcr)s”. Correct it.", rcr=key.rcr)
        yield Finding("bad-rcr", tag, "5", message)

    if profile.check_characters:
        short_key = unsuffixed(key) or key
        if not is_ppn(short_key.identifier):
            message = Message(
                "“%(number)s” is not a Sudoc copy number (EPN), which ends in a check character. Look it up in Sudoc.",
                number=key.identifier,
            )
            yield Finding("bad-check-character", tag, "5", message, WARNING)


def _check_missing_zones(profile: Profile, tag_counts: Counter[str], for_serial: bool) -> Iterator[Finding]:
    if "930" not in tag_counts and "856" not in tag_counts:
        message = Message("The copy has no location. Give it a shelfmark or a location (zone 930).")
        yield Finding("no-location", "930", "", message)
    if not for_serial:
        return

    for rule in profile.zones.values():
        if rule.serials == "required" and rule.tag not in tag_counts:
            message = Message(
                "A copy of a serial needs a zone %(tag)s (%(name)s). Add one.", tag=rule.tag, name=rule.label
            )
            yield Finding("missing-zone", rule.tag, "", message)


def _check_zone_is_allowed(rule: ZoneRule, tag_counts: Counter[str], for_serial: bool) -> Iterator[Finding]:
    if rule.serials in ("required", "only") and not for_serial:
        yield Finding("serials-only", rule.tag, "", Message("This zone is for serials only. Remove it."))
    if rule.serials == "never" and for_serial:
        yield Finding("not-for-serials", rule.tag, "", Message("This zone is not for serials. Remove it."))
    if rule.once and tag_counts[rule.tag] > 1:
        message = Message(
            "The copy has several zones %(tag)s. Join them, or give each to a copy of its own.", tag=rule.tag
        )
        yield Finding("repeated-zone", rule.tag, "", message, rule.once)


def _check_single_key(zone: Zone) -> Iterator[Finding]:
    if len(zone.values("5")) > 1:
        yield Finding("repeated-subfield", zone.tag, "5", Message("A zone names one copy. Keep a single $5."))


def _check_key_spelling(zone: Zone) -> Iterator[Finding]:
    """Warns of a `$5` that names its copy, but is not written as the standard asks."""
    library, _, identifier = zone.value("5").partition(":")
    has_blanks = library != library.strip() or identifier != identifier.lstrip()
    comes_first = zone.data.startswith("\x1f5", 2)
    if has_blanks or not comes_first:
        message = Message("$5 should come first, with no blank round its colon. Exports mend this.")
        yield Finding("untidy-key", zone.tag, "5", message, WARNING)

    if library.strip()[:3].upper() == "FR-":
        message = Message("$5 should open with the RCR alone, without FR-. Exports mend this.")
        yield Finding("prefixed-key", zone.tag, "5", message, WARNING)


def check_record_zone(zone: Zone, profile_name: str = "national") -> Finding | None:
    """Checks a zone that names no copy, and returns a finding if it should have named one."""
    if zone.tag not in load_profile(profile_name).zones:
        return None

    # The other copy zones, such as 316 and 702, can also belong to a description or to a library.
    is_9xx = zone.tag.startswith("9")
    if not zone.values("5"):
        if not is_9xx and zone.tag != "319":
            return None
        message = Message("The zone has no $5, so it belongs to no copy. Give it the $5 of its copy, or remove it.")
        return Finding("missing-key", zone.tag, "5", message)

    value = zone.value("5")
    if is_9xx or not library_of(zone) or ":" in value:
        message = Message("$5 cannot be “%(value)s”. Write an RCR, a colon and the copy's identifier.", value=value)
        return Finding("bad-key", zone.tag, "5", message, value=value)
    return next(_check_single_key(zone), None)
