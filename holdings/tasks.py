"""The background tasks of imports."""

from datetime import timedelta

from celery import shared_task
from django.utils import timezone

from holdings.importing.jobs import discard_import, run_job
from holdings.jobs import queue
from holdings.models import ImportJob, ImportRun
from holdings.models.imports import Step

_PREVIEWS_KEPT = timedelta(days=7)


# A task keeps its name when it moves: a broker may hold it, and its first word chooses the worker's threads.
@shared_task(name="holdings.tasks.run_import_job")
def run_import_job(pk: int) -> None:
    """Runs the job, unless another worker has it."""
    if job := ImportJob.objects.claim(pk):
        run_job(job)


def maintain_imports() -> None:
    """Queues again the jobs that were lost, and drops the files that were previewed and never imported."""
    for pk in ImportJob.objects.abandoned().values_list("pk", flat=True):
        queue(run_import_job, pk)

    only_previewed = ImportRun.objects.filter(jobs__isnull=False, finished_at=None).exclude(jobs__step=Step.IMPORT)
    oldest_kept = timezone.now() - _PREVIEWS_KEPT
    for run in only_previewed.exclude(jobs__created_at__gt=oldest_kept).distinct():
        discard_import(run)
