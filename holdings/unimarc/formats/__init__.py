"""The formats that can be written, by name, and the reading of a file whose format only its bytes tell."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import BinaryIO

from holdings.unimarc.description import is_authority, is_marc21
from holdings.unimarc.formats import iso2709, line, xml
from holdings.unimarc.formats.reading import BOM, CHUNK, Reading, Source, chunks
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import MarcRecord, Zone


@dataclass(frozen=True)
class Format:
    label: Message
    extension: str
    write: Callable[[Iterable[MarcRecord], BinaryIO], None]
    # The codes of a zone's subfields that the format cannot hold.
    unwritable: Callable[[Zone], list[str]] = lambda zone: []
    # The characters that it writes as U+FFFD.
    forbidden: re.Pattern[str] | None = None
    has_size_limits: bool = False


def _long_codes(zone: Zone) -> list[str]:
    return [code for code, _ in zone.subfields if len(code) != 1] if zone.has_long_codes else []


def _unprintable_codes(zone: Zone) -> list[str]:
    if zone.is_control or (zone.tag.startswith("00") and not zone.has_long_codes):
        return []
    return [code for code, _ in zone.subfields if not line.holds(code)]


FORMATS = {
    "iso2709": Format(Message("ISO 2709"), "mrc", iso2709.write, unwritable=_long_codes, has_size_limits=True),
    "marcxml": Format(Message("MARCXML"), "xml", partial(xml.write, namespace=xml.MARCXML), forbidden=xml.FORBIDDEN),
    "marcxchange": Format(
        Message("MarcXchange"), "xml", partial(xml.write, namespace=xml.MARCXCHANGE), forbidden=xml.FORBIDDEN
    ),
    "line": Format(Message("Line format (text)"), "txt", line.write, unwritable=_unprintable_codes),
}

AUTHORITY = Message("This is an authority record. Rayonnage takes bibliographic records and their copies.")
MARC21 = Message("This is a MARC 21 record (it has a 245 and no 200). Rayonnage takes UNIMARC.")
# What to say of a file that holds nothing else, by what is said of each record.
WHOLE_FILE_REASONS = {
    AUTHORITY.template: Message("This is a file of authority records, which have no copies."),
    MARC21.template: Message("This is a MARC 21 file. Rayonnage takes UNIMARC."),
}
NO_RECORD = Message("The file holds no record.")

_OTHER_KINDS = {b"%PDF": "PDF", b"PK\x03\x04": "zip", b"\x1f\x8b": "gzip", b"\xd0\xcf\x11\xe0": "Microsoft Office"}


def read(source: Source, encoding: str | None = None) -> Iterator[Reading]:
    """Streams a file's UNIMARC bibliographic records, and what stands in their place where one is unreadable.

    `encoding` is for the records that are not valid UTF-8. A file of no known format raises RefusalError.
    """
    head = source.read(CHUNK)
    stream = _Chunks(_prepend(head, source))
    if wide := _wide_encoding(head):
        head, stream = head.decode(wide, "ignore").encode(), _Chunks(_as_utf8(stream, wide))
    for reading in _reader_of(head)(stream, encoding):
        if isinstance(reading.outcome, MarcRecord) and is_authority(reading.outcome):
            yield reading._replace(outcome=AUTHORITY)
        elif isinstance(reading.outcome, MarcRecord) and is_marc21(reading.outcome):
            yield reading._replace(outcome=MARC21)
        else:
            yield reading


def _reader_of(head: bytes) -> Callable[[Source, str | None], Iterator[Reading]]:
    text = head.removeprefix(BOM).lstrip()
    if not text:
        raise RefusalError(Message("The file is empty."))
    for signature, kind in _OTHER_KINDS.items():
        if head.startswith(signature):
            raise RefusalError(Message("This is a %(kind)s file, not a file of UNIMARC records.", kind=kind))
    if text.startswith(b"<"):
        return xml.read
    # A leader and a first directory entry or, if those are damaged, the end of a later directory.
    if re.match(rb"[0-9]{5}.{19}[0-9]{12}", text) or re.search(rb"[0-9]{9}\x1e", text):
        return iso2709.read
    if any(line.LEADER_LINE.match(start[:12].decode(errors="replace")) for start in text.splitlines()):
        return line.read
    raise RefusalError(
        Message("This is not ISO 2709, MARCXML, MarcXchange or the line format, whose records open with LDR.")
    )


class _Chunks:
    """A source that gives its bytes in the chunks that it gets them in."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces = filter(None, pieces)

    def read(self, size: int, /) -> bytes:
        return next(self._pieces, b"")


def _prepend(head: bytes, source: Source) -> Iterator[bytes]:
    yield head
    yield from chunks(source)


def _wide_encoding(head: bytes) -> str | None:
    """Windows tools save text as UTF-16, not always with a byte-order mark."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if re.match(rb"(?:[\t-~]\0){3}", head):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(?:\0[\t-~]){3}", head) else None


def _as_utf8(source: Source, encoding: str) -> Iterator[bytes]:
    try:
        yield from (text.encode() for text in codecs.iterdecode(chunks(source), encoding))
    except UnicodeError:
        raise RefusalError(
            Message("The file opens as %(encoding)s but is cut or damaged.", encoding=encoding)
        ) from None
