"""The parts of a split record, joined into one record again."""

from collections.abc import Sequence

from holdings.unimarc import zone995
from holdings.unimarc.description import is_deletion
from holdings.unimarc.grouping import GroupedRecord, group
from holdings.unimarc.keys import CopyKey, is_copy_zone, library_of
from holdings.unimarc.record import MarcRecord, Zone


def join(parts: Sequence[MarcRecord], owner: str) -> tuple[GroupedRecord, set[CopyKey]]:
    """The whole record, and which of its copies are announced as deleted. A copy's last mention decides."""
    if len(parts) == 1:
        record = group(parts[0], owner)
        return record, _deleted(record)
    deleted: set[CopyKey] = set()
    for part in (group(part, owner) for part in parts):
        deleted = deleted - {copy.key for copy in part.copies} | _deleted(part)
    leader = next((part.leader for part in parts if not is_deletion(part.leader)), parts[0].leader)
    record = group(MarcRecord(leader, _all_zones(parts)), owner)
    if is_deletion(leader):
        return record, _deleted(record)
    for copy in record.copies:
        if copy.key not in deleted and any(map(_announces_deletion, copy.zones)):
            copy.zones, copy.places = [zone for zone in copy.zones if not _announces_deletion(zone)], []
    return record, deleted


def _deleted(record: GroupedRecord) -> set[CopyKey]:
    whole = is_deletion(record.leader)
    return {copy.key for copy in record.copies if whole or any(map(_announces_deletion, copy.zones))}


def _announces_deletion(zone: Zone) -> bool:
    return zone.tag == "919" and zone.value("c").strip() == "d"


def _all_zones(parts: Sequence[MarcRecord]) -> list[Zone]:
    """The first part, with what each later one adds filed at the same point of the description."""
    placed: list[tuple[int, bool, Zone]] = []
    earlier: set[Zone] = set()
    for rank, zones in enumerate(dict.fromkeys(tuple(part.zones) for part in parts)):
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
