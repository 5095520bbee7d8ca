"""The formats that can be written, by name (`FORMATS`), and the reading of a file in any of them (`read`).

Each format is a module with a `read` and a `write`, which both stream. To read a file, `files` opens its archives,
`kinds` chooses a reader from its first bytes, and that reader cuts it into `frames` and parses each alone.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import BinaryIO

from holdings.unimarc.charsets import CHARSET_NAMES
from holdings.unimarc.descriptions.kinds import is_authority, is_marc21
from holdings.unimarc.formats import iso2709, json, line, mrk, xml
from holdings.unimarc.formats.files import read_file
from holdings.unimarc.formats.reading import DEFAULT_LIMITS, Limits, Reading, Source, UnknownFormatError
from holdings.unimarc.messages import Message
from holdings.unimarc.record import MarcRecord, Zone

__all__ = ["CHARSET_NAMES", "FORMATS", "Format", "Limits", "Reading", "UnknownFormatError", "read"]

_BOTH_ENCODINGS = ("utf-8", "iso5426")


@dataclass(frozen=True)
class Format:
    """A format that exports can write, with what it cannot hold."""

    label: Message
    extension: str
    # It takes the records and the stream, then the encoding unless that is UTF-8.
    writer: Callable[..., None]
    # It returns the codes of a zone's subfields that the format cannot hold.
    unwritable: Callable[[Zone], list[str]] = lambda zone: []
    # The characters that it writes as U+FFFD.
    forbidden: re.Pattern[str] | None = None
    has_size_limits: bool = False
    encodings: tuple[str, ...] = ("utf-8",)

    def write(self, records: Iterable[MarcRecord], stream: BinaryIO, encoding: str = "utf-8") -> None:
        """Writes a whole file. For ISO 5426, the caller must have called `fit_iso5426` and set 100 `$a`."""
        if encoding not in self.encodings:
            raise ValueError(f"{self.label} cannot be written in {encoding}")

        if encoding == "utf-8":
            self.writer(records, stream)
        else:
            self.writer(records, stream, encoding)


def _long_codes(zone: Zone) -> list[str]:
    if not zone.has_long_codes:
        return []
    return [code for code, _ in zone.subfields if len(code) != 1]


def _unprintable_codes(zone: Zone) -> list[str]:
    if zone.is_control or (zone.tag.startswith("00") and not zone.has_long_codes):
        return []
    return [code for code, _ in zone.subfields if not line.can_write_code(code)]


FORMATS = {
    "iso2709": Format(
        Message("ISO 2709"),
        "mrc",
        iso2709.write,
        unwritable=_long_codes,
        has_size_limits=True,
        encodings=_BOTH_ENCODINGS,
    ),
    "marcxml": Format(Message("MARCXML"), "xml", partial(xml.write, namespace=xml.MARCXML), forbidden=xml.FORBIDDEN),
    "marcxchange": Format(
        Message("MarcXchange"), "xml", partial(xml.write, namespace=xml.MARCXCHANGE), forbidden=xml.FORBIDDEN
    ),
    "line": Format(
        Message("Line format (text)"), "txt", line.write, unwritable=_unprintable_codes, encodings=_BOTH_ENCODINGS
    ),
    "json": Format(Message("MARC-in-JSON"), "json", json.write),
    "mrk": Format(Message("MarcEdit text (.mrk)"), "mrk", mrk.write, unwritable=_long_codes, encodings=_BOTH_ENCODINGS),
}

AUTHORITY = Message("This is an authority record. Rayonnage takes bibliographic records and their copies.")
MARC21 = Message("This is a MARC 21 record (it has a 245 and no 200). Rayonnage takes UNIMARC.")
# What to say of a file that holds nothing else, by what is said of each record.
WHOLE_FILE_REASONS = {
    AUTHORITY.template: Message("This is a file of authority records, which have no copies."),
    MARC21.template: Message("This is a MARC 21 file. Rayonnage takes UNIMARC."),
}
NO_RECORD = Message("The file holds no record.")


def read(source: Source, encoding: str | None = None, limits: Limits = DEFAULT_LIMITS) -> Iterator[Reading]:
    """Yields a reading for each record of a file: a UNIMARC bibliographic record, or the reason why it is not one.

    `encoding` is for the records that are not valid UTF-8. A file of another kind, or past a limit, raises
    RefusalError. If it may be a spreadsheet, that is an UnknownFormatError.
    """
    yield from bibliographic(read_file(source, encoding, limits))


def bibliographic(readings: Iterable[Reading]) -> Iterator[Reading]:
    """Yields the readings, with a refusal instead of each authority record or MARC 21 record."""
    for reading in readings:
        outcome = reading.outcome
        if not isinstance(outcome, MarcRecord):
            yield reading
        elif is_authority(outcome):
            yield reading._replace(outcome=AUTHORITY)
        elif is_marc21(outcome):
            yield reading._replace(outcome=MARC21)
        else:
            yield reading
