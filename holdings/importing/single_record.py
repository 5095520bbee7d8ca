"""The import of one record that comes from no file."""

from collections.abc import Callable
from contextlib import closing

from django.db import transaction

from holdings import access
from holdings.importing.options import ImportOptions
from holdings.importing.records.matching import RecordMatcher
from holdings.importing.records.storing import RecordBatch
from holdings.importing.report import ImportReport, Listener
from holdings.importing.staging import Arrival, Staging
from holdings.models import ImportRun, Record
from holdings.unimarc.incoming.screening import as_part
from holdings.unimarc.messages import Message
from holdings.unimarc.record import MarcRecord
from holdings.writing import writing


def import_record(
    content: MarcRecord, run: ImportRun, purpose: Message, notify: Listener, before_storing: Callable[[], None]
) -> Record:
    """Stores the record as a file would, unless it is already in the catalogue. Returns the stored record.

    `run` is not saved yet, and is kept only if the record is stored. `before_storing` is called under the write lock,
    and may raise RefusalError.
    """
    with closing(Staging()) as staging, transaction.atomic():
        staging.add(0, [as_part(content)])
        arrival = next(staging.records(0)).arrival("")
        run.save()
        with writing(user=run.user, import_run=run, purpose=purpose) as writer:
            if (record := _stored(arrival, staging, 0)) and not record.is_deleted:
                run.delete()
                notify(Message("This record is already here, as “%(title)s”.", title=record.survivor()))
                return record.survivor()
            before_storing()
            editable = access.editable_rcrs(run.user)
            RecordBatch([arrival], staging, 0, writer, ImportOptions(), ImportReport(tell=notify), editable).store()
        # As the same record in a second file would find it.
        record = _stored(arrival, staging, 1)
        assert record
        return record.survivor()


def _stored(arrival: Arrival, staging: Staging, file: int) -> Record | None:
    return RecordMatcher([arrival], staging, file).find(arrival)
