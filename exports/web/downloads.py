"""Handing a run's files to someone who may see the run."""

from pathlib import Path

from django.http import FileResponse, Http404
from django.shortcuts import get_object_or_404
from django.utils import timezone

from exports.models import ExportRun
from holdings.models.jobs import Status


def file_of(run: ExportRun, name: str) -> FileResponse:
    """Returns one of the run's files. Its first download counts as its delivery, if it had no other."""
    file = get_object_or_404(run.files, name=name)
    response = _attachment(file.path, file.name)

    run.files.filter(pk=file.pk, delivered_at=None, run__status=Status.DONE).update(delivered_at=timezone.now())
    return response


def manifest_of(run: ExportRun) -> FileResponse:
    if not run.built_in:
        raise Http404
    return _attachment(run.manifest, f"manifest-{run.pk}.json")


def _attachment(path: Path, name: str) -> FileResponse:
    if not path.is_file():
        raise Http404
    return FileResponse(path.open("rb"), as_attachment=True, filename=name, content_type="application/octet-stream")
