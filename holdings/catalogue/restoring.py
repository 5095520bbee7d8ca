"""Takes a copy or a record back to an earlier version. That makes a new version, so nothing leaves the history."""

from holdings.catalogue.copies import check_still_here, load_copy
from holdings.catalogue.merging import undo_merge
from holdings.models import Copy, Record, User
from holdings.unimarc.copies.reshelving import in_set
from holdings.unimarc.copies.shelving import read_shelving
from holdings.unimarc.grouping import unpack_places
from holdings.unimarc.record import unpack
from holdings.unimarc.rules.descriptions import check_description
from holdings.writing import StaleVersionError, Writer, writing


def restore_copy(user: User, pk: int, current: int, version: int) -> Copy:
    """Gives the copy the zones of `version`, errors included, if it is still at the version `current`.

    A deleted copy comes back, and so does one that was moved.
    """
    with writing(user=user) as writer:
        copy = load_copy(pk, current)
        if copy.record.merged_into:
            check_still_here(copy)
        _delete_successor(writer, copy)

        state = copy.state_at(version)
        zones = unpack(state["packed_zones"])
        places = unpack_places(state["places"])
        if state["record_id"] != copy.record_id:
            # That version is from before a merge, when its set number meant another set.
            present_set_number = read_shelving(copy.key, copy.zones).set_number
            zones = in_set(zones, copy.key, present_set_number)
            places = []

        if zones != copy.zones or copy.is_deleted:
            writer.save_copy(copy, zones, places, as_it_was=True)
    return copy


def _delete_successor(writer: Writer, copy: Copy) -> None:
    """Deletes what a moved copy became after its last move, so that one physical copy is not listed twice."""
    successor = copy.moved_to
    if not successor:
        return

    while successor.moved_to:
        successor = successor.moved_to
    writer.delete_copy(successor, moved_to=copy)


def restore_record(user: User, pk: int, current: int, version: int) -> Record:
    """Gives the record the description of `version`, if it is still at the version `current`.

    A record that was merged into another is taken out of it again, with its copies.
    """
    with writing(user=user) as writer:
        record = Record.objects.get(pk=pk)
        if record.version != current:
            raise StaleVersionError(pk)

        content = record.description_at(version)
        if record.merged_into:
            undo_merge(record, writer)
        if content != record.description or record.is_deleted:
            writer.save_record(record, content, tolerated=check_description(content))
    return record
