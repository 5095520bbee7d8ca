"""The files inside a zip or a gzip.

`zipfile` only lists them. It cannot open a zip that is cut, and drops the last bytes before a cut in a member.
"""

import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, NamedTuple

from holdings.unimarc.formats.reading import PIECE_SIZE, CutError
from holdings.unimarc.messages import Message, RefusalError

ZIP, EMPTY_ZIP, GZIP = b"PK\x03\x04", b"PK\x05\x06", b"\x1f\x8b"
CUT = Message("The archive is cut: records may be missing after this point. Fetch it again.")

_DAMAGED = Message("The archive is damaged at a place that cannot be told, so this file is not read. Fetch it again.")
_LOCAL_HEADER = struct.Struct("<4s2xHH4xIIIHH")
_DESCRIPTOR = b"PK\x07\x08"
_ENCRYPTED, _SIZES_FOLLOW, _UTF8_NAME = 0x1, 0x8, 0x800
_GZIP_STREAM, _BARE_STREAM = 31, -15


class Member(NamedTuple):
    name: str
    # Where its header starts. A gzip has no other field.
    offset: int
    flags: int = 0
    method: int | None = None
    packed: int = 0
    size: int = 0
    checksum: int | None = None

    @property
    def is_clutter(self) -> bool:
        *folders, name = self.name.replace("\\", "/").split("/")
        return not name or "__MACOSX" in folders or name in (".DS_Store", "Thumbs.db")


def gzip_member(head: bytes, offset: int) -> Member:
    has_name_alone = len(head) > 10 and head[3] & 0xC == 0x8
    return Member(head[10:265].partition(b"\0")[0].decode(errors="replace") if has_name_alone else "", offset)


def listed_members(file: IO[bytes], offset: int) -> list[Member] | None:
    """None if the directory, which ends a zip, is lost or is that of a zip inside it."""
    try:
        with zipfile.ZipFile(file) as archive:
            entries = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OverflowError, OSError, struct.error):
        return None
    end = file.seek(0, 2)
    starts = [entry.header_offset for entry in entries]
    if min(starts, default=None) != offset or max(starts) > end:
        return None
    return [
        Member(e.filename, e.header_offset, e.flag_bits, e.compress_type, e.compress_size, e.file_size, e.CRC)
        for e in entries
    ]


def member_at(file: IO[bytes], offset: int) -> Member | None:
    """From its own header, for a zip with no directory."""
    file.seek(offset)
    if len(header := file.read(_LOCAL_HEADER.size)) < _LOCAL_HEADER.size or not header.startswith(ZIP):
        return None
    _, flags, method, checksum, packed, size, name_length, extra_length = _LOCAL_HEADER.unpack(header)
    name = file.read(name_length).decode("utf-8" if flags & _UTF8_NAME else "cp437", "replace")
    file.seek(extra_length, 1)
    return Member(name, offset, flags, method, packed, size, None if flags & _SIZES_FOLLOW else checksum)


def next_member(file: IO[bytes]) -> Member | None:
    """After a member's last byte, and the few that may give its sizes."""
    offset = file.tell()
    found = file.read(28).find(ZIP)
    return member_at(file, offset + found) if found >= 0 else None


def unpack(file: IO[bytes], member: Member) -> Iterator[bytes]:
    """Raises CutError after the last sound byte, and RefusalError if some bytes that it gave may be wrong."""
    try:
        yield from _gunzip(file, member.offset) if member.method is None else _unzip(file, member)
    except zlib.error:
        raise RefusalError(_DAMAGED) from None


def _gunzip(file: IO[bytes], offset: int) -> Iterator[bytes]:
    file.seek(offset)
    while following := file.read(PIECE_SIZE // 64):
        if not following.strip(b"\0\r\n\x1a"):
            continue
        if not following.startswith(GZIP):
            raise CutError(CUT)
        file.seek(-len(following), 1)
        yield from _inflate(file, _GZIP_STREAM)


def _unzip(file: IO[bytes], member: Member) -> Iterator[bytes]:
    if member.flags & _ENCRYPTED:
        raise RefusalError(Message("This file is encrypted. Unpack it with its password, and give the result."))
    if member.method not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise RefusalError(Message("This file is packed by a rare method. Unpack it, and give the result."))
    if not member_at(file, member.offset):
        raise RefusalError(_DAMAGED)
    checksum = 0
    for piece in _inflate(file, _BARE_STREAM) if member.method == zipfile.ZIP_DEFLATED else _copy(file, member):
        checksum = zlib.crc32(piece, checksum)
        yield piece
    if checksum != (_checksum_after(file, checksum) if member.checksum is None else member.checksum):
        raise RefusalError(_DAMAGED)


def _checksum_after(file: IO[bytes], default: int) -> int:
    with suppress(struct.error):
        return int(struct.unpack_from("<I", file.read(8).removeprefix(_DESCRIPTOR))[0])
    return default


def _copy(file: IO[bytes], member: Member) -> Iterator[bytes]:
    left = member.packed
    if member.checksum is None and not left and not member.is_clutter:
        raise CutError(CUT)  # Only the lost directory knew its length.
    while left:
        if not (piece := file.read(min(left, PIECE_SIZE))):
            raise CutError(CUT)
        left -= len(piece)
        yield piece


def _inflate(file: IO[bytes], kind: int) -> Iterator[bytes]:
    """Leaves the file just after the stream."""
    inflater = zlib.decompressobj(kind)
    while not inflater.eof:
        packed = inflater.unconsumed_tail or file.read(PIECE_SIZE // 4)
        if piece := inflater.decompress(packed, PIECE_SIZE):
            yield piece
        elif not packed and not inflater.eof:
            raise CutError(CUT)
    file.seek(-len(inflater.unused_data), 1)
