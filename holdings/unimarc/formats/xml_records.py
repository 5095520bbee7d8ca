"""Parses one `record` element that `xml` has cut out of a file.

OAI-PMH and SRU have a `record` element of their own, round the MARC one. When there is no MARC record in it, it comes
here too, and its elements are called the "envelope".
"""

from xml.parsers import expat

from holdings.unimarc.charsets import Decoder
from holdings.unimarc.formats.frames import Frame
from holdings.unimarc.formats.reading import (
    Limits,
    clean_leader,
    clean_tag,
    joined_indicators,
)
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import MarcRecord, Subfield, Zone

# The schemas want a subfield in every zone, and MarcXchange allows one with no code.
NO_SUBFIELD = [("", "")]
_TEXT_ONLY_ELEMENTS = ("leader", "controlfield", "subfield")


def parse_record(frame: Frame, decoder: Decoder, limits: Limits) -> MarcRecord | Message | None:
    """Returns the frame's record or why it has none, or else None for a record that OAI-PMH says is deleted."""
    try:
        builder = _parse_xml(decoder.decode(frame.raw), limits)
        if not builder.zones and builder.escaped_record:
            builder = _parse_xml(builder.escaped_record, limits)
    except expat.ExpatError as error:
        return Message(
            "The XML is not well formed at line %(line)s (%(cause)s).",
            line=frame.first_line + error.lineno - 1,
            cause=expat.ErrorString(error.code),
        )

    if frame.format == "marcxml" and builder.leader[20:] == "4500":
        builder.leader = builder.leader[:23]  # The schema has a zero where UNIMARC has a blank.
    return builder.outcome()


def _parse_xml(text: str, limits: Limits) -> "_RecordBuilder":
    builder = _RecordBuilder(limits)
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = builder.start_element
    parser.EndElementHandler = builder.end_element
    parser.CharacterDataHandler = builder.text_pieces.append
    parser.StartDoctypeDeclHandler = _refuse_doctype
    parser.Parse(text, True)
    return builder


def _refuse_doctype(*_: object) -> None:
    raise RefusalError(Message("This record has a DOCTYPE of its own, which is never read. Remove it."))


class _RecordBuilder:
    """Collects one record from the parser's events."""

    def __init__(self, limits: Limits) -> None:
        self.leader = ""
        self.zones: list[Zone] = []
        # The text since the last tag. The parser appends to this very list.
        self.text_pieces: list[str] = []
        self._limits = limits
        # The name and the attributes of each element that has started and not yet ended.
        self._open_elements: list[tuple[str, dict[str, str]]] = []
        self._subfields: list[Subfield] = []
        # The text, or else the status, of each element that is not part of a MARC record.
        self._envelope: dict[str, str] = {}

    @property
    def escaped_record(self) -> str:
        """Returns the XML of a record that an SRU server sent as escaped text, or an empty string."""
        text = self._envelope.get("recordData", "")
        return text if text.startswith("<") else ""

    def start_element(self, qualified_name: str, attributes: dict[str, str]) -> None:
        _, _, name = qualified_name.rpartition(":")
        parent = ""
        if self._open_elements:
            parent, _ = self._open_elements[-1]

        # A datafield holds nothing but subfields, and a subfield stands nowhere else.
        is_in_datafield = parent == "datafield"
        is_subfield = name == "subfield"
        if parent in _TEXT_ONLY_ELEMENTS or is_in_datafield != is_subfield:
            raise RefusalError(Message("A <%(name)s> cannot stand inside a <%(parent)s>.", name=name, parent=parent))
        if is_in_datafield:
            self._keep_loose_text()

        depth = len(self._open_elements) + 1
        if depth > self._limits.depth:  # This spares a call for each element.
            self._limits.check_depth(depth)
        self._open_elements.append((name, attributes))
        self.text_pieces.clear()

    def end_element(self, qualified_name: str) -> None:
        name, attributes = self._open_elements.pop()
        text = "".join(self.text_pieces)
        if name == "subfield":
            self._subfields.append((attributes.get("code", ""), text))
        elif name == "datafield":
            self._add_data_zone(attributes)
        elif name == "leader" or (name == "controlfield" and attributes.get("tag") == "LDR" and not self.leader):
            self._set_leader(text)
        elif name == "controlfield":
            tag = clean_tag(attributes.get("tag", ""))
            self.zones.append(Zone(tag, text).composed())
        elif text.strip():
            self._envelope[name] = text.strip()
        else:
            self._envelope[name] = attributes.get("status", "")
        self.text_pieces.clear()

    def _add_data_zone(self, attributes: dict[str, str]) -> None:
        self._keep_loose_text()
        tag = clean_tag(attributes.get("tag", ""))
        indicators = joined_indicators(tag, attributes.get("ind1", ""), attributes.get("ind2", ""))
        subfields = [] if self._subfields == NO_SUBFIELD else self._subfields
        self.zones.append(Zone.build(tag, indicators, subfields).composed())
        self._subfields = []

    def _set_leader(self, text: str) -> None:
        if self.leader.strip() and text != self.leader:
            raise RefusalError(Message("This <record> element has two leaders, as if two records had run together."))
        self.leader = text

    def _keep_loose_text(self) -> None:
        """Keeps any text that stands in a datafield outside its subfields, as a subfield with no code."""
        text = "".join(self.text_pieces)
        if text.strip():
            self._subfields.append(("", text))

    def outcome(self) -> MarcRecord | Message | None:
        if self.zones:
            return MarcRecord(clean_leader(self.leader), self.zones)
        if self._envelope.get("header") == "deleted":
            return None  # OAI-PMH says that a record is gone, and names no copy.
        if "diagnostic" in self._envelope or "diagnostics" in self._envelope:
            details = " ".join(self._envelope.get(name, "") for name in ("uri", "message", "details"))
            return Message("The SRU server sent a diagnostic in place of this record: %(said)s", said=details.strip())
        return Message("This <record> element holds no zone.")
