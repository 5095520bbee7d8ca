"""Zones and records, as values.

A zone keeps its content as ISO 2709 does, in one string: two indicators, then each subfield as SUBFIELD, a code and a
value. Whatever a file holds therefore survives without being understood, and a zone that nobody looks into is never
parsed.

The database stores zones "packed": each zone's tag and data, with END_OF_ZONE between one zone and the next.

Imports and exports call this module for each of millions of zones, so it prefers string methods to loops.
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
_OPEN_CODE = _ESCAPE + "["
_CLOSE_CODE = _ESCAPE + "]"
_NUL = _ESCAPE + "0"
SEPARATORS = frozenset(SUBFIELD + END_OF_ZONE + _ESCAPE)

DEFAULT_LEADER = "00000nam  2200000   450 "

# A subfield's code and its value.
Subfield = tuple[str, str]


class Zone(NamedTuple):
    """One zone (a field, in MARC 21's words). It never changes: the methods that edit it return a new zone."""

    tag: str
    data: str

    @classmethod
    def build(cls, tag: str, indicators: str, subfields: Iterable[Subfield]) -> Self:
        """Makes a zone from its parts. It is the reverse of `indicators` and `subfields`."""
        pieces = [indicators]
        for code, value in subfields:
            if len(code) == 1:
                pieces.append(SUBFIELD + code + value)
            elif not code and value and len(pieces) == 1:
                # This text stands between the indicators and the first subfield.
                pieces.append(value)
            else:
                pieces.append(SUBFIELD + _OPEN_CODE + code + _CLOSE_CODE + value)
        return cls(tag, "".join(pieces))

    @property
    def is_control(self) -> bool:
        """Tells whether the zone is plain text, with no indicators and no subfields, as 001 is."""
        return SUBFIELD not in self.data and (self.tag.startswith("00") or not self.tag.isdigit())

    @property
    def indicators(self) -> str:
        """Returns two characters, with a blank for an indicator that is missing."""
        return self.data.partition(SUBFIELD)[0][:2].ljust(2)

    @property
    def subfields(self) -> list[Subfield]:
        """Returns the subfields in order. Text between the indicators and the first one comes under an empty code."""
        head, *pieces = self.data.split(SUBFIELD)
        subfields = [("", head[2:])] if len(head) > 2 else []
        for piece in pieces:
            if piece.startswith(_OPEN_CODE):
                code, _, value = piece[2:].partition(_CLOSE_CODE)
                subfields.append((code, value))
            elif piece:
                subfields.append((piece[0], piece[1:]))
        return subfields

    @property
    def has_long_codes(self) -> bool:
        """Tells whether a subfield's code is not exactly one character, which XML and JSON allow."""
        return _ESCAPE in self.data

    def value(self, code: str) -> str:
        """Returns the value of the first subfield with this code, or an empty string."""
        after_code = self.data.partition(SUBFIELD + code)[2]
        return after_code.partition(SUBFIELD)[0]

    def values(self, code: str) -> list[str]:
        """Returns the value of each subfield with this code."""
        if SUBFIELD + code not in self.data:
            return []
        return [after_code.partition(SUBFIELD)[0] for after_code in self.data.split(SUBFIELD + code)[1:]]

    def with_subfields(self, subfields: Iterable[Subfield]) -> Self:
        """Returns a zone with the same tag and indicators, and these subfields."""
        return self.build(self.tag, self.indicators, subfields)

    def with_value(self, code: str, value: str) -> Self:
        """Returns the zone with this value in its first subfield of this code, or in a new one at its end."""
        before, _, after_code = self.data.partition(SUBFIELD + code)
        _, separator, after = after_code.partition(SUBFIELD)
        return type(self)(self.tag, before + SUBFIELD + code + value + separator + after)

    def without(self, codes: Iterable[str]) -> Self:
        """Returns the zone without the subfields that have one of these codes."""
        unwanted = set(codes)
        return self.with_subfields((code, value) for code, value in self.subfields if code not in unwanted)

    def composed(self) -> Self:
        """Returns the zone in Unicode's composed form (NFC)."""
        if unicodedata.is_normalized("NFC", self.data):
            return self
        if self.is_control:
            return self._replace(data=unicodedata.normalize("NFC", self.data))

        # A value that opens with a combining mark must not be composed with its subfield code.
        return self.with_subfields((code, unicodedata.normalize("NFC", value)) for code, value in self.subfields)


# `_new_tuple(Zone, (tag, data))` is faster than `Zone(tag, data)`, which counts over millions of zones.
_new_tuple = tuple.__new__


def zones_from(tags: Iterable[str], texts: Iterable[str]) -> list[Zone]:
    """Makes a zone of each tag and its text. With `map`, no Python code runs for each zone."""
    return list(map(_new_tuple, repeat(Zone), zip(tags, texts, strict=True)))


class MarcRecord(NamedTuple):
    """A record as a file holds it. The zones of its description and of its copies are in one list."""

    leader: str
    zones: list[Zone]


def first_zone(zones: Iterable[Zone], tag: str) -> Zone | None:
    for zone in zones:
        if zone.tag == tag:
            return zone
    return None


def first_value(zones: Iterable[Zone], tag: str, code: str) -> str:
    """Returns this subfield, trimmed, from the first zone of this tag where it is not blank, or an empty string."""
    for zone in zones:
        if zone.tag == tag and (value := zone.value(code).strip()):
            return value
    return ""


def place_by_tag(zones: list[Zone], tag: str) -> int:
    """Returns the index at which a new zone of this tag belongs."""
    return place_among([zone.tag for zone in zones], tag)


def place_among(tags: list[str], tag: str) -> int:
    """Returns the index at which a tag belongs: after the last equal tag, or else before the first higher one."""
    if tag in tags:
        distance_from_end = tags[::-1].index(tag)
        return len(tags) - distance_from_end

    for index, other in enumerate(tags):
        if other > tag:
            return index
    return len(tags)


def insert_by_tag(zones: list[Zone], zone: Zone) -> None:
    zones.insert(place_by_tag(zones, zone.tag), zone)


def pack(zones: Iterable[Zone]) -> str:
    """Returns the zones as the one string that the database stores."""
    # These are the tag and the data. Indexes are faster than names.
    return END_OF_ZONE.join([zone[0] + zone[1] for zone in zones]).replace("\0", _NUL)


def unpack(text: str) -> list[Zone]:
    """Returns the zones that `pack` was given."""
    if not text:
        return []
    return zones_of(text.split(END_OF_ZONE))


def zones_of(pieces: Iterable[str]) -> list[Zone]:
    """Makes zones from the pieces of a packed string that was split at END_OF_ZONE.

    Making zones takes time, so bulk work splits the string itself, and makes only those that it reads.
    """
    return [_new_tuple(Zone, (piece[:3], piece[3:].replace(_NUL, "\0"))) for piece in pieces]
