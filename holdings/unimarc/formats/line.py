"""The line format, as the standards print it: `930 ## $5060886101:732922$aB.93160`."""

import re
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from holdings.unimarc.formats.reading import (
    BOM,
    Position,
    Reading,
    Source,
    check_length,
    chunks,
    clean_indicators,
    clean_leader,
    decode,
)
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


def read(source: Source, encoding: str | None = None) -> Iterator[Reading]:
    for position, lines in _blocks(source):
        raw = b"\n".join(lines) + b"\n"
        try:
            yield Reading(position, raw, _parse(decode(raw, encoding).split("\n")[:-1], position.line or 1))
        except RefusalError as refusal:
            yield Reading(position, raw, refusal.message)


def _lines(source: Source) -> Iterator[bytes]:
    pending, count = b"", 0
    for chunk in chunks(source):
        # The last line waits for the next chunk, which may hold its end, or the LF of its CR.
        *lines, pending = (pending + chunk).splitlines(keepends=True)
        yield from lines
        count += len(lines)
        check_length(len(pending), Position(1, line=count + 1))
    yield pending


def _blocks(source: Source) -> Iterator[tuple[Position, list[bytes]]]:
    block: list[bytes] = []
    position, length = Position(0, line=1), 0
    for number, line in enumerate(_lines(source), 1):
        line = line.removeprefix(BOM).rstrip(b"\r\n")
        is_empty = not line.replace(b"\xc2\xa0", b"").strip(b" \t\x1a")
        if block and (is_empty or LEADER_LINE.match(line[:12].decode(errors="replace"))):
            yield position, block
            block = []
        if is_empty:
            continue
        if not block:
            position, length = Position(position.rank + 1, line=number), 0
        block.append(line)
        check_length(length := length + len(line), position)
    if block:
        yield position, block


def _parse(lines: list[str], first: int) -> MarcRecord:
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


def write(records: Iterable[MarcRecord], stream: BinaryIO) -> None:
    for rank, record in enumerate(records):
        lines = [format_leader(record.leader), *map(format_zone, record.zones)]
        stream.write((("\n" if rank else "") + "\n".join(lines) + "\n").encode())
