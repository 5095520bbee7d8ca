"""One record absorbed by another, because a cataloguer asks for it or Sudoc announces it in 035."""

from collections.abc import Callable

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

Listener = Callable[[Message], None]


def merge_records(user: User, old: Record, into: Record, tell: Listener) -> None:
    """`into` keeps its description, takes the copies of `old`, and notes its number in 035."""
    with writing(user=user) as writer:
        for record in (old, into):
            if not Record.objects.filter(pk=record.pk, version=record.version).exists():
                raise StaleVersionError(record.pk)
        if reason := merge_obstacle(user, old, into):
            raise RefusalError(reason)
        absorb(old, into, _copies_of, writer, tell)
        if (trace := _trace_of(old)) not in (zones := into.zones):
            insert_by_tag(zones, trace)
            writer.save_record(into, MarcRecord(into.leader, zones))


def merge_obstacle(user: User, old: Record, into: Record) -> Message | None:
    if old == into or any(one.merged_into or one.is_deleted for one in (old, into)):
        return Message("Choose two different records, neither of which has been merged.")
    brought = {library_of(zone) for zone in with_library_zones(into.zones, old.zones) if zone not in into.zones}
    owners = [
        *Library.objects.filter(pk__in=old.copies.values("library")),
        *(Library.objects.filter(rcr=rcr).first() or Library(rcr=rcr) for rcr in brought),
    ]
    if foreign := next((library for library in owners if not user.can_edit(library)), None):
        return Message(
            "Copies or zones of %(library)s would move, and you cannot change them. Ask an administrator.",
            library=foreign,
        )
    if is_serial(old.leader) != is_serial(into.leader) and old.copies.live().exists():
        return Message("One record is a serial and the other is not. Correct the kind of one of them first.")
    return None


def _trace_of(old: Record) -> Zone:
    return Zone.build("035", "  ", [("z", old.control_number)])


def _copies_of(record: Record) -> dict[CopyKey, Copy]:
    return {copy.key: copy for copy in record.copies.select_related("library").order_by("pk")}


def undo_merge(old: Record, writer: Writer) -> None:
    """The copies that the merge moved come back, with what has been done to them since."""
    merge = old.own_changes().filter(before__merged_into_id=None).exclude(after__merged_into_id=None)[0]
    into, changes = old.survivor(), merge.revision.changes.select_related("copy__library", "copy__record")
    writer.merge_record(old, None)
    for change in changes.filter(before__record_id=old.pk):
        if not (copy := change.copy):
            continue
        if copy.record_id == into.pk:
            former = change.zones_before, unpack_places(change.before["places"])
            zones, places = former if copy.zones == change.zones_after else (copy.zones, [])
            writer.rehome_copy(copy, old, change.before["identifier"], zones, places)
        elif copy.record_id == old.pk and copy.is_deleted and not change.before["is_deleted"]:
            writer.save_copy(copy, copy.zones, as_it_was=True)
            twins = changes.filter(record=into, copy__library=copy.library, copy__identifier=copy.identifier)
            _put_back_twin(twins.first(), writer)
    _take_out_zones(old, into, changes.filter(record=into, copy=None).last(), writer)


def _put_back_twin(change: Change | None, writer: Writer) -> None:
    """Unless it has been changed again."""
    if change and (twin := change.copy) and twin.version == change.version:
        writer.save_copy(twin, change.zones_before, unpack_places(change.before["places"]), as_it_was=True)
        if change.before["is_deleted"]:
            writer.delete_copy(twin, Copy.objects.filter(pk=change.before.get("moved_to_id")).first())


def _take_out_zones(old: Record, into: Record, change: Change | None, writer: Writer) -> None:
    gained = set(change.zones_after) - set(change.zones_before) if change else set()
    brought = {_trace_of(old), *(zone for zone in old.zones if library_of(zone) and zone in gained)}
    if (zones := [zone for zone in into.zones if zone not in brought]) != into.zones:
        writer.save_record(into, MarcRecord(into.leader, zones))


def absorb(
    old: Record, into: Record, copies_of: Callable[[Record], dict[CopyKey, Copy]], writer: Writer, tell: Listener
) -> None:
    """`copies_of` gives a record's copies, deleted ones too, and those that move are moved in what it gives."""
    writer.flush()
    leaving, present = copies_of(old), copies_of(into)
    # Two 995 with no barcode and no number are two copies, however alike.
    moving = [copy for copy in leaving.values() if copy.key not in present or all(map(is_anonymous, copy.zones))]
    numbers = _set_numbers(moving, list(present.values()))
    for copy in moving:
        del leaving[copy.key]
        key = free_key(copy.key, present)
        writer.rehome_copy(copy, into, key.identifier, _renumbered(copy, numbers))
        present[key] = copy
    for copy in leaving.values():
        if not copy.is_deleted:
            _keep_one(copy, present[copy.key], writer, tell)
    if (zones := with_library_zones(into.zones, old.zones)) != into.zones:
        was_edited = into.is_edited
        content = MarcRecord(into.leader, zones)
        writer.save_record(into, content, tolerated=check_description(content))
        into.is_edited = was_edited
    writer.merge_record(old, into)
    tell(
        Message(
            "%(old)s is merged into %(new)s, which takes its copies.", old=old.control_number, new=into.control_number
        )
    )


def _keep_one(copy: Copy, twin: Copy, writer: Writer, tell: Listener) -> None:
    """Both records have this `$5`. A live copy prevails, then an edit made here. The other stays in the history."""
    if twin.is_deleted or (copy.is_edited and not twin.is_edited):
        writer.save_copy(twin, copy.zones, as_it_was=True)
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
    return copy.key.rcr, "" if copy.is_deleted else read_shelving(copy.key, copy.zones).set_number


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
