"""A record taken apart into its description and its copies, and put together again."""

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
_NO_RANK = 1_000_000_000
_Zone = TypeVar("_Zone", Zone, str)


@dataclass(slots=True)
class CopyZones:
    """A copy. It has one place for each zone, or none if its zones are to be filed by tag."""

    key: CopyKey
    zones: list[Zone] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)

    def absorb(self, other: "CopyZones") -> None:
        placed = sorted(zip(self.places + other.places, self.zones + other.zones, strict=True))
        self.places, self.zones = [place for place, _ in placed], [zone for _, zone in placed]


@dataclass(slots=True)
class GroupedRecord:
    """`zones` holds all that belongs to no copy: the description, and the libraries' own zones."""

    leader: str
    zones: list[Zone]
    copies: list[CopyZones]


def group(record: MarcRecord, owner: str = "") -> GroupedRecord:
    """`owner` is the RCR of the copies that name no library."""
    description = record.zones.copy()
    marked = [(at, zone) for at, zone in enumerate(description) if "\x1f5" in zone.data or zone.tag == "995"]
    return GroupedRecord(record.leader, description, _taken_out(description, marked, owner))


def group_packed(packed: str, owner: str) -> tuple[list[str], list[CopyZones]]:
    """The same, with the description's zones left packed, one by one."""
    description = packed.split(END_OF_ZONE)
    ranks = marked_pieces(packed, description)
    marked = zip(ranks, zones_of([description[at] for at in ranks]), strict=True)
    return description, _taken_out(description, marked, owner)


def _taken_out(zones: list[Any], marked: Iterable[tuple[int, Zone]], owner: str) -> list[CopyZones]:
    """The copies that the `marked` zones make. What is left in `zones` is the description."""
    copies: dict[CopyKey, CopyZones] = {}
    flat: list[tuple[Zone, Place]] = []
    own = [(at, zone, key) for at, zone in marked if (key := copy_key(zone)) or zone.tag == "995"]
    length = len(zones) - len(own)
    for rank, (at, zone, key) in enumerate(own):
        del zones[before := at - rank]
        place = (before if before < length else AT_END, rank)
        if key:
            key = key if key.rcr else CopyKey(owner, key.identifier)
            copy = copies.get(key) or copies.setdefault(key, CopyZones(key, [], []))
            copy.zones.append(zone)
            copy.places.append(place)
        else:
            flat.append((zone, place))
    if len(copies) > 1:
        _join_unsuffixed(copies)
    if flat:
        _add_995(copies, flat, owner)
    return list(copies.values())


def _join_unsuffixed(copies: dict[CopyKey, CopyZones]) -> None:
    fits = defaultdict(list)
    for copy in copies.values():
        if (short := unsuffixed(copy.key)) and short in copies and first_zone(copy.zones, "930"):
            fits[short].append(copy)
    for short, suffixed in fits.items():
        if len(suffixed) == 1 and not first_zone(copies[short].zones, "930"):
            suffixed[0].absorb(copies.pop(short))


def _add_995(copies: dict[CopyKey, CopyZones], flat: list[tuple[Zone, Place]], owner: str) -> None:
    by_barcode = {
        CopyKey(copy.key.rcr, barcode): copy for copy in reversed(copies.values()) for barcode in barcodes(copy.zones)
    }
    keyed = dict(copies)
    by_barcode |= keyed
    joined: set[CopyKey] = set()
    twins: dict[CopyKey, int] = defaultdict(int)
    for zone, place in flat:
        rcr = zone995.owner(zone) or owner
        name = CopyKey(rcr, zone995.identifier(zone))
        # A 995 with no barcode has the $5 that is made for it here, once its copy has been given other zones.
        same = by_barcode.get(CopyKey(rcr, zone995.barcode(zone))) or keyed.get(name)
        if same and same.key not in joined:
            joined.add(same.key)
            same.absorb(CopyZones(same.key, [zone], [place]))
            continue
        twins[name] += 1
        key = free_key(name, copies, twins[name])
        copies[key] = CopyZones(key, [zone], [place])


def free_key(wanted: CopyKey, taken: Container[CopyKey], rank: int = 1) -> CopyKey:
    """Twins are told apart by their rank: `123`, `123-2`, `123-3`."""
    while (key := wanted if rank == 1 else CopyKey(wanted.rcr, f"{wanted.identifier}-{rank}")) in taken:
        rank += 1
    return key


def barcodes(zones: Iterable[Zone]) -> list[str]:
    return [code.strip() for zone in zones if zone.tag == "915" for code in zone.values("b") if code.strip()]


def assemble(leader: str, description: Sequence[Zone], copies: Iterable[CopyZones]) -> MarcRecord:
    """The reverse of `group`. The description and each copy keep their own order, whatever the places say."""
    tags, placed = [zone.tag for zone in description], list[tuple[Place, Zone]]()
    for copy in copies:
        is_placed = len(copy.places) == len(copy.zones)
        places = copy.places if is_placed else places_by_tag(tags, [zone.tag for zone in copy.zones])
        placed += zip(places, copy.zones, strict=True)
    return MarcRecord(leader, interleaved(description, placed))


def interleaved(description: Sequence[_Zone], placed: list[tuple[Place, _Zone]]) -> list[_Zone]:
    zones = list(description)
    for rank, ((before, _), zone) in enumerate(sorted(placed, key=itemgetter(0))):
        zones.insert(before + rank, zone)
    return zones


def places_by_tag(description: Sequence[str], tags: list[str]) -> list[Place]:
    places, passed = [], 0
    for tag in tags:
        while passed < len(description) and description[passed] <= tag:
            passed += 1
        places.append((passed if passed < len(description) else AT_END, _NO_RANK))
    return places


def pack_places(places: Iterable[Place]) -> str:
    """The stored form of places: `12:0 :1 :2`, with nothing before the colon for AT_END."""
    return " ".join([f":{rank}" if before == AT_END else f"{before}:{rank}" for before, rank in places])


def unpack_places(text: str) -> list[Place]:
    return list(map(_place, text.split()))


@lru_cache(maxsize=4096)
def _place(word: str) -> Place:
    before, _, rank = word.partition(":")
    return int(before) if before else AT_END, int(rank)
