"""Groups copies into sets, and compares the volumes of a record's sets."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from holdings.catalogue.copies import load_copy, next_set_number
from holdings.models import Copy, Record, User
from holdings.unimarc.copies.reshelving import as_volume, in_set
from holdings.unimarc.copies.volumes import all_volumes, lacking_by_set
from holdings.unimarc.record import Zone, first_zone, unpack
from holdings.writing import StaleVersionError, writing

NEW_SET = "new"
# This stands for the primary key of all the sets that a page does not show.
_OTHER_SETS = 0


class SetAssignment(NamedTuple):
    """The set and the volume that one copy is to have. None leaves a value as it is."""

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


def arrange_sets(user: User, record: Record, assignments: Sequence[SetAssignment]) -> None:
    """Makes all of these assignments, or none. The copies that ask for a new set go into the same one."""
    with writing(user=user) as writer:
        new_set_number = ""
        if any(assignment.number == NEW_SET for assignment in assignments):
            new_set_number = next_set_number(record)

        for assignment in assignments:
            copy = load_copy(assignment.pk, assignment.version)
            if copy.record != record or copy.is_deleted:
                raise StaleVersionError(assignment.pk)

            zones = _assigned_zones(copy, assignment, new_set_number)
            if zones != copy.zones:
                writer.save_copy(copy, zones)


def _assigned_zones(copy: Copy, assignment: SetAssignment, new_set_number: str) -> list[Zone]:
    zones = copy.zones
    if assignment.volume is not None:
        zones = as_volume(zones, copy.key, assignment.volume)

    if assignment.number == NEW_SET:
        zones = in_set(zones, copy.key, new_set_number)
    elif assignment.number is not None:
        zones = in_set(zones, copy.key, assignment.number)
    return zones


def lacking_volumes(record: Record, shown: Iterable[Copy]) -> Mapping[int, list[str]]:
    """Returns the volumes that the sets of these copies lack, by the primary key of the set.

    The record's other sets are compared as one.
    """
    shown_set_pks = {copy.copy_set_id for copy in shown if copy.copy_set_id}
    if not shown_set_pks:
        return {}

    volumes_by_set = defaultdict(list)
    for _pk, set_pk, volume in sorted(record.copies.values_list("pk", "copy_set", "volume")):
        if set_pk in shown_set_pks:
            volumes_by_set[set_pk].append(volume)
        elif set_pk:
            volumes_by_set[_OTHER_SETS].append(volume)

    # Hundreds of sets may have the same volumes, and each text need only be read once.
    return lacking_by_set({set_pk: list(dict.fromkeys(volumes)) for set_pk, volumes in volumes_by_set.items()})


def known_volumes(record: Record) -> list[Volume]:
    """Returns the parts that the record's sets already have, from which a new set can start."""
    rows = record.copies.exclude(volume="").values_list("pk", "copy_set", "volume", "packed_zones")

    # For each volume, the 958 of the oldest copy that has one.
    zone958_by_volume: dict[str, Zone | None] = {}
    for _pk, set_pk, volume, packed_zones in sorted(rows):
        if set_pk and not zone958_by_volume.get(volume):
            zone958_by_volume[volume] = first_zone(unpack(packed_zones), "958")

    volumes = []
    for name in all_volumes(zone958_by_volume.keys()).values():
        if zone958 := zone958_by_volume.get(name):
            volumes.append(Volume(name, title=zone958.value("a"), extent=zone958.value("c")))
        else:
            volumes.append(Volume(name))
    return volumes
