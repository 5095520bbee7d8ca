"""Merges one record into another, because a cataloguer asks for it or Sudoc announces it in 035, and undoes a merge.

Throughout, `old` is the record that disappears, and `into` the one that survives. A copy's "counterpart" is the copy
that has the same `$5` on the surviving record.
"""

from collections.abc import Callable
from typing import NamedTuple

from holdings.models import Change, Copy, Library, Record, User
from holdings.unimarc.copies.shelving import free_set_numbers, read_shelving
from holdings.unimarc.copies.zone995 import is_anonymous
from holdings.unimarc.descriptions.kinds import is_serial
from holdings.unimarc.grouping import free_key, unpack_places
from holdings.unimarc.incoming.overlay import with_library_zones
from holdings.unimarc.keys import CopyKey, library_of
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import MarcRecord, Zone, insert_by_tag
from holdings.unimarc.rules.descriptions import check_description
from holdings.writing import StaleVersionError, Writer, writing

# It is given each remark that a merge has for the user.
Listener = Callable[[Message], None]


class _SetName(NamedTuple):
    rcr: str
    # Empty for a copy that is in no set.
    number: str


# Merging


def merge_records(user: User, old: Record, into: Record, notify: Listener) -> None:
    """Merges two records for a cataloguer. `into` keeps its description, takes the copies, and notes `old` in 035."""
    with writing(user=user) as writer:
        for record in (old, into):
            if not Record.objects.filter(pk=record.pk, version=record.version).exists():
                raise StaleVersionError(record.pk)
        if obstacle := merge_obstacle(user, old, into):
            raise RefusalError(obstacle)

        absorb(old, into, _stored_copies, writer, notify)

        zones = into.zones
        zone035 = _former_number_zone(old)
        if zone035 not in zones:
            insert_by_tag(zones, zone035)
            writer.save_record(into, MarcRecord(into.leader, zones))


def merge_obstacle(user: User, old: Record, into: Record) -> Message | None:
    """Returns the reason why the user cannot merge these records, or None if they can."""
    if old == into or any(record.merged_into or record.is_deleted for record in (old, into)):
        return Message("Choose two different records, neither of which has been merged.")

    for library in _affected_libraries(old, into):
        if not user.can_edit(library):
            return Message(
                "Copies or zones of %(library)s would move, and you cannot change them. Ask an administrator.",
                library=library,
            )

    if is_serial(old.leader) != is_serial(into.leader) and old.copies.live().exists():
        return Message("One record is a serial and the other is not. Correct the kind of one of them first.")
    return None


def _affected_libraries(old: Record, into: Record) -> list[Library]:
    """Returns the libraries whose copies or zones would move. One that the catalogue lacks is not saved."""
    libraries = list(Library.objects.filter(pk__in=old.copies.values("library")))

    present_zones = into.zones
    moving_zones = [zone for zone in with_library_zones(present_zones, old.zones) if zone not in present_zones]
    for rcr in {library_of(zone) for zone in moving_zones}:
        stored = Library.objects.filter(rcr=rcr).first()
        libraries.append(stored or Library(rcr=rcr))
    return libraries


def _former_number_zone(old: Record) -> Zone:
    return Zone.build("035", "  ", [("z", old.control_number)])


def _stored_copies(record: Record) -> dict[CopyKey, Copy]:
    return {copy.key: copy for copy in record.copies.select_related("library").order_by("pk")}


def absorb(
    old: Record, into: Record, copies_of: Callable[[Record], dict[CopyKey, Copy]], writer: Writer, notify: Listener
) -> None:
    """Moves the copies and the libraries' zones of `old` to `into`, and marks `old` as merged.

    `copies_of` returns a record's copies by key, deleted ones too. A copy that moves is also moved from one of those
    dictionaries to the other, so that a caller who keeps them stays up to date.
    """
    writer.flush()
    old_copies = copies_of(old)
    into_copies = copies_of(into)

    moving = [copy for copy in old_copies.values() if not _has_counterpart(copy, into_copies)]
    new_set_numbers = _new_set_numbers(moving, list(into_copies.values()))
    for copy in moving:
        del old_copies[copy.key]
        key = free_key(copy.key, into_copies)
        writer.rehome_copy(copy, into, key.identifier, _renumbered_zones(copy, new_set_numbers))
        into_copies[key] = copy

    for copy in old_copies.values():
        if not copy.is_deleted:
            _merge_into_counterpart(copy, into_copies[copy.key], writer, notify)

    _move_library_zones(old, into, writer)
    writer.merge_record(old, into)
    notify(
        Message(
            "%(old)s is merged into %(new)s, which takes its copies.", old=old.control_number, new=into.control_number
        )
    )


def _has_counterpart(copy: Copy, into_copies: dict[CopyKey, Copy]) -> bool:
    if copy.key not in into_copies:
        return False
    # Two 995 with no barcode and no number are two copies, however alike.
    return not all(is_anonymous(zone) for zone in copy.zones)


def _merge_into_counterpart(copy: Copy, counterpart: Copy, writer: Writer, notify: Listener) -> None:
    """Keeps the zones of one of the two: a live copy prevails, then one edited here. The other stays in the history."""
    if counterpart.is_deleted or (copy.is_edited and not counterpart.is_edited):
        writer.save_copy(counterpart, copy.zones, as_it_was=True)
        counterpart.is_edited = copy.is_edited
    elif counterpart.zones != copy.zones:
        notify(
            Message(
                "%(copy)s was on both %(old)s and %(new)s. The version on %(new)s is kept.",
                copy=copy.key,
                old=copy.record.control_number,
                new=counterpart.record.control_number,
            )
        )
    writer.delete_copy(copy)


def _move_library_zones(old: Record, into: Record, writer: Writer) -> None:
    """Gives `into` the zones that libraries had in `old`. That does not count as an edit of its description."""
    zones = with_library_zones(into.zones, old.zones)
    if zones == into.zones:
        return

    was_edited = into.is_edited
    content = MarcRecord(into.leader, zones)
    writer.save_record(into, content, tolerated=check_description(content))
    into.is_edited = was_edited


def _set_name(copy: Copy) -> _SetName:
    if copy.is_deleted:
        return _SetName(copy.key.rcr, "")
    return _SetName(copy.key.rcr, read_shelving(copy.key, copy.zones).set_number)


def _new_set_numbers(moving: list[Copy], present: list[Copy]) -> dict[_SetName, str]:
    """Returns new numbers for the moving sets that would otherwise fuse with a set of the same library."""
    present_sets = {_set_name(copy) for copy in present}
    moving_sets = list(dict.fromkeys(_set_name(copy) for copy in moving))
    clashing_sets = [name for name in moving_sets if name.number and name in present_sets]

    used_numbers = {name.number for name in [*present_sets, *moving_sets]}
    return dict(zip(clashing_sets, free_set_numbers(used_numbers), strict=False))


def _renumbered_zones(copy: Copy, new_set_numbers: dict[_SetName, str]) -> list[Zone]:
    name = _set_name(copy)
    if name not in new_set_numbers:
        return copy.zones

    zones = []
    for zone in copy.zones:
        if zone.tag == "930" and zone.value("t").strip() == name.number:
            zones.append(zone.with_value("t", new_set_numbers[name]))
        else:
            zones.append(zone)
    return zones


# Undoing a merge


def undo_merge(old: Record, writer: Writer) -> None:
    """Takes the record out of the one that it was merged into.

    The copies that the merge moved come back, with what has been done to them since.
    """
    latest_merge = old.own_changes().filter(before__merged_into_id=None).exclude(after__merged_into_id=None)[0]
    into = old.survivor()
    changes = latest_merge.revision.changes.select_related("copy__library", "copy__record")
    writer.merge_record(old, None)

    for change in changes.filter(before__record_id=old.pk):
        copy = change.copy
        if not copy:
            continue

        if copy.record_id == into.pk:
            _move_back(copy, change, old, writer)
        elif copy.record_id == old.pk and copy.is_deleted and not change.before["is_deleted"]:
            # The merge deleted this copy in favour of its counterpart.
            writer.save_copy(copy, copy.zones, as_it_was=True)
            counterpart_changes = changes.filter(
                record=into, copy__library=copy.library, copy__identifier=copy.identifier
            )
            if counterpart_change := counterpart_changes.first():
                _restore_counterpart(counterpart_change, writer)

    description_change = changes.filter(record=into, copy=None).last()
    _remove_merged_zones(old, into, description_change, writer)


def _move_back(copy: Copy, move: Change, old: Record, writer: Writer) -> None:
    """Returns a copy to its former record, with its former zones unless they have been changed since the move."""
    identifier = move.before["identifier"]
    if copy.zones == move.zones_after:
        writer.rehome_copy(copy, old, identifier, move.zones_before, unpack_places(move.before["places"]))
    else:
        writer.rehome_copy(copy, old, identifier, copy.zones)


def _restore_counterpart(change: Change, writer: Writer) -> None:
    """Undoes what the merge did to a counterpart, unless it has been changed again."""
    counterpart = change.copy
    if not counterpart or counterpart.version != change.version:
        return

    writer.save_copy(counterpart, change.zones_before, unpack_places(change.before["places"]), as_it_was=True)
    if change.before["is_deleted"]:
        moved_to = Copy.objects.filter(pk=change.before.get("moved_to_id")).first()
        writer.delete_copy(counterpart, moved_to)


def _remove_merged_zones(old: Record, into: Record, description_change: Change | None, writer: Writer) -> None:
    """Takes out of `into` the 035 and the libraries' zones that the merge gave it."""
    merged_zones = {_former_number_zone(old)}
    if description_change:
        gained = set(description_change.zones_after) - set(description_change.zones_before)
        merged_zones.update(zone for zone in old.zones if library_of(zone) and zone in gained)

    zones = [zone for zone in into.zones if zone not in merged_zones]
    if zones != into.zones:
        writer.save_record(into, MarcRecord(into.leader, zones))
