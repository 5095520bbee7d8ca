"""Adds, changes, moves and deletes copies."""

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
    """Returns the copy with its record and library. Raises `StaleVersionError` if it is no longer at `version`."""
    copy = Copy.objects.select_related("record", "library").get(pk=pk)
    if version is not None and version != copy.version:
        raise StaleVersionError(pk)
    return copy


# Adding


def new_identifier() -> str:
    """Returns the identifier for a new copy's `$5`.

    It is random rather than counted, so that it is free in every catalogue that the copy may travel to.
    """
    return "E" + secrets.token_hex(6).upper()


def add_copies(
    user: User, record: Record, library: Library, contents: Sequence[CopyZones], *, as_set: bool = False
) -> list[Copy]:
    """Adds all of these copies, or none. With `as_set` they make a new set, which takes its number here.

    A form that is sent twice adds its copies once.
    """
    with writing(user=user) as writer:
        record = Record.objects.get(pk=record.pk).survivor()
        if already_added := _added_by_same_form(record, library, contents):
            if not _have_these_contents(already_added, contents, as_set):
                raise AlreadySavedError(already_added[0])
            return already_added

        if len(contents) > 1:
            check_barcodes_are_free(library, contents)

        set_number = next_set_number(record) if as_set else ""
        copies = []
        for content in contents:
            zones = in_set(content.zones, content.key, set_number) if as_set else content.zones
            copies.append(writer.create_copy(record, library, content.key.identifier, zones))
        return copies


def _added_by_same_form(record: Record, library: Library, contents: Sequence[CopyZones]) -> list[Copy]:
    """Returns the copies that the form has added before. They have the first one's identifier, perhaps suffixed."""
    identifier = contents[0].key.identifier
    is_from_form = Q(identifier=identifier) | Q(identifier__startswith=f"{identifier}-")
    copies = record.copies.filter(is_from_form, library=library)
    return list(copies.select_related("record", "library").order_by("pk"))


def _have_these_contents(copies: list[Copy], contents: Sequence[CopyZones], as_set: bool) -> bool:
    stored_zones = [copy.zones for copy in copies if not copy.is_deleted]
    if not as_set:
        return stored_zones == [content.zones for content in contents]

    set_number = read_shelving(copies[0].key, copies[0].zones).set_number
    return stored_zones == [in_set(content.zones, content.key, set_number) for content in contents]


def check_barcodes_are_free(library: Library, contents: Sequence[CopyZones]) -> None:
    """Refuses a series of copies if one of its barcodes is in use.

    A warning would not do, because nobody has seen the numbers that follow the first.
    """
    new_barcodes = []
    for content in contents:
        new_barcodes += barcodes(content.zones)

    clashing = library.copies.live().filter(barcode__in=new_barcodes)
    if copy := clashing.select_related("record").order_by("barcode").first():
        raise RefusalError(
            Message(
                "The barcode %(barcode)s is already on a copy of “%(title)s”. Start from another number.",
                barcode=copy.barcode,
                title=copy.record,
            )
        )


def next_set_number(record: Record) -> str:
    """Returns the lowest number that no set of the record has, in any library."""
    used_numbers = set(record.sets.values_list("number", flat=True))
    number = next(free_set_numbers(used_numbers), None)
    if number is None:
        raise RefusalError(Message("This record has 999 sets, and $t has room for no more."))
    return number


# Changing and deleting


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
    """Refuses to go on if the copy has been moved, or its record merged into another."""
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


def delete_copy(user: User, pk: int, version: int) -> Copy:
    """Deletes the copy, unless that is already done. It keeps its zones and its history, and can be restored."""
    with writing(user=user) as writer:
        copy = load_copy(pk)
        if not copy.is_deleted:
            copy = load_copy(pk, version)
            writer.delete_copy(copy)
    return copy


# Moving


def key_after_move(copy: Copy, record: Record, library: Library) -> CopyKey:
    """Returns the key that the copy would have there. Its identifier stays, unless another copy has it."""
    identifiers = record.copies.filter(library=library, moved_to=None).values_list("identifier", flat=True)
    taken_keys = {CopyKey(library.rcr, identifier) for identifier in identifiers}
    return free_key(CopyKey(library.rcr, copy.identifier), taken_keys)


def zones_after_move(copy: Copy, library: Library, key: CopyKey) -> list[Zone]:
    """Returns the zones that the copy would have in this library under this key. It leaves its set."""
    if library != copy.library:
        zones = in_another_library(copy.zones, copy.key, key)
        return at_default_location(library, key, zones)

    zones = in_set(copy.zones, copy.key, "")
    if key != copy.key:
        zones = rekeyed(zones, key)
    return zones


def move_copy(user: User, pk: int, version: int, record: Record, library: Library, content: CopyZones) -> Copy:
    """Moves a copy to another record, another library or both, and returns the new copy, which has this `content`.

    The old copy stays, as deleted. So a recipient can be told, and a file that still lists it brings no duplicate.
    """
    with writing(user=user) as writer:
        old = load_copy(pk)
        record = Record.objects.get(pk=record.pk).survivor()
        _check_move(old, version, record, library, content.key)

        new = _save_at_destination(writer, old, record, library, content)
        if old.library == library:
            new.typed_on = old.typed_on

        # The new copy needs its primary key before the old one can point to it.
        writer.flush()
        writer.delete_copy(old, moved_to=new)
    return new


def _check_move(copy: Copy, version: int, record: Record, library: Library, key: CopyKey) -> None:
    check_still_here(copy)
    if copy.version != version or copy.is_deleted:
        raise RefusalError(Message("This copy has changed since the move began. Start again from its page."))

    is_already_there = copy.record == record and copy.library == library
    if is_already_there or key != key_after_move(copy, record, library):
        raise RefusalError(Message("This copy, or one with its $5, is already there."))

    if copy.library != library and copy.status in (CopyStatus.LENT, CopyStatus.BORROWED):
        raise RefusalError(Message("This copy is on deposit. Record its return before it changes library."))


def _save_at_destination(writer: Writer, old: Copy, record: Record, library: Library, content: CopyZones) -> Copy:
    """Creates the new copy. One that goes back where it came from takes up its former row, and so its history."""
    old_findings = check_copy(old.key, old.zones, old.record.leader)
    former = record.copies.filter(library=library, identifier=content.key.identifier).first()
    if former:
        writer.save_copy(former, content.zones, tolerated=old_findings)
        return former
    return writer.create_copy(record, library, content.key.identifier, content.zones, tolerated=old_findings)
