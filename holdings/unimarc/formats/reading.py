"""What the readers share: how they report a record or a failure, and the checks on what they read."""

import re
from collections.abc import Iterator
from typing import NamedTuple, Protocol

from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import DEFAULT_LEADER, MarcRecord

CHUNK = 1 << 18
LONGEST_RECORD = 50_000_000
BOM = b"\xef\xbb\xbf"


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


def chunks(source: Source) -> Iterator[bytes]:
    while chunk := source.read(CHUNK):
        yield chunk


def check_length(length: int, position: Position) -> None:
    """Without this, a file of another kind would be held whole in memory as one endless record."""
    if length > LONGEST_RECORD:
        raise RefusalError(
            Message(
                "No record ends within %(limit)s MB (%(position)s). The file is damaged, or of another kind.",
                limit=LONGEST_RECORD // 1_000_000,
                position=position.message,
            )
        )


def decode(raw: bytes, encoding: str | None) -> str:
    """Text in another character set is almost never valid UTF-8 by chance, so UTF-8 is tried first."""
    try:
        return raw.decode()
    except UnicodeDecodeError as error:
        failure = error
    if encoding:
        try:
            return raw.decode(encoding)
        except UnicodeDecodeError as error:
            failure = error
    raise RefusalError(
        Message(
            "The text is not in %(encoding)s (byte %(byte)s, after “%(before)s”). "
            "If it comes from a Windows program, add --encoding cp1252. If it is ISO 5426, as BnF and Sudoc can "
            "deliver, convert it first: yaz-marcdump -f iso5426 -t utf8 -o marcxchange FILE.",
            encoding=encoding or "UTF-8",
            byte=hex(raw[failure.start]),
            before=raw[max(0, failure.start - 20) : failure.start].decode(errors="ignore"),
        )
    )


def clean_leader(text: str) -> str:
    """Twenty-four ASCII characters. The two lengths, which every writer computes, become zeros."""
    if not text.strip():
        return DEFAULT_LEADER
    if len(text) < 23 and re.match(r"[a-z].{4}22", text):
        text = "00000" + text  # Its blank length was trimmed away.
    if len(text.rstrip()) > 24:
        raise RefusalError(Message("The leader “%(leader)s” is longer than 24 characters.", leader=text[:60]))
    text = re.sub(r"[^ -~]|#", " ", text).ljust(24)
    return f"00000{text[5:12]}00000{text[17:24]}"


def clean_tag(tag: str) -> str:
    if len(tag) != 3 or not (tag.isascii() and tag.isalnum()):
        raise RefusalError(Message("“%(tag)s” is not a zone's tag, which has three characters.", tag=tag[:20]))
    return tag


def clean_indicators(indicators: str) -> str:
    """A `#` is a blank in every format."""
    return indicators.replace("#", " ").ljust(2)
