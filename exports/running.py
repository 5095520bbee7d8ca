"""The execution of a claimed run: its file, its signs of life, its outcome."""

import logging
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import DatabaseError, connection, transaction
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from exports.exporting import Progress, export, whole_file
from exports.models import ExportRun, LeftOut, Status
from exports.report import ExportReport, Omission
from holdings.unimarc.messages import RefusalError
from holdings.unimarc.text import printable
from holdings.wording import say

logger = logging.getLogger(__name__)

_MOST_ATTEMPTS = 3
_BEAT_SECONDS = 0.5


def execute(run: ExportRun) -> None:
    with translation.override(run.language):
        shutil.rmtree(run.folder(run.attempt - 1), ignore_errors=True)
        if run.attempt > _MOST_ATTEMPTS:
            _fail(
                run, _("The export was cut off three times. Check the machine's memory and disk, then start another.")
            )
            return
        try:
            _write(run)
        except RefusalError as refusal:
            _fail(run, say(refusal.message))
        except OSError as error:
            _fail(run, _("The file could not be written: %(cause)s.") % {"cause": error.strerror or error})
        except Exception:
            logger.exception("Export %s failed", run.pk)
            _fail(run, _("An unexpected error stopped the export. The server's log has the details."))


def _fail(run: ExportRun, reason: str) -> None:
    run.own_row().update(status=Status.FAILED, failure=reason)


def _write(run: ExportRun) -> None:
    omissions: list[Omission] = []
    report = ExportReport(omissions.append)
    run.path.parent.mkdir(parents=True, exist_ok=True)
    with _heartbeat(run) as progress, whole_file(run.path) as stream:
        export(run.options, stream, report, progress)
    remarks = [printable(say(remark)) for remark in report.remarks()]
    outcome = {"done": run.done, "total": run.total, "summary": report.summary(), "remarks": remarks}
    lines = [
        LeftOut(run=run, record_id=record, copy_id=copy, name=name, reason=printable(say(reason)))
        for record, copy, name, reason in omissions
    ]
    with transaction.atomic():
        if run.own_row().update(status=Status.DONE, **outcome):
            LeftOut.objects.bulk_create(lines, batch_size=1000)
        else:
            shutil.rmtree(run.path.parent, ignore_errors=True)


@contextmanager
def _heartbeat(run: ExportRun) -> Iterator[Progress]:
    """Saves the progress from another thread, since this one's connection is held by a read-only snapshot."""
    stop = threading.Event()

    def beat() -> None:
        while not stop.wait(_BEAT_SECONDS):
            try:
                run.own_row().update(heartbeat=timezone.now(), done=run.done, total=run.total)
            except DatabaseError:
                logger.warning("Export %s could not save its progress", run.pk, exc_info=True)
                connection.close()
        connection.close()

    def progress(done: int, total: int) -> None:
        run.done, run.total = done, total

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield progress
    finally:
        stop.set()
        thread.join()
