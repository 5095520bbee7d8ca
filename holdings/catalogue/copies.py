"""Adding, changing, moving and deleting copies."""

import secrets
from collections.abc import Sequence

from django.db.models import Q

from holdings.catalogue.shelves import at_default_location
from holdings.models import Copy, Library, Record, User
from holdings.models.catalogue import CopyStatus
from holdings.unimarc.copies.new_copies import rekeyed
from holdings.unimarc.copies.reshelving import in_another_library, in_set
from holdings.unimarc.copies.shelving import free_set_numbers, read_shelving
from holdings.unimarc.grouping import CopyZones, barcodes, free_key
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.copies import check_copy
from holdings.writing import AlreadySavedError, StaleVersionError, Writer, writing


def load_copy(pk: int, version: int | None = None) -> Copy:
    """Raises StaleVersionError if it is no longer at this version."""
    copy = Copy.objects.select_related("record", "library").get(pk=pk)
    if version not in (None, copy.version):
        raise StaleVersionError(pk)
    return copy


def edit_copy(user: User, pk: int, version: int, zones: list[Zone]) -> Copy:
    """Gives the copy these zones, if it is still at the version that they were made from."""
    with writing(user=user) as writer:
        copy = load_copy(pk)
        if zones == copy.zones and not copy.is_deleted:
            return copy
        if copy.version != version:
            raise StaleVersionError(copy.pk)
        check_still_here(copy)
        writer.save_copy(copy, zones)
    return copy


def check_still_here(copy: Copy) -> None:
    if copy.moved_to:
        raise RefusalError(
            Message(
                "This copy has been moved to “%(title)s” (%(library)s). Make the change there.",
                title=copy.moved_to.record,
                library=copy.moved_to.library,
            )
        )
    if copy.record.merged_into:
        raise RefusalError(Message("This copy's record has been merged into another. Undo the merge first."))


def add_copies(
    user: User, record: Record, library: Library, contents: Sequence[CopyZones], *, as_set: bool = False
) -> list[Copy]:
    """All of them or none. A set takes its number here. A form that is sent twice adds its copies once."""
    with writing(user=user) as writer:
        record = Record.objects.get(pk=record.pk).survivor()
        first = contents[0].key.identifier
        known = record.copies.filter(Q(identifier=first) | Q(identifier__startswith=f"{first}-"), library=library)
        if added := list(known.select_related("record", "library").order_by("pk")):
            if not _are_as_sent(added, contents, as_set):
                raise AlreadySavedError(added[0])
            return added
        if len(contents) > 1:
            check_barcodes_are_free(library, contents)
        number = next_set_number(record) if as_set else ""
        return [
            writer.create_copy(record, library, key.identifier, in_set(zones, key, number) if as_set else zones)
            for key, zones in ((content.key, content.zones) for content in contents)
        ]


def _are_as_sent(added: list[Copy], contents: Sequence[CopyZones], as_set: bool) -> bool:
    number = read_shelving(added[0].key, added[0].zones).set_number
    sent = [in_set(content.zones, content.key, number) if as_set else content.zones for content in contents]
    return [copy.zones for copy in added if not copy.is_deleted] == sent


def check_barcodes_are_free(library: Library, contents: Sequence[CopyZones]) -> None:
    """Nobody has seen the numbers that were counted on, so one that is in use is refused, and not merely flagged."""
    wanted = [barcode for content in contents for barcode in barcodes(content.zones)]
    if taken := library.copies.live().filter(barcode__in=wanted).select_related("record").order_by("barcode").first():
        raise RefusalError(
            Message(
                "The barcode %(barcode)s is already on a copy of “%(title)s”. Start from another number.",
                barcode=taken.barcode,
                title=taken.record,
            )
        )


def next_set_number(record: Record) -> str:
    if number := next(free_set_numbers(set(record.sets.values_list("number", flat=True))), ""):
        return number
    raise RefusalError(Message("This record has 999 sets, and $t has room for no more."))


def key_after_move(copy: Copy, record: Record, library: Library) -> CopyKey:
    """The identifier stays, unless another copy has it there."""
    others = record.copies.filter(library=library, moved_to=None).values_list("identifier", flat=True)
    return free_key(CopyKey(library.rcr, copy.identifier), {CopyKey(library.rcr, other) for other in others})


def zones_after_move(copy: Copy, library: Library, key: CopyKey) -> list[Zone]:
    if library != copy.library:
        return at_default_location(library, key, in_another_library(copy.zones, copy.key, key))
    zones = in_set(copy.zones, copy.key, "")
    return zones if key == copy.key else rekeyed(zones, key)


def move_copy(user: User, pk: int, version: int, record: Record, library: Library, content: CopyZones) -> Copy:
    """To another record, another library or both, with the zones that it is to have there.

    The old copy stays, as deleted, so that a recipient can be told and a file that still lists it brings no double.
    """
    with writing(user=user) as writer:
        old, record = load_copy(pk), Record.objects.get(pk=record.pk).survivor()
        check_still_here(old)
        if old.version != version or old.is_deleted:
            raise RefusalError(Message("This copy has changed since the move began. Start again from its page."))
        if (old.record, old.library) == (record, library) or content.key != key_after_move(old, record, library):
            raise RefusalError(Message("This copy, or one with its $5, is already there."))
        if old.library != library and old.status in (CopyStatus.LENT, CopyStatus.BORROWED):
            raise RefusalError(Message("This copy is on deposit. Record its return before it changes library."))
        new = _arrive(writer, old, record, library, content)
        new.typed_on = old.typed_on if old.library == library else new.typed_on
        writer.flush()
        writer.delete_copy(old, moved_to=new)
    return new


def _arrive(writer: Writer, old: Copy, record: Record, library: Library, content: CopyZones) -> Copy:
    """A copy that goes back where it came from takes up its old history."""
    inherited = check_copy(old.key, old.zones, old.record.leader)
    former = record.copies.filter(library=library, identifier=content.key.identifier).first()
    if not former:
        return writer.create_copy(record, library, content.key.identifier, content.zones, tolerated=inherited)
    writer.save_copy(former, content.zones, tolerated=inherited)
    return former


def delete_copy(user: User, pk: int, version: int) -> Copy:
    """It keeps its zones and its history, and can be restored."""
    with writing(user=user) as writer:
        if not (copy := load_copy(pk)).is_deleted:
            writer.delete_copy(copy := load_copy(pk, version))
    return copy


def new_identifier() -> str:
    """Random rather than counted, so that it is free in every catalogue that the copy may travel to."""
    return "E" + secrets.token_hex(6).upper()
