"""ISO 2709. Reading trusts the terminators, since real files get their lengths wrong."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache
from itertools import accumulate
from operator import itemgetter
from typing import BinaryIO

from holdings.unimarc.charsets import Decoder, encode
from holdings.unimarc.formats.frames import Frame, readings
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

_END_OF_RECORD, _END_OF_ZONE = b"\x1d", b"\x1e"
_BETWEEN_RECORDS = b"\r\n\t\x00\x1a" + BOM
OPENING = re.compile(rb"[0-9]{5}[a-z][ -~]{4}22[0-9]{5}[ -~]{3}45[ -~]{2}(?:[0-9A-Za-z]{3}[0-9]{9}){1,9999}+\x1e")
_USUAL_DIRECTORY = 12 * 200
_ODD_INDICATORS = re.compile("\x1e(?![^#\x1e\x1f][^#\x1e\x1f])")
_four_digits, _five_digits = cache("{:04}".format), cache("{:05}".format)


def read(source: Source, encoding: str | None = None, limits: Limits = DEFAULT_LIMITS) -> Iterator[Reading]:
    frames = (
        Frame(Position(rank, byte=offset), raw, "iso2709")
        for rank, (offset, raw) in enumerate(_stretches(source, limits), 1)
    )
    return readings(frames, _parse, encoding)


def _stretches(source: Source, limits: Limits) -> Iterator[tuple[int, bytes]]:
    pending, offset, rank = bytearray(), 0, 1
    for chunk in read_pieces(source):
        *frames, rest = chunk.split(_END_OF_RECORD)
        if frames:
            frames[0], pending = bytes(pending) + frames[0], bytearray()
            limits.check_record(len(frames[0]), Position(rank, byte=offset))
        for frame in frames:
            offset += len(frame) + 1
            if raw := _trimmed(frame):
                yield from _unglued(offset - len(raw) - 1, raw + _END_OF_RECORD)
                rank += 1
        pending += rest
        limits.check_record(len(pending), Position(rank, byte=offset))
    if raw := _trimmed(bytes(pending)):
        yield from _unglued(offset + len(pending) - len(raw), raw)


def _unglued(offset: int, raw: bytes) -> Iterator[tuple[int, bytes]]:
    """A record that is cut, or has lost its terminator, must not cost the one that follows."""
    start = 0
    if not raw.startswith(b"%05d" % len(raw)):
        for opening in OPENING.finditer(raw, 1):
            yield offset + start, raw[start : opening.start()]
            start = opening.start()
    yield offset + start, raw[start:]


def _trimmed(frame: bytes) -> bytes:
    raw = frame.lstrip(_BETWEEN_RECORDS + b" ")
    # Blanks are padding between records, unless they stand for the length at the head of the leader.
    return b"00000" + raw if raw[:1].isalpha() and frame.endswith(b"     " + raw) else raw


def _parse(frame: Frame, decoder: Decoder) -> MarcRecord:
    raw = frame.raw
    head, _, data = raw.removesuffix(_END_OF_RECORD).partition(_END_OF_ZONE)
    bodies = data.split(_END_OF_ZONE)
    if not bodies[-1].strip(_BETWEEN_RECORDS):
        bodies.pop()
    elif not raw.endswith(_END_OF_RECORD):
        raise RefusalError(Message("This record is cut before its end. Fetch the file again."))
    if len(head) < 36 or not bodies:
        raise RefusalError(Message("This is not an ISO 2709 record: it lacks a leader, a directory or zones."))
    leader, directory = head[:24].decode("latin-1"), head[24:].decode("latin-1")
    tags, bodies = _by_directory(directory, bodies) or (_tags_in_order(directory, bodies), bodies)
    text = decoder.decode(_END_OF_ZONE.join(bodies))
    zones = zones_from(tags, text.split(END_OF_ZONE))
    if not (head[24:].isalnum() and _is_clean(text)):
        zones = [_cleaned(*zone) for zone in zones]
    return MarcRecord(clean_leader(leader), zones)


def _is_clean(text: str) -> bool:
    """Most records are. This sees it at one look, where `_cleaned` would go through each zone to no effect."""
    return not _ODD_INDICATORS.search(END_OF_ZONE + text) and unicodedata.is_normalized("NFC", text)


def _by_directory(directory: str, bodies: list[bytes]) -> tuple[list[str], list[bytes]] | None:
    """The standard lets the directory list the zones in another order than the data. It is believed when exact."""
    if len(directory) != 12 * len(bodies):
        return None
    if (starts := _column(directory, 7, 5)) == sorted(starts):
        return None
    by_start, offset = {}, 0
    for body in bodies:
        by_start[f"{offset:05}"] = body
        offset += len(body) + 1
    if set(starts) != by_start.keys():
        return None
    return _tags_in_order(directory, bodies), [by_start[start] for start in starts]


def _column(directory: str, start: int, width: int) -> list[str]:
    """The same stretch of each entry."""
    if len(directory) > _USUAL_DIRECTORY:
        return [directory[at : at + width] for at in range(start, len(directory), 12)]
    return [*_cutter(len(directory), start, width)(directory)][:-1]


@lru_cache(maxsize=512)
def _cutter(length: int, start: int, width: int) -> Callable[[str], tuple[str, ...]]:
    # With a last, empty slice, so that it gives a tuple even for one entry.
    return itemgetter(*(slice(at, at + width) for at in range(start, length, 12)), slice(0))


def _tags_in_order(directory: str, bodies: list[bytes]) -> list[str]:
    if len(directory) == 12 * len(bodies):
        return _column(directory, 0, 3)
    # Some writers give an oversize zone or record as many digits as it needs.
    tags, at, offset = [], 0, 0
    for body in bodies:
        tags.append(directory[at : at + 3])
        spelled = (f"{len(body) + 1:04}{start:05}" for start in (offset, min(offset, RECORD_LIMIT)))
        at += 3 + next((len(entry) for entry in spelled if directory.startswith(entry, at + 3)), 9)
        offset += len(body) + 1
    if at != len(directory) and len(directory) % 12:
        raise RefusalError(
            Message("The leader or the directory has the wrong length, as if a text editor had changed it.")
        )
    if at != len(directory):
        raise RefusalError(
            Message(
                "The directory lists %(listed)s zones and the record holds %(held)s: it is cut or damaged.",
                listed=len(directory) // 12,
                held=len(bodies),
            )
        )
    return tags


def _cleaned(tag: str, text: str) -> Zone:
    zone = Zone(clean_tag(tag), text)
    if ("#" in text[:2] or text.find(SUBFIELD) < 2) and not zone.is_control and not tag.startswith("00"):
        head, separator, rest = text.partition(SUBFIELD)
        zone = Zone(tag, clean_indicators(head[:2]) + head[2:] + separator + rest)
    return zone.composed()


def write(records: Iterable[MarcRecord], stream: BinaryIO, encoding: str = "utf-8") -> None:
    for record in records:
        stream.write(to_bytes(record, encoding))


def to_bytes(record: MarcRecord, encoding: str = "utf-8") -> bytes:
    return framed(record.leader, [zone.tag for zone in record.zones], [zone.data for zone in record.zones], encoding)


def framed(leader: str, tags: list[str], texts: list[str], encoding: str = "utf-8") -> bytes:
    data = encode(END_OF_ZONE.join([*texts, ""]), encoding)
    lengths = [len(body) + 1 for body in data.split(_END_OF_ZONE)[:-1]]
    if len(lengths) != len(tags) or max(lengths, default=0) > ZONE_LIMIT or _END_OF_RECORD in data:
        raise ValueError("ISO 2709 cannot hold one of this record's zones")
    base = 25 + 12 * len(tags)
    length = base + len(data) + 1
    if length > RECORD_LIMIT:
        raise ValueError(f"ISO 2709 cannot hold a record of {length} bytes")
    directory = [""] * (3 * len(tags))
    directory[::3], directory[1::3] = tags, map(_four_digits, lengths)
    directory[2::3] = map(_five_digits, accumulate(lengths[:-1], initial=0)) if tags else ()
    # Positions 10-11 and 20-22 describe the structure written here, whatever the record came with.
    leader = f"{length:05}{leader[5:10]}22{base:05}{leader[17:20]}450{leader[23]}"
    return (leader + "".join(directory)).encode() + _END_OF_ZONE + data + _END_OF_RECORD
