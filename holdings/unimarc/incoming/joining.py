"""The parts of a split record, joined into one record again."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from holdings.unimarc import splitting
from holdings.unimarc.copies import zone995
from holdings.unimarc.descriptions.kinds import is_deletion
from holdings.unimarc.grouping import CopyZones, GroupedRecord, group
from holdings.unimarc.keys import CopyKey, is_copy_zone, library_of
from holdings.unimarc.messages import Message
from holdings.unimarc.record import MarcRecord, Zone, first_zone


class Joined(NamedTuple):
    record: GroupedRecord
    # Those of its copies that are announced as deleted.
    deleted: set[CopyKey]
    # What was decided where the parts overlap.
    remarks: list[Message]


def join(parts: Sequence[MarcRecord], owner: str) -> Joined:
    """Joins the parts of a record. `owner` is the RCR of the copies that name no library.

    Where two parts each give a whole copy, or one deletes it, the last decides, as it would in a later file.
    """
    if len(parts) == 1:
        record = group(parts[0], owner)
        return Joined(record, deleted_copies(record.leader, record.copies), [])

    parts, remarks = _without_repeats(parts)
    overlaps = _Overlaps()
    for rank, part in enumerate(parts):
        overlaps.add_part(rank, group(part, owner))

    zones_by_part = []
    for rank, part in enumerate(parts):
        zones_by_part.append([zone for zone in part.zones if (rank, zone) not in overlaps.superseded])

    leader = _joined_leader(parts)
    record = group(MarcRecord(leader, _joined_zones(zones_by_part)), owner)
    deleted = deleted_copies(leader, record.copies) if is_deletion(leader) else overlaps.deleted
    return Joined(record, deleted, remarks + overlaps.remarks)


def deleted_copies(leader: str, copies: list[CopyZones]) -> set[CopyKey]:
    """Returns the keys of the copies that are announced as deleted: all by the leader, or each by its 919 `$c`."""
    if is_deletion(leader):
        return {copy.key for copy in copies}

    deleted = set()
    for copy in copies:
        for zone in copy.zones:
            if zone.tag == "919" and zone.value("c").strip() == "d":
                deleted.add(copy.key)
    return deleted


class _Overlaps:
    """Follows each copy through the parts, and notes the zones that a later part replaces."""

    def __init__(self) -> None:
        # Each zone comes with the rank of its part.
        self.superseded: set[tuple[int, Zone]] = set()
        self.deleted: set[CopyKey] = set()
        self.remarks: list[Message] = []
        # What the parts have given of each copy and is still in force, by the rank of the part.
        self._pieces: dict[CopyKey, list[tuple[int, CopyZones]]] = defaultdict(list)

    def add_part(self, rank: int, part: GroupedRecord) -> None:
        for copy in part.copies:
            if not zone995.is_flat(copy.zones):
                self._add_copy(rank, copy)

        self.deleted -= {copy.key for copy in part.copies}
        self.deleted |= deleted_copies(part.leader, part.copies)

    def _add_copy(self, rank: int, copy: CopyZones) -> None:
        pieces = self._pieces[copy.key]
        if copy.key in self.deleted:
            self._supersede(pieces)
        elif pieces and _is_whole(copy) and any(_is_whole(piece) for _rank, piece in pieces):
            _rank, last_piece = pieces[-1]
            if last_piece.zones != copy.zones:
                self.remarks.append(Message("the file gives %(copy)s twice. The last version is kept.", copy=copy.key))
            self._supersede(pieces)
        pieces.append((rank, copy))

    def _supersede(self, pieces: list[tuple[int, CopyZones]]) -> None:
        for rank, piece in pieces:
            self.superseded.update((rank, zone) for zone in piece.zones)
        pieces.clear()


def _is_whole(copy: CopyZones) -> bool:
    """Whether these zones are a copy by themselves, and not the rest of one that an earlier part began."""
    return first_zone(copy.zones, "930") is not None


def _without_repeats(parts: Sequence[MarcRecord]) -> tuple[list[MarcRecord], list[Message]]:
    """Keeps only the last of the parts that are the same, and returns them with what to say of it."""
    contents = [(is_deletion(part.leader), tuple(part.zones)) for part in parts]
    last_rank_by_content = {content: rank for rank, content in enumerate(contents)}

    kept = []
    remarks = []
    for rank, part in enumerate(parts):
        if last_rank_by_content[contents[rank]] == rank:
            kept.append(part)
            continue

        anonymous_995 = [zone for zone in part.zones if zone995.is_anonymous(zone)]
        if not anonymous_995:
            continue
        # Parts that are filled to the limit with identical 995 are the same too, and are not repeats.
        size_with_one_more = splitting.EMPTY_RECORD + splitting.size([*part.zones, anonymous_995[0]])
        if size_with_one_more > splitting.RECORD_LIMIT:
            kept.append(part)
        else:
            remarks.append(Message("the file repeats this record. Its 995 with no barcode are counted once."))
    return kept, remarks


def _joined_leader(parts: Sequence[MarcRecord]) -> str:
    """Returns the first leader that is not a deletion's. The record is deleted only if all its parts are."""
    for part in parts:
        if not is_deletion(part.leader):
            return part.leader
    return parts[0].leader


def _joined_zones(zones_by_part: list[list[Zone]]) -> list[Zone]:
    """Returns the first part, with what each later one adds filed at the same point of the description."""
    # The zones that all the parts repeat, and the other zones by how many of those come before them.
    shared_zones = []
    others_by_point: dict[int, list[Zone]] = defaultdict(list)
    seen_in_earlier_parts: set[Zone] = set()

    for rank, zones in enumerate(zones_by_part):
        point = 0
        for zone in zones:
            if not is_copy_zone(zone) and not library_of(zone):
                point += 1
                if rank == 0:
                    shared_zones.append(zone)
            elif zone not in seen_in_earlier_parts or zone995.is_anonymous(zone):
                others_by_point[point].append(zone)
        seen_in_earlier_parts.update(zones)

    joined = []
    for point, zone in enumerate(shared_zones):
        joined += others_by_point.pop(point, [])
        joined.append(zone)
    for point in sorted(others_by_point):
        joined += others_by_point[point]
    return joined
