"""Finds out whether the database and the broker answer. They are asked seldom, and never waited for long."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from enum import Enum, auto
from functools import lru_cache

from django.conf import settings
from django.db import connections

from rayonnage import database
from rayonnage.celery import app

logger = logging.getLogger(__name__)

_TIMEOUT_SECONDS = 2
# How long a result is used again.
_KEPT_SECONDS = 5

_lock = threading.Lock()


class ProbeResult(Enum):
    READY = auto()
    SILENT = auto()
    NOT_MIGRATED = auto()


def probe_database_and_broker() -> tuple[ProbeResult, ProbeResult]:
    """Returns the database's result, then the broker's. They may be a few seconds old."""
    with _lock:
        period = int(time.monotonic() / _KEPT_SECONDS)
        return _probe_both(period)


@lru_cache(maxsize=1)
def _probe_both(period: int) -> tuple[ProbeResult, ProbeResult]:
    """Runs both probes at once, in threads. `period` is only the key of the cache."""
    pool = ThreadPoolExecutor()
    database_probe = pool.submit(_run_probe, "database", _probe_database)
    broker_probe = pool.submit(_run_probe, "broker", _probe_broker)
    pool.shutdown(wait=False)

    wait([database_probe, broker_probe], _TIMEOUT_SECONDS)
    return _result_so_far(database_probe), _result_so_far(broker_probe)


def _result_so_far(probe: Future[ProbeResult]) -> ProbeResult:
    return probe.result() if probe.done() else ProbeResult.SILENT


def _run_probe(name: str, probe: Callable[[], ProbeResult]) -> ProbeResult:
    try:
        return probe()
    except Exception as error:
        logger.warning("The %s does not answer: %s", name, error)
        return ProbeResult.SILENT
    finally:
        connections.close_all()


def _probe_database() -> ProbeResult:
    return ProbeResult.READY if database.is_migrated() else ProbeResult.NOT_MIGRATED


def _probe_broker() -> ProbeResult:
    if not settings.EMBEDDED_WORKER:
        with app.connection_for_write(settings.CELERY_BROKER_URL) as broker:
            broker.ensure_connection(max_retries=0)
    return ProbeResult.READY
