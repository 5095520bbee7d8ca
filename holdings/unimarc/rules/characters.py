"""What can be wrong with a record's characters: a false declaration, and text that was encoded twice."""

from collections.abc import Iterable, Iterator

from holdings.unimarc.charsets import CHARSET_NAMES, declared_charset, has_mojibake
from holdings.unimarc.charsets.mojibake import repair_zones
from holdings.unimarc.messages import Message
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.findings import Finding, Severity

TWICE_ENCODED = "twice-encoded"


def wrongly_declared_charset(zones: list[Zone], charset: str) -> str:
    """What 100 `$a` declares, if the bytes say otherwise. Its code for Unicode covers UTF-16."""
    if charset == "ascii":
        return ""
    declared = declared_charset(zones)
    return "" if declared == ("utf-8" if charset.startswith("utf") else charset) else declared


def check_declaration(zones: list[Zone], charset: str) -> Iterator[Finding]:
    if declared := wrongly_declared_charset(zones, charset):
        message = Message(
            "Positions 26-29 say %(declared)s, but the bytes are in %(found)s. Exports mend this.",
            declared=CHARSET_NAMES.get(declared, declared),
            found=CHARSET_NAMES.get(charset, charset),
        )
        yield Finding("misdeclared-charset", "100", "a", message, Severity.WARNING)


def check_encoding(zones: Iterable[Zone]) -> Iterator[Finding]:
    for at, zone in enumerate(zones):
        if zone.data.isascii() or not has_mojibake(zone.data):
            continue
        for (code, old), (_, new) in zip(zone.subfields, repair_zones([zone])[0].subfields, strict=True):
            if old != new:
                message = Message(
                    "This text seems to have been encoded twice, and to stand for “%(value)s”. "
                    "The editor can mend it, and so can import --repair.",
                    value=new[:80],
                )
                yield Finding(TWICE_ENCODED, zone.tag, code, message, Severity.WARNING, at, old)
