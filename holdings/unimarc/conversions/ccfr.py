"""Converts a copy for the CCFr, which takes national zones whose `$5` is the RCR and the shelfmark."""

from holdings.unimarc.conversions import national
from holdings.unimarc.conversions.national import Conversion
from holdings.unimarc.copies.shelving import shelfmark_of
from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import Message
from holdings.unimarc.record import Zone, first_zone
from holdings.unimarc.rules.copies import check_copy
from holdings.unimarc.rules.findings import Finding, errors
from holdings.unimarc.rules.table import load_table

_NO_SHELFMARK = Finding(
    "missing-subfield", "930", "a", Message("The CCFr knows a copy by its shelfmark, and this one has none. Add it.")
)


def to_ccfr(copy: CopyZones, leader: str, suffix: str = "") -> Conversion:
    """Converts a copy for the CCFr.

    `suffix` tells the copy from others with its shelfmark. Only the zones change: the copy keeps its key.
    """
    omitted: list[str] = []
    zones = [
        _located(zone, copy.key, omitted) if zone.tag == "930" else zone
        for zone in national.converted_zones(copy, omitted)
    ]
    location = first_zone(zones, "930")

    if shelfmark := location.value("a").strip() if location else "":
        name = CopyKey(copy.key.rcr, shelfmark + suffix)
        zones = [zone.with_value("5", str(name)) for zone in zones]
        found = errors(check_copy(name, zones, leader, "ccfr"))
    else:
        found = [_NO_SHELFMARK]

    converted = CopyZones(copy.key, zones, national.surviving_places(copy, zones))
    return Conversion(converted, national.marked_missing(copy) or found, omitted)


def _located(zone: Zone, key: CopyKey, omitted: list[str]) -> Zone:
    """Returns the 930 with its shelfmark in one piece in `$a`, and an RCR in `$b`."""
    # Joining would drop a repeated element, which is better left to be reported.
    is_plain = all(len(zone.values(code)) < 2 for code in "aghi")
    if is_plain and not zone.value("a").strip() and (shelfmark := shelfmark_of(zone)):
        if zone.values("2"):
            omitted.append("930 $2")
        zone = _with(zone.without("ghi2"), "a", shelfmark)
    return zone if zone.value("b").strip() else _with(zone, "b", key.rcr)


def _with(zone: Zone, code: str, value: str) -> Zone:
    """Returns the 930 with this value. A new subfield goes where the national rules list it."""
    if zone.values(code):
        return zone.with_value(code, value)
    subfields = zone.subfields
    load_table("national")["930"].insert(subfields, (code, value))
    return zone.with_subfields(subfields)
