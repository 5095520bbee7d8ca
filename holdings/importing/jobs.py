"""The three things that a worker does for an import made in the browser: preview it, store it, undo it."""

import shutil
from collections import Counter
from dataclasses import replace
from typing import Any

from django.db import transaction
from django.utils import timezone

from holdings.i18n import say
from holdings.importing.deposit_hooks import DepositTerms
from holdings.importing.options import ImportOptions, destination
from holdings.importing.pipeline import Import
from holdings.importing.report import ImportReport
from holdings.importing.report_lines import MOST_OF_A_KIND, ReportLines
from holdings.importing.undoing import UndoReport, undo_import
from holdings.jobs import attempt, heartbeat
from holdings.models import ImportJob, ImportLine, ImportRun
from holdings.models.imports import Step
from holdings.models.jobs import Status
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.text import printable

_MOST_BRANCHES = 200
# Reading and storing share one bar.
_WHOLE, _READING = 1000, 300


def run_job(job: ImportJob) -> None:
    attempt(job, lambda: _undo(job) if job.step == Step.UNDO else _import(job))


def _import(job: ImportJob) -> None:
    lines, is_preview = ReportLines(job), job.step == Step.PREVIEW
    job.rejects.parent.mkdir(parents=True, exist_ok=True)
    job.rejects.unlink(missing_ok=True)
    refusals: list[Message] = []
    report = ImportReport(
        lines.notice, lines.reject, refusals.append, MOST_OF_A_KIND + 1, lines.watch, reject_file=job.rejects
    )
    with heartbeat(job) as progress:

        def show(step: str, done: int, total: int) -> None:
            start, share = (0, _READING) if step == "reading" else (_READING, _WHOLE - _READING)
            progress(start + share * done // max(total, 1), _WHOLE)

        try:
            Import(replace(_options(job.options), dry_run=is_preview), report, show, job.user).make(
                [(job.run, job.run.upload)]
            )
        except RefusalError as refusal:
            refusals.append(refusal.message)
    failure = printable(" ".join(map(say, refusals)))
    summary = report.summary() | report.details()
    _end(job, lines, summary=summary, detected=_detected(report), failure=failure)
    if not is_preview and not failure:
        job.run.upload.unlink(missing_ok=True)
        for preview in job.run.jobs.filter(step=Step.PREVIEW):
            preview.rejects.unlink(missing_ok=True)
        ImportLine.objects.filter(job__run=job.run, job__step=Step.PREVIEW).delete()


def _options(chosen: dict[str, Any]) -> ImportOptions:
    """From what the form of the preview gave."""
    return ImportOptions(
        library=chosen.get("library", ""),
        encoding=chosen.get("encoding") or None,
        overwrite=chosen.get("overwrite", False),
        repair=chosen.get("repair", False),
        dialect=chosen.get("dialect", ""),
        branches={code: destination(name) for code, name in chosen.get("branches", {}).items()},
        columns={int(at): meaning for at, meaning in chosen.get("columns", {}).items()},
        dates=chosen.get("dates") or None,
        deposit=DepositTerms(*chosen["deposit"]) if chosen.get("deposit") else None,
    )


def _detected(report: ImportReport) -> dict[str, Any]:
    sheet = next((sheet for _, sheet in report.sheets if sheet.is_understood), None)
    sheet = sheet or next((sheet for _, sheet in report.sheets), None)
    return {
        "formats": [sheet.format] if sheet else [name for name, _ in report.formats.most_common()],
        "charsets": Counter(filter(None, [sheet.charset])).most_common() if sheet else report.charsets.most_common(),
        "dialects": [[say(label), count] for label, count in report.dialects.most_common()],
        "branches": [[printable(code), count] for code, count in report.branches.most_common(_MOST_BRANCHES)],
        "columns": [
            [
                column.column_index,
                column.letters,
                printable(column.heading),
                column.meaning,
                [*map(printable, column.samples)],
            ]
            for column in (sheet.columns if sheet else ())
        ],
    }


def _undo(job: ImportJob) -> None:
    lines = ReportLines(job)
    report = UndoReport(lines.left_alone)
    with heartbeat(job) as progress:
        undo_import(job.run, job.user, report, progress)
    ImportRun.objects.filter(pk=job.run_id).update(undone_at=timezone.now())
    _end(job, lines, summary=dict(report.counts))


def _end(job: ImportJob, lines: ReportLines, failure: str = "", **outcome: Any) -> None:
    with transaction.atomic():
        status = Status.FAILED if failure else Status.DONE
        if job.own_row().update(status=status, failure=failure, remarks=lines.cut_short(), **outcome):
            ImportLine.objects.bulk_create(lines.kept, batch_size=500)


def discard_import(run: ImportRun) -> None:
    """For a file that has only been previewed."""
    shutil.rmtree(run.folder, ignore_errors=True)
    run.delete()
