"""MARC-in-JSON: an array of records, one record a line, or a single one.

The file is cut where a record opens, which no string can imitate since its quotes would be escaped. A lost quote
or brace then costs one record.
"""

import json
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import accumulate
from typing import BinaryIO

from holdings.unimarc.charsets import Decoder
from holdings.unimarc.formats.frames import Frame, readings
from holdings.unimarc.formats.reading import (
    BOM,
    DEFAULT_LIMITS,
    ENDS_EARLY,
    Limits,
    Position,
    Reading,
    Source,
    clean_leader,
    clean_tag,
    joined_indicators,
    read_pieces,
)
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import SUBFIELD, MarcRecord, Zone

# An object comes as a tuple of pairs, so that a repeated key loses nothing, and a number as it was written.
_PARSER = json.JSONDecoder(object_pairs_hook=tuple, parse_int=str, parse_float=str, strict=False)
_BETWEEN_RECORDS = b" \t\r\n,[]\x1a\x1e" + BOM
_FIRST_KEY = re.compile(rb'[^{]*\{\s*"([\w@$-]{1,40})"')
_LONGEST_OPENING = 200
_MORE_OF_THE_RECORD = re.compile(rb'[}"]|\{\s*"\w{1,3}"\s*:\s*(?:"|\{\s*"(?:ind|subfields))')
_STRING = re.compile(rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[{]}"))
_UNSTORABLE = re.compile("[\x1d-\x1f\ud800-\udfff]")
_NOT_A_RECORD = Message("This is not a MARC-in-JSON record, which is an object with a list named “fields”.")


def read(source: Source, encoding: str | None = None, limits: Limits = DEFAULT_LIMITS) -> Iterator[Reading]:
    return readings(_frames(source, limits), partial(_parse, limits=limits), encoding)


def _frames(source: Source, limits: Limits) -> Iterator[Frame]:
    rank, line, is_array, is_whole = 0, 1, None, False
    for stretch in _stretches(source, limits):
        if is_array is None:
            is_array = stretch.removeprefix(BOM).lstrip().startswith(b"[")
        end = _end_of_record(stretch)
        for piece in (stretch[:end], stretch[end:]) if end else (stretch,):
            if raw := piece.strip(_BETWEEN_RECORDS):
                rank += 1
                is_whole = bool(end) and not stretch[end:].strip(_BETWEEN_RECORDS)
                yield Frame(Position(rank, line=line + piece.count(b"\n", 0, piece.index(raw[:1]))), raw, "json")
            line += piece.count(b"\n")
    # A file that ends inside a record has already been reported as cut.
    if is_array and is_whole and b"]" not in stretch[end:]:
        yield Frame(Position(rank + 1, line=line), b"", "json", ENDS_EARLY)


def _stretches(source: Source, limits: Limits) -> Iterator[bytes]:
    """The whole file, cut before each record."""
    pending, opening, rank, line = bytearray(), _opening(b"leader"), 0, 1
    for chunk in read_pieces(source):
        start, seen = 0, len(pending)
        pending += chunk
        if not rank and (first := _FIRST_KEY.match(pending, 0, _LONGEST_OPENING)):
            opening = _opening(bytes(first[1]))
        for cut in [found.start() for found in opening.finditer(pending, max(1, seen - _LONGEST_OPENING))]:
            limits.check_record(cut - start, Position(rank or 1, line=line))
            yield bytes(pending[start:cut])
            start, rank, line = cut, rank + 1, line + pending.count(b"\n", start, cut)
        del pending[:start]
        limits.check_record(len(pending), Position(rank or 1, line=line))
    yield bytes(pending)


def _opening(first_key: bytes) -> re.Pattern[bytes]:
    """Some programs put a key of their own first in every record."""
    return re.compile(rb'\{\s{0,100}"(?:leader|fields|%s)"\s{0,9}:' % re.escape(first_key))


def _end_of_record(stretch: bytes) -> int:
    """Zero unless the stretch opens with a whole value, which what follows does not continue."""
    try:
        end = _PARSER.raw_decode(stretch.decode("latin-1"), len(stretch) - len(stretch.lstrip(_BETWEEN_RECORDS)))[1]
    except (ValueError, RecursionError):
        return 0
    return 0 if _MORE_OF_THE_RECORD.match(stretch[end:].lstrip(_BETWEEN_RECORDS)) else end


def _parse(frame: Frame, decoder: Decoder, limits: Limits) -> MarcRecord | Message:
    steps = _STRING.sub(b"", frame.raw).translate(_STEPS, _NOT_BRACKETS)
    limits.check_depth(max(accumulate(memoryview(steps).cast("b")), default=0))
    try:
        record = _members(_PARSER.decode(decoder.decode(frame.raw)))
    except RecursionError:
        return _NOT_A_RECORD
    except json.JSONDecodeError as error:
        line = (frame.position.line or 1) + error.lineno - 1
        return Message("The JSON is cut or damaged at line %(line)s (%(cause)s).", line=line, cause=error.msg)
    leader, fields = record.get("leader") or "", record.get("fields")
    if not isinstance(leader, str) or not isinstance(fields, list) or not all(isinstance(f, tuple) for f in fields):
        return _NOT_A_RECORD
    zones = [_zone(clean_tag(_text(tag, "?")), content) for field in fields for tag, content in field]
    return MarcRecord(clean_leader(_text(leader, "LDR")), zones) if zones else Message("This record holds no zone.")


def _members(value: object) -> dict[str, object]:
    """Nothing unless it is an object with no key repeated."""
    return members if isinstance(value, tuple) and len(members := dict(value)) == len(value) else {}


def _zone(tag: str, content: object) -> Zone:
    if isinstance(content, str):
        _text(content.replace(SUBFIELD, "") if tag.startswith("00") else content, tag)
        zone = Zone(tag, content)
        return (zone if zone.is_control or tag.startswith("00") else Zone.build(tag, "  ", [("", content)])).composed()
    members = _members(content)
    subfields = members.pop("subfields", None)
    first, second = (_text(members.pop(key, None) or "", tag) for key in ("ind1", "ind2"))
    if members or not isinstance(subfields, list) or not all(isinstance(pairs, tuple) for pairs in subfields):
        raise RefusalError(
            Message("Zone %(tag)s should hold “ind1”, “ind2” and a list of “subfields”, and nothing else.", tag=tag)
        )
    pairs = [(_text(code, tag), _text(value, tag)) for subfield in subfields for code, value in subfield]
    return Zone.build(tag, joined_indicators(tag, first, second), pairs).composed()


def _text(value: object, tag: str) -> str:
    if not isinstance(value, str):
        raise RefusalError(Message("Zone %(tag)s has a value that is not text. Write it between quotes.", tag=tag))
    if found := _UNSTORABLE.search(value):
        raise RefusalError(
            Message(
                "Zone %(tag)s holds %(escape)s, which is an ISO 2709 separator or half a character. Remove it.",
                tag=tag,
                escape=f"\\u{ord(found[0]):04x}",
            )
        )
    return value


def write(records: Iterable[MarcRecord], stream: BinaryIO) -> None:
    stream.write(b"[")
    for rank, record in enumerate(records):
        content = {"leader": record.leader, "fields": [{zone.tag: _content(zone)} for zone in record.zones]}
        text = json.dumps(content, ensure_ascii=False, separators=(",", ":"))
        stream.write(((",\n" if rank else "\n") + text).encode())
    stream.write(b"\n]\n")


def _content(zone: Zone) -> object:
    if zone.is_control or (zone.tag.startswith("00") and not zone.has_long_codes):
        return zone.data
    subfields = [{code: value} for code, value in zone.subfields]
    return {"ind1": zone.indicators[0], "ind2": zone.indicators[1], "subfields": subfields}
