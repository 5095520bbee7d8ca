"""Turns a file's ordinary records into the rows that store them. A record is ordinary when it calls for no decision.

Nothing here needs the catalogue, so other processes can do it while the importing one writes. It runs for every
record, so it keeps zones packed where it can, and tests for a substring before it does any costly work.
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

_NUMBER_TAG = re.compile("001|035")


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
    # Those of its description.
    packed_zones: str
    copies: list[CopyImportRow]
    merged_numbers: list[str]
    # The RCRs of its copies and of its libraries' zones.
    owners: list[str]
    # None when the record is only to be compared with a stored one.
    columns: RecordColumns | None


# A record's number, its digest, the leader and packed zones of each of its parts, and whether it seems new.
# It is a plain tuple, which is quicker to send to another process.
RowSource = tuple[str, str, list[tuple[str, str]], bool]


def build_import_rows(owner: str, sources: Sequence[RowSource | None]) -> list[RecordImportRow | None]:
    """Returns a row for each source, or None if the source is None or its record is not ordinary.

    `owner` is the RCR for the copies that name no library.
    """
    return [_build_record_row(owner, *source) if source else None for source in sources]


def _build_record_row(
    owner: str, number: str, digest: str, parts: list[tuple[str, str]], is_new: bool
) -> RecordImportRow | None:
    if len(parts) == 1:
        leader, packed_record = parts[0]
        zone_texts, copies = group_packed(packed_record, owner)
        if "919" in packed_record and joining.deleted_copies(leader, copies):
            return None
    else:
        part_records = [MarcRecord(part_leader, unpack(packed_part)) for part_leader, packed_part in parts]
        joined, deleted_copies, remarks = joining.join(part_records, owner)
        if deleted_copies or remarks:
            return None
        leader = joined.leader
        zone_texts = pack(joined.zones).split(END_OF_ZONE)
        copies = joined.copies

    if is_deletion(leader):
        return None
    if len(copies) > 1 and _mixes_995_and_keyed_copies(copies):
        return None

    description = END_OF_ZONE.join(zone_texts)
    owners = {copy.key.rcr for copy in copies}
    if "\x1f5" in description:
        owners.update(_library_rcrs(zone_texts))

    merged = []
    if "sudoc" in description:
        merged = merged_numbers(zones_of(filter(_NUMBER_TAG.match, zone_texts)))

    if is_new:
        copy_rows = [_build_new_copy_row(copy, leader) for copy in copies]
        columns = record_columns(leader, description, number)
    else:
        copy_rows = [CopyImportRow(copy.key.rcr, copy.key.identifier, pack(copy.zones)) for copy in copies]
        columns = None
    return RecordImportRow(number, digest, leader, description, copy_rows, merged, list(owners), columns)


def _mixes_995_and_keyed_copies(copies: list[CopyZones]) -> bool:
    """Whether a 995 stands beside a copy that has its own `$5`. It may then be a duplicate of that copy."""
    return len({zone995.is_flat(copy.zones) for copy in copies}) > 1


def _library_rcrs(zone_texts: list[str]) -> set[str]:
    """Returns the libraries that have a zone of their own among these packed zones."""
    rcrs = set(map(library_of, zones_of(zone_texts)))
    rcrs.discard("")
    return rcrs


def _build_new_copy_row(copy: CopyZones, leader: str) -> CopyImportRow:
    key = copy.key
    shelving = read_shelving(key, copy.zones)
    findings = check_copy(key, copy.zones, leader)
    columns = copy_columns(copy, leader, shelving, findings)
    places = pack_places(copy.places)
    return CopyImportRow(
        key.rcr, key.identifier, pack(copy.zones), places, shelving.set_number, shelving.levels, columns
    )
