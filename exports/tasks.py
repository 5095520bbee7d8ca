"""The Celery tasks of exports. Each takes the primary key of a job, and keeps its outcome on that row."""

from functools import partial

from celery import shared_task

from exports.models import ExportRun, Range
from exports.runs.executing import execute
from exports.runs.ranges import prepare_range
from exports.schedules.alerts import send_alerts
from exports.schedules.starting import start_those_due
from holdings.jobs import queue
from holdings.models.jobs import Status


# A task keeps its name when it moves: a broker may hold it, and its first word chooses the worker's threads.
@shared_task(name="exports.tasks.run_export")
def run_export(pk: int) -> None:
    if run := ExportRun.objects.ready().claim(pk):
        execute(run, partial(queue, run_range))
        send_alerts()


@shared_task(name="exports.tasks.run_range")
def run_range(pk: int) -> None:
    if part := Range.objects.filter(run__status=Status.RUNNING).claim(pk):
        prepare_range(part)


def queue_due_exports() -> None:
    """Queues the runs that were lost, those that may try their delivery again, and those of the schedules now due."""
    runs = ExportRun.objects.ready()
    to_retry = runs.filter(status=Status.WAITING).exclude(retry_at=None)
    waiting = (runs.abandoned() | to_retry).order_by("pk")

    for run in [*waiting, *start_those_due()]:
        queue(run_export, run.pk)
