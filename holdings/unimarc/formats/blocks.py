"""What the line format and MarcEdit's share: a zone is a line, and a record a block of lines."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import BinaryIO

from holdings.unimarc.charsets import Decoder, decode_iso5426, encode
from holdings.unimarc.charsets.iso5426 import carried
from holdings.unimarc.formats.frames import Frame
from holdings.unimarc.formats.reading import BOM, Limits, Position, Source, read_pieces
from holdings.unimarc.record import MarcRecord, Zone


def frames(source: Source, name: str, leader_line: re.Pattern[str], limits: Limits) -> Iterator[Frame]:
    block: list[bytes] = []
    position, length = Position(0, line=1), 0
    for number, line in enumerate(_lines(source, limits), 1):
        line = line.removeprefix(BOM).rstrip(b"\r\n")
        is_empty = not line.replace(b"\xc2\xa0", b"").strip(b" \t\x1a\xa0")
        if block and (is_empty or leader_line.match(line[:12].decode(errors="replace"))):
            yield Frame(position, b"\n".join(block) + b"\n", name)
            block = []
        if is_empty:
            continue
        if not block:
            position, length = Position(position.rank + 1, line=number), 0
        block.append(line)
        limits.check_record(length := length + len(line), position)
    if block:
        yield Frame(position, b"\n".join(block) + b"\n", name)


def _lines(source: Source, limits: Limits) -> Iterator[bytes]:
    pending, count = bytearray(), 0
    for chunk in read_pieces(source):
        pending += chunk
        if b"\n" in chunk or b"\r" in chunk:
            # The last line waits for the next chunk, which may hold its end, or the LF of its CR.
            *lines, last = bytes(pending).splitlines(keepends=True)
            yield from lines
            pending, count = bytearray(last), count + len(lines)
        limits.check_record(len(pending), Position(1, line=count + 1))
    yield from bytes(pending).splitlines()


def decoded_lines(frame: Frame, decoder: Decoder) -> list[str]:
    text = decoder.decode(frame.raw)
    # The second `$` of ISO 5426 is the currency's. It opens subfields only where a converter left no other.
    if decoder.charset == "iso5426" and b"\xa4" in frame.raw and b"$" in frame.raw:
        text = decode_iso5426(frame.raw.replace(b"\xa4", b"{dollar}"))
    return text.split("\n")[:-1]


def write(
    records: Iterable[MarcRecord],
    stream: BinaryIO,
    encoding: str,
    format_leader: Callable[[str], str],
    format_zone: Callable[[Zone], str],
) -> None:
    for rank, (leader, zones) in enumerate(records):
        if encoding == "iso5426":
            # Once the zone is a line, the codec can no longer tell a subfield code from a letter.
            zones = [Zone(tag, carried(data)[0]) for tag, data in zones]
        lines = [format_leader(leader), *map(format_zone, zones)]
        stream.write(encode(("\n" if rank else "") + "\n".join(lines) + "\n", encoding))
