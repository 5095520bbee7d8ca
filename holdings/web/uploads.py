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
    """With a preview."""
    run = ImportRun.objects.create(user=user, file_name=printable(file.name or ""))
    _keep(file, run)
    start_job(user, run, Step.PREVIEW, options)
    return run


def _keep(file: UploadedFile, run: ImportRun) -> None:
    run.folder.mkdir(parents=True, exist_ok=True)
    if isinstance(file, TemporaryUploadedFile):
        file_move_safe(file.temporary_file_path(), str(run.upload), allow_overwrite=True)
    else:
        run.upload.write_bytes(file.read())


def start_job(user: User, run: ImportRun, step: Step, options: dict[str, Any]) -> None:
    job = run.jobs.create(user=user, step=step, options=options, language=get_language())
    transaction.on_commit(lambda: queue(run_import_job, job.pk))


def rejects_response(run: ImportRun) -> FileResponse:
    job = run.jobs.exclude(step=Step.UNDO).order_by("pk").last()
    if not job or not job.rejects.is_file():
        raise Http404
    name = f"rayonnage-rejects-{run.pk}.txt"
    return FileResponse(
        job.rejects.open("rb"), as_attachment=True, filename=name, content_type="application/octet-stream"
    )
