"""The line format, as the standards print it: `930 ## $5060886101:732922$aB.93160`."""

import re
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from holdings.unimarc.charsets import Decoder
from holdings.unimarc.formats import blocks
from holdings.unimarc.formats.frames import Frame, readings
from holdings.unimarc.formats.reading import DEFAULT_LIMITS, Limits, Reading, Source, clean_indicators, clean_leader
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import SEPARATORS, MarcRecord, Zone

LEADER_LINE = re.compile(r"\s*(?:LDR|Label|Guide)(?:\s|$)", re.IGNORECASE)

_MNEMONICS = {"dollar": "$", "lcub": "{", "lf": "\n", "cr": "\r", "us": "\x1f"}
_SPELLED = {character: f"{{{name}}}" for name, character in _MNEMONICS.items()}
_MNEMONIC = re.compile(r"\{(dollar|lcub|lf|cr)\}")
_CONTROL_MNEMONIC = re.compile(r"\{(dollar|lcub|lf|cr|us)\}")
_TO_SPELL = re.compile(r"[$\n\r\x1f]|\{(?=(?:dollar|lcub|lf|cr|us)\})")
_EXACT = re.compile(r"(?P<tag>[0-9A-Za-z]{3}) (?P<indicators>[^$]{2})(?: (?P<subfields>\$.*)?)?")
_LOOSE = re.compile(r"\s*(?P<tag>[0-9]{3})\s*(?:(?P<indicators>[^$\s]{2})\s*)?(?P<subfields>\$.*)")
_CONTROL = re.compile(r"\s*(00[0-9A-Za-z]|[A-Z]{3})(?:\s(.*))?")


def read(source: Source, encoding: str | None = None, limits: Limits = DEFAULT_LIMITS) -> Iterator[Reading]:
    return readings(blocks.frames(source, "line", LEADER_LINE, limits), _parse, encoding)


def _parse(frame: Frame, decoder: Decoder) -> MarcRecord:
    lines, first = blocks.decoded_lines(frame, decoder), frame.position.line or 1
    opening = LEADER_LINE.match(lines[0])
    if not opening:
        raise RefusalError(
            Message("Line %(line)s follows an empty line, so it should open a record with LDR.", line=first)
        )
    if len(lines) == 1:
        raise RefusalError(Message("The leader at line %(line)s is followed by no zone.", line=first))
    leader = lines[0][opening.end() :]
    leader = leader.lstrip() if leader.lstrip()[:1].isdigit() else leader
    return MarcRecord(clean_leader(leader), [parse_zone(line, at) for at, line in enumerate(lines[1:], first + 1)])


def parse_zone(line: str, number: int = 1) -> Zone:
    if SEPARATORS.intersection(line):
        raise RefusalError(Message("Line %(line)s holds an ISO 2709 separator, which text cannot hold.", line=number))
    found = None if line.lstrip().startswith("00") else _EXACT.fullmatch(line) or _LOOSE.fullmatch(line)
    if found and (found["subfields"] or found["tag"].isdigit()):
        pieces = [_unspelled(piece) for piece in (found["subfields"] or "").split("$")[1:]]
        if not all(piece[:1].strip() for piece in pieces):
            raise RefusalError(
                Message("Line %(line)s has a $ with no subfield code. Write {dollar} for the sign.", line=number)
            )
        subfields = [(piece[0], piece[1:]) for piece in pieces]
        return Zone.build(found["tag"], clean_indicators(found["indicators"] or ""), subfields).composed()
    if control := _CONTROL.fullmatch(line):
        return Zone(control[1], _unspelled(control[2] or "", _CONTROL_MNEMONIC)).composed()
    raise RefusalError(
        Message(
            "Line %(line)s (“%(text)s”) is not a zone. Write its tag, two indicators and its subfields on one line, "
            "as in 930 ## $aR BIC.",
            line=number,
            text=line[:40],
        )
    )


def _unspelled(text: str, mnemonic: re.Pattern[str] = _MNEMONIC) -> str:
    return mnemonic.sub(lambda found: _MNEMONICS[found[1]], text)


def _spelled(text: str) -> str:
    return _TO_SPELL.sub(lambda found: _SPELLED[found[0]], text)


def holds(code: str) -> bool:
    return len(code) == 1 and not code.isspace()


def format_leader(leader: str) -> str:
    return "LDR " + leader.replace(" ", "#")


def format_zone(zone: Zone) -> str:
    """A code that a file in this format cannot hold is shown in braces."""
    if zone.is_control or zone.tag.startswith("00"):
        return f"{zone.tag} {_spelled(zone.data).replace('{dollar}', '$')}"
    subfields = (
        _spelled(code + text) if holds(code) else f"{{{code}}}{_spelled(text)}" for code, text in zone.subfields
    )
    return f"{zone.tag} {zone.indicators.replace(' ', '#')} " + "".join("$" + subfield for subfield in subfields)


def write(records: Iterable[MarcRecord], stream: BinaryIO, encoding: str = "utf-8") -> None:
    blocks.write(records, stream, encoding, format_leader, format_zone)
