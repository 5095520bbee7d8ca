"""A chosen description enters the catalogue as an import of one record, so that later files can update it."""

from django.utils import timezone

from holdings.catalogue.number_search import records_bearing
from holdings.importing.report import Listener
from holdings.importing.single_record import import_record
from holdings.models import ImportRun, Record, User
from holdings.sru.offers import Offer
from holdings.unimarc.messages import Message, RefusalError


def import_offer(user: User, offer: Offer, tell: Listener) -> Record:
    """The record that is to have the copy. One that is already here is left as it is. Raises RefusalError."""
    run = ImportRun(user=user, file_name=f"{offer.source}, {offer.number}", finished_at=timezone.now())
    purpose = Message("Taken from %(source)s by its %(number)s", source=offer.source, number=str(offer.number))

    def refuse_if_just_added() -> None:
        if any(record.pk not in offer.set_aside for record in records_bearing(offer.number)):
            raise RefusalError(Message("A record with this number has just been added. No second one was made."))

    return import_record(offer.content, run, purpose, tell, before_storing=refuse_if_just_added)
