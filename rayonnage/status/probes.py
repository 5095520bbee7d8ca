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

_PATIENCE_SECONDS, _KEPT_SECONDS = 2, 5
_lock = threading.Lock()


class Answer(Enum):
    READY = auto()
    SILENT = auto()
    NOT_MIGRATED = auto()


def answers() -> tuple[Answer, Answer]:
    """The database's, then the broker's."""
    with _lock:
        return _ask_both(int(time.monotonic() / _KEPT_SECONDS))


@lru_cache(maxsize=1)
def _ask_both(period: int) -> tuple[Answer, Answer]:
    pool = ThreadPoolExecutor()
    asked = [pool.submit(_ask, "database", _database), pool.submit(_ask, "broker", _broker)]
    pool.shutdown(wait=False)
    wait(asked, _PATIENCE_SECONDS)
    first, second = (future.result() if future.done() else Answer.SILENT for future in asked)
    return first, second


def _ask(name: str, probe: Callable[[], Answer]) -> Answer:
    try:
        return probe()
    except Exception as error:
        logger.warning("The %s does not answer: %s", name, error)
        return Answer.SILENT
    finally:
        connections.close_all()


def _database() -> Answer:
    return Answer.READY if database.is_migrated() else Answer.NOT_MIGRATED


def _broker() -> Answer:
    if not settings.EMBEDDED_WORKER:
        with app.connection_for_write(settings.CELERY_BROKER_URL) as broker:
            broker.ensure_connection(max_retries=0)
    return Answer.READY
