r"""MarcEdit's text: `=930  \\$5060886101:732922$aB.93160`. Outside the subfields, a backslash stands for a blank."""

import re
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from holdings.unimarc.charsets import Decoder
from holdings.unimarc.formats import blocks
from holdings.unimarc.formats.frames import Frame, parse_frames
from holdings.unimarc.formats.mnemonics import escape, escape_character, unescape
from holdings.unimarc.formats.reading import DEFAULT_LIMITS, Limits, Reading, Source, clean_indicators, clean_leader
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import SEPARATORS, SUBFIELD, MarcRecord, Zone

_LEADER_LINE = re.compile(r"\s*=LDR(?:\s\s?|$)", re.IGNORECASE)
# An equals sign, the tag, two blanks (or one, or none at the end of the line), and the content.
_ZONE = re.compile(r"\s*=([0-9A-Za-z]{3})(?:  |\s|$)(.*)")


def read(source: Source, encoding: str | None = None, limits: Limits = DEFAULT_LIMITS) -> Iterator[Reading]:
    """Yields a reading for each record of a file in MarcEdit's text."""
    return parse_frames(blocks.frames(source, "mrk", _LEADER_LINE, limits), _parse, encoding)


def _parse(frame: Frame, decoder: Decoder) -> MarcRecord:
    leader_line, *zone_lines = blocks.decoded_lines(frame, decoder)
    opening = _LEADER_LINE.match(leader_line)
    if not opening:
        raise RefusalError(
            Message("Line %(line)s follows an empty line, so it should open a record with =LDR.", line=frame.first_line)
        )
    if not zone_lines:
        raise RefusalError(Message("The leader at line %(line)s is followed by no zone.", line=frame.first_line))

    leader = _unescape_with_blanks(leader_line[opening.end() :])
    leader = clean_leader(blocks.trim_leader(leader))
    zones = [_parse_zone(line, number) for number, line in enumerate(zone_lines, frame.first_line + 1)]
    return MarcRecord(leader, zones)


def _unescape_with_blanks(text: str) -> str:
    return unescape(text.replace("\\", " "))


def _escape_with_blanks(text: str) -> str:
    return escape(text).replace(" ", "\\")


def _parse_zone(line: str, line_number: int) -> Zone:
    match = _ZONE.fullmatch(line)
    if not match:
        raise RefusalError(
            Message(
                "Line %(line)s (“%(text)s”) is not a zone. Write =, its tag, two blanks, two indicators and its "
                "subfields on one line.",
                line=line_number,
                text=line[:40],
            )
        )

    tag, content = match.groups()
    is_control = tag.startswith("00") or (not tag.isdigit() and "$" not in content)
    # These are the pieces that SUBFIELD stands between in the zone's data.
    pieces = _unescape_with_blanks(content).split(SUBFIELD) if is_control else _split_content(content, line_number)
    if not SEPARATORS.isdisjoint("".join(pieces)):
        raise RefusalError(
            Message("Line %(line)s holds an ISO 2709 separator, which text cannot hold.", line=line_number)
        )
    return Zone(tag, SUBFIELD.join(pieces)).composed()


def _split_content(content: str, line_number: int) -> list[str]:
    """Returns the indicators (with any text that follows them), then each subfield as its code and its value."""
    head, *subfields = content.split("$")
    head = _unescape_with_blanks(head)

    pieces = [clean_indicators(head[:2]) + head[2:]]
    for subfield in subfields:
        code = subfield[:1]
        if not code.strip():
            raise RefusalError(
                Message("Line %(line)s has a $ with no subfield code. Write {dollar} for the sign.", line=line_number)
            )
        pieces.append(unescape(subfield))
    return pieces


def _format_leader(leader: str) -> str:
    return f"=LDR  {escape(leader)}"


def _format_zone(zone: Zone) -> str:
    if zone.has_long_codes:
        raise ValueError(f"MarcEdit's text cannot hold this zone {zone.tag}")
    if zone.is_control or zone.tag.startswith("00"):
        return f"={zone.tag}  {_escape_with_blanks(zone.data)}"

    head, *subfields = zone.data.split(SUBFIELD)
    pieces = [_escape_with_blanks(head.ljust(2))]
    for subfield in subfields:
        code = subfield[:1]
        if code.isspace():
            pieces.append(escape_character(code) + escape(subfield[1:]))
        elif code:
            pieces.append(escape(subfield))
    return f"={zone.tag}  {'$'.join(pieces)}"


def write(records: Iterable[MarcRecord], stream: BinaryIO, encoding: str = "utf-8") -> None:
    blocks.write(records, stream, encoding, _format_leader, _format_zone)
