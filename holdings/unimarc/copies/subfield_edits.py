"""Sets, adds, clears or rewrites one subfield throughout a copy. A 995 stands in for the national zones."""

from collections.abc import Callable

from holdings.unimarc.copies import zone995
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.record import Subfield, Zone, first_zone
from holdings.unimarc.sheets.paths import ZonePath
from holdings.unimarc.sheets.updating import with_values

# A copy has one of each in practice, so a subfield that is added joins that zone.
_SINGLE_TAGS = frozenset({"915", "916", "917", "919", "920", "930", "995"})

# It is given a value, and returns the new one, or None to remove the subfield.
Rewrite = Callable[[str], str | None]


def set_subfield(zones: list[Zone], key: CopyKey, tag: str, code: str, value: str) -> list[Zone]:
    """Puts the value in the first zone that has the subfield, else in the first of its tag, else in a new one."""
    if tag == "316" and not first_zone(zones, tag):
        # It must not replace the note of a 995, which counts as a 318.
        return add_subfield(zones, key, tag, code, value)
    return with_values({ZonePath(tag, code): value}, key, zones)


def add_subfield(zones: list[Zone], key: CopyKey, tag: str, code: str, value: str) -> list[Zone]:
    """Adds the value beside those that are there, unless the copy already has it."""
    same_tag = [zone for zone in zone995.with_national_zones(zones, key) if zone.tag == tag]
    if any(value in zone.values(code) for zone in same_tag):
        return zones

    if tag in _SINGLE_TAGS:
        existing_values = same_tag[0].values(code) if same_tag else []
        path = ZonePath(tag, code, repeat=len(existing_values) + 1)
    else:
        rank = len(same_tag) + 1
        if first_zone(zones, "995"):
            # A first note would go to the 995, and replace the one that it may have.
            rank += 1
        path = ZonePath(tag, code, rank=rank)
    return with_values({path: value}, key, zones)


def rewrite_subfields(zones: list[Zone], tag: str, code: str, rewrite: Rewrite) -> list[Zone]:
    """Rewrites each subfield that has this tag and code, or any code if it is empty.

    A zone that loses its last subfield is removed too.
    """
    result = []
    for zone in zones:
        codes = _codes_to_rewrite(zone, tag, code)
        if not codes:
            result.append(zone)
            continue

        subfields = _rewritten(zone, codes, rewrite)
        if subfields == zone.subfields:
            result.append(zone)
        elif any(not _is_key(zone, remaining_code) for remaining_code, _value in subfields):
            result.append(zone.with_subfields(subfields))
    return result


def _rewritten(zone: Zone, codes: set[str], rewrite: Rewrite) -> list[Subfield]:
    subfields = []
    for code, value in zone.subfields:
        new_value = rewrite(value) if code in codes else value
        if new_value is not None:
            subfields.append((code, new_value))
    return subfields


def _codes_to_rewrite(zone: Zone, tag: str, code: str) -> set[str]:
    """Returns the zone's codes that are, or that stand for, the subfield with this tag and code."""
    if zone.tag == tag:
        candidates = [code] if code else [own_code for own_code, _value in zone.subfields]
        return {candidate for candidate in candidates if not _is_key(zone, candidate)}
    if zone.tag != "995":
        return set()

    codes = set()
    for code_in_995, rule in zone995.dialect(zone).subfields.items():
        if rule.becomes.startswith(f"{tag}${code}") and not rule.becomes_values:
            codes.add(code_in_995)
    return codes


def _is_key(zone: Zone, code: str) -> bool:
    """Whether this subfield ties the zone to its copy. The `$5` of a 995 is ordinary data."""
    return code == "5" and zone.tag != "995"
