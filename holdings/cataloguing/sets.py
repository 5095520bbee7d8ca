"""Grouping copies into sets, and comparing a record's sets."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from holdings.cataloguing.copies import load_copy, next_set_number
from holdings.models import Record, User
from holdings.unimarc.record import first_zone
from holdings.unimarc.reshelving import as_volume, in_set
from holdings.unimarc.volumes import all_volumes, lacking
from holdings.writing import StaleVersionError, writing

NEW_SET = "new"


class Placement(NamedTuple):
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


def arrange(user: User, record: Record, placements: Sequence[Placement]) -> None:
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


def lacking_volumes(record: Record) -> Mapping[int, list[str]]:
    """By the primary key of the set."""
    volumes: dict[int, list[str]] = defaultdict(list)
    for copy_set, volume in record.copies.exclude(copy_set=None).order_by("pk").values_list("copy_set", "volume"):
        volumes[copy_set].append(volume)
    return lacking(volumes)


def known_volumes(record: Record) -> list[Volume]:
    """The parts that the record's sets already have, from which a new set can start."""
    copies = record.copies.exclude(copy_set=None).exclude(volume="").order_by("pk")
    names = all_volumes(copies.values_list("volume", flat=True)).values()
    parts = {copy.volume: part for copy in copies.reverse() if (part := first_zone(copy.zones, "958"))}
    return [
        Volume(name, part.value("a"), part.value("c")) if (part := parts.get(name)) else Volume(name) for name in names
    ]
