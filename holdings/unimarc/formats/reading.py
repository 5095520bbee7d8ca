"""What the readers share: how they report a record or a failure, and the checks on what they read."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import DEFAULT_LEADER, MarcRecord

PIECE_SIZE = 1 << 18
MB = 1_000_000
BOM = b"\xef\xbb\xbf"
_BLANK_IN_A_LEADER = re.compile(r'[^ -"$-~]')

ENDS_EARLY = Message("The file ends too early: records may be missing after this point. Fetch the file again.")


class UnknownFormatError(RefusalError):
    """The file is in no format of records, and may be a spreadsheet."""


class LimitError(RefusalError):
    """It stops the whole file, even from inside an archive."""


class CutError(RefusalError):
    """A source can give no more. The whole records that it gave are sound."""


class Source(Protocol):
    def read(self, size: int, /) -> bytes: ...


class Position(NamedTuple):
    rank: int
    line: int | None = None
    byte: int | None = None

    @property
    def message(self) -> Message:
        if self.line is None:
            return Message("record %(rank)s, byte %(byte)s", rank=self.rank, byte=self.byte)
        return Message("record %(rank)s, line %(line)s", rank=self.rank, line=self.line)


class Reading(NamedTuple):
    """One stretch of a file: the record that it holds, or the reason why it cannot be read."""

    position: Position
    raw: bytes
    outcome: MarcRecord | Message
    format: str = ""
    # "ascii" when the bytes tell nothing.
    charset: str = "ascii"
    # The file's name in its archive. The position counts from the start of that file.
    member: str = ""

    @property
    def place(self) -> Message:
        where = self.position.message
        return Message("%(file)s, %(position)s", file=self.member, position=where) if self.member else where


@dataclass(frozen=True)
class Limits:
    file_mb: int = 2_000
    record_mb: int = 50
    # Of the elements in an XML record, and the lists and objects in a JSON one.
    depth: int = 100
    # Of all that an archive holds.
    unpacked_mb: int = 2_000

    def check_file(self, length: int) -> None:
        if length > self.file_mb * MB:
            raise LimitError(
                Message(
                    "The file is larger than %(limit)s MB. Cut it in several, or raise RAYONNAGE_MAX_FILE_MB.",
                    limit=self.file_mb,
                )
            )

    def check_record(self, length: int, position: Position) -> None:
        """Without this, a file of another kind would be held whole in memory as one endless record."""
        if length > self.record_mb * MB:
            raise LimitError(
                Message(
                    "No record ends within %(limit)s MB (%(position)s). The file is damaged, or of another kind. "
                    "If the record is really that large, raise RAYONNAGE_MAX_RECORD_MB.",
                    limit=self.record_mb,
                    position=position.message,
                )
            )

    def check_depth(self, depth: int) -> None:
        """This costs the record, and not the file."""
        if depth > self.depth:
            raise RefusalError(
                Message(
                    "This record is nested more than %(limit)s levels deep. If it is sound, raise RAYONNAGE_MAX_DEPTH.",
                    limit=self.depth,
                )
            )

    def check_unpacked(self, length: int) -> None:
        if length > self.unpacked_mb * MB:
            raise LimitError(
                Message(
                    "The archive unpacks to more than %(limit)s MB. Give its files one by one, "
                    "or raise RAYONNAGE_MAX_UNPACKED_MB.",
                    limit=self.unpacked_mb,
                )
            )


DEFAULT_LIMITS = Limits()


def read_pieces(source: Source) -> Iterator[bytes]:
    while chunk := source.read(PIECE_SIZE):
        yield chunk


def clean_leader(text: str) -> str:
    """Twenty-four ASCII characters. The two lengths, which every writer computes, become zeros."""
    if not text.strip():
        return DEFAULT_LEADER
    if len(text) < 23 and re.match(r"[a-z].{4}22", text):
        text = "00000" + text  # Its blank length was trimmed away.
    if len(text.rstrip()) > 24:
        raise RefusalError(Message("The leader “%(leader)s” is longer than 24 characters.", leader=text[:60]))
    text = _BLANK_IN_A_LEADER.sub(" ", text).ljust(24)
    return f"00000{text[5:12]}00000{text[17:24]}"


def clean_tag(tag: str) -> str:
    if len(tag) != 3 or not (tag.isascii() and tag.isalnum()):
        raise RefusalError(Message("“%(tag)s” is not a zone's tag, which has three characters.", tag=tag[:20]))
    return tag


def clean_indicators(indicators: str) -> str:
    """A `#` is a blank in every format."""
    return indicators.replace("#", " ").ljust(2)


def joined_indicators(tag: str, first: str, second: str) -> str:
    """For the formats that give them one by one."""
    if len(first.strip()) > 1 or len(second.strip()) > 1:
        raise RefusalError(Message("Zone %(tag)s has an indicator of several characters.", tag=tag))
    return clean_indicators((first.strip() or " ") + second.strip())
