"""Creating and correcting a bibliographic record."""

import secrets

from django.utils import timezone

from holdings.models import Library, Record, User
from holdings.unimarc.descriptions.control_numbers import control_number
from holdings.unimarc.descriptions.short_record import blank_record
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import MarcRecord
from holdings.writing import AlreadySavedError, StaleVersionError, writing


def start_record(user: User) -> MarcRecord:
    """With an 801 for the user's library."""
    library = Library.objects.offered_to(user).first()
    agency = (library.name or library.rcr) if library else "Rayonnage"
    return blank_record(new_number(), agency, timezone.localdate())


def new_number() -> str:
    """Random, so that it is free in every catalogue."""
    return "RAY" + secrets.token_hex(6).upper()


def add_record(user: User, content: MarcRecord) -> Record:
    """A form that is sent twice adds one record."""
    with writing(user=user) as writer:
        record = Record.objects.filter(control_number=control_number(content.zones)).first()
        if record and record.description != content:
            raise AlreadySavedError(record)
        return record or writer.create_record(content)


def edit_record(user: User, pk: int, version: int, content: MarcRecord) -> Record:
    with writing(user=user) as writer:
        record = Record.objects.get(pk=pk)
        if record.merged_into:
            raise RefusalError(
                Message("This record has been merged into “%(title)s”. Make the change there.", title=record.survivor())
            )
        if content == record.description:
            return record
        if record.version != version:
            raise StaleVersionError(pk)
        writer.save_record(record, content)
    return record
