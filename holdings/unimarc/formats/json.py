"""MARC-in-JSON: an array of records, one record a line, or a single one.

The file is cut where a record opens, which no string can imitate since its quotes would be escaped. A lost quote
or brace then costs one record.
"""

import json
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import accumulate
from typing import BinaryIO, TypeGuard

from holdings.unimarc.charsets import Decoder
from holdings.unimarc.formats.frames import Frame, parse_frames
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
from holdings.unimarc.record import SUBFIELD, MarcRecord, Subfield, Zone

# An object comes as a tuple of pairs, so that a repeated key loses nothing, and a number as it was written.
_PARSER = json.JSONDecoder(object_pairs_hook=tuple, parse_int=str, parse_float=str, strict=False)
_BETWEEN_RECORDS = b" \t\r\n,[]\x1a\x1e" + BOM
# The first key of the file's first object.
_FIRST_KEY = re.compile(rb'[^{]*\{\s*"([\w@$-]{1,40})"')
_LONGEST_OPENING = 200
# What shows that a record goes on after a brace too many: another brace, a quote, or a zone.
_MORE_OF_THE_RECORD = re.compile(rb'[}"]|\{\s*"\w{1,3}"\s*:\s*(?:"|\{\s*"(?:ind|subfields))')
# A JSON string, even one that is never closed.
_STRING = re.compile(rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
# Read as signed bytes, these make +1 of a bracket that opens and -1 of one that closes.
_DEPTH_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[{]}"))
# The separators of ISO 2709, and the halves of a character (surrogates).
_UNSTORABLE = re.compile("[\x1d-\x1f\ud800-\udfff]")
_NOT_A_RECORD = Message("This is not a MARC-in-JSON record, which is an object with a list named “fields”.")


def read(source: Source, encoding: str | None = None, limits: Limits = DEFAULT_LIMITS) -> Iterator[Reading]:
    """Yields a reading for each record of a MARC-in-JSON file."""
    return parse_frames(_frames(source, limits), partial(_parse, limits=limits), encoding)


def _frames(source: Source, limits: Limits) -> Iterator[Frame]:
    rank = 0
    line = 1
    is_array = None
    is_last_record_whole = False
    after_record = b""
    for segment in _cut_before_records(source, limits):
        if is_array is None:
            is_array = segment.removeprefix(BOM).lstrip().startswith(b"[")

        end = _end_of_record(segment)
        after_record = segment[end:]
        # Anything but punctuation after a whole record is a frame of its own, and will be refused alone.
        for part in (segment[:end], after_record):
            if raw := part.strip(_BETWEEN_RECORDS):
                rank += 1
                is_last_record_whole = end > 0 and not after_record.strip(_BETWEEN_RECORDS)
                lines_before = part.count(b"\n", 0, part.index(raw[:1]))
                yield Frame(Position(rank, line=line + lines_before), raw, "json")
            line += part.count(b"\n")

    # A file that ends inside a record has already been reported as cut.
    if is_array and is_last_record_whole and b"]" not in after_record:
        yield Frame(Position(rank + 1, line=line), b"", "json", ENDS_EARLY)


def _cut_before_records(source: Source, limits: Limits) -> Iterator[bytes]:
    """Yields the whole file in segments, with a cut wherever a record opens."""
    pending = bytearray()
    opening = _opening_pattern(b"leader")
    rank = 0
    line = 1
    for piece in read_pieces(source):
        # An opening may begin in the last bytes of the piece before.
        search_start = max(1, len(pending) - _LONGEST_OPENING)
        pending += piece
        if rank == 0 and (first_key := _FIRST_KEY.match(pending, 0, _LONGEST_OPENING)):
            opening = _opening_pattern(bytes(first_key[1]))

        start = 0
        cuts = [match.start() for match in opening.finditer(pending, search_start)]
        for cut in cuts:
            limits.check_record(cut - start, Position(max(rank, 1), line=line))
            yield bytes(pending[start:cut])
            rank += 1
            line += pending.count(b"\n", start, cut)
            start = cut

        del pending[:start]
        limits.check_record(len(pending), Position(max(rank, 1), line=line))
    yield bytes(pending)


def _opening_pattern(first_key: bytes) -> re.Pattern[bytes]:
    """Returns the pattern of a record's brace and first key. Some programs put a key of their own first."""
    return re.compile(rb'\{\s{0,100}"(?:leader|fields|%s)"\s{0,9}:' % re.escape(first_key))


def _end_of_record(segment: bytes) -> int:
    """Returns where the value that opens the segment ends. Returns 0 if it is not whole, or if the record goes on."""
    start = len(segment) - len(segment.lstrip(_BETWEEN_RECORDS))
    try:
        # In Latin-1 each byte is one character, so the index holds for the bytes too.
        _, end = _PARSER.raw_decode(segment.decode("latin-1"), start)
    except (ValueError, RecursionError):
        return 0

    if _MORE_OF_THE_RECORD.match(segment[end:].lstrip(_BETWEEN_RECORDS)):
        return 0
    return end


def _parse(frame: Frame, decoder: Decoder, limits: Limits) -> MarcRecord | Message:
    limits.check_depth(_nesting_depth(frame.raw))
    try:
        record = _as_dict(_PARSER.decode(decoder.decode(frame.raw)))
    except RecursionError:
        return _NOT_A_RECORD
    except json.JSONDecodeError as error:
        line = frame.first_line + error.lineno - 1
        return Message("The JSON is cut or damaged at line %(line)s (%(cause)s).", line=line, cause=error.msg)

    leader = record.get("leader") or ""
    fields = record.get("fields")
    if not isinstance(leader, str) or not _is_list_of_objects(fields):
        return _NOT_A_RECORD

    zones = []
    for field in fields:
        for tag, content in field:
            zones.append(_parse_zone(clean_tag(_check_text(tag, "?")), content))
    if not zones:
        return Message("This record holds no zone.")
    return MarcRecord(clean_leader(_check_text(leader, "LDR")), zones)


def _nesting_depth(raw: bytes) -> int:
    """Returns how deep the lists and objects go, without parsing them. It is a running sum of the brackets."""
    without_strings = _STRING.sub(b"", raw)
    steps = without_strings.translate(_DEPTH_STEPS, _NOT_BRACKETS)
    signed_steps = memoryview(steps).cast("b")
    return max(accumulate(signed_steps), default=0)


def _as_dict(value: object) -> dict[str, object]:
    """Returns a parsed object as a dictionary, which is empty if it is no object or repeats a key."""
    if not isinstance(value, tuple):
        return {}

    members = dict(value)
    return members if len(members) == len(value) else {}


def _is_list_of_objects(value: object) -> TypeGuard[list[tuple[tuple[str, object], ...]]]:
    return isinstance(value, list) and all(isinstance(item, tuple) for item in value)


def _parse_zone(tag: str, content: object) -> Zone:
    if isinstance(content, str):
        return _zone_from_string(tag, content).composed()

    members = _as_dict(content)
    subfield_objects = members.pop("subfields", None)
    first_indicator = _check_text(members.pop("ind1", None) or "", tag)
    second_indicator = _check_text(members.pop("ind2", None) or "", tag)
    if members or not _is_list_of_objects(subfield_objects):
        raise RefusalError(
            Message("Zone %(tag)s should hold “ind1”, “ind2” and a list of “subfields”, and nothing else.", tag=tag)
        )

    subfields: list[Subfield] = []
    for subfield_object in subfield_objects:
        for code, value in subfield_object:
            subfields.append((_check_text(code, tag), _check_text(value, tag)))
    indicators = joined_indicators(tag, first_indicator, second_indicator)
    return Zone.build(tag, indicators, subfields).composed()


def _zone_from_string(tag: str, content: str) -> Zone:
    if tag.startswith("00"):
        # A 00X that came with subfields is written as one string, separators and all.
        _check_text(content.replace(SUBFIELD, ""), tag)
        return Zone(tag, content)

    zone = Zone(tag, _check_text(content, tag))
    if zone.is_control:
        return zone
    return Zone.build(tag, "  ", [("", content)])


def _check_text(value: object, tag: str) -> str:
    """Returns the value if it is text that a zone can hold, and otherwise raises RefusalError."""
    if not isinstance(value, str):
        raise RefusalError(Message("Zone %(tag)s has a value that is not text. Write it between quotes.", tag=tag))
    if unstorable := _UNSTORABLE.search(value):
        raise RefusalError(
            Message(
                "Zone %(tag)s holds %(escape)s, which is an ISO 2709 separator or half a character. Remove it.",
                tag=tag,
                escape=f"\\u{ord(unstorable[0]):04x}",
            )
        )
    return value


def write(records: Iterable[MarcRecord], stream: BinaryIO) -> None:
    """Writes an array, with one record a line."""
    stream.write(b"[")
    separator = "\n"
    for record in records:
        fields = [{zone.tag: _zone_content(zone)} for zone in record.zones]
        text = json.dumps({"leader": record.leader, "fields": fields}, ensure_ascii=False, separators=(",", ":"))
        stream.write((separator + text).encode())
        separator = ",\n"
    stream.write(b"\n]\n")


def _zone_content(zone: Zone) -> object:
    if zone.is_control or (zone.tag.startswith("00") and not zone.has_long_codes):
        return zone.data

    indicators = zone.indicators
    subfields = [{code: value} for code, value in zone.subfields]
    return {"ind1": indicators[0], "ind2": indicators[1], "subfields": subfields}
