"""The findings that have one safe repair, by their rule and, where it matters, their place."""

from collections.abc import Callable
from typing import NamedTuple

from holdings.unimarc.charsets.mojibake import repair_zones
from holdings.unimarc.conversions.national import mended_location, with_tidy_key
from holdings.unimarc.keys import CopyKey, copy_key
from holdings.unimarc.messages import Message
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.table import load_table
from holdings.unimarc.text import fold


class Repair(NamedTuple):
    label: Message
    # Of one zone of the finding's tag.
    mend: Callable[[Zone, CopyKey], Zone]


def _respelt(zone: Zone, key: CopyKey) -> Zone:
    rules = load_table("national")[zone.tag].subfields
    listed = {(code, fold(value)): value for code, rule in rules.items() if rule.lenient for value in rule.codes}
    return zone.with_subfields((code, listed.get((code, fold(value)), value)) for code, value in zone.subfields)


def _tidied(zone: Zone, key: CopyKey) -> Zone:
    """A zone under Sudoc's unsuffixed number keeps it."""
    own = copy_key(zone)
    return with_tidy_key(zone, own._replace(rcr=own.rcr or key.rcr)) if own else zone


def _located(zone: Zone, key: CopyKey) -> Zone:
    new = mended_location(zone, key)
    return new.with_value("j", zone.value("j")) if zone.value("j") else new


_KEY = Repair(Message("Put $5 first, with no blanks and no FR-"), _tidied)
_LEVELS = Repair(Message("Give the copy's own RCR, and move skipped levels up"), _located)
_REPAIRS = {
    "untidy-key": _KEY,
    "prefixed-key": _KEY,
    "twice-encoded": Repair(Message("Mend the text that was encoded twice"), lambda zone, key: repair_zones([zone])[0]),
    "misspelt-code": Repair(Message("Spell the code as the list does"), _respelt),
    "bad-code 930 $j": Repair(
        Message("Turn the former code i into g"),
        lambda zone, key: zone.with_value("j", "g") if zone.value("j") == "i" else zone,
    ),
    "missing-subfield 919 $d": Repair(
        Message("Write the unknown date as zeros"),
        lambda zone, key: zone if zone.value("d").strip() else zone.with_value("d", "00000000"),
    ),
    **dict.fromkeys(("unlike-key 930 $b", *(f"needs-subfield 930 ${code}" for code in "bcd")), _LEVELS),
}


def repair_for(finding: str) -> Repair | None:
    """`finding` is a rule and its place: `bad-code 930 $j`."""
    rule, _, place = finding.partition(" ")
    return _REPAIRS.get(finding) or (_REPAIRS.get(rule) if place[:3].isdigit() else None)


def repaired_zones(finding: str, zones: list[Zone], key: CopyKey) -> list[Zone]:
    repair, tag = repair_for(finding), finding.partition(" ")[2][:3]
    return [repair.mend(zone, key) if repair and zone.tag == tag else zone for zone in zones]
