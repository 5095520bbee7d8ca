"""The findings that have one safe repair, and how each is repaired.

A finding is named here by its rule, then its zone or subfield: `bad-code 930 $j`.
"""

from collections.abc import Callable
from typing import NamedTuple

from holdings.unimarc.charsets.mojibake import repair_zones
from holdings.unimarc.conversions.national import repaired_location, with_tidy_key
from holdings.unimarc.keys import CopyKey, copy_key
from holdings.unimarc.messages import Message
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.table import load_table
from holdings.unimarc.text import fold


class Repair(NamedTuple):
    label: Message
    # It is given each zone that has the finding's tag, and returns it repaired, or as it is.
    apply: Callable[[Zone, CopyKey], Zone]


def _repair_key(zone: Zone, key: CopyKey) -> Zone:
    """Tidies the zone's own `$5`, so that a zone under Sudoc's unsuffixed number keeps that number."""
    zone_key = copy_key(zone)
    if not zone_key:
        return zone
    if not zone_key.rcr:
        zone_key = CopyKey(key.rcr, zone_key.identifier)
    return with_tidy_key(zone, zone_key)


def _repair_location(zone: Zone, key: CopyKey) -> Zone:
    """Repairs the RCR and the levels, and leaves the code for interlibrary loan (`$j`) as it is."""
    repaired = repaired_location(zone, key)
    if loan_code := zone.value("j"):
        return repaired.with_value("j", loan_code)
    return repaired


def _repair_mojibake(zone: Zone, key: CopyKey) -> Zone:
    return repair_zones([zone])[0]


def _repair_code_spelling(zone: Zone, key: CopyKey) -> Zone:
    """Replaces a coded value by the listed one from which it differs only in case, accents or punctuation."""
    listed_values = {}
    for code, rule in load_table("national")[zone.tag].subfields.items():
        if rule.lenient:
            for value in rule.codes:
                listed_values[code, fold(value)] = value

    subfields = [(code, listed_values.get((code, fold(value)), value)) for code, value in zone.subfields]
    return zone.with_subfields(subfields)


def _repair_former_loan_code(zone: Zone, key: CopyKey) -> Zone:
    if zone.value("j") == "i":
        return zone.with_value("j", "g")
    return zone


def _repair_missing_date(zone: Zone, key: CopyKey) -> Zone:
    if zone.value("d").strip():
        return zone
    return zone.with_value("d", "00000000")


_KEY_REPAIR = Repair(Message("Put $5 first, with no blanks and no FR-"), _repair_key)
_LOCATION_REPAIR = Repair(Message("Give the copy's own RCR, and move skipped levels up"), _repair_location)

# A rule alone stands for its findings in any zone.
_REPAIRS = {
    "untidy-key": _KEY_REPAIR,
    "prefixed-key": _KEY_REPAIR,
    "twice-encoded": Repair(Message("Mend the text that was encoded twice"), _repair_mojibake),
    "misspelt-code": Repair(Message("Spell the code as the list does"), _repair_code_spelling),
    "bad-code 930 $j": Repair(Message("Turn the former code i into g"), _repair_former_loan_code),
    "missing-subfield 919 $d": Repair(Message("Write the unknown date as zeros"), _repair_missing_date),
    "unlike-key 930 $b": _LOCATION_REPAIR,
    "needs-subfield 930 $b": _LOCATION_REPAIR,
    "needs-subfield 930 $c": _LOCATION_REPAIR,
    "needs-subfield 930 $d": _LOCATION_REPAIR,
}


def repair_for(finding: str) -> Repair | None:
    """Returns the repair for the finding that has this name, if there is one."""
    if finding in _REPAIRS:
        return _REPAIRS[finding]

    rule, tag = _rule_and_tag(finding)
    if not tag.isdigit():
        return None
    return _REPAIRS.get(rule)


def repaired_zones(finding: str, zones: list[Zone], key: CopyKey) -> list[Zone]:
    """Returns a copy's zones with this finding repaired, if it can be."""
    repair = repair_for(finding)
    if not repair:
        return list(zones)

    _rule, tag = _rule_and_tag(finding)
    return [repair.apply(zone, key) if zone.tag == tag else zone for zone in zones]


def _rule_and_tag(finding: str) -> tuple[str, str]:
    rule, _space, subject = finding.partition(" ")
    return rule, subject[:3]
