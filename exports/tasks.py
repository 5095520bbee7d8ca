from celery import shared_task

from exports.models import ExportRun
from exports.running import execute
from holdings.jobs import queue
from holdings.tasks import tend_imports


@shared_task
def run_export(pk: int) -> None:
    if run := ExportRun.objects.claim(pk):
        execute(run)


@shared_task
def tick() -> None:
    """Queues again the jobs whose task was lost with a worker or a broker."""
    for pk in ExportRun.objects.abandoned().values_list("pk", flat=True):
        queue(run_export, pk)
    tend_imports()
