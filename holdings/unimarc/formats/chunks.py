"""A large ISO 2709 file cut into chunks of whole records, which several processes can read."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from holdings.unimarc.formats import bibliographic, iso2709
from holdings.unimarc.formats.reading import MB, Limits, Position, Reading

# The most bytes that a chunk may have.
_SIZE = MB // 2


class Chunk(NamedTuple):
    """Where some whole records are in a file. It holds no bytes, so it costs little to send to another process."""

    path: Path
    start: int
    length: int

    def readings(self) -> Iterator[Reading]:
        """Reads the chunk's records. Their positions count from the start of the chunk."""
        with self.path.open("rb") as stream:
            stream.seek(self.start)
            data = stream.read(self.length)
        return bibliographic(iso2709.read(io.BytesIO(data)))

    def in_file(self, reading: Reading, earlier: int) -> Reading:
        """Returns one of the chunk's readings with its position in the file, where `earlier` readings come before."""
        rank = earlier + reading.position.rank
        byte = self.start + (reading.position.byte or 0)
        return reading._replace(position=Position(rank, byte=byte))


def cut_into_chunks(path: Path, limits: Limits) -> list[Chunk]:
    """Returns the chunks of a file, or none if it has to be read from start to end.

    The whole file must be in UTF-8: a record in another set is decoded in the light of its neighbours.
    """
    file_size = path.stat().st_size
    if not path.is_file() or file_size <= _SIZE or file_size > limits.file_mb * MB:
        return []

    chunks = []
    with path.open("rb") as stream:
        if not iso2709.OPENING.match(stream.read(_SIZE)):
            return []

        start = 0
        while start < file_size:
            stream.seek(start)
            data = stream.read(_SIZE)
            if start + len(data) < file_size:
                end_of_last_record = data.rfind(b"\x1d") + 1
                data = data[:end_of_last_record]
            if not data or not _is_plain_utf8(data):
                return []

            chunks.append(Chunk(path, start, len(data)))
            start += len(data)
    return chunks


def _is_plain_utf8(data: bytes) -> bool:
    """Tells whether the bytes are UTF-8 with no escape sequence, which would be a sign of ISO 5426."""
    try:
        return "\x1b" not in data.decode()
    except UnicodeDecodeError:
        return False
