"""The import of one record that comes from no file."""

from collections.abc import Callable
from contextlib import closing

from django.db import transaction

from holdings import access
from holdings.importing.context import ImportContext
from holdings.importing.options import ImportOptions
from holdings.importing.records.matching import RecordMatcher
from holdings.importing.records.staging import Arrival, StagedRecords
from holdings.importing.records.storing import RecordBatch
from holdings.importing.report import ImportReport, Listener
from holdings.importing.staging import Staging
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
        staged = StagedRecords(staging, file=0)
        staged.add([as_part(content)])
        arrival = next(staged.records()).join_parts(owner="")

        run.save()
        with writing(user=run.user, import_run=run, purpose=purpose) as writer:
            record = _find_stored(arrival, staged)
            if record and not record.is_deleted:
                run.delete()
                notify(Message("This record is already here, as “%(title)s”.", title=record.survivor()))
                return record.survivor()

            before_storing()
            report = ImportReport(on_notice=notify)
            context = ImportContext(ImportOptions(), report, staging, access.editable_rcrs(run.user))
            RecordBatch([arrival], staged, context, writer).store()

        # Find it as the same record in a second file would.
        record = _find_stored(arrival, StagedRecords(staging, file=1))
        assert record
        return record.survivor()


def _find_stored(arrival: Arrival, staged: StagedRecords) -> Record | None:
    return RecordMatcher([arrival], staged).find(arrival)
