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

# A packed zone that opens with an ordinary $5 of a copy: tag, indicators, digits, a colon and an identifier.
_USUAL_COPY_ZONE = re.compile(r"\w{3}[ 0-9]{2}\x1f5[0-9]+:[0-9A-Za-z]")
_PACKED_005 = re.compile("\x1e005[^\x1e]*")


def shared_zones(zones: Iterable[Zone]) -> list[Zone]:
    """Returns the zones that belong to no copy and no library, as an export in UTF-8 would write them."""
    return with_declared_charset([zone for zone in zones if _is_shared(zone)], UTF8)


def _is_shared(zone: Zone) -> bool:
    if zone.tag == "995":
        return False
    if "\x1f5" not in zone.data:
        return True
    return not copy_key(zone) and not library_of(zone)


def digest(zones: Iterable[Zone]) -> str:
    """Returns a hash of the shared zones. See `packed_digest`."""
    return packed_digest(pack(zones))


def packed_digest(packed: str) -> str:
    """Returns a hash of the shared zones among these packed ones.

    It is the same for all the parts of one record, which may have been stamped (005) at different times.
    Repairing mojibake does not change it.
    """
    # An import does this for every record, so it works on the packed text and makes as few zones as it can.
    pieces = packed.split(END_OF_ZONE)
    for index in reversed(marked_pieces(packed, pieces)):
        piece = pieces[index]
        if _USUAL_COPY_ZONE.match(piece) or not _is_shared(zones_of([piece])[0]):
            del pieces[index]

    # The pattern needs a terminator before each zone, even the first.
    text = END_OF_ZONE.join(["", *pieces])
    text = _PACKED_005.sub("", text).removeprefix(END_OF_ZONE)

    text = declare_utf8_in_packed(text)
    if has_mojibake(text):
        text = pack(repair_zones(unpack(text)))
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def same_description(one: MarcRecord, other: MarcRecord) -> bool:
    """Tells whether two records are equal, but for what an export rewrites and where the libraries' own zones stand."""
    return one == other or _compared_parts(one) == _compared_parts(other)


def _compared_parts(record: MarcRecord) -> tuple[object, ...]:
    library_zones = [zone for zone in record.zones if library_of(zone)]
    library_zones.sort(key=library_of)
    return record.leader[5:9], record.leader[17:20], shared_zones(record.zones), library_zones


def same_work(one: list[Zone], other: list[Zone]) -> bool:
    """Tells whether two descriptions that have the same local number also share a standard number or a title."""
    if set(standard_numbers(one)) & set(standard_numbers(other)):
        return True
    if title := _folded_title(one):
        return title == _folded_title(other)
    return digest(one) == digest(other)


def _folded_title(zones: list[Zone]) -> str:
    return fold(repair_text(first_value(zones, "200", "a")))
