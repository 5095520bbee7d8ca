"""Going back to an earlier version. That makes a new version, so nothing leaves the history."""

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
    """With the errors that this version had. A deleted copy comes back, and so does one that was moved."""
    with writing(user=user) as writer:
        copy = load_copy(pk, current)
        _take_back(writer, copy)
        state = copy.state_at(version)
        zones = unpack(state["packed_zones"])
        places = unpack_places(state["places"])
        if state["record_id"] != copy.record_id:
            # Before a merge, its set's number meant another set.
            zones, places = in_set(zones, copy.key, read_shelving(copy.key, copy.zones).set_number), []
        if zones != copy.zones or copy.is_deleted:
            writer.save_copy(copy, zones, places, as_it_was=True)
    return copy


def _take_back(writer: Writer, copy: Copy) -> None:
    """One physical copy must not end in two places."""
    if copy.record.merged_into:
        check_still_here(copy)
    later = copy.moved_to
    while later and later.moved_to:
        later = later.moved_to
    if later:
        writer.delete_copy(later, moved_to=copy)


def restore_record(user: User, pk: int, current: int, version: int) -> Record:
    """A record that was merged into another is taken out of it again, with its copies."""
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
