"""What the line format and MarcEdit's share: a zone is a line, and a record a block of lines."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import BinaryIO

from holdings.unimarc.charsets import Decoder, decode_iso5426, encode
from holdings.unimarc.charsets.iso5426 import add_blank_under_lone_marks
from holdings.unimarc.formats.frames import Frame
from holdings.unimarc.formats.reading import BOM, Limits, Position, Source, read_pieces
from holdings.unimarc.record import MarcRecord, Zone

_NO_BREAK_SPACE = b"\xc2\xa0"
# Blank, tab, the end-of-file mark of DOS, and the no-break space of Latin-1.
_BLANKS = b" \t\x1a\xa0"


def frames(source: Source, format_name: str, leader_line: re.Pattern[str], limits: Limits) -> Iterator[Frame]:
    """Cuts a file into blocks of lines. A block ends at an empty line, or where the next leader opens."""
    block: list[bytes] = []
    block_length = 0
    position = Position(0, line=1)
    for line_number, line in enumerate(_lines(source, limits), 1):
        line = line.removeprefix(BOM).rstrip(b"\r\n")
        is_empty = not line.replace(_NO_BREAK_SPACE, b"").strip(_BLANKS)
        if block and (is_empty or leader_line.match(line[:12].decode(errors="replace"))):
            yield Frame(position, b"\n".join(block) + b"\n", format_name)
            block = []
        if is_empty:
            continue

        if not block:
            position = Position(position.rank + 1, line=line_number)
            block_length = 0
        block.append(line)
        block_length += len(line)
        limits.check_record(block_length, position)

    if block:
        yield Frame(position, b"\n".join(block) + b"\n", format_name)


def _lines(source: Source, limits: Limits) -> Iterator[bytes]:
    """Yields the lines of a file, whether they end with LF, CR or both."""
    pending = bytearray()
    line_count = 0
    for piece in read_pieces(source):
        pending += piece
        if b"\n" in piece or b"\r" in piece:
            # The last line waits for the next piece, which may hold its end, or the LF of its CR.
            *lines, last_line = bytes(pending).splitlines(keepends=True)
            yield from lines
            pending = bytearray(last_line)
            line_count += len(lines)
        limits.check_record(len(pending), Position(1, line=line_count + 1))
    yield from bytes(pending).splitlines()


def decoded_lines(frame: Frame, decoder: Decoder) -> list[str]:
    """Returns the lines of a block as text."""
    text = decoder.decode(frame.raw)
    # The second `$` of ISO 5426 is the currency's. It opens subfields only where a converter left no other.
    if decoder.charset == "iso5426" and b"\xa4" in frame.raw and b"$" in frame.raw:
        text = decode_iso5426(frame.raw.replace(b"\xa4", b"{dollar}"))
    return text.split("\n")[:-1]


def trim_leader(leader: str) -> str:
    """Removes the blanks before a leader, unless they stand for its length."""
    trimmed = leader.lstrip()
    return trimmed if trimmed[:1].isdigit() else leader


def write(
    records: Iterable[MarcRecord],
    stream: BinaryIO,
    encoding: str,
    format_leader: Callable[[str], str],
    format_zone: Callable[[Zone], str],
) -> None:
    """Writes each record as a block of lines, with an empty line between one and the next."""
    separator = ""
    for leader, zones in records:
        if encoding == "iso5426":
            # Once the zone is a line, the codec can no longer tell a subfield code from a letter.
            zones = [_with_blank_under_lone_marks(zone) for zone in zones]
        lines = [format_leader(leader), *map(format_zone, zones)]
        stream.write(encode(separator + "\n".join(lines) + "\n", encoding))
        separator = "\n"


def _with_blank_under_lone_marks(zone: Zone) -> Zone:
    data, _ = add_blank_under_lone_marks(zone.data)
    return Zone(zone.tag, data)
