"""An uploaded file: keeping it, starting each of its steps, and handing back its rejects."""

from typing import Any

from django.core.files.move import file_move_safe
from django.core.files.uploadedfile import TemporaryUploadedFile, UploadedFile
from django.db import transaction
from django.http import FileResponse, Http404
from django.utils.translation import get_language

from holdings.jobs import queue
from holdings.models import ImportRun, User
from holdings.models.imports import Step
from holdings.tasks import run_import_job
from holdings.unimarc.text import printable


def start_import(user: User, file: UploadedFile, options: dict[str, Any]) -> ImportRun:
    """Saves the upload and queues its preview. Nothing is imported until it is confirmed."""
    run = ImportRun.objects.create(user=user, file_name=printable(file.name or ""))
    _save_upload(file, run)
    start_job(user, run, Step.PREVIEW, options)
    return run


def _save_upload(file: UploadedFile, run: ImportRun) -> None:
    run.folder.mkdir(parents=True, exist_ok=True)
    if isinstance(file, TemporaryUploadedFile):
        # Django has already written a large upload to the disk.
        file_move_safe(file.temporary_file_path(), str(run.upload), allow_overwrite=True)
    else:
        run.upload.write_bytes(file.read())


def start_job(user: User, run: ImportRun, step: Step, options: dict[str, Any]) -> None:
    """Creates the job for one step of an import, and queues it once the transaction is committed."""
    job = run.jobs.create(user=user, step=step, options=options, language=get_language())
    transaction.on_commit(lambda: queue(run_import_job, job.pk))


def rejects_response(run: ImportRun) -> FileResponse:
    """Returns, as a download, what the last preview or import rejected. Raises Http404 if there is nothing."""
    job = run.jobs.exclude(step=Step.UNDO).order_by("pk").last()
    if not job or not job.rejects.is_file():
        raise Http404

    return FileResponse(
        job.rejects.open("rb"),
        as_attachment=True,
        filename=f"rayonnage-rejects-{run.pk}.txt",
        content_type="application/octet-stream",
    )
