"""A chosen description enters the catalogue as an import of one record, so that later files can update it."""

from contextlib import closing

from django.db import transaction
from django.utils import timezone

from holdings import access
from holdings.catalogue.number_search import records_bearing
from holdings.importing.options import ImportOptions
from holdings.importing.records.matching import RecordMatcher
from holdings.importing.records.storing import RecordBatch
from holdings.importing.report import ImportReport, Listener
from holdings.importing.staging import Arrival, Staging
from holdings.models import ImportRun, Record, User
from holdings.sru.offers import Offer
from holdings.unimarc.incoming.screening import as_part
from holdings.unimarc.messages import Message, RefusalError
from holdings.writing import writing


def import_offer(user: User, offer: Offer, tell: Listener) -> Record:
    """The record that is to have the copy. One that is already here is left as it is. Raises RefusalError."""
    run = ImportRun(user=user, file_name=f"{offer.source}, {offer.number}", finished_at=timezone.now())
    purpose = Message("Taken from %(source)s by its %(number)s", source=offer.source, number=str(offer.number))
    with closing(Staging()) as staging, transaction.atomic():
        staging.add(0, [as_part(offer.content)])
        arrival = next(staging.records(0)).arrival("")
        run.save()
        with writing(user=user, import_run=run, purpose=purpose) as writer:
            if (record := _stored(arrival, staging, 0)) and not record.is_deleted:
                run.delete()
                tell(Message("This record is already here, as “%(title)s”.", title=record.survivor()))
                return record.survivor()
            if any(record.pk not in offer.set_aside for record in records_bearing(offer.number)):
                raise RefusalError(Message("A record with this number has just been added. No second one was made."))
            editable = access.editable_rcrs(user)
            RecordBatch([arrival], staging, 0, writer, ImportOptions(), ImportReport(tell=tell), editable).store()
        # As the same record in a second file would find it.
        record = _stored(arrival, staging, 1)
        assert record
        return record.survivor()


def _stored(arrival: Arrival, staging: Staging, file: int) -> Record | None:
    return RecordMatcher([arrival], staging, file).find(arrival)
