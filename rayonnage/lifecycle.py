"""What a worker or beat checks before it starts, and how a worker shows that it is there."""

import logging
import sys
import threading
import time
from typing import Any

from celery import bootsteps
from django.conf import settings
from django.db import DatabaseError, connections

from rayonnage import database, heartbeats, process_locks

logger = logging.getLogger(__name__)

_RETRY_SECONDS, _PULSE_SECONDS = 2, 5


def wait_until_ready(**_: Any) -> None:
    if settings.EMBEDDED_WORKER:
        sys.exit("CELERY_BROKER_URL is not set. Without it, `rayonnage serve` needs no worker and no beat.")
    told = ""
    while obstacle := _obstacle():
        if obstacle != told:
            logger.warning("Waiting for the database: %s", told := obstacle)
        time.sleep(_RETRY_SECONDS)
    process_locks.register_process(settings.HOME)
    connections.close_all()


def _obstacle() -> str:
    try:
        return "" if database.is_migrated() else "it needs `rayonnage migrate`"
    except DatabaseError as error:
        return str(error)
    finally:
        connections.close_all()


class WorkerHeartbeat(bootsteps.StartStopStep):
    """Runs while the worker listens to the broker, in a thread so that a long job does not silence it."""

    requires = ("celery.worker.consumer.tasks:Tasks",)
    _thread: threading.Thread | None = None

    def start(self, parent: Any) -> None:
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._beat, name="pulse", daemon=True)
        self._thread.start()

    def stop(self, parent: Any) -> None:
        if self._thread:
            self._stopped.set()
            self._thread.join()

    shutdown = stop

    def _beat(self) -> None:
        heartbeats.beat(heartbeats.WORKER)
        while not self._stopped.wait(_PULSE_SECONDS):
            heartbeats.beat(heartbeats.WORKER)
        heartbeats.clear(heartbeats.WORKER)
