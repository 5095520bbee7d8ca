"""MARCXML and MarcXchange, in any namespace and any envelope.

Each `record` element is cut out of the bytes and parsed alone. A fault then costs one record, memory
stays flat, and no parser ever sees the DTD, so no entity is resolved.
"""

import codecs
import re
from collections.abc import Iterable, Iterator
from typing import BinaryIO
from xml.parsers import expat

from holdings.unimarc.formats.reading import (
    Position,
    Reading,
    Source,
    check_length,
    chunks,
    clean_indicators,
    clean_leader,
    clean_tag,
    decode,
)
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import MarcRecord, Subfield, Zone

MARCXML = "http://www.loc.gov/MARC21/slim"
MARCXCHANGE = "info:lc/xmlns/marcxchange-v2"
FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1c\ufffe\uffff]")

_MARKUP = re.compile(rb"<!--|<!\[CDATA\[|<(/?)(?:[\w.-]+:)?record(?:\s[^<>]*)?>")
_SKIPPED_UNTIL = {b"<!--": b"-->", b"<![CDATA[": b"]]>"}
_ZONE_MARKUP = re.compile(rb"<(?:[\w.-]+:)?(?:leader|controlfield|datafield)[\s>]")
_DECLARED = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_ROOT = re.compile(rb"<!--.*?-->|<([A-Za-z_][\w:.-]*)", re.DOTALL)
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;", "\n": "&#10;", "\t": "&#9;"}
)


def read(source: Source, encoding: str | None = None) -> Iterator[Reading]:
    rank, root, is_closed = 0, b"", True
    for line, raw, is_record in _stretches(source):
        if not root:
            encoding = encoding or _declared_encoding(raw)
            root = next((found[1] for found in _ROOT.finditer(raw) if found[1]), b"")
        if outcome := _parse(raw, line, encoding) if is_record else _stray(raw):
            rank += 1
            yield Reading(Position(rank, line=line), raw, outcome)
        if raw.strip():
            # A file that ends among stray zones has already been reported as cut.
            is_closed = bool((outcome and not is_record) or re.search(b"</" + re.escape(root) + rb"\s*>", raw))
    if rank and not is_closed:
        cut = Message("The file ends too early: records may be missing after this point. Fetch the file again.")
        yield Reading(Position(rank + 1, line=line), raw, cut)


def _declared_encoding(head: bytes) -> str | None:
    found = _DECLARED.search(head)
    try:
        name = codecs.lookup(found[1].decode()).name if found else "utf-8"
        b"<".decode(name)
    except (LookupError, ValueError):
        return None
    # As in browsers: files that declare Latin-1 hold the apostrophes and the œ of Windows.
    return {"utf-8": None, "iso8859-1": "cp1252"}.get(name, name)


def _stretches(source: Source) -> Iterator[tuple[int, bytes, bool]]:
    """The whole file in pieces: first line, bytes, and whether it is a `record` with no other inside it."""
    pending, line, at, is_open, rank = b"", 1, 0, False, 1
    for chunk in chunks(source):
        pending += chunk
        start = 0
        while found := _MARKUP.search(pending, at):
            if until := _SKIPPED_UNTIL.get(found[0]):
                if (end := pending.find(until, found.end())) < 0:
                    break
                at = end
                continue
            at, closes = found.end(), bool(found[1])
            piece = pending[start : at if closes else found.start()]
            yield line, piece, is_open and closes
            rank += is_open and closes
            line, start, is_open = line + piece.count(b"\n"), start + len(piece), not closes
        pending, at = pending[start:], (found.start() if found else max(at, pending.rfind(b"<"))) - start
        check_length(len(pending), Position(rank, line=line))
    yield line, pending, False


def _stray(raw: bytes) -> Message | None:
    """Zones outside a whole `record` element must not vanish without a word."""
    if _ZONE_MARKUP.search(re.sub(rb"(?s)<!--.*?-->", b"", raw)):
        return Message("These zones are not inside a whole <record> element: the file is cut or damaged.")
    return None


def _parse(raw: bytes, line: int, encoding: str | None) -> MarcRecord | Message | None:
    builder = _Builder()
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.text.append
    try:
        parser.Parse(decode(raw, encoding), True)
        return builder.outcome()
    except RefusalError as refusal:
        return refusal.message
    except expat.ExpatError as error:
        return Message(
            "The XML is not well formed at line %(line)s (%(cause)s).",
            line=line + error.lineno - 1,
            cause=expat.ErrorString(error.code),
        )


class _Builder:
    """Collects one record from the parser's events."""

    def __init__(self) -> None:
        self.leader = ""
        self.zones: list[Zone] = []
        self.text: list[str] = []
        self._open: list[tuple[str, dict[str, str]]] = []
        self._subfields: list[Subfield] = []
        self._envelope: dict[str, str] = {}

    def start(self, name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        parent = self._open[-1][0] if self._open else ""
        if parent in ("leader", "controlfield", "subfield") or (parent == "datafield") != (name == "subfield"):
            raise RefusalError(Message("A <%(name)s> cannot stand inside a <%(parent)s>.", name=name, parent=parent))
        if parent == "datafield":
            self._keep_loose_text()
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
            if len(first.strip()) > 1 or len(second.strip()) > 1:
                raise RefusalError(Message("Zone %(tag)s has an indicator of several characters.", tag=tag))
            indicators = clean_indicators((first.strip() or " ") + second.strip())
            self.zones.append(Zone.build(clean_tag(tag), indicators, self._subfields).composed())
            self._subfields = []
        elif name == "controlfield":
            self.zones.append(Zone(clean_tag(attributes.get("tag", "")), text).composed())
        elif name == "leader":
            self.leader = text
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
    opening = '<record format="UNIMARC" type="Bibliographic">' if namespace == MARCXCHANGE else "<record>"
    stream.write(f'<?xml version="1.0" encoding="UTF-8"?>\n<collection xmlns="{namespace}">\n'.encode())
    for record in records:
        leader = f"{record.leader[:10]}22{record.leader[12:20]}450{record.leader[23]}"
        lines = [opening, f"  <leader>{_escaped(leader)}</leader>", *map(_element, record.zones), "</record>\n"]
        stream.write("\n".join(lines).encode())
    stream.write(b"</collection>\n")


def _element(zone: Zone) -> str:
    if zone.is_control:
        return f'  <controlfield tag="{zone.tag}">{_escaped(zone.data)}</controlfield>'
    first, second = map(_escaped, zone.indicators)
    subfields = "".join(
        f'<subfield code="{_escaped(code)}">{_escaped(text)}</subfield>' for code, text in zone.subfields
    )
    return f'  <datafield tag="{zone.tag}" ind1="{first}" ind2="{second}">{subfields}</datafield>'


def _escaped(text: str) -> str:
    return FORBIDDEN.sub("\ufffd", text.translate(_ESCAPES))
