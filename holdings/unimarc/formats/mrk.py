r"""MarcEdit's text: `=930  \\$5060886101:732922$aB.93160`."""

import re
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from holdings.unimarc.charsets import Decoder
from holdings.unimarc.formats import blocks
from holdings.unimarc.formats.frames import Frame, readings
from holdings.unimarc.formats.mnemonics import name_of, spelled, unspelled
from holdings.unimarc.formats.reading import DEFAULT_LIMITS, Limits, Reading, Source, clean_indicators, clean_leader
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import SEPARATORS, SUBFIELD, MarcRecord, Zone

_LEADER_LINE = re.compile(r"\s*=LDR(?:\s\s?|$)", re.IGNORECASE)
_ZONE = re.compile(r"\s*=([0-9A-Za-z]{3})(?:  |\s|$)(.*)")


def read(source: Source, encoding: str | None = None, limits: Limits = DEFAULT_LIMITS) -> Iterator[Reading]:
    return readings(blocks.frames(source, "mrk", _LEADER_LINE, limits), _parse, encoding)


def _parse(frame: Frame, decoder: Decoder) -> MarcRecord:
    lines, first = blocks.decoded_lines(frame, decoder), frame.position.line or 1
    if not (opening := _LEADER_LINE.match(lines[0])):
        raise RefusalError(
            Message("Line %(line)s follows an empty line, so it should open a record with =LDR.", line=first)
        )
    if len(lines) == 1:
        raise RefusalError(Message("The leader at line %(line)s is followed by no zone.", line=first))
    leader = _with_blanks(lines[0][opening.end() :])
    leader = leader.lstrip() if leader.lstrip()[:1].isdigit() else leader
    return MarcRecord(clean_leader(leader), [_zone(line, at) for at, line in enumerate(lines[1:], first + 1)])


def _with_blanks(text: str) -> str:
    return unspelled(text.replace("\\", " "))


def _zone(line: str, number: int) -> Zone:
    if not (found := _ZONE.fullmatch(line)):
        raise RefusalError(
            Message(
                "Line %(line)s (“%(text)s”) is not a zone. Write =, its tag, two blanks, two indicators and its "
                "subfields on one line.",
                line=number,
                text=line[:40],
            )
        )
    tag, content = found.groups()
    if tag.startswith("00") or not (tag.isdigit() or "$" in content):
        zone = Zone(tag, _with_blanks(content))
        text = zone.data.replace(SUBFIELD, "")
    else:
        head, *pieces = content.split("$")
        if not all(piece[:1].strip() for piece in pieces):
            raise RefusalError(
                Message("Line %(line)s has a $ with no subfield code. Write {dollar} for the sign.", line=number)
            )
        head = _with_blanks(head)
        pieces = [clean_indicators(head[:2]) + head[2:], *map(unspelled, pieces)]
        zone, text = Zone(tag, SUBFIELD.join(pieces)), "".join(pieces)
    if not SEPARATORS.isdisjoint(text):
        raise RefusalError(Message("Line %(line)s holds an ISO 2709 separator, which text cannot hold.", line=number))
    return zone.composed()


def _format_zone(zone: Zone) -> str:
    if zone.has_long_codes:
        raise ValueError(f"MarcEdit's text cannot hold this zone {zone.tag}")
    if zone.is_control or zone.tag.startswith("00"):
        return f"={zone.tag}  " + spelled(zone.data).replace(" ", "\\")
    head, *pieces = zone.data.split(SUBFIELD)
    subfields = (
        name_of(piece[0]) + spelled(piece[1:]) if piece[0].isspace() else spelled(piece) for piece in pieces if piece
    )
    return f"={zone.tag}  " + "$".join([spelled(head.ljust(2)).replace(" ", "\\"), *subfields])


def write(records: Iterable[MarcRecord], stream: BinaryIO, encoding: str = "utf-8") -> None:
    blocks.write(records, stream, encoding, lambda leader: f"=LDR  {spelled(leader)}", _format_zone)
