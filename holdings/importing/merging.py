"""One record absorbed by another, as Sudoc announces it in 035."""

from holdings.importing.matching import Catalogue
from holdings.importing.report import Listener
from holdings.models import Copy, Record
from holdings.unimarc.grouping import free_key
from holdings.unimarc.messages import Message
from holdings.unimarc.overlay import with_library_zones
from holdings.unimarc.record import MarcRecord, Zone
from holdings.unimarc.shelving import free_set_numbers, shelving
from holdings.unimarc.zone995 import is_anonymous
from holdings.writing import Writer


def absorb(old: Record, into: Record, catalogue: Catalogue, writer: Writer, tell: Listener) -> None:
    writer.flush()
    leaving, present = catalogue.copies(old), catalogue.copies(into)
    # Two 995 with no barcode and no number are two copies, however alike.
    moving = [copy for copy in leaving.values() if copy.key not in present or all(map(is_anonymous, copy.zones))]
    numbers = _set_numbers(moving, list(present.values()))
    for copy in moving:
        del leaving[copy.key]
        key = free_key(copy.key, present)
        writer.move_copy(copy, into, key.identifier, _renumbered(copy, numbers))
        present[key] = copy
    for copy in leaving.values():
        if not copy.is_deleted:
            _keep_one(copy, present[copy.key], writer, tell)
    if (zones := with_library_zones(into.zones, old.zones)) != into.zones:
        was_edited = into.is_edited
        writer.save_record(into, MarcRecord(into.leader, zones))
        into.is_edited = was_edited
    writer.merge_record(old, into)
    tell(
        Message(
            "%(old)s is merged into %(new)s, which takes its copies.", old=old.control_number, new=into.control_number
        )
    )


def _keep_one(copy: Copy, twin: Copy, writer: Writer, tell: Listener) -> None:
    """Both records have this `$5`. An edit made here prevails, and the other version stays in the history."""
    if not twin.is_edited and (copy.is_edited or twin.is_deleted):
        writer.save_copy(twin, copy.zones)
        twin.is_edited = copy.is_edited
    elif twin.zones != copy.zones:
        tell(
            Message(
                "%(copy)s was on both %(old)s and %(new)s. The version on %(new)s is kept.",
                copy=copy.key,
                old=copy.record.control_number,
                new=twin.record.control_number,
            )
        )
    writer.delete_copy(copy)


def _set_name(copy: Copy) -> tuple[str, str]:
    return copy.key.rcr, "" if copy.is_deleted else shelving(copy.key, copy.zones).set_number


def _set_numbers(moving: list[Copy], present: list[Copy]) -> dict[tuple[str, str], str]:
    """New numbers for the moving sets that would otherwise fuse with a set of the same library."""
    theirs, ours = {_set_name(copy) for copy in present}, dict.fromkeys(map(_set_name, moving))
    free = free_set_numbers({number for _, number in [*theirs, *ours]})
    return dict(zip((name for name in ours if name[1] and name in theirs), free, strict=False))


def _renumbered(copy: Copy, numbers: dict[tuple[str, str], str]) -> list[Zone]:
    name = _set_name(copy)
    return [
        zone.with_value("t", numbers[name])
        if name in numbers and zone.tag == "930" and zone.value("t").strip() == name[1]
        else zone
        for zone in copy.zones
    ]
