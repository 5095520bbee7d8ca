"""MARCXML and MarcXchange, in any namespace and any envelope.

Each `record` element is cut out of the bytes and parsed alone. A fault then costs one record, memory
stays flat, and no parser ever sees the DTD, so no entity is resolved.
"""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from typing import BinaryIO
from xml.parsers import expat

from holdings.unimarc.charsets import Decoder, charset_named
from holdings.unimarc.formats.frames import Frame, readings
from holdings.unimarc.formats.reading import (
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
from holdings.unimarc.record import MarcRecord, Subfield, Zone

MARCXML = "http://www.loc.gov/MARC21/slim"
MARCXCHANGE = "info:lc/xmlns/marcxchange-v2"
FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1c\ufffe\uffff]")

_MARKUP = re.compile(rb"<!--|<!\[CDATA\[|<(/?)(?:[\w.-]+:)?record(?:\s[^<>]*)?>")
_SKIPPED_UNTIL = {b"<!--": b"-->", b"<![CDATA[": b"]]>"}
ZONE_MARKUP = re.compile(rb"<(?:[\w.-]+:)?(?:leader|controlfield|datafield)[\s>]")
_DECLARED = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_ROOT = re.compile(rb"<!--.*?(?:-->|\Z)|<([A-Za-z_][\w:.-]*)", re.DOTALL)
# The group keeps what follows a comment that is never closed.
_COMMENT = re.compile(rb"<!--(?:.*?-->|(.*))", re.DOTALL)
# The schemas want a subfield in every zone, and MarcXchange allows one with no code.
_NO_SUBFIELD = [("", "")]
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;", "\n": "&#10;", "\t": "&#9;"}
)


def read(source: Source, encoding: str | None = None, limits: Limits = DEFAULT_LIMITS) -> Iterator[Reading]:
    stretches = _stretches(source, limits)
    first = next(stretches)
    frames = _frames(chain([first], stretches))
    yield from readings(frames, partial(_parse, limits=limits), encoding, _declared_encoding(first[1]))


def _frames(stretches: Iterable[tuple[int, bytes, bool]]) -> Iterator[Frame]:
    rank, root, is_closed, name = 0, b"", True, "marcxml"
    for line, raw, is_record in stretches:
        root = root or next((found[1] for found in _ROOT.finditer(raw) if found[1]), b"")
        if b"xmlns/marcxchange" in raw:
            name = "marcxchange"
        if (fault := None if is_record else _stray(raw)) or is_record:
            rank += 1
            yield Frame(Position(rank, line=line), raw, name, fault)
        if raw.strip():
            # A file that ends among stray zones has already been reported as cut.
            is_closed = bool(fault or re.search(b"</" + re.escape(root) + rb"\s*>", raw))
    if rank and not is_closed:
        yield Frame(Position(rank + 1, line=line), raw, name, ENDS_EARLY)


def _declared_encoding(head: bytes) -> str | None:
    found = _DECLARED.search(head[:1000])
    name = charset_named(found[1].decode()) if found else None
    # As in browsers: files that declare Latin-1 hold the apostrophes and the œ of Windows.
    return "cp1252" if name == "iso8859-1" else name


def _stretches(source: Source, limits: Limits) -> Iterator[tuple[int, bytes, bool]]:
    """The whole file in pieces: first line, bytes, and whether it is a `record` with no other inside it."""
    pending, line, at, is_open, rank = bytearray(), 1, 0, False, 1
    for chunk in read_pieces(source):
        pending += chunk
        start = 0
        while found := _MARKUP.search(pending, at):
            if until := _SKIPPED_UNTIL.get(found[0]):
                if (end := pending.find(until, found.end())) < 0:
                    break
                at = end
                continue
            at, closes = found.end(), bool(found[1])
            piece = bytes(pending[start : at if closes else found.start()])
            limits.check_record(len(piece), Position(rank, line=line))
            yield line, piece, is_open and closes
            rank += is_open and closes
            line, start, is_open = line + piece.count(b"\n"), start + len(piece), not closes
        # The search goes on from the last tag if that is unfinished.
        resumed = max(at, pending.rfind(b"<", at), pending.rfind(b">", at))
        at = found.start() if found else resumed if pending.startswith(b"<", resumed) else len(pending)
        del pending[:start]
        at -= start
        limits.check_record(len(pending), Position(rank, line=line))
    yield line, bytes(pending), False


def _stray(raw: bytes) -> Message | None:
    """Zones outside a whole `record` element must not vanish without a word."""
    if ZONE_MARKUP.search(raw) and ZONE_MARKUP.search(_COMMENT.sub(rb"\1", raw)):
        return Message("These zones are not inside a whole <record> element: the file is cut or damaged.")
    return None


def _parse(frame: Frame, decoder: Decoder, limits: Limits) -> MarcRecord | Message | None:
    try:
        builder = _built(decoder.decode(frame.raw), limits)
        if not builder.zones and builder.packed_record:
            builder = _built(builder.packed_record, limits)
    except expat.ExpatError as error:
        return Message(
            "The XML is not well formed at line %(line)s (%(cause)s).",
            line=(frame.position.line or 1) + error.lineno - 1,
            cause=expat.ErrorString(error.code),
        )
    if frame.format == "marcxml" and builder.leader[20:] == "4500":
        builder.leader = builder.leader[:23]  # The schema's zero, where UNIMARC has a blank.
    return builder.outcome()


def _built(text: str, limits: Limits) -> "_Builder":
    builder = _Builder(limits)
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.text.append
    parser.StartDoctypeDeclHandler = _refuse_doctype
    parser.Parse(text, True)
    return builder


def _refuse_doctype(*_: object) -> None:
    raise RefusalError(Message("This record has a DOCTYPE of its own, which is never read. Remove it."))


class _Builder:
    """Collects one record from the parser's events."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self.leader = ""
        self.zones: list[Zone] = []
        self.text: list[str] = []
        self._open: list[tuple[str, dict[str, str]]] = []
        self._subfields: list[Subfield] = []
        self._envelope: dict[str, str] = {}

    @property
    def packed_record(self) -> str:
        """An SRU server may send the record as escaped text."""
        text = self._envelope.get("recordData", "")
        return text if text.startswith("<") else ""

    def start(self, name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        parent = self._open[-1][0] if self._open else ""
        if parent in ("leader", "controlfield", "subfield") or (parent == "datafield") != (name == "subfield"):
            raise RefusalError(Message("A <%(name)s> cannot stand inside a <%(parent)s>.", name=name, parent=parent))
        if parent == "datafield":
            self._keep_loose_text()
        if len(self._open) >= self._limits.depth:
            self._limits.check_depth(len(self._open) + 1)
        self._open.append((name, attributes))
        self.text.clear()

    def end(self, _: str) -> None:
        name, attributes = self._open.pop()
        text = "".join(self.text)
        if name == "subfield":
            self._subfields.append((attributes.get("code", ""), text))
        elif name == "datafield":
            self._keep_loose_text()
            tag, first, second = (attributes.get(key, "") for key in ("tag", "ind1", "ind2"))
            subfields = [] if self._subfields == _NO_SUBFIELD else self._subfields
            self.zones.append(Zone.build(clean_tag(tag), joined_indicators(tag, first, second), subfields).composed())
            self._subfields = []
        elif name == "leader" or (name == "controlfield" and attributes.get("tag") == "LDR" and not self.leader):
            if self.leader.strip() and text != self.leader:
                raise RefusalError(
                    Message("This <record> element has two leaders, as if two records had run together.")
                )
            self.leader = text
        elif name == "controlfield":
            self.zones.append(Zone(clean_tag(attributes.get("tag", "")), text).composed())
        else:
            self._envelope[name] = text.strip() or attributes.get("status", "")
        self.text.clear()

    def _keep_loose_text(self) -> None:
        if (text := "".join(self.text)).strip():
            self._subfields.append(("", text))

    def outcome(self) -> MarcRecord | Message | None:
        if self.zones:
            return MarcRecord(clean_leader(self.leader), self.zones)
        if self._envelope.get("header") == "deleted":
            return None  # OAI-PMH says that a record is gone, and names no copy.
        if "diagnostic" in self._envelope or "diagnostics" in self._envelope:
            said = " ".join(self._envelope.get(name, "") for name in ("uri", "message", "details"))
            return Message("The SRU server sent a diagnostic in place of this record: %(said)s", said=said.strip())
        return Message("This <record> element holds no zone.")


def write(records: Iterable[MarcRecord], stream: BinaryIO, namespace: str) -> None:
    is_marcxchange = namespace == MARCXCHANGE
    opening = '<record format="UNIMARC" type="Bibliographic">' if is_marcxchange else "<record>"
    stream.write(f'<?xml version="1.0" encoding="UTF-8"?>\n<collection xmlns="{namespace}">\n'.encode())
    for record in records:
        leader = f"{record.leader[:10]}22{record.leader[12:20]}450{record.leader[23] if is_marcxchange else 0}"
        # Both schemas put the control zones first.
        zones = sorted(record.zones, key=lambda zone: not zone.is_control)
        elements = (_element(zone, _NO_SUBFIELD if is_marcxchange else []) for zone in zones)
        stream.write("\n".join([opening, f"  <leader>{_escaped(leader)}</leader>", *elements, "</record>\n"]).encode())
    stream.write(b"</collection>\n")


def _element(zone: Zone, filler: list[Subfield]) -> str:
    if zone.is_control:
        return f'  <controlfield tag="{zone.tag}">{_escaped(zone.data)}</controlfield>'
    first, second = map(_escaped, zone.indicators)
    subfields = "".join(
        f'<subfield code="{_escaped(code)}">{_escaped(text)}</subfield>' for code, text in zone.subfields or filler
    )
    return f'  <datafield tag="{zone.tag}" ind1="{first}" ind2="{second}">{subfields}</datafield>'


def _escaped(text: str) -> str:
    return FORBIDDEN.sub("\ufffd", text.translate(_ESCAPES))
