"""What a bibliographic description says of itself: its number, its kind, and what makes it this work."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from datetime import date
from functools import lru_cache

from holdings.unimarc.charsets import is_twice_encoded, repaired
from holdings.unimarc.descriptions.standard_numbers import is_ppn
from holdings.unimarc.keys import copy_key, indexable, library_of, marked_pieces
from holdings.unimarc.mending import mended
from holdings.unimarc.record import (
    END_OF_ZONE,
    MarcRecord,
    Zone,
    first_value,
    first_zone,
    insert_by_tag,
    pack,
    unpack,
    zones_of,
)
from holdings.unimarc.text import fold

# As 100 $a/26-29 names them.
UTF8, ISO5426 = "50", "0103"
_OTHER_DECLARATION = re.compile("\x1e100(?!..\x1fa[ -~]{26}50      )")
_USUAL_KEY = re.compile(r"\w{3}[ 0-9]{2}\x1f5[0-9]+:[0-9A-Za-z]")
_STAMP = re.compile("\x1e005[^\x1e]*")
STANDARD_NUMBER_TAGS = frozenset({"010", "011", "013", "073"})
_BNF_NUMBER = re.compile(r"FRBNF[0-9]{8}|frBN[0-9]{8}|(?:https?://catalogue\.bnf\.fr/)?ark:/12148/", re.IGNORECASE)


def control_number(zones: Iterable[Zone]) -> str:
    zone = first_zone(zones, "001")
    return indexable(zone.data.strip()) if zone else ""


def is_serial(leader: str) -> bool:
    return leader[7] in "si"


def kind_of(leader: str) -> str:
    """One of the kinds of `short-record.toml`. A score or a map in manuscript is still a score or a map."""
    return "as" if is_serial(leader) else {"d": "c", "f": "e"}.get(leader[6], leader[6]) + "m"


def exchange_leader(leader: str) -> str:
    return f"{leader[:9]} {leader[10:20]}450 "


def is_deletion(leader: str) -> bool:
    return leader[5] == "d"


def is_authority(record: MarcRecord) -> bool:
    """Leader/06 alone misleads both ways, so the short 100 `$a` of authorities must agree."""
    if len(first_value(record.zones, "100", "a")) > 24:
        return False
    if first_zone(record.zones, "152"):
        return True
    return record.leader[6] in "xyz" and first_zone(record.zones, "100") is not None


def is_marc21(record: MarcRecord) -> bool:
    return first_zone(record.zones, "200") is None and first_zone(record.zones, "245") is not None


def declaring(zones: Iterable[Zone], character_set: str) -> list[Zone]:
    """The zones, with 100 `$a`/26-33 naming this character set."""
    return [_declared(zone, character_set) if zone.tag == "100" else zone for zone in zones]


def _declared(zone: Zone, character_set: str) -> Zone:
    old, codes = zone.value("a"), character_set.ljust(8)
    if not old or old[26:34] == codes:
        return zone
    new = old[:26].ljust(26) + codes + old[34:]
    return zone.with_value("a", new[: max(len(old), 26 + len(character_set))])


def shared_zones(zones: Iterable[Zone]) -> list[Zone]:
    """The zones that belong to no copy and no library, as they would leave in UTF-8."""
    return declaring(filter(_is_shared, zones), UTF8)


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
    text = declared_packed(_STAMP.sub("", END_OF_ZONE.join(["", *pieces]))[1:])
    text = pack(mended(unpack(text))) if is_twice_encoded(text) else text
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def declared_packed(packed: str) -> str:
    """Packed zones that declare UTF-8, as most already do."""
    return pack(declaring(unpack(packed), UTF8)) if _OTHER_DECLARATION.search(END_OF_ZONE + packed) else packed


def same_description(one: MarcRecord, other: MarcRecord) -> bool:
    """Equal but for what an export rewrites, and for where the libraries' own zones stand."""

    def meaning(record: MarcRecord) -> tuple[object, ...]:
        local = sorted((zone for zone in record.zones if library_of(zone)), key=library_of)
        return record.leader[5:9], record.leader[17:20], shared_zones(record.zones), local

    return one == other or meaning(one) == meaning(other)


def renumbered(zones: list[Zone], number: str) -> list[Zone]:
    """The zones under another 001, with the old one kept in 035."""
    zones = list(zones)
    if old := first_zone(zones, "001"):
        zones[zones.index(old)] = Zone("001", number)
        if old.data.strip():
            insert_by_tag(zones, Zone.build("035", "  ", [("a", old.data.strip())]))
    else:
        zones.insert(0, Zone("001", number))
    return zones


def signed(zones: list[Zone], sender: str, day: date) -> list[Zone]:
    """With an 801 for the agency that sends the record, in place of any that it had from an earlier sending."""
    own = [zone for zone in zones if zone.tag != "801" or zone.data[1:2] != "3" or zone.value("b") != sender]
    insert_by_tag(own, signature(sender, day))
    return own


@lru_cache(maxsize=1)
def signature(sender: str, day: date) -> Zone:
    return Zone.build("801", " 3", [("a", "FR"), ("b", sender), ("c", f"{day:%Y%m%d}")])


def merged_numbers(zones: list[Zone]) -> list[str]:
    """The records that Sudoc has merged into this one."""
    named = [zone.value("a").strip() for zone in zones if zone.tag == "035" and zone.value("9").strip() == "sudoc"]
    return [indexable(number) for number in named if number and number != control_number(zones)]


def has_national_number(zones: list[Zone]) -> bool:
    number = control_number(zones)
    if not is_ppn(number.removeprefix("PPN")):
        return _BNF_NUMBER.match(number) is not None
    # One local number in eleven, padded with zeros, passes for a PPN. A small one must show where it is from.
    return not number.startswith("000") or any(
        zone.tag in ("003", "801") and {"sudoc", "abes"} & set(fold(zone.data.replace("\x1fb", " ")).split())
        for zone in zones
    )


def standard_number(text: str) -> str:
    """An ISBN, ISSN, ISMN or EAN in one spelling, with thirteen digits for an ISBN; else an empty string."""
    found = re.search(r"[0-9]{7,12}[0-9X]", re.sub(r"[-\s\u2010-\u2015]", "", text).upper())
    if not found:
        return ""
    if len(found[0]) != 10:
        return found[0]
    stem = "978" + found[0][:9]
    return stem + str(-sum(int(digit) * (3 if at % 2 else 1) for at, digit in enumerate(stem)) % 10)


def standard_numbers(zones: Iterable[Zone]) -> Iterator[str]:
    for zone in zones:
        if zone.tag in STANDARD_NUMBER_TAGS and (number := standard_number(zone.value("a"))).strip("0"):
            yield number


def same_work(one: list[Zone], other: list[Zone]) -> bool:
    """For two descriptions under one local number: whether they share a standard number or a title."""
    if set(standard_numbers(one)) & set(standard_numbers(other)):
        return True
    title = fold(repaired(first_value(one, "200", "a")))
    return title == fold(repaired(first_value(other, "200", "a"))) if title else digest(one) == digest(other)
