"""What a description says of the file that carries it: its character set (100) and its sender (801)."""

import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache

from holdings.unimarc.record import END_OF_ZONE, Zone, insert_by_tag, pack, unpack

# The codes of the character sets in 100 $a/26-29.
UTF8 = "50"
ISO5426 = "0103"
# A packed zone 100, unless it opens with an $a that declares UTF-8 and nothing else.
_OTHER_DECLARATION = re.compile("\x1e100(?!..\x1fa[ -~]{26}50      )")


def with_declared_charset(zones: Iterable[Zone], character_set: str) -> list[Zone]:
    """Returns the zones, with 100 `$a`/26-33 naming this character set."""
    return [_declare_charset(zone, character_set) if zone.tag == "100" else zone for zone in zones]


def _declare_charset(zone: Zone, character_set: str) -> Zone:
    old_value = zone.value("a")
    codes = character_set.ljust(8)
    if not old_value or old_value[26:34] == codes:
        return zone

    new_value = old_value[:26].ljust(26) + codes + old_value[34:]
    # A value that was too short grows only as far as the code needs.
    length = max(len(old_value), 26 + len(character_set))
    return zone.with_value("a", new_value[:length])


def declare_utf8_in_packed(packed: str) -> str:
    """Makes packed zones declare UTF-8. Most already do, and are not unpacked."""
    if not _OTHER_DECLARATION.search(END_OF_ZONE + packed):
        return packed
    return pack(with_declared_charset(unpack(packed), UTF8))


def with_sender_zone(zones: list[Zone], sender: str, day: date) -> list[Zone]:
    """Returns the zones with an 801 for the agency that sends the record, instead of any from its earlier sendings."""
    kept = [zone for zone in zones if zone.tag != "801" or not _is_sender_zone(zone, sender)]
    insert_by_tag(kept, sender_zone(sender, day))
    return kept


def _is_sender_zone(zone: Zone, sender: str) -> bool:
    second_indicator = zone.data[1:2]
    return second_indicator == "3" and zone.value("b") == sender


@lru_cache(maxsize=1)  # Every record of an export has the same.
def sender_zone(sender: str, day: date) -> Zone:
    """Returns the 801 that names the agency that sends a record, which its second indicator (3) says."""
    return Zone.build("801", " 3", [("a", "FR"), ("b", sender), ("c", f"{day:%Y%m%d}")])
