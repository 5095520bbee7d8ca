"""ISO 2709. Reading trusts the terminators, since real files get their lengths wrong.

A record is a leader of 24 bytes, a directory, and the data of its zones (here, their "bodies"). The directory has an
entry of 12 bytes for each zone: its tag (3), its length (4) and where it starts (5). The directory and each zone end
with one terminator, and the record with another.

Most imports and exports go through here, so a sound record is read and written with no Python loop over its directory.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache
from itertools import accumulate
from operator import itemgetter
from typing import BinaryIO

from holdings.unimarc.charsets import Decoder, encode
from holdings.unimarc.formats.frames import Frame, parse_frames
from holdings.unimarc.formats.reading import (
    BOM,
    DEFAULT_LIMITS,
    Limits,
    Position,
    Reading,
    Source,
    clean_indicators,
    clean_leader,
    clean_tag,
    read_pieces,
)
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import END_OF_ZONE, SUBFIELD, MarcRecord, Zone, zones_from
from holdings.unimarc.splitting import RECORD_LIMIT, ZONE_LIMIT

_END_OF_RECORD = b"\x1d"
_END_OF_ZONE = b"\x1e"
_BETWEEN_RECORDS = b"\r\n\t\x00\x1a" + BOM
_LEADER_LENGTH = 24
_ENTRY_LENGTH = 12
_LONGEST_USUAL_DIRECTORY = 200 * _ENTRY_LENGTH

# The sound opening of a record: its leader, its directory, and the terminator after them.
OPENING = re.compile(rb"[0-9]{5}[a-z][ -~]{4}22[0-9]{5}[ -~]{3}45[ -~]{2}(?:[0-9A-Za-z]{3}[0-9]{9}){1,9999}+\x1e")
# A zone that does not open with two characters, or has a # among them.
_ODD_INDICATORS = re.compile("\x1e(?![^#\x1e\x1f][^#\x1e\x1f])")

# The same few thousand numbers come again and again, and a cache is faster than formatting them.
_four_digits = cache("{:04}".format)
_five_digits = cache("{:05}".format)


def read(source: Source, encoding: str | None = None, limits: Limits = DEFAULT_LIMITS) -> Iterator[Reading]:
    """Yields a reading for each record of an ISO 2709 file."""
    return parse_frames(_frames(source, limits), _parse, encoding)


def _frames(source: Source, limits: Limits) -> Iterator[Frame]:
    for rank, (offset, raw) in enumerate(_cut_into_records(source, limits), 1):
        yield Frame(Position(rank, byte=offset), raw, "iso2709")


def _cut_into_records(source: Source, limits: Limits) -> Iterator[tuple[int, bytes]]:
    """Yields where each record starts in the file, and its bytes."""
    # The start of a record whose terminator is in a later piece, and its offset in the file.
    pending = bytearray()
    offset = 0
    rank = 1
    for piece in read_pieces(source):
        *segments, unfinished = piece.split(_END_OF_RECORD)
        if segments:
            segments[0] = bytes(pending) + segments[0]
            pending = bytearray()
            limits.check_record(len(segments[0]), Position(rank, byte=offset))

        for segment in segments:
            end = offset + len(segment)
            if raw := _without_padding(segment):
                yield from _separate_records(end - len(raw), raw + _END_OF_RECORD)
                rank += 1
            offset = end + 1

        pending += unfinished
        limits.check_record(len(pending), Position(rank, byte=offset))

    if raw := _without_padding(bytes(pending)):
        yield from _separate_records(offset + len(pending) - len(raw), raw)


def _separate_records(offset: int, raw: bytes) -> Iterator[tuple[int, bytes]]:
    """Yields each record that opens in these bytes, with its offset. There is one, unless its length is wrong.

    A record that is cut, or has lost its terminator, must not cost the one that follows.
    """
    start = 0
    has_right_length = raw.startswith(b"%05d" % len(raw))
    if not has_right_length:
        for opening in OPENING.finditer(raw, 1):
            yield offset + start, raw[start : opening.start()]
            start = opening.start()
    yield offset + start, raw[start:]


def _without_padding(segment: bytes) -> bytes:
    raw = segment.lstrip(_BETWEEN_RECORDS + b" ")
    # Blanks are padding between records, unless they stand for the length at the head of the leader.
    if raw[:1].isalpha() and segment.endswith(b"     " + raw):
        return b"00000" + raw
    return raw


def _parse(frame: Frame, decoder: Decoder) -> MarcRecord:
    head, _, data = frame.raw.removesuffix(_END_OF_RECORD).partition(_END_OF_ZONE)
    bodies = data.split(_END_OF_ZONE)
    if not bodies[-1].strip(_BETWEEN_RECORDS):
        bodies.pop()
    elif not frame.raw.endswith(_END_OF_RECORD):
        raise RefusalError(Message("This record is cut before its end. Fetch the file again."))
    if len(head) < _LEADER_LENGTH + _ENTRY_LENGTH or not bodies:
        raise RefusalError(Message("This is not an ISO 2709 record: it lacks a leader, a directory or zones."))

    leader = head[:_LEADER_LENGTH].decode("latin-1")
    raw_directory = head[_LEADER_LENGTH:]
    directory = raw_directory.decode("latin-1")
    if len(directory) == _ENTRY_LENGTH * len(bodies):
        tags = _directory_column(directory, start=0, width=3)
        bodies = _in_directory_order(directory, bodies)
    else:
        tags = _tags_of_irregular_directory(directory, bodies)

    text = decoder.decode(_END_OF_ZONE.join(bodies))
    zones = zones_from(tags, text.split(END_OF_ZONE))
    if not raw_directory.isalnum() or _may_need_cleaning(text):
        zones = [_clean_zone(zone.tag, zone.data) for zone in zones]
    return MarcRecord(clean_leader(leader), zones)


def _may_need_cleaning(text: str) -> bool:
    """Looks at all the zones at once. In most records, `_clean_zone` would go through each to no effect."""
    if _ODD_INDICATORS.search(END_OF_ZONE + text):
        return True
    return not unicodedata.is_normalized("NFC", text)


def _in_directory_order(directory: str, bodies: list[bytes]) -> list[bytes]:
    """Returns the bodies in the order of the directory, which the standard lets differ from that of the data.

    The directory is believed only if each of its starts is exact.
    """
    starts = _directory_column(directory, start=7, width=5)
    if starts == sorted(starts):
        return bodies

    body_by_start = {}
    offset = 0
    for body in bodies:
        body_by_start[f"{offset:05}"] = body
        offset += len(body) + 1

    if set(starts) != body_by_start.keys():
        return bodies
    return [body_by_start[start] for start in starts]


def _directory_column(directory: str, start: int, width: int) -> list[str]:
    """Returns the same characters of each entry, such as its tag."""
    if len(directory) > _LONGEST_USUAL_DIRECTORY:
        return [directory[index : index + width] for index in range(start, len(directory), _ENTRY_LENGTH)]

    get_column = _column_getter(len(directory), start, width)
    column = list(get_column(directory))
    column.pop()  # The empty slice that `_column_getter` adds.
    return column


@lru_cache(maxsize=512)
def _column_getter(directory_length: int, start: int, width: int) -> Callable[[str], tuple[str, ...]]:
    """Returns a function that takes all the slices of a column in one call, which is faster than a loop."""
    slices = [slice(index, index + width) for index in range(start, directory_length, _ENTRY_LENGTH)]
    # With a last, empty slice, it gives a tuple even for one entry.
    return itemgetter(*slices, slice(0))


def _tags_of_irregular_directory(directory: str, bodies: list[bytes]) -> list[str]:
    """Returns the tags of a directory that does not have 12 bytes for each zone, or raises RefusalError.

    Some writers give an oversize zone or record as many digits as it needs.
    """
    tags = []
    index = 0
    offset = 0
    for body in bodies:
        tags.append(directory[index : index + 3])
        zone_length = len(body) + 1
        index += 3 + _count_entry_digits(directory, index + 3, zone_length, offset)
        offset += zone_length

    if index == len(directory):
        return tags
    if len(directory) % _ENTRY_LENGTH:
        raise RefusalError(
            Message("The leader or the directory has the wrong length, as if a text editor had changed it.")
        )
    raise RefusalError(
        Message(
            "The directory lists %(listed)s zones and the record holds %(held)s: it is cut or damaged.",
            listed=len(directory) // _ENTRY_LENGTH,
            held=len(bodies),
        )
    )


def _count_entry_digits(directory: str, index: int, zone_length: int, offset: int) -> int:
    """Returns how many digits, from `index` on, give a zone's length and its start. The standard has nine."""
    for start in (offset, min(offset, RECORD_LIMIT)):
        digits = f"{zone_length:04}{start:05}"
        if directory.startswith(digits, index):
            return len(digits)
    return 9


def _clean_zone(tag: str, text: str) -> Zone:
    """Makes a zone with a checked tag, two indicators that have a blank for `#`, and its text in NFC."""
    zone = Zone(clean_tag(tag), text)
    has_odd_indicators = "#" in text[:2] or text.find(SUBFIELD) < 2
    if has_odd_indicators and not zone.is_control and not tag.startswith("00"):
        head, separator, subfields = text.partition(SUBFIELD)
        zone = Zone(tag, clean_indicators(head[:2]) + head[2:] + separator + subfields)
    return zone.composed()


def write(records: Iterable[MarcRecord], stream: BinaryIO, encoding: str = "utf-8") -> None:
    for record in records:
        stream.write(to_bytes(record, encoding))


def to_bytes(record: MarcRecord, encoding: str = "utf-8") -> bytes:
    """Returns one record in ISO 2709, or raises ValueError if the format cannot hold it."""
    tags = [zone.tag for zone in record.zones]
    texts = [zone.data for zone in record.zones]
    return framed(record.leader, tags, texts, encoding)


def framed(leader: str, tags: list[str], texts: list[str], encoding: str = "utf-8") -> bytes:
    """Does what `to_bytes` does, from the tag and the text of each zone. It spares an export from making zones."""
    data = encode(END_OF_ZONE.join([*texts, ""]), encoding)
    zone_lengths = [len(body) + 1 for body in data.split(_END_OF_ZONE)[:-1]]
    has_terminator_in_a_zone = len(zone_lengths) != len(tags) or _END_OF_RECORD in data
    if has_terminator_in_a_zone or max(zone_lengths, default=0) > ZONE_LIMIT:
        raise ValueError("ISO 2709 cannot hold one of this record's zones")

    data_start = _LEADER_LENGTH + _ENTRY_LENGTH * len(tags) + 1
    record_length = data_start + len(data) + 1
    if record_length > RECORD_LIMIT:
        raise ValueError(f"ISO 2709 cannot hold a record of {record_length} bytes")

    # An entry has three parts. Filling each column at once is faster than a loop over the entries.
    directory = [""] * (3 * len(tags))
    if tags:
        directory[0::3] = tags
        directory[1::3] = map(_four_digits, zone_lengths)
        directory[2::3] = map(_five_digits, accumulate(zone_lengths[:-1], initial=0))

    # Positions 10-11 and 20-22 describe the structure written here, whatever the record came with.
    leader = f"{record_length:05}{leader[5:10]}22{data_start:05}{leader[17:20]}450{leader[23]}"
    return (leader + "".join(directory)).encode() + _END_OF_ZONE + data + _END_OF_RECORD
