"""Checks the zones and values that go into an ITEM file. It has no quoting, so a value goes as it is or not at all."""

import re

from holdings.unimarc.messages import Message
from holdings.unimarc.record import Subfield, Zone
from holdings.unimarc.rules.table import load_table
from holdings.unimarc.serials.sequences import HOLDINGS_TAGS
from holdings.unimarc.text import printable

# Sudoc's own stamps, and what was kept of a source, say nothing of the copy.
UNSENT_TAGS = frozenset({"940", "941", "999"})
_PADDED = {("915", "f"), ("916", "a")}
# A spreadsheet removes opening quotes, and in English it starts a cell at each comma.
_FORMULA = re.compile(r'^"|(?:^|,)"?[-=+@]')


class UnfitError(Exception):
    """A copy that ITEM cannot take as it is."""

    def __init__(self, reason: Message) -> None:
        super().__init__(reason)
        self.reason = reason


def label(tag: str) -> str:
    """Returns a tag as Sudoc's cataloguing format writes it: a copy's zone outside 9XX has an E before its tag."""
    return tag if tag.startswith("9") else f"E{tag}"


def check_tag(tag: str) -> None:
    if tag in (*HOLDINGS_TAGS, "959") or tag not in load_table("sudoc"):
        raise UnfitError(Message("ITEM does not take zone %(tag)s. Enter it in Sudoc by hand.", tag=tag))


def check_indicators(zone: Zone, expected: str = "  ") -> None:
    if zone.indicators != expected:
        raise UnfitError(
            Message("ITEM cannot set the indicators of zone %(tag)s. Enter it in Sudoc by hand.", tag=zone.tag)
        )


def content(zone: Zone) -> list[Subfield]:
    """Returns the zone's subfields, without the `$5`, the empty ones, and the blanks that pad a coded value."""
    return [
        (code, value.rstrip() if (zone.tag, code) in _PADDED else value)
        for code, value in zone.subfields
        if code != "5" and value.strip()
    ]


def check_code(tag: str, code: str) -> None:
    if not re.fullmatch(r"[a-z0-9]", code):
        raise UnfitError(Message("ITEM has no column for %(tag)s $%(code)s. Move its text.", tag=tag, code=code))


def cell(tag: str, code: str, value: str) -> str:
    """Returns the value unchanged, or raises UnfitError if ITEM cannot take it."""
    check_code(tag, code)
    if fault := _fault(value):
        raise UnfitError(
            Message(
                "%(tag)s $%(code)s is “%(value)s”. %(fault)s Reword it, or enter it in Sudoc by hand.",
                tag=tag,
                code=code,
                value=value,
                fault=fault,
            )
        )

    return value


def _fault(value: str) -> Message | None:
    """Says why ITEM cannot take the value, or returns None if it can."""
    if found := re.search(r"[;$]", value):
        return Message("ITEM allows no “%(sign)s” in a value.", sign=found[0])
    if printable(value) != value or len(value.splitlines()) > 1:
        return Message("ITEM allows no line end or control character in a value.")
    if value != value.strip():
        return Message("ITEM would remove the blanks round it.")
    if _FORMULA.search(value):
        return Message("A spreadsheet could run it as a formula, and a mark to prevent that would reach Sudoc.")

    return None
