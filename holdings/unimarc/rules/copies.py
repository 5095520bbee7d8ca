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
from holdings.unimarc.rules.characters import check_encoding
from holdings.unimarc.rules.findings import Finding, Severity, errors
from holdings.unimarc.rules.schema import Profile, ZoneRule
from holdings.unimarc.rules.shapes import SHAPES_KEPT, shape_of
from holdings.unimarc.rules.table import load_profile
from holdings.unimarc.rules.zones import ShapeCheck, check_shape

WARNING = Severity.WARNING


class _Verdict(NamedTuple):
    """On the shape of a whole copy."""

    findings: list[Finding]
    tags: Counter[str]
    # For the zones that have a rule, by rank.
    zones: list[tuple[int, ShapeCheck]]


def check_copy(key: CopyKey, zones: list[Zone], leader: str, profile_name: str = "national") -> list[Finding]:
    """A 995 is judged by the zones that it stands for."""
    profile = load_profile(profile_name)
    own, zones = len(zones), zone995.with_national_zones(zones, key)
    packed, opening = pack(zones), f"\x1f5{key}\x1f"
    verdict = _verdict_on(profile_name, is_serial(leader), own, shape_of(packed))
    findings = [*_check_number(profile, key, verdict.tags), *verdict.findings]
    if not packed.isascii():
        findings += check_encoding(zones[:own])
    for index, of_zone in verdict.zones:
        zone = zones[index]
        found = of_zone.check_content(zone, key, verdict.tags)
        if not zone.data.startswith(opening, 2):
            found += _check_key(zone)
        if found:
            findings += _placed(found, index, own)
    return profile.graded(findings)


@lru_cache(maxsize=SHAPES_KEPT)
def _verdict_on(profile_name: str, serial: bool, own: int, shape: str) -> _Verdict:
    profile, zones = load_profile(profile_name), unpack(shape)
    tags = Counter(zone.tag for zone in zones)
    whole = _Verdict([*_check_whole(profile, tags, serial)], tags, [])
    for index, zone in enumerate(zones):
        if rule := profile.zones.get(zone.tag):
            whole.zones.append((index, verdict := check_shape(rule, zone.data)))
            found = [*_check_single_key(zone), *verdict.findings, *_check_use(rule, tags, serial)]
        elif zone.tag == "995" or zone.tag in profile.unchecked:
            continue
        else:
            message = Message(
                "Zone %(tag)s is not a copy zone of this profile (%(profile)s). "
                "Move its content if other catalogues are to read it.",
                tag=zone.tag,
                profile=profile.label,
            )
            found = [Finding("undefined-zone", zone.tag, "", message, WARNING)]
        whole.findings.extend(_placed(found, index, own))
    return whole


def _placed(findings: list[Finding], index: int, own: int) -> list[Finding]:
    """A zone made from a 995 has no field of its own, so only what would hold the copy back is worth saying."""
    return [finding.at(index) for finding in findings] if index < own else errors(findings)


def _check_number(profile: Profile, key: CopyKey, tags: Counter[str]) -> Iterator[Finding]:
    keyed = "930" if "930" in tags else next(iter(tags), "930")
    if not is_rcr(key.rcr):
        message = Message("$5 must open with an RCR of nine characters, not “%(rcr)s”. Correct it.", rcr=key.rcr)
        yield Finding("bad-rcr", keyed, "5", message)
    if profile.check_characters and not is_ppn((unsuffixed(key) or key).identifier):
        message = Message(
            "“%(number)s” is not a Sudoc copy number (EPN), which ends in a check character. Look it up in Sudoc.",
            number=key.identifier,
        )
        yield Finding("bad-check-character", keyed, "5", message, WARNING)


def _check_whole(profile: Profile, tags: Counter[str], serial: bool) -> Iterator[Finding]:
    if "930" not in tags and "856" not in tags:
        yield Finding(
            "no-location", "930", "", Message("The copy has no location. Give it a shelfmark or a location (zone 930).")
        )
    for rule in profile.zones.values() if serial else ():
        if rule.serials == "required" and rule.tag not in tags:
            message = Message(
                "A copy of a serial needs a zone %(tag)s (%(name)s). Add one.", tag=rule.tag, name=rule.label
            )
            yield Finding("missing-zone", rule.tag, "", message)


def _check_use(rule: ZoneRule, tags: Counter[str], serial: bool) -> Iterator[Finding]:
    if rule.serials in ("required", "only") and not serial:
        yield Finding("serials-only", rule.tag, "", Message("This zone is for serials only. Remove it."))
    if rule.serials == "never" and serial:
        yield Finding("not-for-serials", rule.tag, "", Message("This zone is not for serials. Remove it."))
    if rule.once and tags[rule.tag] > 1:
        message = Message(
            "The copy has several zones %(tag)s. Join them, or give each to a copy of its own.", tag=rule.tag
        )
        yield Finding("repeated-zone", rule.tag, "", message, rule.once)


def _check_single_key(zone: Zone) -> Iterator[Finding]:
    if len(zone.values("5")) > 1:
        yield Finding("repeated-subfield", zone.tag, "5", Message("A zone names one copy. Keep a single $5."))


def _check_key(zone: Zone) -> Iterator[Finding]:
    library, _, identifier = zone.value("5").partition(":")
    if library != library.strip() or identifier != identifier.lstrip() or not zone.data.startswith("\x1f5", 2):
        message = Message("$5 should come first, with no blank round its colon. Exports mend this.")
        yield Finding("untidy-key", zone.tag, "5", message, WARNING)
    if library.strip()[:3].upper() == "FR-":
        message = Message("$5 should open with the RCR alone, without FR-. Exports mend this.")
        yield Finding("prefixed-key", zone.tag, "5", message, WARNING)


def check_record_zone(zone: Zone, profile_name: str = "national") -> Finding | None:
    """For a zone that names no copy: whether it should have."""
    if zone.tag not in load_profile(profile_name).zones:
        return None
    is_local, value = zone.tag.startswith("9"), zone.value("5")
    if not zone.values("5"):
        message = Message("The zone has no $5, so it belongs to no copy. Give it the $5 of its copy, or remove it.")
        return Finding("missing-key", zone.tag, "5", message) if is_local or zone.tag == "319" else None
    if is_local or not library_of(zone) or ":" in value:
        message = Message("$5 cannot be “%(value)s”. Write an RCR, a colon and the copy's identifier.", value=value)
        return Finding("bad-key", zone.tag, "5", message, value=value)
    return next(_check_single_key(zone), None)
