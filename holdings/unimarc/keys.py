"""What a `$5` names: a copy, or a library alone."""

import hashlib
import re
from functools import lru_cache
from typing import NamedTuple

from holdings.unimarc.record import END_OF_ZONE, Zone

RCR = re.compile(r"(?:[0-9]{2}|2[AB])[0-9]{7}")
_LONGEST_NAME = 200


class CopyKey(NamedTuple):
    rcr: str
    identifier: str

    def __str__(self) -> str:
        return f"{self.rcr}:{self.identifier}"


def is_rcr(text: str) -> bool:
    return RCR.fullmatch(text) is not None


def bare_rcr(text: str) -> str:
    """Without blanks or ISIL prefix."""
    text = text.strip()
    return text[3:].strip() if text[:3].upper() == "FR-" else text


def indexable(name: str) -> str:
    """The name itself, or a unique stand-in for one that a database index would refuse."""
    if len(name) <= _LONGEST_NAME and "\0" not in name:
        return name
    return name.replace("\0", "")[: _LONGEST_NAME - 17] + "~" + hashlib.sha256(name.encode()).hexdigest()[:16]


def copy_key(zone: Zone) -> CopyKey | None:
    """The copy that the zone's first `$5` names. A 995 has none: Koha keeps a date there."""
    return None if zone.tag == "995" else _key_in(zone.value("5"))


@lru_cache(maxsize=1024)  # Each zone of a copy has the same.
def _key_in(value: str) -> CopyKey | None:
    library, _, identifier = value.partition(":")
    if not (identifier := identifier.strip()):
        return None
    return CopyKey(indexable(bare_rcr(library)), indexable(identifier))


def is_copy_zone(zone: Zone) -> bool:
    return zone.tag == "995" or ("\x1f5" in zone.data and copy_key(zone) is not None)


def marked_pieces(packed: str, pieces: list[str]) -> list[int]:
    """The ranks of the packed zones that may be a copy's or a library's. They are mostly the last."""
    first = 0 if "995" in packed else packed.count(END_OF_ZONE, 0, packed.find("\x1f5"))
    return [at for at in range(first, len(pieces)) if "\x1f5" in pieces[at] or pieces[at].startswith("995")]


def library_of(zone: Zone) -> str:
    """The RCR of a zone that belongs to a library and to none of its copies, else an empty string."""
    if "\x1f5" not in zone.data or is_copy_zone(zone):
        return ""
    library = bare_rcr(zone.value("5").partition(":")[0])
    return library if is_rcr(library) else ""


def unsuffixed(key: CopyKey) -> CopyKey | None:
    """Sudoc may add two digits to a copy number in 930, and leave them off in the copy's other zones."""
    if len(key.identifier) == 11 and re.fullmatch(r"[0-9]{8}[0-9X][0-9]{2}", key.identifier):
        return CopyKey(key.rcr, key.identifier[:9])
    return None
