"""A large ISO 2709 file cut into stretches of whole records, which several processes can read."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from holdings.unimarc.formats import bibliographic, iso2709
from holdings.unimarc.formats.reading import MB, Limits, Position, Reading

_SIZE = MB // 2


class Chunk(NamedTuple):
    path: Path
    start: int
    length: int

    def readings(self) -> Iterator[Reading]:
        """Their positions count from the start of the stretch."""
        with self.path.open("rb") as stream:
            stream.seek(self.start)
            return bibliographic(iso2709.read(io.BytesIO(stream.read(self.length))))

    def in_file(self, reading: Reading, earlier: int) -> Reading:
        """One of its readings, placed after the `earlier` ones of the file."""
        rank, _, byte = reading.position
        return reading._replace(position=Position(earlier + rank, byte=self.start + (byte or 0)))


def cut_into_chunks(path: Path, limits: Limits) -> list[Chunk]:
    """None unless the whole file is in UTF-8: a record in another set is decoded in the light of its neighbours."""
    size = path.stat().st_size
    if not path.is_file() or size <= _SIZE or size > limits.file_mb * MB:
        return []
    found, start = [], 0
    with path.open("rb") as stream:
        if not iso2709.OPENING.match(stream.read(_SIZE)):
            return []
        while start < size:
            stream.seek(start)
            block = stream.read(_SIZE)
            block = block[: block.rfind(b"\x1d") + 1] if start + len(block) < size else block
            if not block or not _is_plain_utf8(block):
                return []
            found.append(Chunk(path, start, len(block)))
            start += len(block)
    return found


def _is_plain_utf8(block: bytes) -> bool:
    try:
        return "\x1b" not in block.decode()
    except UnicodeDecodeError:
        return False
