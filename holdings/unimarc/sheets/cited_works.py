"""Holds what a row says of its record, compares that with other records, and makes a short record from it."""

import hashlib
import re
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache

from holdings.unimarc.charsets import repair_text
from holdings.unimarc.descriptions.short_record import ELEMENTS, blank_record, with_elements
from holdings.unimarc.record import MarcRecord, Zone, first_zone, insert_by_tag
from holdings.unimarc.rules.table import load_list
from holdings.unimarc.sheets.identifiers import StandardNumber, read_sudoc_number
from holdings.unimarc.text import fold

# The elements that tell one work from another when neither has a number.
_DISTINCTIVE_ELEMENTS = ("title", "subtitle", "author", "surname", "forename", "edition", "publisher", "date", "kind")
# One person, as in "Hugo, Victor" or "Hugo, Victor (1802-1885)".
_INVERTED_NAME = re.compile(r"(?P<surname>[^,;&/()]+), (?P<forename>[^,;&/()]+?)(?: \((?P<dates>[0-9][^()]*)\))?")
# Positions 6 and 7 of a leader: the type of record and the bibliographic level.
_TYPE_AND_LEVEL = re.compile("[a-gi-mr][acims]")
_PRINTED_SERIAL = "as"
_PRINTED_BOOK = "am"
_COMMON_WORDS = frozenset({"les", "des", "une", "aux", "sur", "dans", "pour", "par", "the", "and", "tome", "vol"})


@dataclass(slots=True)
class Work:
    """The document that a row cites: its numbers, and a few elements of its description."""

    # The control number (001) of its record.
    number: str = ""
    ppn: str = ""
    # Its ISBNs, EANs and ISSNs.
    standard: list[StandardNumber] = field(default_factory=list)
    # The title, the author and so on, by the name of the column's meaning.
    elements: dict[str, str] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return self.elements.get("title", "")

    @property
    def control_numbers(self) -> list[str]:
        """The control numbers under which the record may be stored, the surest first."""
        numbers = []
        if self.ppn:
            numbers += [self.ppn, f"PPN{self.ppn}"]
        if self.number:
            numbers += [self.number, read_sudoc_number(self.number)]
        return list(dict.fromkeys(numbers))

    @property
    def standard_keys(self) -> list[str]:
        """The keys of the standard numbers that identify the work.

        Beside an ISBN or an EAN, an ISSN is that of a series, which many works share. It is then left out.
        """
        own_keys = []
        issn_keys = []
        for number in self.standard:
            if number.kind == "issn":
                issn_keys += number.keys
            else:
                own_keys += number.keys
        return list(dict.fromkeys(own_keys or issn_keys))

    @property
    def names(self) -> list[str]:
        """What other rows of the same work share with this one: its numbers, or else its whole description."""
        names = [f"001 {number}" for number in (self.ppn, self.number) if number]
        names += self.standard_keys
        return names or [self._description_key()]

    @property
    def made_number(self) -> str:
        """A control number for a record that cannot have the row's own. The same row always gives the same one."""
        name = self.names[0]
        if self.ppn or self.number:
            name += self._description_key()
        digest = hashlib.sha256(f"row {name}".encode()).hexdigest()
        return "RAY" + digest[:12].upper()

    def complete(self, other: "Work") -> None:
        """Adds what another row says of the same work, and replaces nothing."""
        self.number = self.number or other.number
        self.ppn = self.ppn or other.ppn
        self.elements = other.elements | self.elements

        known_keys = set()
        for number in self.standard:
            known_keys.update(_keys_or_text(number))
        self.standard += [number for number in other.standard if known_keys.isdisjoint(_keys_or_text(number))]

    def _description_key(self) -> str:
        return "/".join(_comparison_key(self.elements.get(name, "")) for name in _DISTINCTIVE_ELEMENTS)


def _keys_or_text(number: StandardNumber) -> list[str]:
    """Returns what to compare a number by. One that is not valid has no keys."""
    return number.keys or [number.text]


@lru_cache(maxsize=4096)
def _comparison_key(text: str) -> str:
    """Folds a text, but keeps `C++` apart from `C`. A text that is only punctuation stays as it is."""
    signs = "".join(re.findall("[+#]", text))
    key = fold(repair_text(text)) + signs
    return key or text


def are_related_titles(title: str, other: str) -> bool:
    """Whether two titles can be those of one work, given that people shorten, complete and misspell them."""
    if title == other:
        return True

    title = fold(title)
    other = fold(other)
    if not title or not other:
        return True

    # The blanks keep a word from matching a part of another.
    if f" {title} " in f" {other} " or f" {other} " in f" {title} ":
        return True
    return not _word_stems(title).isdisjoint(_word_stems(other))


def _word_stems(folded_title: str) -> set[str]:
    """Returns the first five letters of each word that says something."""
    stems = {word[:5] for word in folded_title.split() if len(word) > 2}
    return stems - _COMMON_WORDS


def is_abridged(title: str, other: str) -> bool:
    """Whether one of two titles has all the words of the other."""
    title_words = _words_of(title)
    other_words = _words_of(other)
    return title_words <= other_words or other_words <= title_words


def says_more(work: Work, zones: list[Zone]) -> bool:
    """Whether the row describes the record with words that the record does not have."""
    record_values: list[str] = []
    for zone in zones:
        record_values += [value for _, value in zone.subfields]
    row_values = [text for name, text in work.elements.items() if name not in ("kind", "language")]

    return not _words_of(" ".join(row_values)) <= _words_of(" ".join(record_values))


def _words_of(text: str) -> set[str]:
    return set(fold(text).split())


def short_record(work: Work, number: str, agency: str, today: date, has_holdings: bool) -> MarcRecord:
    """Makes a record with this control number from what a row says. `has_holdings` makes it a serial."""
    record = with_elements(blank_record(number, agency, today), _short_record_elements(work, has_holdings))
    zones = record.zones

    kind = work.elements.get("kind", "")
    if kind and not _TYPE_AND_LEVEL.fullmatch(kind):
        _add_material_designation(zones, kind)

    for standard in work.standard:
        element = ELEMENTS[standard.kind]
        insert_by_tag(zones, Zone.build(element.tags[0], element.indicators, [("a", standard.text)]))

    if series := work.elements.get("series"):
        insert_by_tag(zones, Zone.build("225", "1 ", [("a", series)]))

    for other_number in dict.fromkeys((work.ppn, work.number)):
        if other_number and other_number != number:
            insert_by_tag(zones, Zone.build("035", "  ", [("a", other_number)]))
    return record


def _short_record_elements(work: Work, has_holdings: bool) -> dict[str, str]:
    elements = {name: value for name, value in work.elements.items() if name in ELEMENTS}
    elements["language"] = _language_code(work.elements.get("language", "und"))

    author = work.elements.get("author", "")
    if author:
        elements["responsibility"] = author
    inverted_name = _INVERTED_NAME.fullmatch(author)
    if inverted_name and "surname" not in elements:
        elements |= inverted_name.groupdict("")

    elements["kind"] = _type_and_level(work, has_holdings)
    return elements


def _type_and_level(work: Work, has_holdings: bool) -> str:
    kind = work.elements.get("kind", "")
    if _TYPE_AND_LEVEL.fullmatch(kind):
        return kind

    has_only_issns = {number.kind for number in work.standard} == {"issn"}
    if has_holdings or has_only_issns:
        return _PRINTED_SERIAL
    return _PRINTED_BOOK


def _add_material_designation(zones: list[Zone], kind: str) -> None:
    """Keeps a kind of document that has no code in 200 `$b`, just after the title."""
    title_zone = first_zone(zones, "200")
    if title_zone:
        title, *other_subfields = title_zone.subfields
        zones[zones.index(title_zone)] = title_zone.with_subfields([title, ("b", kind), *other_subfields])


@lru_cache(maxsize=256)
def _language_code(text: str) -> str:
    """Returns the code of a language that is given by its code or its name. Any other text stays as it is."""
    folded = fold(text)
    for code, label in load_list("short-record", "language").items():
        if folded in (code, fold(label.fr), fold(label.en)):
            return code
    return text
