"""The execution of a claimed run: its file and its report."""

import shutil

from django.db import transaction

from exports.exporting import export, whole_file
from exports.models import ExportRun, LeftOut
from exports.report import ExportReport, Omission
from holdings.jobs import attempt, heartbeat
from holdings.models.jobs import Status
from holdings.unimarc.text import printable
from holdings.wording import say


def execute(run: ExportRun) -> None:
    shutil.rmtree(run.folder(run.attempt - 1), ignore_errors=True)
    attempt(run, lambda: _write(run))


def _write(run: ExportRun) -> None:
    omissions: list[Omission] = []
    report = ExportReport(omissions.append)
    run.path.parent.mkdir(parents=True, exist_ok=True)
    with heartbeat(run) as progress, whole_file(run.path) as stream:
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
