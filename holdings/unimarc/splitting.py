"""A record's copies shared out among parts that each fit the size limit of ISO 2709.

Some copies should stay in one part, such as the volumes of a set. What they have in common is a "tie", and the copies
that ties join make a "bundle".
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from holdings.unimarc.charsets import encode
from holdings.unimarc.copies.zone995 import is_anonymous
from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.keys import unsuffixed
from holdings.unimarc.record import END_OF_ZONE, Zone

# In bytes.
RECORD_LIMIT = 99_999
ZONE_LIMIT = 9_999
_DIRECTORY_ENTRY = 12
# The leader, and the terminators of the directory and of the record.
EMPTY_RECORD = 24 + 2

# A function that returns a copy's ties.
Ties = Callable[[CopyZones], Iterable[Hashable]]


def zone_size(zone: Zone, charset: str = "utf-8") -> int:
    """Returns the bytes of a zone's data and terminator, which ZONE_LIMIT applies to."""
    if charset == "utf-8":
        return len(zone.data.encode()) + 1
    return len(encode(zone.data, charset)) + 1


def size(zones: Iterable[Zone], charset: str = "utf-8") -> int:
    """Returns the bytes that these zones add to a record, with their entries in its directory."""
    texts = [zone.data for zone in zones]
    data = encode(END_OF_ZONE.join([*texts, ""]), charset)
    return _DIRECTORY_ENTRY * len(texts) + len(data)


@dataclass(slots=True)
class _Part:
    free_bytes: int
    copy_indexes: list[int]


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

    parts: list[_Part] = []
    open_parts: list[_Part] = []
    smallest_size = min(sizes)
    for bundle in _Bundler(copies, origins, sizes, room).bundles():
        bundle_size = sum(sizes[index] for index in bundle)
        part = next((part for part in open_parts if part.free_bytes >= bundle_size), None)
        if part is None:
            part = _Part(room, [])
            parts.append(part)
            open_parts.append(part)

        part.copy_indexes += bundle
        part.free_bytes -= bundle_size
        if part.free_bytes < smallest_size:
            open_parts.remove(part)

    copies_by_part = []
    for part in parts:
        copies_by_part.append([copies[index] for index in sorted(part.copy_indexes)])
    return copies_by_part


def _set_ties(copy: CopyZones) -> list[Hashable]:
    """Ties the copies of a library that have the same set number (930 `$t`)."""
    numbers = (zone.value("t").strip() for zone in copy.zones if zone.tag == "930")
    return [("set", copy.key.rcr, number) for number in numbers if number]


def _identity_ties(copy: CopyZones) -> list[Hashable]:
    """Ties the copies that share a Sudoc number, or a 995. In two parts, they would be read as one copy sent twice."""
    zones_995 = [zone for zone in copy.zones if zone.tag == "995" and not is_anonymous(zone)]
    short_key = unsuffixed(copy.key) or copy.key
    return [short_key, *zones_995]


def _all_ties(copy: CopyZones) -> list[Hashable]:
    return _set_ties(copy) + _identity_ties(copy)


def _no_ties(copy: CopyZones) -> list[Hashable]:
    return []


# A bundle that is too large for a part is bundled again by the next of these.
_TIES_TO_TRY = (_all_ties, _set_ties, _identity_ties, _no_ties)


@dataclass
class _Bundler:
    """Gathers copies into bundles that each fit a part. A bundle is a list of indexes in `copies`."""

    copies: Sequence[CopyZones]
    origins: Sequence[CopyZones]
    sizes: list[int]
    room: int

    def bundles(self) -> Iterator[list[int]]:
        return self._fitting_bundles(list(range(len(self.copies))), _TIES_TO_TRY)

    def _fitting_bundles(self, indexes: list[int], ties_to_try: Sequence[Ties]) -> Iterator[list[int]]:
        for bundle in self._tied_together(indexes, ties_to_try[0]):
            if len(bundle) == 1 or sum(self.sizes[index] for index in bundle) <= self.room:
                yield bundle
            else:
                yield from self._fitting_bundles(bundle, ties_to_try[1:])

    def _tied_together(self, indexes: list[int], ties_of: Ties) -> Iterable[list[int]]:
        """Bundles the copies that share a tie, directly or through one another. This is a union-find."""
        parents = {index: index for index in indexes}
        first_index_by_tie: dict[Hashable, int] = {}
        for index in indexes:
            ties = list(ties_of(self.copies[index]))
            if self.origins:
                ties += ties_of(self.origins[index])
            for tie in ties:
                first_index = first_index_by_tie.setdefault(tie, index)
                root = _find_root(parents, first_index)
                parents[_find_root(parents, index)] = root

        bundles_by_root: dict[int, list[int]] = {}
        for index in indexes:
            bundles_by_root.setdefault(_find_root(parents, index), []).append(index)
        return bundles_by_root.values()


def _find_root(parents: dict[int, int], index: int) -> int:
    """Returns the index that stands for the whole bundle, and shortens the way to it for the next time."""
    while parents[index] != index:
        parents[index] = parents[parents[index]]
        index = parents[index]
    return index
