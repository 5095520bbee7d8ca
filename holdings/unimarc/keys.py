"""What a `$5` names: a copy (`060886101:732922`), or a library alone (`060886101`).

A library is known by its RCR, its number in the national directory. Here `"\\x1f5" in zone.data` is the quick way to
ask whether a zone has a `$5`. It spares a call for the many zones that have none.
"""

import hashlib
import re
from functools import lru_cache
from typing import NamedTuple

from holdings.unimarc.record import END_OF_ZONE, Zone

# Two characters for the department (2A and 2B are Corsica), then seven digits.
RCR = re.compile(r"(?:[0-9]{2}|2[AB])[0-9]{7}")
# Sudoc's number for a copy (eight digits and a check character), then two more digits.
_SUFFIXED_SUDOC_NUMBER = re.compile(r"[0-9]{8}[0-9X][0-9]{2}")
_LONGEST_NAME = 200


class CopyKey(NamedTuple):
    """The two halves of a copy's `$5`: its library, and its identifier in that library."""

    rcr: str
    identifier: str

    def __str__(self) -> str:
        return f"{self.rcr}:{self.identifier}"


def is_rcr(text: str) -> bool:
    return RCR.fullmatch(text) is not None


def bare_rcr(text: str) -> str:
    """Returns an RCR without the blanks round it, and without the `FR-` that makes it an ISIL."""
    text = text.strip()
    if text[:3].upper() == "FR-":
        return text[3:].strip()
    return text


def indexable(name: str) -> str:
    """Returns the name itself, or a unique stand-in if a database index would refuse it."""
    if len(name) <= _LONGEST_NAME and "\0" not in name:
        return name

    suffix = "~" + hashlib.sha256(name.encode()).hexdigest()[:16]
    return name.replace("\0", "")[: _LONGEST_NAME - len(suffix)] + suffix


def copy_key(zone: Zone) -> CopyKey | None:
    """Returns the key of the copy that the zone's first `$5` names. A 995 has none: Koha keeps a date there."""
    if zone.tag == "995":
        return None
    return _parse_key(zone.value("5"))


@lru_cache(maxsize=1024)  # Each zone of a copy has the same $5.
def _parse_key(value: str) -> CopyKey | None:
    library, _, identifier = value.partition(":")
    identifier = identifier.strip()
    if not identifier:
        return None
    return CopyKey(indexable(bare_rcr(library)), indexable(identifier))


def is_copy_zone(zone: Zone) -> bool:
    return zone.tag == "995" or ("\x1f5" in zone.data and copy_key(zone) is not None)


def marked_pieces(packed: str, pieces: list[str]) -> list[int]:
    """Returns the indexes of the zones that may be a copy's or a library's: each 995, and each zone with a `$5`.

    `pieces` is `packed` split at END_OF_ZONE.
    """
    # These zones are mostly the last, so the search skips all that come before the first $5.
    first = 0 if "995" in packed else packed.count(END_OF_ZONE, 0, packed.find("\x1f5"))
    return [index for index in range(first, len(pieces)) if "\x1f5" in pieces[index] or pieces[index].startswith("995")]


def library_of(zone: Zone) -> str:
    """Returns the RCR of a zone that belongs to a library and to none of its copies, or else an empty string."""
    if "\x1f5" not in zone.data or is_copy_zone(zone):
        return ""

    library = bare_rcr(zone.value("5").partition(":")[0])
    return library if is_rcr(library) else ""


def unsuffixed(key: CopyKey) -> CopyKey | None:
    """Returns the key without the two digits that Sudoc added to it, or None if it has no such suffix.

    Sudoc may add them to a copy's number in 930, and leave them off in the copy's other zones.
    """
    if len(key.identifier) == 11 and _SUFFIXED_SUDOC_NUMBER.fullmatch(key.identifier):
        return CopyKey(key.rcr, key.identifier[:9])
    return None
