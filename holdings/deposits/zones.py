"""What a deposit writes in a copy's zones, and reads in a 995."""

import re
from datetime import date

from holdings.unimarc.copies import zone995
from holdings.unimarc.copies.dialects import untranslated
from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.keys import RCR, CopyKey
from holdings.unimarc.record import Zone, first_zone, insert_by_tag

# The 1995 text has no place for the receiver: its $c and $d say where the copy must be returned.
RECEIVER, NUMBER = "w", "y"
_ADDRESS = re.compile(rf"\(RCR ({RCR.pattern})\)$")


def _policy(zones: list[Zone], key: CopyKey) -> Zone:
    """The copy's 917. A new one prevails over a 995, so it repeats what that says of loans."""
    made = first_zone(zone995.with_national_zones(zones, key), "917")
    return made or Zone.build("917", "  ", [("5", str(key)), ("a", "uuuu")])


def with_dates(zones: list[Zone], key: CopyKey, sent: date, due: date) -> list[Zone]:
    old, zones = _policy(zones, key), list(zones)
    new = old.with_value("m", f"{sent:%Y%m%d}").with_value("n", f"{due:%Y%m%d}")
    if old in zones:
        zones[zones.index(old)] = new
    else:
        insert_by_tag(zones, new)
    return zones


def without_dates(zones: list[Zone], key: CopyKey, before: list[Zone]) -> list[Zone]:
    """The reverse of `with_dates`, which was given `before`. What has been edited since stays."""
    dated = next((zone for zone in zones if zone.tag == "917" and (zone.values("m") or zone.values("n"))), None)
    if not dated:
        return zones
    old, at = _policy(before, key), zones.index(dated)
    if dated.without("5mn") != old.without("5mn"):
        restored = [dated.without("mn")]
    else:
        restored = [old.with_value("5", dated.value("5")) if old.values("5") else old] if old in before else []
    return [*zones[:at], *restored, *zones[at + 1 :]]


def with_values(zone: Zone, values: dict[str, str]) -> Zone:
    """An empty value removes its subfield."""
    subfields = [*zone.without(values).subfields, *((code, value) for code, value in values.items() if value)]
    return zone.with_subfields(sorted(subfields, key=lambda subfield: subfield[0]))


def address(name: str, rcr: str) -> str:
    return f"{name} (RCR {rcr})"


def addressee(zone: Zone) -> str:
    """The receiver's RCR, in a 995 that Rayonnage wrote for a deposit."""
    return found[1] if (found := _ADDRESS.search(zone.value(RECEIVER))) else ""


def received_995(copy: CopyZones) -> Zone:
    """As it came, or an empty one."""
    return first_zone(untranslated(copy).zones, "995") or Zone("995", "  ")


def occasion(zone: Zone) -> str:
    """What tells one deposit of a copy from the next. A later return date does not."""
    return f"{zone.value('m') or zone.value('n')} {zone.value(NUMBER) if addressee(zone) else ''}".strip()
