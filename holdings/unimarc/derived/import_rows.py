"""A record of a file that asks for no decision, made into the rows that store it.

Nothing here needs the catalogue, so other processes can do it while the importing one writes.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from holdings.unimarc.copies import zone995
from holdings.unimarc.copies.shelving import Levels, read_shelving
from holdings.unimarc.derived.columns import CopyColumns, RecordColumns, copy_columns, record_columns
from holdings.unimarc.descriptions.control_numbers import merged_numbers
from holdings.unimarc.descriptions.kinds import is_deletion
from holdings.unimarc.grouping import CopyZones, group_packed, pack_places
from holdings.unimarc.incoming import joining
from holdings.unimarc.keys import library_of
from holdings.unimarc.record import END_OF_ZONE, MarcRecord, pack, unpack, zones_of
from holdings.unimarc.rules.copies import check_copy

_NUMBERS = re.compile("001|035")


class CopyImportRow(NamedTuple):
    rcr: str
    identifier: str
    packed_zones: str
    # These are left out when the copy is only to be compared with a stored one.
    places: str = ""
    set_number: str = ""
    levels: Levels = ("", "", "")
    columns: CopyColumns | None = None


class RecordImportRow(NamedTuple):
    number: str
    digest: str
    leader: str
    packed_zones: str
    copies: list[CopyImportRow]
    merged_numbers: list[str]
    # The RCRs of its copies and of its libraries' zones.
    owners: list[str]
    columns: RecordColumns | None


# A number, a digest, the leader and packed zones of each part, and whether the record seems new.
RowSource = tuple[str, str, list[tuple[str, str]], bool]


def build_import_rows(owner: str, records: Sequence[RowSource | None]) -> list[RecordImportRow | None]:
    return [record and _plain(owner, *record) for record in records]


def _plain(owner: str, number: str, digest: str, pieces: list[tuple[str, str]], is_new: bool) -> RecordImportRow | None:
    leader, text = pieces[0]
    if len(pieces) == 1:
        zones, copies = group_packed(text, owner)
        is_unusual = "919" in text and bool(joining.deleted_copies(leader, copies))
    else:
        record, deleted, remarks = joining.join([MarcRecord(leader, unpack(text)) for leader, text in pieces], owner)
        leader, zones, copies = record.leader, pack(record.zones).split(END_OF_ZONE), record.copies
        is_unusual = bool(deleted or remarks)
    if is_unusual or is_deletion(leader):
        return None
    # A 995 beside a copy that has its own $5 may be a double of it.
    if len(copies) > 1 and len({zone995.is_flat(copy.zones) for copy in copies}) > 1:
        return None
    packed, owners = END_OF_ZONE.join(zones), {copy.key.rcr for copy in copies}
    if "\x1f5" in packed:
        owners.update(filter(None, map(library_of, zones_of(zones))))
    return RecordImportRow(
        number,
        digest,
        leader,
        packed,
        [_new_copy(copy, leader) if is_new else CopyImportRow(*copy.key, pack(copy.zones)) for copy in copies],
        merged_numbers(zones_of(filter(_NUMBERS.match, zones))) if "sudoc" in packed else [],
        [*owners],
        record_columns(leader, packed, number) if is_new else None,
    )


def _new_copy(copy: CopyZones, leader: str) -> CopyImportRow:
    found = read_shelving(copy.key, copy.zones)
    columns = copy_columns(copy, leader, found, check_copy(copy.key, copy.zones, leader))
    return CopyImportRow(*copy.key, pack(copy.zones), pack_places(copy.places), found.set_number, found.levels, columns)
