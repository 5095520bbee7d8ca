"""From a file to its readings, through archives and UTF-16."""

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
    file = cast("IO[bytes]", source) if getattr(source, "seekable", bool)() else None
    if file is not None:
        start = file.tell()
        file.seek(0, io.SEEK_END)
        limits.check_file(file.tell() - start)
        file.seek(start)
    return _File(encoding, limits).read(_counted(read_pieces(source), limits), file)


class _File:
    def __init__(self, encoding: str | None, limits: Limits) -> None:
        self._encoding, self._limits = encoding, limits
        self._unpacked = 0

    def read(self, pieces: Iterator[bytes], file: IO[bytes] | None = None, depth: int = 0) -> Iterator[Reading]:
        """`file` is where the pieces come from, if it can go back."""
        start = 0 if file is None else file.tell()
        head, pieces = _with_head(pieces)
        if not head.startswith((ZIP, EMPTY_ZIP, GZIP)):
            yield from self._records(head, pieces)
        elif depth == _DEEPEST_ARCHIVE:
            raise RefusalError(Message("This archive is inside %(depth)s others. Unpack them first.", depth=depth))
        elif file is not None:
            yield from self._archive(head, file, start, depth)
        else:
            with _on_disk(pieces) as copy:
                yield from self._archive(head, copy, 0, depth)

    def _records(self, head: bytes, pieces: Iterator[bytes]) -> Iterator[Reading]:
        if wide := kinds.wide_encoding(head):
            head, pieces = _with_head(_as_utf8(pieces, wide))
        encoding = "utf-8" if wide else self._encoding
        reading = Reading(Position(0, byte=0), b"", archives.CUT)
        try:
            for reading in kinds.reader_of(head)(_Pieces(pieces), encoding, self._limits):
                yield reading._replace(charset=wide[:6]) if wide else reading
        except CutError as cut:
            rank, line, byte = reading.position
            after = Position(rank + 1, line and line + reading.raw.count(b"\n"), (byte or 0) + len(reading.raw))
            yield Reading(after, b"", cut.message, reading.format)

    def _archive(self, head: bytes, file: IO[bytes], start: int, depth: int) -> Iterator[Reading]:
        if head.startswith(GZIP):
            yield from self._member(file, archives.gzip_member(head, start), depth)
        elif members := archives.listed_members(file, start):
            kinds.check_not_a_document({member.name for member in members}, head)
            members = [member for member in members if not member.is_clutter]
            self._limits.check_unpacked(self._unpacked + sum(member.size for member in members))
            for member in members:
                yield from self._member(file, member, depth)
        elif head.startswith(ZIP):
            yield from self._cut_zip(head, file, start, depth)

    def _cut_zip(self, head: bytes, file: IO[bytes], start: int, depth: int) -> Iterator[Reading]:
        members, member, is_said = [], archives.member_at(file, start), False
        while member:
            members.append((member, fault := self._check(file, member)))
            member = None if fault else archives.next_member(file)
        kinds.check_not_a_document({member.name for member, _ in members}, head)
        for member, fault in members:
            for reading in () if member.is_clutter else self._checked_member(file, member, fault, depth):
                is_said = is_said or reading.outcome is archives.CUT
                yield reading
        if not is_said:
            yield Reading(Position(1, byte=file.seek(0, io.SEEK_END)), b"", archives.CUT)

    def _member(self, file: IO[bytes], member: Member, depth: int) -> Iterator[Reading]:
        return self._checked_member(file, member, self._check(file, member), depth)

    def _check(self, file: IO[bytes], member: Member) -> RefusalError | None:
        """A first pass, since a checksum comes after the bytes that it covers, and a bomb is best found early."""
        try:
            for piece in archives.unpack(file, member):
                self._unpacked += len(piece)
                self._limits.check_unpacked(self._unpacked)
        except LimitError:
            raise
        except RefusalError as refusal:
            return refusal
        return None

    def _checked_member(
        self, file: IO[bytes], member: Member, fault: RefusalError | None, depth: int
    ) -> Iterator[Reading]:
        try:
            if fault and not isinstance(fault, CutError):
                raise fault
            is_empty = True
            for reading in self.read(archives.unpack(file, member), depth=depth + 1):
                is_empty = False
                yield reading._replace(member="/".join(filter(None, (member.name, reading.member))))
            if is_empty:
                raise RefusalError(Message("The file holds no record."))
        except LimitError:
            raise
        except RefusalError as refusal:
            reason = (fault or refusal).message
            if not fault and isinstance(refusal, UnknownFormatError):
                reason = Message("%(reason)s If it is a list of copies, unpack it first.", reason=reason)
            if member.name and reason is not archives.CUT:
                reason = Message("%(member)s, in the archive: %(reason)s", member=member.name, reason=reason)
            yield Reading(Position(1, byte=0), b"", reason, member=member.name)


class _Pieces:
    """A source that gives its bytes in the pieces that it gets them in."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces = filter(None, pieces)

    def read(self, size: int, /) -> bytes:
        return next(self._pieces, b"")


def _counted(pieces: Iterable[bytes], limits: Limits) -> Iterator[bytes]:
    length = 0
    for piece in pieces:
        limits.check_file(length := length + len(piece))
        yield piece


def _with_head(pieces: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The first bytes, and all the pieces again."""
    head = bytearray()
    try:
        while len(head) < PIECE_SIZE and (piece := next(pieces, None)) is not None:
            head += piece
    except CutError as cut:
        if not head:
            raise
        pieces = _failing(cut)
    return bytes(head), chain([bytes(head)], pieces)


def _failing(cut: CutError) -> Iterator[bytes]:
    yield b""
    raise cut


@contextmanager
def _on_disk(pieces: Iterable[bytes]) -> Iterator[IO[bytes]]:
    with tempfile.TemporaryFile() as copy:
        with suppress(CutError):  # The archive that is copied will be found cut in its turn.
            for piece in pieces:
                copy.write(piece)
        yield copy


def _as_utf8(pieces: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    """Half a character goes through as invalid UTF-8, and costs only its record."""
    try:
        for text in codecs.iterdecode(pieces, encoding, "surrogatepass"):
            yield text.encode(errors="surrogatepass")
    except UnicodeError:
        raise CutError(
            Message("The file opens as %(encoding)s but is cut or damaged here. Fetch it again.", encoding=encoding)
        ) from None
