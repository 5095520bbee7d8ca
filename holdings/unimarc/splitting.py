"""A record's copies shared out among parts that each fit the size limit of ISO 2709."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from holdings.unimarc.charsets import encode
from holdings.unimarc.copies.zone995 import is_anonymous
from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.keys import unsuffixed
from holdings.unimarc.record import END_OF_ZONE, Zone

RECORD_LIMIT = 99_999
ZONE_LIMIT = 9_999
_DIRECTORY_ENTRY = 12
# The leader, and the terminators of the directory and of the record.
EMPTY_RECORD = 24 + 2

Ties = Callable[[CopyZones], Iterable[Hashable]]


def zone_size(zone: Zone, charset: str = "utf-8") -> int:
    return len(zone.data.encode() if charset == "utf-8" else encode(zone.data, charset)) + 1


def size(zones: Iterable[Zone], charset: str = "utf-8") -> int:
    """The bytes that these zones add to a record."""
    texts = [zone.data for zone in zones]
    return _DIRECTORY_ENTRY * len(texts) + len(encode(END_OF_ZONE.join([*texts, ""]), charset))


@dataclass(slots=True)
class _Part:
    room: int
    members: list[int]


def split(
    copies: Sequence[CopyZones], room: int, origins: Sequence[CopyZones] = (), charset: str = "utf-8"
) -> list[list[CopyZones]]:
    """Shares out copies that each fit `room`, the bytes that the description leaves free in a part.

    Each bundle goes to the first part that can take it, so nothing in a part would have fitted an earlier one.
    `origins` are the same copies before their conversion, which may have left out what ties them.
    """
    sizes = [size(copy.zones, charset) for copy in copies]
    if sum(sizes) <= room:
        return [list(copies)]

    def bundles(members: list[int], ties: Sequence[Ties]) -> Iterator[list[int]]:
        for bundle in _connected(copies, members, ties[0], origins):
            if len(bundle) == 1 or sum(sizes[member] for member in bundle) <= room:
                yield bundle
            else:
                yield from bundles(bundle, ties[1:])

    parts: list[_Part] = []
    unfilled: list[_Part] = []
    smallest = min(sizes)
    for bundle in bundles(list(range(len(copies))), (_sets_and_kin, _sets, _kin, _nothing)):
        needed = sum(sizes[member] for member in bundle)
        part = next((part for part in unfilled if part.room >= needed), None)
        if part is None:
            part = _Part(room, [])
            parts.append(part)
            unfilled.append(part)
        part.members += bundle
        part.room -= needed
        if part.room < smallest:
            unfilled.remove(part)
    return [[copies[member] for member in sorted(part.members)] for part in parts]


def _sets(copy: CopyZones) -> list[Hashable]:
    numbers = (zone.value("t").strip() for zone in copy.zones if zone.tag == "930")
    return [("set", copy.key.rcr, number) for number in numbers if number]


def _kin(copy: CopyZones) -> list[Hashable]:
    """Copies that share a Sudoc number, and twin 995, which in two parts would be read as one copy sent twice."""
    twins = [zone for zone in copy.zones if zone.tag == "995" and not is_anonymous(zone)]
    return [unsuffixed(copy.key) or copy.key, *twins]


def _sets_and_kin(copy: CopyZones) -> list[Hashable]:
    return _sets(copy) + _kin(copy)


def _nothing(copy: CopyZones) -> list[Hashable]:
    return []


def _connected(
    copies: Sequence[CopyZones], members: list[int], ties: Ties, origins: Sequence[CopyZones]
) -> Iterable[list[int]]:
    """The members, in bundles that share a tie, directly or through one another."""
    leaders = {member: member for member in members}

    def leader(member: int) -> int:
        while leaders[member] != member:
            leaders[member] = leaders[leaders[member]]
            member = leaders[member]
        return member

    first_holders: dict[Hashable, int] = {}
    for member in members:
        for tie in [*ties(copies[member]), *(ties(origins[member]) if origins else ())]:
            leaders[leader(member)] = leader(first_holders.setdefault(tie, member))
    bundles: dict[int, list[int]] = {}
    for member in members:
        bundles.setdefault(leader(member), []).append(member)
    return bundles.values()
