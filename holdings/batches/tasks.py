"""The task that runs a batch, and what the tick does for batches."""

from datetime import timedelta

from celery import shared_task
from django.utils import timezone

from holdings.batches.models import Batch, BatchStep
from holdings.batches.steps import execute
from holdings.jobs import queue

_PREVIEWS_KEPT = timedelta(days=30)


# A task keeps its name when it moves: a broker may hold it, and its first word chooses the worker's threads.
@shared_task(name="holdings.batches.tasks.run_batch")
def run_batch(pk: int) -> None:
    if batch := Batch.objects.claim(pk):
        execute(batch)


def requeue_and_purge_batches() -> None:
    """Queues again the batches whose task was lost, and deletes the old ones that were never applied."""
    for pk in Batch.objects.abandoned().values_list("pk", flat=True):
        queue(run_batch, pk)

    never_applied = Batch.objects.filter(step__in=[BatchStep.CHOOSE, BatchStep.PREVIEW])
    never_applied.filter(heartbeat__lt=timezone.now() - _PREVIEWS_KEPT).delete()
