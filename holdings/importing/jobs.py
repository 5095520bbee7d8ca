"""The three jobs that a worker does for an import made in the browser: preview it, store it, undo it."""

import shutil
from collections.abc import Callable
from functools import partial
from typing import Any

from django.db import transaction
from django.utils import timezone

from holdings.i18n import say
from holdings.importing.deposit_hooks import DepositTerms
from holdings.importing.options import ImportOptions, destination_from_name
from holdings.importing.pipeline import run_import
from holdings.importing.report import ImportReport
from holdings.importing.report_lines import MOST_OF_A_KIND, ReportLines
from holdings.importing.undoing import UndoReport, undo_import
from holdings.jobs import attempt, heartbeat
from holdings.models import ImportJob, ImportLine, ImportRun
from holdings.models.imports import Step
from holdings.models.jobs import Status
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.sheets.reading import DetectedColumn, DetectedSheet
from holdings.unimarc.text import printable

_MOST_BRANCHES = 200
# Reading and storing share one progress bar, of which reading fills the first part.
_BAR_LENGTH = 1000
_READING_LENGTH = 300


def run_job(job: ImportJob) -> None:
    work = _undo if job.step == Step.UNDO else _preview_or_import
    attempt(job, partial(work, job))


def discard_import(run: ImportRun) -> None:
    """Deletes an import that has only been previewed, with its files."""
    shutil.rmtree(run.folder, ignore_errors=True)
    run.delete()


def _preview_or_import(job: ImportJob) -> None:
    is_preview = job.step == Step.PREVIEW
    job.rejects.parent.mkdir(parents=True, exist_ok=True)
    job.rejects.unlink(missing_ok=True)

    lines = ReportLines(job)
    refusals: list[Message] = []
    report = ImportReport(
        on_notice=lines.add_notice,
        on_reject=lines.add_reject,
        on_refusal=refusals.append,
        on_write=lines.add_written,
        # With one more than are kept, the report can say that there were more.
        most_rejects_reported=MOST_OF_A_KIND + 1,
        reject_file=job.rejects,
    )

    with heartbeat(job) as save_progress:
        try:
            options = _import_options(job.options, dry_run=is_preview)
            run_import([(job.run, job.run.upload)], options, report, partial(_move_bar, save_progress), job.user)
        except RefusalError as refusal:
            refusals.append(refusal.message)

    failure = printable(" ".join(say(message) for message in refusals))
    _finish(job, lines, failure, summary=report.summary() | report.details(), detected=_what_was_detected(report))
    if not is_preview and not failure:
        _delete_upload_and_previews(job.run)


def _import_options(chosen: dict[str, Any], dry_run: bool) -> ImportOptions:
    """Reads a job's options, which the form of the preview gave. That form leaves empty what was not chosen."""
    deposit = DepositTerms(*chosen["deposit"]) if chosen.get("deposit") else None
    return ImportOptions(
        library=chosen.get("library", ""),
        encoding=chosen.get("encoding") or None,
        overwrite=chosen.get("overwrite", False),
        dry_run=dry_run,
        repair=chosen.get("repair", False),
        dialect=chosen.get("dialect", ""),
        branches={code: destination_from_name(name) for code, name in chosen.get("branches", {}).items()},
        columns={int(index): meaning for index, meaning in chosen.get("columns", {}).items()},
        dates=chosen.get("dates") or None,
        deposit=deposit,
    )


def _move_bar(save_progress: Callable[[int, int], None], step: str, done: int, total: int) -> None:
    if step == "reading":
        start = 0
        length = _READING_LENGTH
    else:
        start = _READING_LENGTH
        length = _BAR_LENGTH - _READING_LENGTH
    save_progress(start + length * done // max(total, 1), _BAR_LENGTH)


def _what_was_detected(report: ImportReport) -> dict[str, Any]:
    """Returns what the file turned out to be, as `ImportJob.detected` stores it."""
    sheet = _main_sheet(report)
    if sheet:
        formats = [sheet.format]
        charsets = [(sheet.charset, 1)] if sheet.charset else []
        columns = [_column_as_stored(column) for column in sheet.columns]
    else:
        formats = [name for name, _count in report.formats.most_common()]
        charsets = report.charsets.most_common()
        columns = []

    return {
        "formats": formats,
        "charsets": charsets,
        "dialects": [[say(label), count] for label, count in report.dialects.most_common()],
        "branches": [[printable(code), count] for code, count in report.branches.most_common(_MOST_BRANCHES)],
        "columns": columns,
    }


def _main_sheet(report: ImportReport) -> DetectedSheet | None:
    """Returns the first sheet that was understood, or else the first of all. A file of records has none."""
    sheets = [sheet for _file_name, sheet in report.sheets]
    for sheet in sheets:
        if sheet.is_understood:
            return sheet
    return sheets[0] if sheets else None


def _column_as_stored(column: DetectedColumn) -> list[Any]:
    samples = [printable(sample) for sample in column.samples]
    return [column.column_index, column.letters, printable(column.heading), column.meaning, samples]


def _delete_upload_and_previews(run: ImportRun) -> None:
    run.upload.unlink(missing_ok=True)
    for preview in run.jobs.filter(step=Step.PREVIEW):
        preview.rejects.unlink(missing_ok=True)
    ImportLine.objects.filter(job__run=run, job__step=Step.PREVIEW).delete()


def _undo(job: ImportJob) -> None:
    lines = ReportLines(job)
    report = UndoReport(on_left_alone=lines.add_left_alone)
    with heartbeat(job) as save_progress:
        undo_import(job.run, job.user, report, save_progress)

    ImportRun.objects.filter(pk=job.run_id).update(undone_at=timezone.now())
    _finish(job, lines, summary=dict(report.counts))


def _finish(job: ImportJob, lines: ReportLines, failure: str = "", **fields: Any) -> None:
    """Saves the job's outcome and the lines of its report, unless another worker has taken the job over."""
    status = Status.FAILED if failure else Status.DONE
    with transaction.atomic():
        is_still_ours = job.own_row().update(status=status, failure=failure, remarks=lines.kinds_cut_short(), **fields)
        if is_still_ours:
            ImportLine.objects.bulk_create(lines.kept, batch_size=500)
