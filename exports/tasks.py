import logging

from celery import shared_task
from kombu.exceptions import OperationalError

from exports.models import ExportRun
from exports.running import execute

logger = logging.getLogger(__name__)


@shared_task
def run_export(pk: int) -> None:
    if run := ExportRun.objects.claim(pk):
        execute(run)


@shared_task
def tick() -> None:
    """Queues again the runs whose task was lost with a worker or a broker."""
    for pk in ExportRun.objects.abandoned().values_list("pk", flat=True):
        queue(pk)


def queue(pk: int) -> None:
    try:
        run_export.delay(pk)
    except OperationalError as error:
        logger.warning("Export %s waits for the next tick, since the broker does not answer: %s", pk, error)
