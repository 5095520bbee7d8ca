"""Grouping copies into sets, and comparing a record's sets."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from holdings.catalogue.copies import load_copy, next_set_number
from holdings.models import Copy, Record, User
from holdings.unimarc.copies.reshelving import as_volume, in_set
from holdings.unimarc.copies.volumes import all_volumes, lacking_by_set
from holdings.unimarc.record import first_zone, unpack
from holdings.writing import StaleVersionError, writing

NEW_SET = "new"
_OTHER_SETS = 0


class SetAssignment(NamedTuple):
    """What changes for one copy. None leaves a value as it is."""

    pk: int
    version: int
    # A set's number, NEW_SET, or an empty string for no set.
    number: str | None = None
    volume: str | None = None


class Volume(NamedTuple):
    """One part of a work: 930 `$v`, and 958 `$a` and `$c`."""

    name: str
    title: str = ""
    extent: str = ""


def arrange_sets(user: User, record: Record, placements: Sequence[SetAssignment]) -> None:
    """All of them or none. The copies that ask for a new set go into the same one."""
    with writing(user=user) as writer:
        new = next_set_number(record) if any(placement.number == NEW_SET for placement in placements) else ""
        for pk, version, number, volume in placements:
            copy = load_copy(pk, version)
            if copy.record != record or copy.is_deleted:
                raise StaleVersionError(pk)
            zones = copy.zones if volume is None else as_volume(copy.zones, copy.key, volume)
            if number is not None:
                zones = in_set(zones, copy.key, new if number == NEW_SET else number)
            if zones != copy.zones:
                writer.save_copy(copy, zones)


def lacking_volumes(record: Record, shown: Iterable[Copy]) -> Mapping[int, list[str]]:
    """For the sets of these copies, by their primary key. The record's other sets are compared as one."""
    if not (wanted := {copy.copy_set_id for copy in shown if copy.copy_set_id}):
        return {}
    volumes: dict[int, dict[str, None]] = defaultdict(dict)
    for _pk, copy_set, volume in sorted(record.copies.values_list("pk", "copy_set", "volume")):
        if copy_set:
            volumes[copy_set if copy_set in wanted else _OTHER_SETS][volume] = None
    return lacking_by_set({copy_set: list(names) for copy_set, names in volumes.items()})


def known_volumes(record: Record) -> list[Volume]:
    """The parts that the record's sets already have, from which a new set can start."""
    rows = sorted(record.copies.exclude(volume="").values_list("pk", "copy_set", "volume", "packed_zones"))
    in_sets = [(volume, packed) for _pk, copy_set, volume, packed in rows if copy_set]
    names = all_volumes(dict(in_sets)).values()
    parts = {volume: part for volume, packed in reversed(in_sets) if (part := first_zone(unpack(packed), "958"))}
    return [
        Volume(name, part.value("a"), part.value("c")) if (part := parts.get(name)) else Volume(name) for name in names
    ]
