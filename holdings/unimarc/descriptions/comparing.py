"""Whether two descriptions are the same, or at least describe the same work."""

import hashlib
import re
from collections.abc import Iterable

from holdings.unimarc.charsets import has_mojibake, repair_text
from holdings.unimarc.charsets.mojibake import repair_zones
from holdings.unimarc.descriptions.exchange import UTF8, declare_utf8_in_packed, with_declared_charset
from holdings.unimarc.descriptions.standard_numbers import (
    standard_numbers,
)
from holdings.unimarc.keys import copy_key, library_of, marked_pieces
from holdings.unimarc.record import (
    END_OF_ZONE,
    MarcRecord,
    Zone,
    first_value,
    pack,
    unpack,
    zones_of,
)
from holdings.unimarc.text import fold

_USUAL_KEY = re.compile(r"\w{3}[ 0-9]{2}\x1f5[0-9]+:[0-9A-Za-z]")
_STAMP = re.compile("\x1e005[^\x1e]*")


def shared_zones(zones: Iterable[Zone]) -> list[Zone]:
    """The zones that belong to no copy and no library, as they would leave in UTF-8."""
    return with_declared_charset(filter(_is_shared, zones), UTF8)


def _is_shared(zone: Zone) -> bool:
    return zone.tag != "995" and not ("\x1f5" in zone.data and (copy_key(zone) or library_of(zone)))


def digest(zones: Iterable[Zone]) -> str:
    return packed_digest(pack(zones))


def packed_digest(packed: str) -> str:
    """The same for all the parts of one record, which may have been stamped (005) at different times.

    Mending twice-encoded text does not change it.
    """
    pieces = packed.split(END_OF_ZONE)
    for at in reversed(marked_pieces(packed, pieces)):
        if _USUAL_KEY.match(pieces[at]) or not _is_shared(*zones_of([pieces[at]])):
            del pieces[at]
    text = declare_utf8_in_packed(_STAMP.sub("", END_OF_ZONE.join(["", *pieces]))[1:])
    text = pack(repair_zones(unpack(text))) if has_mojibake(text) else text
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def same_description(one: MarcRecord, other: MarcRecord) -> bool:
    """Equal but for what an export rewrites, and for where the libraries' own zones stand."""

    def meaning(record: MarcRecord) -> tuple[object, ...]:
        local = sorted((zone for zone in record.zones if library_of(zone)), key=library_of)
        return record.leader[5:9], record.leader[17:20], shared_zones(record.zones), local

    return one == other or meaning(one) == meaning(other)


def same_work(one: list[Zone], other: list[Zone]) -> bool:
    """For two descriptions under one local number: whether they share a standard number or a title."""
    if set(standard_numbers(one)) & set(standard_numbers(other)):
        return True
    title = fold(repair_text(first_value(one, "200", "a")))
    return title == fold(repair_text(first_value(other, "200", "a"))) if title else digest(one) == digest(other)
