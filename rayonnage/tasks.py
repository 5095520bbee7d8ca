"""The tick: the regular work of every application, which the clock runs every `TICK_SECONDS`."""

from celery import shared_task

from exports.schedules.alerts import send_alerts
from exports.schedules.purging import purge
from exports.tasks import queue_due_exports
from holdings.batches.tasks import requeue_and_purge_batches
from holdings.tasks import maintain_imports


# The name is the one that release 0.1.0 gave it. A broker or a script may still use it.
@shared_task(name="exports.tasks.tick")
def tick() -> None:
    """Starts what is due, and queues again the jobs whose task was lost with a worker or a broker."""
    queue_due_exports()
    maintain_imports()
    requeue_and_purge_batches()

    send_alerts()
    purge()
