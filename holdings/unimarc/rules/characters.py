"""What can be wrong with a record's characters: a false declaration of their set, and mojibake."""

from collections.abc import Iterable, Iterator

from holdings.unimarc.charsets import CHARSET_NAMES, declared_charset, has_mojibake
from holdings.unimarc.charsets.mojibake import repair_zones
from holdings.unimarc.messages import Message
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.findings import Finding, Severity


def wrongly_declared_charset(zones: list[Zone], charset: str) -> str:
    """Returns the set that 100 `$a` declares if the bytes were in another (`charset`), or else an empty string."""
    if charset == "ascii":
        return ""

    # The code for Unicode covers UTF-16 too.
    expected = "utf-8" if charset.startswith("utf") else charset
    declared = declared_charset(zones)
    return "" if declared == expected else declared


def check_declaration(zones: list[Zone], charset: str) -> Iterator[Finding]:
    """Yields a warning if 100 `$a` does not name the character set that the record was read in."""
    if declared := wrongly_declared_charset(zones, charset):
        message = Message(
            "Positions 26-29 say %(declared)s, but the bytes are in %(found)s. Exports mend this.",
            declared=CHARSET_NAMES.get(declared, declared),
            found=CHARSET_NAMES.get(charset, charset),
        )
        yield Finding("misdeclared-charset", "100", "a", message, Severity.WARNING)


def check_mojibake(zones: Iterable[Zone]) -> Iterator[Finding]:
    """Yields a warning for each subfield that a repair would change."""
    for index, zone in enumerate(zones):
        if zone.data.isascii() or not has_mojibake(zone.data):
            continue

        (repaired_zone,) = repair_zones([zone])
        for (code, value), (_, repaired_value) in zip(zone.subfields, repaired_zone.subfields, strict=True):
            if value != repaired_value:
                message = Message(
                    "This text seems to have been encoded twice, and to stand for “%(value)s”. "
                    "The editor can mend it, and so can import --repair.",
                    value=repaired_value[:80],
                )
                yield Finding("twice-encoded", zone.tag, code, message, Severity.WARNING, index, value)
