"""What a description says of the file that carries it: its character set (100) and its sender (801)."""

import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache

from holdings.unimarc.record import END_OF_ZONE, Zone, insert_by_tag, pack, unpack

# As 100 $a/26-29 names them.
UTF8, ISO5426 = "50", "0103"
_OTHER_DECLARATION = re.compile("\x1e100(?!..\x1fa[ -~]{26}50      )")


def with_declared_charset(zones: Iterable[Zone], character_set: str) -> list[Zone]:
    """The zones, with 100 `$a`/26-33 naming this character set."""
    return [_declared(zone, character_set) if zone.tag == "100" else zone for zone in zones]


def _declared(zone: Zone, character_set: str) -> Zone:
    old, codes = zone.value("a"), character_set.ljust(8)
    if not old or old[26:34] == codes:
        return zone
    new = old[:26].ljust(26) + codes + old[34:]
    return zone.with_value("a", new[: max(len(old), 26 + len(character_set))])


def declare_utf8_in_packed(packed: str) -> str:
    """Packed zones that declare UTF-8, as most already do."""
    return (
        pack(with_declared_charset(unpack(packed), UTF8)) if _OTHER_DECLARATION.search(END_OF_ZONE + packed) else packed
    )


def with_sender_zone(zones: list[Zone], sender: str, day: date) -> list[Zone]:
    """With an 801 for the agency that sends the record, in place of any that it had from an earlier sending."""
    own = [zone for zone in zones if zone.tag != "801" or zone.data[1:2] != "3" or zone.value("b") != sender]
    insert_by_tag(own, sender_zone(sender, day))
    return own


@lru_cache(maxsize=1)
def sender_zone(sender: str, day: date) -> Zone:
    return Zone.build("801", " 3", [("a", "FR"), ("b", sender), ("c", f"{day:%Y%m%d}")])
