"""A record of a file that asks for no decision, made into the rows that store it.

Nothing here needs the catalogue, so other processes can do it while the importing one writes.
"""

from collections.abc import Sequence
from typing import NamedTuple

from holdings.unimarc import description, parts, zone995
from holdings.unimarc.columns import CopyColumns, RecordColumns, copy_columns, record_columns
from holdings.unimarc.grouping import CopyZones, pack_places
from holdings.unimarc.keys import library_of
from holdings.unimarc.record import MarcRecord, pack, unpack
from holdings.unimarc.rules.copies import check_copy
from holdings.unimarc.shelving import Levels, shelving


class PlainCopy(NamedTuple):
    rcr: str
    identifier: str
    packed_zones: str
    # These are left out when the copy is only to be compared with a stored one.
    places: str = ""
    set_number: str = ""
    levels: Levels = ("", "", "")
    columns: CopyColumns | None = None


class PlainRecord(NamedTuple):
    number: str
    digest: str
    leader: str
    packed_zones: str
    copies: list[PlainCopy]
    merged_numbers: list[str]
    # The RCRs of its copies and of its libraries' zones.
    owners: list[str]
    columns: RecordColumns | None


# A number, a digest, the leader and packed zones of each part, and whether the record seems new.
Staged = tuple[str, str, list[tuple[str, str]], bool]


def plain_records(owner: str, records: Sequence[Staged | None]) -> list[PlainRecord | None]:
    return [record and _plain(owner, *record) for record in records]


def _plain(owner: str, number: str, digest: str, pieces: list[tuple[str, str]], is_new: bool) -> PlainRecord | None:
    record, deleted, remarks = parts.join([MarcRecord(leader, unpack(zones)) for leader, zones in pieces], owner)
    leader, zones, copies = record.leader, record.zones, record.copies
    # A 995 beside a copy that has its own $5 may be a double of it.
    is_mixed = len(copies) > 1 and len({zone995.is_flat(copy.zones) for copy in copies}) > 1
    if deleted or remarks or is_mixed or description.is_deletion(leader):
        return None
    packed, owners = pack(zones), {copy.key.rcr for copy in copies}
    if "\x1f5" in packed:
        owners.update(filter(None, map(library_of, zones)))
    return PlainRecord(
        number,
        digest,
        leader,
        packed,
        [_new_copy(copy, leader) if is_new else PlainCopy(*copy.key, pack(copy.zones)) for copy in copies],
        description.merged_numbers(zones) if "sudoc" in packed else [],
        [*owners],
        record_columns(MarcRecord(leader, zones), number) if is_new else None,
    )


def _new_copy(copy: CopyZones, leader: str) -> PlainCopy:
    found = shelving(copy.key, copy.zones)
    columns = copy_columns(copy, leader, found, check_copy(copy.key, copy.zones, leader))
    return PlainCopy(*copy.key, pack(copy.zones), pack_places(copy.places), found.set_number, found.levels, columns)
