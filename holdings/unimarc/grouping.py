"""A record taken apart into its description and its copies (`group`), and put together again (`assemble`).

The zones of one copy share a `$5`. Each keeps its place, so that an export can give back the order of the file.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from operator import itemgetter
from typing import Any, TypeVar

from holdings.unimarc.copies import zone995
from holdings.unimarc.keys import CopyKey, copy_key, marked_pieces, unsuffixed
from holdings.unimarc.record import END_OF_ZONE, MarcRecord, Zone, first_zone, zones_of

# Where a copy's zone stood in its record: how many zones of the description came before it (or AT_END),
# and its rank among the zones of all the copies.
Place = tuple[int, int]
AT_END = 1_000_000
# The rank of a zone that is filed by its tag. It comes after the zones that have a real rank.
_NO_RANK = 1_000_000_000
# A zone, or a packed one.
_Zone = TypeVar("_Zone", Zone, str)


@dataclass(slots=True)
class CopyZones:
    """A copy. It has one place for each zone, or none if its zones are to be filed by tag."""

    key: CopyKey
    zones: list[Zone] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)

    def absorb(self, other: "CopyZones") -> None:
        """Adds the zones of another copy to this one, in the order of their places."""
        placed_zones = sorted(zip(self.places + other.places, self.zones + other.zones, strict=True))
        self.places = [place for place, _ in placed_zones]
        self.zones = [zone for _, zone in placed_zones]


@dataclass(slots=True)
class GroupedRecord:
    """A record with its copies apart. `zones` holds the description, and the libraries' own zones."""

    leader: str
    zones: list[Zone]
    copies: list[CopyZones]


def group(record: MarcRecord, owner: str = "") -> GroupedRecord:
    """Takes a record apart. `owner` is the RCR of the copies that name no library."""
    description = record.zones.copy()
    candidates = [(index, zone) for index, zone in enumerate(description) if "\x1f5" in zone.data or zone.tag == "995"]
    copies = _take_out_copies(description, candidates, owner)
    return GroupedRecord(record.leader, description, copies)


def group_packed(packed: str, owner: str) -> tuple[list[str], list[CopyZones]]:
    """Does what `group` does, for packed zones. For speed, each zone of the description stays a packed string."""
    description = packed.split(END_OF_ZONE)
    indexes = marked_pieces(packed, description)
    zones = zones_of([description[index] for index in indexes])
    copies = _take_out_copies(description, zip(indexes, zones, strict=True), owner)
    return description, copies


def _take_out_copies(zones: list[Any], candidates: Iterable[tuple[int, Zone]], owner: str) -> list[CopyZones]:
    """Removes the zones of copies from `zones`, which leaves the description, and returns the copies.

    `candidates` are the zones that may be a copy's, each with its index in `zones`.
    """
    copy_zones = []
    for index, zone in candidates:
        key = copy_key(zone)
        if key or zone.tag == "995":
            copy_zones.append((index, zone, key))
    description_length = len(zones) - len(copy_zones)

    copies: dict[CopyKey, CopyZones] = {}
    zones_995: list[tuple[Zone, Place]] = []
    for rank, (index, zone, key) in enumerate(copy_zones):
        # `rank` zones are already removed, so only zones of the description come before this one.
        zones_before = index - rank
        del zones[zones_before]
        place = (zones_before if zones_before < description_length else AT_END, rank)

        if key is None:
            zones_995.append((zone, place))
            continue
        if not key.rcr:
            key = CopyKey(owner, key.identifier)
        copy = copies.get(key)
        if copy is None:
            copies[key] = CopyZones(key, [zone], [place])
        else:
            copy.zones.append(zone)
            copy.places.append(place)

    if len(copies) > 1:
        _join_unsuffixed(copies)
    if zones_995:
        _add_995(copies, zones_995, owner)
    return list(copies.values())


def _join_unsuffixed(copies: dict[CopyKey, CopyZones]) -> None:
    """Joins the two halves of a copy whose number Sudoc suffixed in 930 alone, unless there is a doubt."""
    suffixed_by_short_key = defaultdict(list)
    for copy in copies.values():
        short_key = unsuffixed(copy.key)
        if short_key and short_key in copies and first_zone(copy.zones, "930"):
            suffixed_by_short_key[short_key].append(copy)

    for short_key, suffixed in suffixed_by_short_key.items():
        if len(suffixed) == 1 and not first_zone(copies[short_key].zones, "930"):
            suffixed[0].absorb(copies.pop(short_key))


def _add_995(copies: dict[CopyKey, CopyZones], flat: list[tuple[Zone, Place]], owner: str) -> None:
    by_barcode = {
        CopyKey(copy.key.rcr, barcode): copy for copy in reversed(copies.values()) for barcode in barcodes(copy.zones)
    }
    keyed = dict(copies)
    by_barcode |= keyed
    joined: set[CopyKey] = set()
    count_by_name: dict[CopyKey, int] = defaultdict(int)
    for zone, place in flat:
        rcr = zone995.owner(zone) or owner
        name = CopyKey(rcr, zone995.identifier(zone))
        # A 995 with no barcode has the $5 that is made for it here, once its copy has been given other zones.
        same = by_barcode.get(CopyKey(rcr, zone995.barcode(zone))) or keyed.get(name)
        if same and same.key not in joined:
            joined.add(same.key)
            same.absorb(CopyZones(same.key, [zone], [place]))
            continue
        count_by_name[name] += 1
        key = free_key(name, copies, count_by_name[name])
        copies[key] = CopyZones(key, [zone], [place])


def free_key(wanted: CopyKey, taken: Container[CopyKey], rank: int = 1) -> CopyKey:
    """Returns the first key that is not taken, from `rank` on. Duplicates become `123`, `123-2`, `123-3`."""
    while True:
        key = wanted if rank == 1 else CopyKey(wanted.rcr, f"{wanted.identifier}-{rank}")
        if key not in taken:
            return key
        rank += 1


def barcodes(zones: Iterable[Zone]) -> list[str]:
    """Returns each 915 `$b` that is not blank, trimmed."""
    codes = []
    for zone in zones:
        if zone.tag == "915":
            for value in zone.values("b"):
                if code := value.strip():
                    codes.append(code)
    return codes


def assemble(leader: str, description: Sequence[Zone], copies: Iterable[CopyZones]) -> MarcRecord:
    """Puts together what `group` took apart. The description and each copy keep their own order."""
    description_tags = [zone.tag for zone in description]
    placed_zones: list[tuple[Place, Zone]] = []
    for copy in copies:
        if len(copy.places) == len(copy.zones):
            places = copy.places
        else:
            places = places_by_tag(description_tags, [zone.tag for zone in copy.zones])
        placed_zones += zip(places, copy.zones, strict=True)
    return MarcRecord(leader, interleaved(description, placed_zones))


def interleaved(description: Sequence[_Zone], placed: list[tuple[Place, _Zone]]) -> list[_Zone]:
    """Returns the zones of the description, with each zone of `placed` inserted at its place."""
    zones = list(description)
    in_order = sorted(placed, key=itemgetter(0))
    for inserted_count, ((zones_before, _), zone) in enumerate(in_order):
        zones.insert(zones_before + inserted_count, zone)
    return zones


def places_by_tag(description: Sequence[str], tags: list[str]) -> list[Place]:
    """Makes places for a copy that has none, from the tags of the description and its own."""
    places = []
    zones_before = 0
    for tag in tags:
        while zones_before < len(description) and description[zones_before] <= tag:
            zones_before += 1
        places.append((zones_before if zones_before < len(description) else AT_END, _NO_RANK))
    return places


def pack_places(places: Iterable[Place]) -> str:
    """Returns places as the database stores them: `12:0 :1 :2`, with nothing before the colon for AT_END."""
    return " ".join([f":{rank}" if before == AT_END else f"{before}:{rank}" for before, rank in places])


def unpack_places(text: str) -> list[Place]:
    """Returns the places that `pack_places` was given."""
    return list(map(_parse_place, text.split()))


@lru_cache(maxsize=4096)
def _parse_place(word: str) -> Place:
    before, _, rank = word.partition(":")
    if not before:
        return AT_END, int(rank)
    return int(before), int(rank)
