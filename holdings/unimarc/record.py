"""Zones and records, as values.

A zone keeps its content as ISO 2709 does, in one string. Whatever a file holds therefore survives
without being understood, and a zone that nobody looks into is never parsed.
"""

import unicodedata
from collections.abc import Iterable
from itertools import repeat
from typing import NamedTuple, Self

SUBFIELD = "\x1f"
END_OF_ZONE = "\x1e"
# The record terminator is the one character that no format can put inside a zone, so it is free to mark
# what the string could not otherwise hold: a subfield code of several characters, and NUL for PostgreSQL.
_ESCAPE = "\x1d"
_OPEN_CODE, _CLOSE_CODE, _NUL = _ESCAPE + "[", _ESCAPE + "]", _ESCAPE + "0"
SEPARATORS = frozenset(SUBFIELD + END_OF_ZONE + _ESCAPE)

DEFAULT_LEADER = "00000nam  2200000   450 "

Subfield = tuple[str, str]


class Zone(NamedTuple):
    tag: str
    data: str

    @classmethod
    def build(cls, tag: str, indicators: str, subfields: Iterable[Subfield]) -> Self:
        pieces = [indicators]
        for code, value in subfields:
            if len(code) == 1:
                pieces.append(SUBFIELD + code + value)
            elif not code and value and len(pieces) == 1:
                pieces.append(value)
            else:
                pieces.append(SUBFIELD + _OPEN_CODE + code + _CLOSE_CODE + value)
        return cls(tag, "".join(pieces))

    @property
    def is_control(self) -> bool:
        return SUBFIELD not in self.data and (self.tag.startswith("00") or not self.tag.isdigit())

    @property
    def indicators(self) -> str:
        return self.data.partition(SUBFIELD)[0][:2].ljust(2)

    @property
    def subfields(self) -> list[Subfield]:
        """In order. Text between the indicators and the first subfield comes under an empty code."""
        head, *pieces = self.data.split(SUBFIELD)
        found = [("", head[2:])] if len(head) > 2 else []
        for piece in pieces:
            if piece.startswith(_OPEN_CODE):
                code, _, value = piece[2:].partition(_CLOSE_CODE)
                found.append((code, value))
            elif piece:
                found.append((piece[0], piece[1:]))
        return found

    @property
    def has_long_codes(self) -> bool:
        return _ESCAPE in self.data

    def value(self, code: str) -> str:
        """The first subfield with this code, or an empty string."""
        return self.data.partition(SUBFIELD + code)[2].partition(SUBFIELD)[0]

    def values(self, code: str) -> list[str]:
        if SUBFIELD + code not in self.data:
            return []
        return [rest.partition(SUBFIELD)[0] for rest in self.data.split(SUBFIELD + code)[1:]]

    def with_subfields(self, subfields: Iterable[Subfield]) -> Self:
        return self.build(self.tag, self.indicators, subfields)

    def with_value(self, code: str, value: str) -> Self:
        """Replaces the first subfield with this code, or appends one."""
        before, _, rest = self.data.partition(SUBFIELD + code)
        _, separator, after = rest.partition(SUBFIELD)
        return type(self)(self.tag, before + SUBFIELD + code + value + separator + after)

    def without(self, codes: Iterable[str]) -> Self:
        unwanted = set(codes)
        return self.with_subfields(subfield for subfield in self.subfields if subfield[0] not in unwanted)

    def composed(self) -> Self:
        """In NFC. A value that opens with a combining mark must not be composed with its subfield code."""
        if unicodedata.is_normalized("NFC", self.data):
            return self
        if self.is_control:
            return self._replace(data=unicodedata.normalize("NFC", self.data))
        return self.with_subfields((code, unicodedata.normalize("NFC", value)) for code, value in self.subfields)


# Faster than calling the class, which counts over the millions of zones of a catalogue.
_new = tuple.__new__


def zones_from(tags: Iterable[str], texts: Iterable[str]) -> list[Zone]:
    return list(map(_new, repeat(Zone), zip(tags, texts, strict=True)))


class MarcRecord(NamedTuple):
    leader: str
    zones: list[Zone]


def first_zone(zones: Iterable[Zone], tag: str) -> Zone | None:
    for zone in zones:
        if zone.tag == tag:
            return zone
    return None


def first_value(zones: Iterable[Zone], tag: str, code: str) -> str:
    """The first such subfield that holds anything, trimmed."""
    for zone in zones:
        if zone.tag == tag and (value := zone.value(code).strip()):
            return value
    return ""


def place_by_tag(zones: list[Zone], tag: str) -> int:
    return place_among([zone.tag for zone in zones], tag)


def place_among(tags: list[str], tag: str) -> int:
    """After the zones of this tag, else before the first higher one."""
    if tag in tags:
        return len(tags) - tags[::-1].index(tag)
    for at, other in enumerate(tags):
        if other > tag:
            return at
    return len(tags)


def insert_by_tag(zones: list[Zone], zone: Zone) -> None:
    zones.insert(place_by_tag(zones, zone.tag), zone)


def pack(zones: Iterable[Zone]) -> str:
    """The stored form of zones."""
    return END_OF_ZONE.join([zone[0] + zone[1] for zone in zones]).replace("\0", _NUL)


def unpack(text: str) -> list[Zone]:
    return zones_of(text.split(END_OF_ZONE)) if text else []


def zones_of(pieces: Iterable[str]) -> list[Zone]:
    """Of packed zones, cut at their terminators. Making zones takes time, so bulk work makes only those it reads."""
    return [_new(Zone, (piece[:3], piece[3:].replace(_NUL, "\0"))) for piece in pieces]
