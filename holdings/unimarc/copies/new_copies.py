"""Makes the zones of a new copy from another's: a duplicate, a template, or a series with consecutive numbers."""

import re

from holdings.unimarc.conversions.national import converted_zones
from holdings.unimarc.descriptions.kinds import is_serial
from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.table import load_table

# What can be true of one physical copy alone: whole zones, and subfields by tag.
_UNSHARED_TAGS = frozenset({"915", "919", "931"})
_UNSHARED_CODES = {"917": "mn", "930": "t"}
# The zones about one copy's past and particulars. Only someone who types them into a template means them for others.
_PARTICULAR_TAGS = frozenset({"012", "316", "317", "318", "702", "703", "712", "713", "722", "723", "856", "932"})
# The subfields of 915 that go up by one from a copy to the next.
_NUMBERED_CODES = "abd"
# The last digits of a text, and whatever follows them.
_LAST_DIGITS = re.compile(r"(?P<digits>[0-9]{1,30})(?P<ending>[^0-9]*)$")


def keyed(zone: Zone, key: CopyKey) -> Zone:
    """Returns the zone with this key in its `$5`. A new `$5` comes first."""
    if zone.values("5"):
        return zone.with_value("5", str(key))
    return zone.with_subfields([("5", str(key)), *zone.subfields])


def rekeyed(zones: list[Zone], key: CopyKey) -> list[Zone]:
    """Returns the zones with this key in their `$5`. A 995 is left alone, since its `$5` is not a key."""
    return [zone if zone.tag == "995" else keyed(zone, key) for zone in zones]


def as_template(key: CopyKey, zones: list[Zone]) -> list[Zone]:
    """Returns what another copy can take from this one, in national zones and without a `$5`."""
    template = []
    for zone in converted_zones(CopyZones(key, zones), []):
        if zone.tag not in _UNSHARED_TAGS:
            template.append(zone.without("5" + _UNSHARED_CODES.get(zone.tag, "")))
    return template


def as_duplicate(key: CopyKey, zones: list[Zone]) -> list[Zone]:
    """Returns the template for a duplicate of this copy, which leaves out its particulars too."""
    return [zone for zone in as_template(key, zones) if zone.tag not in _PARTICULAR_TAGS]


def from_template(template: list[Zone], key: CopyKey, leader: str) -> list[Zone]:
    """Returns the zones of a new copy, without those that this kind of record cannot have."""
    rules = load_table("national")
    # These are values of a rule's `serials`.
    excluded = ("never",) if is_serial(leader) else ("required", "only")

    zones = []
    for zone in template:
        if zone.tag in rules and rules[zone.tag].serials in excluded:
            continue
        zones.append(keyed(zone, key))
    return zones


def increment_number(number: str, step: int) -> str:
    """Adds `step` to the last digits, and keeps their width: `2024-0099` and 1 give `2024-0100`."""
    match = _LAST_DIGITS.search(number)
    if not match:
        raise RefusalError(
            Message("“%(number)s” has no digit to count on from. Give the first number, or none.", number=number)
        )

    beginning = number[: match.start()]
    width = len(match["digits"])
    value = int(match["digits"]) + step
    return f"{beginning}{value:0{width}}{match['ending']}"


def numbered_copy(zones: list[Zone], key: CopyKey, step: int) -> list[Zone]:
    """Returns the zones of the copy that comes `step` after this one, with its own barcode and inventory number."""
    if step:
        zones = [_increment_915(zone, step) if zone.tag == "915" else zone for zone in zones]
    return rekeyed(zones, key)


def _increment_915(zone: Zone, step: int) -> Zone:
    # A barcode ($b) may end with a fixed suffix, which $e gives. Its digits are not counted on.
    barcode_suffix = zone.value("e")

    subfields = []
    for code, value in zone.subfields:
        if value and code in _NUMBERED_CODES:
            stem = value.removesuffix(barcode_suffix) if code == "b" else value
            suffix = value[len(stem) :]
            subfields.append((code, increment_number(stem, step) + suffix))
        else:
            subfields.append((code, value))
    return zone.with_subfields(subfields)
