"""New copies made from another: duplicates, templates, and runs of copies with running numbers."""

import re

from holdings.unimarc.conversions.national import converted_zones
from holdings.unimarc.descriptions.kinds import is_serial
from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.table import load_table

# What can be true of one physical copy alone: whole zones, and subfields.
_OWN_ZONES = frozenset({"915", "919", "931"})
# What tells a copy's own story. Only someone who types it into a template means it for other copies.
_STORY = frozenset({"012", "316", "317", "318", "702", "703", "712", "713", "722", "723", "856", "932"})
_OWN_SUBFIELDS = {"917": "mn", "930": "t"}
_RUNNING = "abd"


def keyed(zone: Zone, key: CopyKey) -> Zone:
    if zone.values("5"):
        return zone.with_value("5", str(key))
    return zone.with_subfields([("5", str(key)), *zone.subfields])


def rekeyed(zones: list[Zone], key: CopyKey) -> list[Zone]:
    return [zone if zone.tag == "995" else keyed(zone, key) for zone in zones]


def as_template(key: CopyKey, zones: list[Zone]) -> list[Zone]:
    """What another copy can take from this one, in national zones and without a `$5`."""
    shared = (zone for zone in converted_zones(CopyZones(key, zones), []) if zone.tag not in _OWN_ZONES)
    return [zone.without("5" + _OWN_SUBFIELDS.get(zone.tag, "")) for zone in shared]


def as_duplicate(key: CopyKey, zones: list[Zone]) -> list[Zone]:
    return [zone for zone in as_template(key, zones) if zone.tag not in _STORY]


def from_template(model: list[Zone], key: CopyKey, leader: str) -> list[Zone]:
    """Without the zones that this kind of record cannot have."""
    unfit = ("never",) if is_serial(leader) else ("required", "only")
    rules = load_table("national")
    return [keyed(zone, key) for zone in model if zone.tag not in rules or rules[zone.tag].serials not in unfit]


def increment_number(number: str, step: int) -> str:
    """Counts on from the last digits, and keeps their width: `2024-0099` gives `2024-0100`."""
    found = re.search(r"([0-9]{1,30})([^0-9]*)$", number)
    if not found:
        raise RefusalError(
            Message("“%(number)s” has no digit to count on from. Give the first number, or none.", number=number)
        )
    return f"{number[: found.start()]}{int(found[1]) + step:0{len(found[1])}}{found[2]}"


def numbered_copy(zones: list[Zone], key: CopyKey, step: int) -> list[Zone]:
    """The copy that comes `step` places after this one, with the next barcode and inventory number."""

    def numbered(zone: Zone) -> Zone:
        suffix = zone.value("e")
        return zone.with_subfields(
            (code, _running_before(suffix if code == "b" else "", value, step) if code in _RUNNING and value else value)
            for code, value in zone.subfields
        )

    return rekeyed([numbered(zone) if zone.tag == "915" and step else zone for zone in zones], key)


def _running_before(suffix: str, number: str, step: int) -> str:
    stem = number.removesuffix(suffix)
    return increment_number(stem, step) + number[len(stem) :]
