"""What a cataloguer does to a copy. Pages and programs call these, and they call the write path."""

import secrets

from holdings.models import Copy, Library, Record, User
from holdings.unimarc.record import Zone
from holdings.writing import StaleVersionError, writing


def edit_copy(user: User, pk: int, version: int, zones: list[Zone]) -> Copy:
    """Gives the copy these zones, if it is still at the version that they were made from."""
    with writing(user=user) as writer:
        copy = Copy.objects.select_related("record", "library").get(pk=pk)
        if zones == copy.zones and not copy.is_deleted:
            return copy
        if copy.version != version:
            raise StaleVersionError(copy.pk)
        writer.save_copy(copy, zones)
    return copy


def add_copy(user: User, record: Record, library: Library, identifier: str, zones: list[Zone]) -> Copy:
    """A form that is sent twice adds one copy."""
    with writing(user=user) as writer:
        record.refresh_from_db()
        while record.merged_into:
            record = record.merged_into
        copy = Copy.objects.filter(record=record, library=library, identifier=identifier).first()
        if copy and copy.zones != zones:
            raise StaleVersionError(copy.pk)
        return copy or writer.create_copy(record, library, identifier, zones)


def new_identifier() -> str:
    """Random rather than counted, so that it is free in every catalogue that the copy may travel to."""
    return "E" + secrets.token_hex(6).upper()
