"""From a file to its readings, through archives and UTF-16.

A file goes through here as "pieces", an iterator of bytes, so that it is never whole in memory.
"""

import codecs
import io
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from typing import IO, cast

from holdings.unimarc.formats import archives, kinds
from holdings.unimarc.formats.archives import EMPTY_ZIP, GZIP, ZIP, Member
from holdings.unimarc.formats.reading import (
    PIECE_SIZE,
    CutError,
    LimitError,
    Limits,
    Position,
    Reading,
    Source,
    UnknownFormatError,
    read_pieces,
)
from holdings.unimarc.messages import Message, RefusalError

_DEEPEST_ARCHIVE = 3


def read_file(source: Source, encoding: str | None, limits: Limits) -> Iterator[Reading]:
    """Returns the readings of a file, or of each file in it if it is an archive."""
    file = _as_seekable(source)
    if file is not None:
        start = file.tell()
        file.seek(0, io.SEEK_END)
        limits.check_file(file.tell() - start)
        file.seek(start)

    pieces = _within_size_limit(read_pieces(source), limits)
    return _FileReader(encoding, limits).read(pieces, file)


def _as_seekable(source: Source) -> IO[bytes] | None:
    """Returns the source as a file that can go back, or None for one that cannot, such as a pipe."""
    if hasattr(source, "seekable") and source.seekable():
        return cast("IO[bytes]", source)
    return None


class _FileReader:
    """Reads one file, and counts the bytes that all the archives in it unpack to."""

    def __init__(self, encoding: str | None, limits: Limits) -> None:
        self._encoding = encoding
        self._limits = limits
        self._unpacked_size = 0

    def read(self, pieces: Iterator[bytes], file: IO[bytes] | None = None, depth: int = 0) -> Iterator[Reading]:
        """Yields the readings of a file that is inside `depth` archives.

        `file` is where the pieces come from, if it can go back.
        """
        start = 0 if file is None else file.tell()
        head, pieces = _peek(pieces)

        if not head.startswith((ZIP, EMPTY_ZIP, GZIP)):
            yield from self._read_records(head, pieces)
        elif depth == _DEEPEST_ARCHIVE:
            raise RefusalError(Message("This archive is inside %(depth)s others. Unpack them first.", depth=depth))
        elif file is not None:
            yield from self._read_archive(head, file, start, depth)
        else:
            with _temporary_copy(pieces) as copy:
                yield from self._read_archive(head, copy, 0, depth)

    def _read_records(self, head: bytes, pieces: Iterator[bytes]) -> Iterator[Reading]:
        encoding = self._encoding
        wide_encoding = kinds.wide_encoding(head)
        if wide_encoding:
            head, pieces = _peek(_as_utf8(pieces, wide_encoding))
            encoding = "utf-8"

        reader = kinds.reader_of(head)
        # This stands for the last reading, in case the file is cut before its first.
        reading = Reading(Position(0, byte=0), b"", archives.CUT)
        try:
            for reading in reader(_PieceSource(pieces), encoding, self._limits):
                if wide_encoding:
                    yield reading._replace(charset=wide_encoding.removesuffix("-le").removesuffix("-be"))
                else:
                    yield reading
        except CutError as cut:
            yield Reading(_position_after(reading), b"", cut.message, reading.format)

    def _read_archive(self, head: bytes, file: IO[bytes], start: int, depth: int) -> Iterator[Reading]:
        if head.startswith(GZIP):
            yield from self._read_members(file, [archives.gzip_member(head, start)], depth)
        elif members := archives.listed_members(file, start):
            kinds.check_not_a_document({member.name for member in members}, head)
            members = [member for member in members if not member.is_clutter]
            self._limits.check_unpacked(self._unpacked_size + sum(member.size for member in members))
            yield from self._read_members(file, members, depth)
        elif head.startswith(ZIP):
            yield from self._read_cut_zip(head, file, start, depth)

    def _read_members(self, file: IO[bytes], members: list[Member], depth: int) -> Iterator[Reading]:
        for member in members:
            fault = self._find_fault(file, member)
            yield from self._read_member(file, member, fault, depth)

    def _read_cut_zip(self, head: bytes, file: IO[bytes], start: int, depth: int) -> Iterator[Reading]:
        """Reads a zip that has lost its directory, by going from one member to the next."""
        members_and_faults = []
        member = archives.member_at(file, start)
        while member:
            fault = self._find_fault(file, member)
            members_and_faults.append((member, fault))
            if fault:
                break
            member = archives.next_member(file)
        kinds.check_not_a_document({member.name for member, _ in members_and_faults}, head)

        is_cut_reported = False
        for member, fault in members_and_faults:
            if member.is_clutter:
                continue
            for reading in self._read_member(file, member, fault, depth):
                if reading.outcome is archives.CUT:
                    is_cut_reported = True
                yield reading

        if not is_cut_reported:
            file_size = file.seek(0, io.SEEK_END)
            yield Reading(Position(1, byte=file_size), b"", archives.CUT)

    def _find_fault(self, file: IO[bytes], member: Member) -> RefusalError | None:
        """Unpacks a member once without reading it, and returns what is wrong with it.

        A checksum comes after the bytes that it covers, and a bomb is best found early.
        """
        try:
            for piece in archives.unpack(file, member):
                self._unpacked_size += len(piece)
                self._limits.check_unpacked(self._unpacked_size)
        except LimitError:
            raise
        except RefusalError as refusal:
            return refusal
        return None

    def _read_member(
        self, file: IO[bytes], member: Member, fault: RefusalError | None, depth: int
    ) -> Iterator[Reading]:
        """Yields a member's readings. If it is refused, one reading says why, and the other members are still read."""
        try:
            # A member that is only cut is sound as far as it goes.
            if fault and not isinstance(fault, CutError):
                raise fault

            is_empty = True
            for reading in self.read(archives.unpack(file, member), depth=depth + 1):
                is_empty = False
                path = "/".join([name for name in (member.name, reading.member) if name])
                yield reading._replace(member=path)
            if is_empty:
                raise RefusalError(Message("The file holds no record."))
        except LimitError:
            raise
        except RefusalError as refusal:
            reason = _why_member_is_refused(member, fault, refusal)
            yield Reading(Position(1, byte=0), b"", reason, member=member.name)


def _why_member_is_refused(member: Member, fault: RefusalError | None, refusal: RefusalError) -> Message:
    """Returns the reason to give. A fault of the archive comes first, as it explains why the content was refused."""
    if fault:
        reason = fault.message
    elif isinstance(refusal, UnknownFormatError):
        reason = Message("%(reason)s If it is a list of copies, unpack it first.", reason=refusal.message)
    else:
        reason = refusal.message

    if member.name and reason is not archives.CUT:
        return Message("%(member)s, in the archive: %(reason)s", member=member.name, reason=reason)
    return reason


def _position_after(reading: Reading) -> Position:
    rank, line, byte = reading.position
    if line:
        line += reading.raw.count(b"\n")
    return Position(rank + 1, line, (byte or 0) + len(reading.raw))


class _PieceSource:
    """A source that gives its bytes in the pieces that it gets them in, whatever size is asked for."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        # An empty piece would be taken for the end of the file.
        self._pieces = (piece for piece in pieces if piece)

    def read(self, size: int, /) -> bytes:
        return next(self._pieces, b"")


def _within_size_limit(pieces: Iterable[bytes], limits: Limits) -> Iterator[bytes]:
    length = 0
    for piece in pieces:
        length += len(piece)
        limits.check_file(length)
        yield piece


def _peek(pieces: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """Returns the first bytes, and an iterator of all the pieces from the start."""
    head = bytearray()
    try:
        for piece in pieces:
            head += piece
            if len(head) >= PIECE_SIZE:
                break
    except CutError as cut:
        if not head:
            raise
        # The records before the cut are sound, so the error waits until they are read.
        pieces = _raise_later(cut)
    return bytes(head), chain([bytes(head)], pieces)


def _raise_later(cut: CutError) -> Iterator[bytes]:
    yield b""
    raise cut


@contextmanager
def _temporary_copy(pieces: Iterable[bytes]) -> Iterator[IO[bytes]]:
    """Writes the pieces to a temporary file, since an archive is read more than once."""
    with tempfile.TemporaryFile() as copy:
        with suppress(CutError):  # The archive that is copied will be found cut when it is read.
            for piece in pieces:
                copy.write(piece)
        yield copy


def _as_utf8(pieces: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    """Converts UTF-16 or UTF-32. Half a character goes through as invalid UTF-8, and costs only its record."""
    try:
        for text in codecs.iterdecode(pieces, encoding, "surrogatepass"):
            yield text.encode(errors="surrogatepass")
    except UnicodeError:
        raise CutError(
            Message("The file opens as %(encoding)s but is cut or damaged here. Fetch it again.", encoding=encoding)
        ) from None
