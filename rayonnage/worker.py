"""A Celery worker and its clock inside the web server, for installations with no broker."""

import threading
import time

from django.conf import settings

from exports.tasks import tick
from rayonnage.celery import app


def start_embedded_worker() -> None:
    """The threads end with the process. A run that is cut off is taken up again by a later tick."""
    worker = app.WorkController(pool_cls="solo", without_heartbeat=True, without_mingle=True, without_gossip=True)
    for name, target in (("worker", worker.start), ("clock", _keep_ticking)):
        threading.Thread(target=target, name=name, daemon=True).start()


def _keep_ticking() -> None:
    while True:
        tick.delay()
        time.sleep(settings.TICK_SECONDS)
