"""The line format, as the standards print it: `930 ## $5060886101:732922$aB.93160`.

A character that would be taken for syntax is escaped with a name in braces, such as `{dollar}`.
"""

import re
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from holdings.unimarc.charsets import Decoder
from holdings.unimarc.formats import blocks
from holdings.unimarc.formats.frames import Frame, parse_frames
from holdings.unimarc.formats.reading import DEFAULT_LIMITS, Limits, Reading, Source, clean_indicators, clean_leader
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import SEPARATORS, MarcRecord, Zone

LEADER_LINE = re.compile(r"\s*(?:LDR|Label|Guide)(?:\s|$)", re.IGNORECASE)

_CHARACTER_BY_NAME = {"dollar": "$", "lcub": "{", "lf": "\n", "cr": "\r", "us": "\x1f"}
_ESCAPE_BY_CHARACTER = {character: "{" + name + "}" for name, character in _CHARACTER_BY_NAME.items()}
_ESCAPE_IN_SUBFIELD = re.compile(r"\{(dollar|lcub|lf|cr)\}")
_ESCAPE_IN_CONTROL_ZONE = re.compile(r"\{(dollar|lcub|lf|cr|us)\}")
# A brace needs escaping only where it would be read as opening an escape.
_NEEDS_ESCAPE = re.compile(r"[$\n\r\x1f]|\{(?=(?:dollar|lcub|lf|cr|us)\})")

# A zone as this module writes it, then as people type it: with any blanks, and perhaps without indicators.
_EXACT_ZONE = re.compile(r"(?P<tag>[0-9A-Za-z]{3}) (?P<indicators>[^$]{2})(?: (?P<subfields>\$.*)?)?")
_LOOSE_ZONE = re.compile(r"\s*(?P<tag>[0-9]{3})\s*(?:(?P<indicators>[^$\s]{2})\s*)?(?P<subfields>\$.*)")
# A tag that opens with 00 or is three capitals, then its text.
_CONTROL_ZONE = re.compile(r"\s*(00[0-9A-Za-z]|[A-Z]{3})(?:\s(.*))?")


def read(source: Source, encoding: str | None = None, limits: Limits = DEFAULT_LIMITS) -> Iterator[Reading]:
    """Yields a reading for each record of a file in the line format."""
    return parse_frames(blocks.frames(source, "line", LEADER_LINE, limits), _parse, encoding)


def _parse(frame: Frame, decoder: Decoder) -> MarcRecord:
    leader_line, *zone_lines = blocks.decoded_lines(frame, decoder)
    opening = LEADER_LINE.match(leader_line)
    if not opening:
        raise RefusalError(
            Message("Line %(line)s follows an empty line, so it should open a record with LDR.", line=frame.first_line)
        )
    if not zone_lines:
        raise RefusalError(Message("The leader at line %(line)s is followed by no zone.", line=frame.first_line))

    leader = clean_leader(blocks.trim_leader(leader_line[opening.end() :]))
    zones = [parse_zone(line, number) for number, line in enumerate(zone_lines, frame.first_line + 1)]
    return MarcRecord(leader, zones)


def parse_zone(line: str, number: int = 1) -> Zone:
    """Reads one line as a zone. If it is none, a RefusalError says why, and gives this line number."""
    if SEPARATORS.intersection(line):
        raise RefusalError(Message("Line %(line)s holds an ISO 2709 separator, which text cannot hold.", line=number))

    if not line.lstrip().startswith("00"):
        match = _EXACT_ZONE.fullmatch(line) or _LOOSE_ZONE.fullmatch(line)
        if match and (match["subfields"] or match["tag"].isdigit()):
            return _parse_data_zone(match, number)

    if match := _CONTROL_ZONE.fullmatch(line):
        tag, text = match.groups(default="")
        return Zone(tag, _unescape(text, _ESCAPE_IN_CONTROL_ZONE)).composed()

    raise RefusalError(
        Message(
            "Line %(line)s (“%(text)s”) is not a zone. Write its tag, two indicators and its subfields on one line, "
            "as in 930 ## $aR BIC.",
            line=number,
            text=line[:40],
        )
    )


def _parse_data_zone(match: re.Match[str], line_number: int) -> Zone:
    tag, indicators, text = match.groups(default="")
    subfields = []
    for piece in text.split("$")[1:]:
        piece = _unescape(piece, _ESCAPE_IN_SUBFIELD)
        code = piece[:1]
        if not code.strip():
            raise RefusalError(
                Message("Line %(line)s has a $ with no subfield code. Write {dollar} for the sign.", line=line_number)
            )
        subfields.append((code, piece[1:]))
    return Zone.build(tag, clean_indicators(indicators), subfields).composed()


def _unescape(text: str, escape: re.Pattern[str]) -> str:
    return escape.sub(lambda match: _CHARACTER_BY_NAME[match[1]], text)


def _escape(text: str) -> str:
    return _NEEDS_ESCAPE.sub(lambda match: _ESCAPE_BY_CHARACTER[match[0]], text)


def can_write_code(code: str) -> bool:
    """Tells whether a subfield with this code can be written and read back."""
    return len(code) == 1 and not code.isspace()


def format_leader(leader: str) -> str:
    return "LDR " + leader.replace(" ", "#")


def format_zone(zone: Zone) -> str:
    """Returns a zone as one line. A code that a file in this format cannot hold is shown in braces."""
    if zone.is_control or zone.tag.startswith("00"):
        # Here a dollar cannot be taken for a subfield.
        text = _escape(zone.data).replace("{dollar}", "$")
        return f"{zone.tag} {text}"

    subfields = []
    for code, value in zone.subfields:
        if can_write_code(code):
            subfields.append("$" + _escape(code + value))
        else:
            subfields.append("${" + code + "}" + _escape(value))
    indicators = zone.indicators.replace(" ", "#")
    return f"{zone.tag} {indicators} {''.join(subfields)}"


def write(records: Iterable[MarcRecord], stream: BinaryIO, encoding: str = "utf-8") -> None:
    blocks.write(records, stream, encoding, format_leader, format_zone)
