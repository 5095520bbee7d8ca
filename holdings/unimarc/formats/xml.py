"""MARCXML and MarcXchange, in any namespace and any envelope.

Each `record` element is cut out of the bytes here, and parsed alone by `xml_records`. A fault then costs one record,
memory stays flat, and no parser ever sees the DTD, so no entity is resolved.
"""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from typing import BinaryIO, NamedTuple

from holdings.unimarc.charsets import charset_named
from holdings.unimarc.formats.frames import Frame, parse_frames
from holdings.unimarc.formats.reading import (
    DEFAULT_LIMITS,
    ENDS_EARLY,
    Limits,
    Position,
    Reading,
    Source,
    read_pieces,
)
from holdings.unimarc.formats.xml_records import NO_SUBFIELD, parse_record
from holdings.unimarc.messages import Message
from holdings.unimarc.record import MarcRecord, Zone

MARCXML = "http://www.loc.gov/MARC21/slim"
MARCXCHANGE = "info:lc/xmlns/marcxchange-v2"
# The characters that XML cannot hold, even escaped.
FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1c\ufffe\uffff]")

# The start of a comment or of a CDATA section, or a tag of a `record`. The group is the slash of an end tag.
_MARKUP = re.compile(rb"<!--|<!\[CDATA\[|<(/?)(?:[\w.-]+:)?record(?:\s[^<>]*)?>")
_SKIPPED_UNTIL = {b"<!--": b"-->", b"<![CDATA[": b"]]>"}
# The start tag of a leader or of a zone, with any prefix.
ZONE_MARKUP = re.compile(rb"<(?:[\w.-]+:)?(?:leader|controlfield|datafield)[\s>]")
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
# A comment, which is to be skipped, or else a start tag, whose name is in the group.
_COMMENT_OR_TAG = re.compile(rb"<!--.*?(?:-->|\Z)|<([A-Za-z_][\w:.-]*)", re.DOTALL)
# A comment. The group keeps what follows one that is never closed.
_COMMENT = re.compile(rb"<!--(?:.*?-->|(.*))", re.DOTALL)
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;", "\n": "&#10;", "\t": "&#9;"}
)
_STRAY_ZONES = Message("These zones are not inside a whole <record> element: the file is cut or damaged.")


class _Segment(NamedTuple):
    """Some bytes of the file: a `record` with no other inside it, or what lies between two of those."""

    line: int
    raw: bytes
    is_record: bool


def read(source: Source, encoding: str | None = None, limits: Limits = DEFAULT_LIMITS) -> Iterator[Reading]:
    """Yields a reading for each record of an XML file."""
    segments = _cut_at_record_tags(source, limits)
    first_segment = next(segments)
    declared = _declared_encoding(first_segment.raw)

    frames = _frames(chain([first_segment], segments))
    yield from parse_frames(frames, partial(parse_record, limits=limits), encoding, declared)


def _frames(segments: Iterable[_Segment]) -> Iterator[Frame]:
    """Yields a frame for each record. Zones outside a whole record, and an early end, give a frame with a fault."""
    rank = 0
    format_name = "marcxml"
    root_name = b""
    ends_early = False
    for line, raw, is_record in segments:
        if not root_name:
            root_name = _first_element_name(raw)
        if b"xmlns/marcxchange" in raw:
            format_name = "marcxchange"

        has_stray_zones = not is_record and _has_zones(raw)
        if is_record or has_stray_zones:
            rank += 1
            fault = _STRAY_ZONES if has_stray_zones else None
            yield Frame(Position(rank, line=line), raw, format_name, fault)

        if raw.strip():
            # A file that ends among stray zones has already been reported as cut.
            ends_early = not has_stray_zones and not _has_end_tag(raw, root_name)

    if rank and ends_early:
        yield Frame(Position(rank + 1, line=line), raw, format_name, ENDS_EARLY)


def _first_element_name(raw: bytes) -> bytes:
    for match in _COMMENT_OR_TAG.finditer(raw):
        if match[1]:
            return match[1]
    return b""


def _has_end_tag(raw: bytes, name: bytes) -> bool:
    return re.search(b"</" + re.escape(name) + rb"\s*>", raw) is not None


def _has_zones(raw: bytes) -> bool:
    """Tells whether there are zones outside comments. They must not vanish without a word."""
    if not ZONE_MARKUP.search(raw):
        return False
    without_comments = _COMMENT.sub(rb"\1", raw)
    return ZONE_MARKUP.search(without_comments) is not None


def _declared_encoding(head: bytes) -> str | None:
    match = _DECLARED_ENCODING.search(head[:1000])
    if not match:
        return None

    charset = charset_named(match[1].decode())
    # As in browsers: files that declare Latin-1 hold the apostrophes and the œ of Windows.
    return "cp1252" if charset == "iso8859-1" else charset


def _cut_at_record_tags(source: Source, limits: Limits) -> Iterator[_Segment]:
    """Yields the whole file in segments, with a cut before each `<record>` and after each `</record>`."""
    # The bytes that are read and not yet yielded, and how far they have been searched.
    pending = bytearray()
    searched = 0
    line = 1
    rank = 1
    is_in_record = False
    for piece in read_pieces(source):
        pending += piece
        start = 0
        while markup := _MARKUP.search(pending, searched):
            if terminator := _SKIPPED_UNTIL.get(markup[0]):
                terminator_index = pending.find(terminator, markup.end())
                if terminator_index < 0:
                    break
                searched = terminator_index
                continue

            searched = markup.end()
            is_end_tag = bool(markup[1])
            end = markup.end() if is_end_tag else markup.start()
            raw = bytes(pending[start:end])
            limits.check_record(len(raw), Position(rank, line=line))

            is_record = is_in_record and is_end_tag
            yield _Segment(line, raw, is_record)
            if is_record:
                rank += 1
            line += raw.count(b"\n")
            start = end
            is_in_record = not is_end_tag

        # If there is still some markup, it is a comment or a CDATA section that ends in a later piece.
        searched = markup.start() if markup else _where_to_resume(pending, searched)
        del pending[:start]
        searched -= start
        limits.check_record(len(pending), Position(rank, line=line))
    yield _Segment(line, bytes(pending), is_record=False)


def _where_to_resume(pending: bytearray, searched: int) -> int:
    """Returns where the search goes on with the next piece: at the last tag if it is unfinished, or else at the end."""
    last_bracket = max(searched, pending.rfind(b"<", searched), pending.rfind(b">", searched))
    if pending.startswith(b"<", last_bracket):
        return last_bracket
    return len(pending)


def write(records: Iterable[MarcRecord], stream: BinaryIO, namespace: str) -> None:
    """Writes a `collection` of records. The namespace is MARCXML or MARCXCHANGE."""
    stream.write(f'<?xml version="1.0" encoding="UTF-8"?>\n<collection xmlns="{namespace}">\n'.encode())
    for record in records:
        stream.write(_format_record(record, is_marcxchange=namespace == MARCXCHANGE).encode())
    stream.write(b"</collection>\n")


def _format_record(record: MarcRecord, is_marcxchange: bool) -> str:
    if is_marcxchange:
        start_tag = '<record format="UNIMARC" type="Bibliographic">'
        end_of_leader = record.leader[23]
    else:
        start_tag = "<record>"
        end_of_leader = "0"  # The schema of MARCXML allows nothing else.
    leader = f"{record.leader[:10]}22{record.leader[12:20]}450{end_of_leader}"

    lines = [start_tag, f"  <leader>{_escape(leader)}</leader>"]
    # Both schemas put the control zones first.
    for zone in sorted(record.zones, key=lambda zone: not zone.is_control):
        lines.append(_format_zone(zone, is_marcxchange))
    lines.append("</record>\n")
    return "\n".join(lines)


def _format_zone(zone: Zone, is_marcxchange: bool) -> str:
    if zone.is_control:
        return f'  <controlfield tag="{zone.tag}">{_escape(zone.data)}</controlfield>'

    subfields = zone.subfields
    if not subfields and is_marcxchange:
        subfields = NO_SUBFIELD
    content = "".join(f'<subfield code="{_escape(code)}">{_escape(value)}</subfield>' for code, value in subfields)
    first, second = map(_escape, zone.indicators)
    return f'  <datafield tag="{zone.tag}" ind1="{first}" ind2="{second}">{content}</datafield>'


def _escape(text: str) -> str:
    return FORBIDDEN.sub("\ufffd", text.translate(_ESCAPES))
