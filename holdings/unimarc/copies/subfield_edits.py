"""One subfield set, added, cleared or reworded throughout a copy. A 995 stands in for the national zones."""

from collections.abc import Callable

from holdings.unimarc.copies import zone995
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.record import Zone, first_zone
from holdings.unimarc.sheets.paths import ZonePath
from holdings.unimarc.sheets.updating import with_values

# A copy has one of each in practice, so what is added joins it.
_SINGLE = frozenset({"915", "916", "917", "919", "920", "930", "995"})


def set_subfield(zones: list[Zone], key: CopyKey, tag: str, code: str, value: str) -> list[Zone]:
    """In the first zone that has the subfield, else in the first of its tag, else in a new one."""
    if tag == "316" and not first_zone(zones, tag):  # Not in place of a 995's note, which counts as a 318.
        return add_subfield(zones, key, tag, code, value)
    return with_values({ZonePath(tag, code): value}, key, zones)


def add_subfield(zones: list[Zone], key: CopyKey, tag: str, code: str, value: str) -> list[Zone]:
    """Beside what is there, unless the copy already has it."""
    alike = [zone for zone in zone995.with_national_zones(zones, key) if zone.tag == tag]
    if any(value in zone.values(code) for zone in alike):
        return zones
    if tag in _SINGLE:
        path = ZonePath(tag, code, repeat=len(alike[0].values(code)) + 1 if alike else 1)
    else:
        # A first note would go to the 995, in place of the one that it may have.
        path = ZonePath(tag, code, rank=len(alike) + 1 + bool(first_zone(zones, "995")))
    return with_values({path: value}, key, zones)


def rewrite_subfields(zones: list[Zone], tag: str, code: str, change: Callable[[str], str | None]) -> list[Zone]:
    """Each subfield that has the code, or any code if none is given. None removes it, and a zone with its last."""
    result = []
    for zone in zones:
        codes = _codes(zone, tag, code)
        old = zone.subfields if codes else []
        new = [(one, text) for one, value in old if (text := change(value) if one in codes else value) is not None]
        if new == old:
            result.append(zone)
        elif any(one != "5" or zone.tag == "995" for one, _ in new):
            result.append(zone.with_subfields(new))
    return result


def _codes(zone: Zone, tag: str, code: str) -> set[str]:
    if zone.tag == tag:
        return ({code} if code else {one for one, _ in zone.subfields}) - ({"5"} if tag != "995" else set())
    rules = zone995.dialect(zone).subfields if zone.tag == "995" else {}
    return {one for one, rule in rules.items() if rule.becomes.startswith(f"{tag}${code}") and not rule.becomes_values}
