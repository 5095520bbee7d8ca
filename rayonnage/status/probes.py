"""Whether the database and the broker answer: asked seldom, and never waited for long."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from enum import Enum, auto
from functools import lru_cache

from django.conf import settings
from django.db import connections

from rayonnage import database
from rayonnage.celery import app

logger = logging.getLogger(__name__)

_TIMEOUT_SECONDS, _KEPT_SECONDS = 2, 5
_lock = threading.Lock()


class ProbeResult(Enum):
    READY = auto()
    SILENT = auto()
    NOT_MIGRATED = auto()


def answers() -> tuple[ProbeResult, ProbeResult]:
    """The database's, then the broker's."""
    with _lock:
        return _probe_both(int(time.monotonic() / _KEPT_SECONDS))


@lru_cache(maxsize=1)
def _probe_both(period: int) -> tuple[ProbeResult, ProbeResult]:
    pool = ThreadPoolExecutor()
    asked = [pool.submit(_ask, "database", _database), pool.submit(_ask, "broker", _probe_broker)]
    pool.shutdown(wait=False)
    wait(asked, _TIMEOUT_SECONDS)
    first, second = (future.result() if future.done() else ProbeResult.SILENT for future in asked)
    return first, second


def _ask(name: str, probe: Callable[[], ProbeResult]) -> ProbeResult:
    try:
        return probe()
    except Exception as error:
        logger.warning("The %s does not answer: %s", name, error)
        return ProbeResult.SILENT
    finally:
        connections.close_all()


def _database() -> ProbeResult:
    return ProbeResult.READY if database.is_migrated() else ProbeResult.NOT_MIGRATED


def _probe_broker() -> ProbeResult:
    if not settings.EMBEDDED_WORKER:
        with app.connection_for_write(settings.CELERY_BROKER_URL) as broker:
            broker.ensure_connection(max_retries=0)
    return ProbeResult.READY
