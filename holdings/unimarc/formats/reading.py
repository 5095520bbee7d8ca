"""What the readers share: how they report a record or a failure, and the checks on what they read."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import DEFAULT_LEADER, MarcRecord

# How many bytes are read at a time.
PIECE_SIZE = 256 * 1024
MB = 1_000_000
# The byte-order mark, in UTF-8.
BOM = b"\xef\xbb\xbf"
# A #, or anything that is not printable ASCII.
_BLANK_IN_A_LEADER = re.compile(r'[^ -"$-~]')
# A leader that opens at its position 05: a status, four characters, and the 22 of positions 10-11.
_LEADER_WITHOUT_LENGTH = re.compile(r"[a-z].{4}22")

ENDS_EARLY = Message("The file ends too early: records may be missing after this point. Fetch the file again.")


class UnknownFormatError(RefusalError):
    """The file is in no format of records, and may be a spreadsheet."""


class LimitError(RefusalError):
    """The file is past one of the `Limits`. This stops the whole file, even from inside an archive."""


class CutError(RefusalError):
    """A source can give no more. The whole records that it gave are sound."""


class Source(Protocol):
    """Anything that bytes can be read from, such as a file or an upload."""

    def read(self, size: int, /) -> bytes: ...


class Position(NamedTuple):
    """Where a record is in its file: its rank from 1, and its first line or, in ISO 2709, its first byte."""

    rank: int
    line: int | None = None
    byte: int | None = None

    @property
    def message(self) -> Message:
        if self.line is None:
            return Message("record %(rank)s, byte %(byte)s", rank=self.rank, byte=self.byte)
        return Message("record %(rank)s, line %(line)s", rank=self.rank, line=self.line)


class Reading(NamedTuple):
    """Some bytes of a file, with the record that they hold or the reason why they cannot be read."""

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
        """Says where the record is: its position, after the name of its file if that is in an archive."""
        if self.member:
            return Message("%(file)s, %(position)s", file=self.member, position=self.position.message)
        return self.position.message


@dataclass(frozen=True)
class Limits:
    """How large a file may be. Each check raises a RefusalError that names the setting to raise."""

    file_mb: int = 2_000
    record_mb: int = 50
    # How deep the elements of an XML record, or the lists and objects of a JSON one, may be nested.
    depth: int = 100
    # The size of all that an archive holds.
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
        """Stops the file at a record that is too long. A file of another kind would be held whole as one record."""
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
        """Refuses a record that is nested too deep. The rest of the file is still read."""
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
    """Yields a source's bytes piece by piece. A piece may end anywhere, even inside a character."""
    while piece := source.read(PIECE_SIZE):
        yield piece


def clean_leader(text: str) -> str:
    """Returns a leader of 24 ASCII characters. Its two lengths, which every writer computes, become zeros."""
    if not text.strip():
        return DEFAULT_LEADER
    if len(text) < 23 and _LEADER_WITHOUT_LENGTH.match(text):
        text = "00000" + text  # Its blank length was trimmed away.
    if len(text.rstrip()) > 24:
        raise RefusalError(Message("The leader “%(leader)s” is longer than 24 characters.", leader=text[:60]))

    text = _BLANK_IN_A_LEADER.sub(" ", text).ljust(24)
    return f"00000{text[5:12]}00000{text[17:24]}"


def clean_tag(tag: str) -> str:
    """Returns the tag if it is three letters or digits, and otherwise raises RefusalError."""
    if len(tag) != 3 or not (tag.isascii() and tag.isalnum()):
        raise RefusalError(Message("“%(tag)s” is not a zone's tag, which has three characters.", tag=tag[:20]))
    return tag


def clean_indicators(indicators: str) -> str:
    """Pads the indicators to two characters. A `#` is a blank in every format."""
    return indicators.replace("#", " ").ljust(2)


def joined_indicators(tag: str, first: str, second: str) -> str:
    """Joins and cleans the two indicators, for the formats that give them one by one."""
    first = first.strip()
    second = second.strip()
    if len(first) > 1 or len(second) > 1:
        raise RefusalError(Message("Zone %(tag)s has an indicator of several characters.", tag=tag))
    return clean_indicators(first.ljust(1) + second)
