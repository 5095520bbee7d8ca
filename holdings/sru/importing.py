"""Stores a chosen description as an import of one record, so that later files can update it."""

from functools import partial

from django.utils import timezone

from holdings.catalogue.number_search import records_bearing
from holdings.importing.report import Listener
from holdings.importing.single_record import import_record
from holdings.models import ImportRun, Record, User
from holdings.sru.offers import Offer
from holdings.unimarc.messages import Message, RefusalError


def import_offer(user: User, offer: Offer, notify: Listener) -> Record:
    """Imports the description, and returns the record that is to have the copy. Raises RefusalError.

    A record that is already in the catalogue is left as it is.
    """
    run = ImportRun(user=user, file_name=f"{offer.source}, {offer.number}", finished_at=timezone.now())
    purpose = Message("Taken from %(source)s by its %(number)s", source=offer.source, number=str(offer.number))
    return import_record(offer.content, run, purpose, notify, before_storing=partial(_refuse_if_just_added, offer))


def _refuse_if_just_added(offer: Offer) -> None:
    """Raises RefusalError if somebody has added a record with this number since the offer was shown."""
    for record in records_bearing(offer.number):
        if record.pk not in offer.set_aside:
            raise RefusalError(Message("A record with this number has just been added. No second one was made."))
