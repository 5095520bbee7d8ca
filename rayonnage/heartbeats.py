"""Signs of life, kept as the dates of empty files in the data folder.

They can be read when the database or the broker is down, and a process that does not share the folder gives none.
"""

import logging
import os
import socket
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.utils import timezone

from rayonnage import home

logger = logging.getLogger(__name__)

WORKER, CLOCK, TICK, FAILED_TICK = "worker", "clock", "tick", "failed-tick"
_SILENCE = {WORKER: timedelta(seconds=30)}
_USUAL_SILENCE = timedelta(minutes=2)
_KEPT = timedelta(days=7)


def this_process() -> str:
    return f"{socket.gethostname()}@{os.getpid()}"


def beat(kind: str) -> None:
    try:
        home.lock(settings.HOME)
        _folder(kind).mkdir(parents=True, exist_ok=True)
        (_folder(kind) / this_process()).touch()
    except OSError as error:
        logger.warning("No sign of life could be left in the data folder: %s", error)


def clear(kind: str) -> None:
    with suppress(OSError):
        (_folder(kind) / this_process()).unlink()


def last_beat_by_process(kind: str) -> dict[str, datetime]:
    dates = {}
    for path in _folder(kind).glob("*"):
        with suppress(OSError):
            dates[path.name] = datetime.fromtimestamp(path.stat().st_mtime, UTC)
    return dates


def living_processes(kind: str) -> list[str]:
    since = timezone.now() - _SILENCE.get(kind, _USUAL_SILENCE)
    return sorted(process for process, date in last_beat_by_process(kind).items() if date > since)


def last_beat(kind: str) -> datetime | None:
    return max(last_beat_by_process(kind).values(), default=None)


def delete_old() -> None:
    for kind in (WORKER, CLOCK, TICK, FAILED_TICK):
        for process, date in last_beat_by_process(kind).items():
            if date < timezone.now() - _KEPT:
                (_folder(kind) / process).unlink(missing_ok=True)


def _folder(kind: str) -> Path:
    return Path(settings.HOME, "pulses", kind)
