"""What a separate worker or beat checks before it starts, and how a worker shows that it is alive."""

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

_RETRY_SECONDS = 2
_HEARTBEAT_SECONDS = 5


def wait_until_ready(**kwargs: Any) -> None:
    """Holds a starting worker or beat until the database answers, and is migrated."""
    if settings.EMBEDDED_WORKER:
        sys.exit("CELERY_BROKER_URL is not set. Without it, `rayonnage serve` needs no worker and no beat.")

    last_logged = ""
    while problem := _database_problem():
        if problem != last_logged:
            logger.warning("Waiting for the database: %s", problem)
            last_logged = problem
        time.sleep(_RETRY_SECONDS)

    process_locks.register_process(settings.HOME)
    connections.close_all()


def _database_problem() -> str:
    """Says why the database cannot be used yet. Returns an empty string if it can."""
    try:
        return "" if database.is_migrated() else "it needs `rayonnage migrate`"
    except DatabaseError as error:
        return str(error)
    finally:
        connections.close_all()


class WorkerHeartbeat(bootsteps.StartStopStep):
    """Leaves heartbeats while the worker listens to the broker. It has a thread, so a long job does not stop it."""

    requires = ("celery.worker.consumer.tasks:Tasks",)

    def __init__(self, parent: Any, **kwargs: Any) -> None:
        super().__init__(parent, **kwargs)
        self._thread: threading.Thread | None = None
        self._stopped = threading.Event()

    def start(self, parent: Any) -> None:
        # Celery stops and starts this step again each time that it reconnects to the broker.
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._beat_until_stopped, name="pulse", daemon=True)
        self._thread.start()

    def stop(self, parent: Any) -> None:
        if self._thread:
            self._stopped.set()
            self._thread.join()

    shutdown = stop

    def _beat_until_stopped(self) -> None:
        heartbeats.beat(heartbeats.WORKER)
        while not self._stopped.wait(_HEARTBEAT_SECONDS):
            heartbeats.beat(heartbeats.WORKER)
        heartbeats.clear(heartbeats.WORKER)
