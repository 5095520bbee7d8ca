"""Creates and corrects bibliographic records."""

import secrets

from django.utils import timezone

from holdings.models import Library, Record, User
from holdings.unimarc.descriptions.control_numbers import control_number
from holdings.unimarc.descriptions.short_record import blank_record
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import MarcRecord
from holdings.writing import AlreadySavedError, StaleVersionError, writing


def start_record(user: User) -> MarcRecord:
    """Returns a blank description for the editor, with a new number and an 801 for the user's library."""
    agency = "Rayonnage"
    if library := Library.objects.offered_to(user).first():
        agency = library.name or library.rcr
    return blank_record(new_number(), agency, timezone.localdate())


def new_number() -> str:
    """Returns a 001 for a new record. It is random, so that it is free in every catalogue."""
    return "RAY" + secrets.token_hex(6).upper()


def add_record(user: User, content: MarcRecord) -> Record:
    """Stores a new record. A form that is sent twice adds it once."""
    with writing(user=user) as writer:
        existing = Record.objects.filter(control_number=control_number(content.zones)).first()
        if not existing:
            return writer.create_record(content)
        if existing.description != content:
            raise AlreadySavedError(existing)
        return existing


def edit_record(user: User, pk: int, version: int, content: MarcRecord) -> Record:
    """Gives the record this description, if it is still at the version that the description was made from."""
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
