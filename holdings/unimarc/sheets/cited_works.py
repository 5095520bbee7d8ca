"""What a row says of its record, and the short record that can be made of that."""

import hashlib
import re
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache

from holdings.unimarc.charsets import repair_text
from holdings.unimarc.descriptions.short_record import ELEMENTS, blank_record, with_elements
from holdings.unimarc.record import MarcRecord, Zone, first_zone, insert_by_tag
from holdings.unimarc.rules.table import load_list
from holdings.unimarc.sheets.identifiers import StandardNumber, sudoc_number
from holdings.unimarc.text import fold

_DISTINCTIVE = ("title", "subtitle", "author", "surname", "forename", "edition", "publisher", "date", "kind")
_INVERTED_NAME = re.compile(r"(?P<surname>[^,;&/()]+), (?P<forename>[^,;&/()]+?)(?: \((?P<dates>[0-9][^()]*)\))?")
_COMMON_WORDS = frozenset({"les", "des", "une", "aux", "sur", "dans", "pour", "par", "the", "and", "tome", "vol"})


@dataclass(slots=True)
class Work:
    number: str = ""
    ppn: str = ""
    standard: list[StandardNumber] = field(default_factory=list)
    # By the name of the column's meaning.
    elements: dict[str, str] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return self.elements.get("title", "")

    @property
    def control_numbers(self) -> list[str]:
        """The spellings under which the record may be stored, the surest first."""
        found = [self.ppn, f"PPN{self.ppn}"] if self.ppn else []
        return list(dict.fromkeys(found + ([self.number, sudoc_number(self.number)] if self.number else [])))

    @property
    def standard_keys(self) -> list[str]:
        """Beside an ISBN or an EAN, an ISSN is that of a series, which many works share."""
        own = [key for number in self.standard if number.kind != "issn" for key in number.keys]
        return list(dict.fromkeys(own or (key for number in self.standard for key in number.keys)))

    @property
    def names(self) -> list[str]:
        """What other rows of the same work share with this one. With no number, that is its whole description."""
        numbers = [f"001 {number}" for number in (self.ppn, self.number) if number]
        return numbers + self.standard_keys or [self._description()]

    def _description(self) -> str:
        return "/".join(_comparable(self.elements.get(name, "")) for name in _DISTINCTIVE)

    @property
    def made_number(self) -> str:
        """For a record that cannot have the row's own number. The same row always gives the same one."""
        name = self.names[0] + (self._description() if self.ppn or self.number else "")
        return "RAY" + hashlib.sha256(f"row {name}".encode()).hexdigest()[:12].upper()

    def complete(self, other: "Work") -> None:
        self.number, self.ppn = self.number or other.number, self.ppn or other.ppn
        self.elements = other.elements | self.elements
        known = {key for number in self.standard for key in number.keys or [number.text]}
        self.standard += [number for number in other.standard if known.isdisjoint(number.keys or [number.text])]


@lru_cache(maxsize=4096)
def _comparable(text: str) -> str:
    """Folded, but `C++` is not `C`."""
    return fold(repair_text(text)) + "".join(re.findall("[+#]", text)) or text


def are_related_titles(title: str, other: str) -> bool:
    """Whether two titles can be those of one work: people shorten, complete and misspell them."""
    if title == other:
        return True
    one, two = fold(title), fold(other)
    words = [{word[:5] for word in text.split() if len(word) > 2} - _COMMON_WORDS for text in (one, two)]
    return not one or not two or f" {one} " in f" {two} " or f" {two} " in f" {one} " or bool(words[0] & words[1])


def is_abridged(title: str, other: str) -> bool:
    """Whether one of two titles has all the words of the other."""
    one, two = set(fold(title).split()), set(fold(other).split())
    return one <= two or two <= one


def says_more(work: Work, zones: list[Zone]) -> bool:
    """Whether the row describes the record with words that the record does not have."""
    held = " ".join(value for zone in zones for _, value in zone.subfields)
    said = " ".join(text for name, text in work.elements.items() if name not in ("kind", "language"))
    return not set(fold(said).split()) <= set(fold(held).split())


def short_record(work: Work, number: str, agency: str, today: date, has_holdings: bool) -> MarcRecord:
    elements = {name: value for name, value in work.elements.items() if name in ELEMENTS}
    elements["language"] = _language(work.elements.get("language", "und"))
    if author := work.elements.get("author", ""):
        elements["responsibility"] = author
    if "surname" not in elements and (name := _INVERTED_NAME.fullmatch(author)):
        elements |= name.groupdict("")
    kind = work.elements.get("kind", "")
    is_serial = has_holdings or {number.kind for number in work.standard} == {"issn"}
    is_coded = re.fullmatch("[a-gi-mr][acims]", kind)
    elements["kind"] = kind if is_coded else "as" if is_serial else "am"
    record = with_elements(blank_record(number, agency, today), elements)
    zones = record.zones
    if kind and not is_coded and (title := first_zone(zones, "200")):
        first, *rest = title.subfields
        zones[zones.index(title)] = title.with_subfields([first, ("b", kind), *rest])
    for standard in work.standard:
        element = ELEMENTS[standard.kind]
        insert_by_tag(zones, Zone.build(element.tags[0], element.indicators, [("a", standard.text)]))
    if series := work.elements.get("series"):
        insert_by_tag(zones, Zone.build("225", "1 ", [("a", series)]))
    for former in dict.fromkeys((work.ppn, work.number)):
        if former and former != number:
            insert_by_tag(zones, Zone.build("035", "  ", [("a", former)]))
    return record


@lru_cache(maxsize=256)
def _language(text: str) -> str:
    languages = load_list("short-record", "language")
    return next((code for code, label in languages.items() if fold(text) in (code, *map(fold, label))), text)
