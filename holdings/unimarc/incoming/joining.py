"""The parts of a split record, joined into one record again."""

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
    """Where two parts each give a whole copy, or one deletes it, the last decides, as it would in a later file."""
    if len(parts) == 1:
        record = group(parts[0], owner)
        return Joined(record, deleted_copies(record.leader, record.copies), [])
    deleted: set[CopyKey] = set()
    mentions: dict[CopyKey, list[tuple[int, CopyZones]]] = {}
    superseded: set[tuple[int, Zone]] = set()
    remarks: list[Message] = []
    parts = _without_repeats(parts, remarks)
    for rank, part in enumerate(group(part, owner) for part in parts):
        for copy in (copy for copy in part.copies if not zone995.is_flat(copy.zones)):
            earlier = mentions.setdefault(copy.key, [])
            if earlier and (copy.key in deleted or (_is_whole(copy) and any(_is_whole(old) for _, old in earlier))):
                if copy.key not in deleted and earlier[-1][1].zones != copy.zones:
                    remarks.append(Message("the file gives %(copy)s twice. The last version is kept.", copy=copy.key))
                superseded |= {(at, zone) for at, old in earlier for zone in old.zones}
                earlier.clear()
            earlier.append((rank, copy))
        deleted = deleted - {copy.key for copy in part.copies} | deleted_copies(part.leader, part.copies)
    kept = [[zone for zone in part.zones if (rank, zone) not in superseded] for rank, part in enumerate(parts)]
    leader = next((part.leader for part in parts if not is_deletion(part.leader)), parts[0].leader)
    record = group(MarcRecord(leader, _all_zones(kept)), owner)
    return Joined(record, deleted_copies(leader, record.copies) if is_deletion(leader) else deleted, remarks)


def _is_whole(copy: CopyZones) -> bool:
    return first_zone(copy.zones, "930") is not None


def deleted_copies(leader: str, copies: list[CopyZones]) -> set[CopyKey]:
    whole = is_deletion(leader)
    return {
        copy.key
        for copy in copies
        if whole or any(zone.tag == "919" and zone.value("c").strip() == "d" for zone in copy.zones)
    }


def _without_repeats(parts: Sequence[MarcRecord], remarks: list[Message]) -> list[MarcRecord]:
    """A record that is sent twice counts once. But parts filled to the limit with identical 995 are alike too."""
    last = {(is_deletion(part.leader), *part.zones): rank for rank, part in enumerate(parts)}
    kept = []
    for rank, part in enumerate(parts):
        twins = [zone for zone in part.zones if zone995.is_anonymous(zone)]
        is_full = splitting.EMPTY_RECORD + splitting.size(part.zones + twins[:1]) > splitting.RECORD_LIMIT
        if last[is_deletion(part.leader), *part.zones] == rank or (twins and is_full):
            kept.append(part)
        elif twins:
            remarks.append(Message("the file repeats this record. Its 995 with no barcode are counted once."))
    return kept


def _all_zones(parts: list[list[Zone]]) -> list[Zone]:
    """The first part, with what each later one adds filed at the same point of the description."""
    placed: list[tuple[int, bool, Zone]] = []
    earlier: set[Zone] = set()
    for rank, zones in enumerate(parts):
        passed = 0
        for zone in zones:
            if not is_copy_zone(zone) and not library_of(zone):
                if rank == 0:
                    placed.append((passed, True, zone))
                passed += 1
            elif zone not in earlier or zone995.is_anonymous(zone):
                placed.append((passed, False, zone))
        earlier.update(zones)
    placed.sort(key=lambda entry: entry[:2])
    return [zone for _, _, zone in placed]
