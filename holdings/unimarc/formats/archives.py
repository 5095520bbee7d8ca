"""The files inside a zip or a gzip, which are called its members.

`zipfile` only lists them. It cannot open a zip that is cut, and drops the last bytes before a cut in a member.
"""

import io
import struct
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, NamedTuple

from holdings.unimarc.formats.reading import PIECE_SIZE, CutError
from holdings.unimarc.messages import Message, RefusalError

# The first bytes of each kind of archive. In a zip, ZIP also opens the header of each member.
ZIP = b"PK\x03\x04"
EMPTY_ZIP = b"PK\x05\x06"
GZIP = b"\x1f\x8b"

CUT = Message("The archive is cut: records may be missing after this point. Fetch it again.")
_DAMAGED = Message("The archive is damaged at a place that cannot be told, so this file is not read. Fetch it again.")

# Signature, flags, method, checksum, packed size, size, and the lengths of the name and of the extra field.
_LOCAL_HEADER = struct.Struct("<4s2xHH4xIIIHH")
# A descriptor may follow a member's data, to give its checksum and its sizes. This signature is optional.
_DESCRIPTOR = b"PK\x07\x08"
# Enough bytes for the longest descriptor and the signature of the next header.
_DESCRIPTOR_AND_SIGNATURE = 28

# The flags of a member of a zip.
_ENCRYPTED = 0x1
_SIZES_FOLLOW = 0x8
_UTF8_NAME = 0x800
# The flags of a gzip, and the length of the header that its name follows.
_GZIP_HAS_EXTRA = 0x4
_GZIP_HAS_NAME = 0x8
_GZIP_HEADER_LENGTH = 10
_LONGEST_NAME = 255
# zlib's `wbits` for a gzip, and for the data of a zip's member.
_GZIP_STREAM = 31
_BARE_STREAM = -15


class Member(NamedTuple):
    """One file in an archive. The member of a gzip has only a name and an offset."""

    name: str
    # Where its header starts.
    offset: int
    flags: int = 0
    method: int | None = None
    packed_size: int = 0
    size: int = 0
    # None if the header does not give it.
    checksum: int | None = None

    @property
    def is_clutter(self) -> bool:
        """Tells whether this is a folder, or a file that macOS or Windows added by itself."""
        *folders, name = self.name.replace("\\", "/").split("/")
        return not name or "__MACOSX" in folders or name in (".DS_Store", "Thumbs.db")


def gzip_member(head: bytes, offset: int) -> Member:
    """Returns the one member of a gzip. Its name is read only if no extra field comes before it."""
    after_header = head[_GZIP_HEADER_LENGTH : _GZIP_HEADER_LENGTH + _LONGEST_NAME]
    if not after_header:
        return Member("", offset)

    flags = head[3]
    if not flags & _GZIP_HAS_NAME or flags & _GZIP_HAS_EXTRA:
        return Member("", offset)

    name, _, _ = after_header.partition(b"\0")
    return Member(name.decode(errors="replace"), offset)


def listed_members(file: IO[bytes], offset: int) -> list[Member] | None:
    """Returns the members that a zip's directory lists, or None if it is lost or is that of a zip inside this one."""
    try:
        with zipfile.ZipFile(file) as archive:
            entries = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OverflowError, OSError, struct.error):
        return None

    file_size = file.seek(0, io.SEEK_END)
    offsets = [entry.header_offset for entry in entries]
    if not offsets or min(offsets) != offset or max(offsets) > file_size:
        return None

    return [
        Member(
            name=entry.filename,
            offset=entry.header_offset,
            flags=entry.flag_bits,
            method=entry.compress_type,
            packed_size=entry.compress_size,
            size=entry.file_size,
            checksum=entry.CRC,
        )
        for entry in entries
    ]


def member_at(file: IO[bytes], offset: int) -> Member | None:
    """Reads a member's own header, which a zip with no directory still has, and leaves the file at its data."""
    file.seek(offset)
    header = file.read(_LOCAL_HEADER.size)
    if len(header) < _LOCAL_HEADER.size or not header.startswith(ZIP):
        return None

    _, flags, method, checksum, packed_size, size, name_length, extra_length = _LOCAL_HEADER.unpack(header)
    if flags & _SIZES_FOLLOW:
        checksum = None

    name_encoding = "utf-8" if flags & _UTF8_NAME else "cp437"
    name = file.read(name_length).decode(name_encoding, "replace")
    file.seek(extra_length, io.SEEK_CUR)
    return Member(name, offset, flags, method, packed_size, size, checksum)


def next_member(file: IO[bytes]) -> Member | None:
    """Returns the member that follows the one that was just read to its end."""
    offset = file.tell()
    distance = file.read(_DESCRIPTOR_AND_SIGNATURE).find(ZIP)
    if distance < 0:
        return None
    return member_at(file, offset + distance)


def unpack(file: IO[bytes], member: Member) -> Iterator[bytes]:
    """Yields a member's bytes, piece by piece.

    Raises CutError after the last sound byte, and RefusalError if some bytes that it gave may be wrong.
    """
    try:
        if member.method is None:
            yield from _gunzip(file, member.offset)
        else:
            yield from _unzip(file, member)
    except zlib.error:
        raise RefusalError(_DAMAGED) from None


def _gunzip(file: IO[bytes], offset: int) -> Iterator[bytes]:
    """Yields the bytes of a gzip, which may be several streams one after another, with padding at the end."""
    file.seek(offset)
    while following := file.read(PIECE_SIZE // 64):
        if not following.strip(b"\0\r\n\x1a"):
            continue
        if not following.startswith(GZIP):
            raise CutError(CUT)

        file.seek(-len(following), io.SEEK_CUR)
        yield from _inflate(file, _GZIP_STREAM)


def _unzip(file: IO[bytes], member: Member) -> Iterator[bytes]:
    if member.flags & _ENCRYPTED:
        raise RefusalError(Message("This file is encrypted. Unpack it with its password, and give the result."))
    if member.method not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise RefusalError(Message("This file is packed by a rare method. Unpack it, and give the result."))
    if not member_at(file, member.offset):
        raise RefusalError(_DAMAGED)

    is_deflated = member.method == zipfile.ZIP_DEFLATED
    pieces = _inflate(file, _BARE_STREAM) if is_deflated else _read_stored(file, member)
    checksum = 0
    for piece in pieces:
        checksum = zlib.crc32(piece, checksum)
        yield piece

    expected_checksum = member.checksum
    if expected_checksum is None:
        expected_checksum = _read_descriptor_checksum(file)
    if expected_checksum is not None and checksum != expected_checksum:
        raise RefusalError(_DAMAGED)


def _read_descriptor_checksum(file: IO[bytes]) -> int | None:
    """Reads the checksum that follows a member's data. Returns None if the file is cut before it."""
    descriptor = file.read(8).removeprefix(_DESCRIPTOR)
    if len(descriptor) < 4:
        return None
    return int.from_bytes(descriptor[:4], "little")


def _read_stored(file: IO[bytes], member: Member) -> Iterator[bytes]:
    """Yields the bytes of a member that is not compressed."""
    if member.checksum is None and not member.packed_size and not member.is_clutter:
        raise CutError(CUT)  # Only the lost directory knew its length.

    remaining = member.packed_size
    while remaining:
        piece = file.read(min(remaining, PIECE_SIZE))
        if not piece:
            raise CutError(CUT)
        remaining -= len(piece)
        yield piece


def _inflate(file: IO[bytes], wbits: int) -> Iterator[bytes]:
    """Yields the bytes of one compressed stream, and leaves the file just after it."""
    inflater = zlib.decompressobj(wbits)
    while not inflater.eof:
        packed = inflater.unconsumed_tail
        if not packed:
            packed = file.read(PIECE_SIZE // 4)

        if piece := inflater.decompress(packed, PIECE_SIZE):
            yield piece
        elif not packed and not inflater.eof:
            raise CutError(CUT)
    file.seek(-len(inflater.unused_data), io.SEEK_CUR)
