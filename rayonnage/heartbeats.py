"""Heartbeats, by which the status page knows that the workers and the clock are alive.

A heartbeat is the date of an empty file in the data folder, with one file for each kind and each process. So it can be
read when the database or the broker is down, and a process that does not share the folder has none.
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

# The kinds of heartbeat.
WORKER = "worker"
CLOCK = "clock"
TICK = "tick"
FAILED_TICK = "failed-tick"

# A process counts as alive for this long after its last heartbeat.
_WORKER_TIMEOUT = timedelta(seconds=30)
_CLOCK_TIMEOUT = timedelta(minutes=2)

_FILES_KEPT = timedelta(days=7)


def this_process() -> str:
    """Returns the name of this process, such as `myhost@1234`."""
    return f"{socket.gethostname()}@{os.getpid()}"


def beat(kind: str) -> None:
    """Leaves a heartbeat of this process. A failure is only logged."""
    try:
        home.lock(settings.HOME)  # It creates the data folder, for its owner alone.
        _folder(kind).mkdir(parents=True, exist_ok=True)
        (_folder(kind) / this_process()).touch()
    except OSError as error:
        logger.warning("No sign of life could be left in the data folder: %s", error)


def clear(kind: str) -> None:
    """Removes the heartbeat of this process, which then no longer counts as alive."""
    with suppress(OSError):
        (_folder(kind) / this_process()).unlink()


def last_beat_by_process(kind: str) -> dict[str, datetime]:
    times = {}
    for path in _folder(kind).glob("*"):
        with suppress(OSError):
            times[path.name] = datetime.fromtimestamp(path.stat().st_mtime, UTC)
    return times


def living_processes(kind: str) -> list[str]:
    """Returns the names of the processes that have a recent heartbeat of this kind."""
    timeout = _WORKER_TIMEOUT if kind == WORKER else _CLOCK_TIMEOUT
    since = timezone.now() - timeout
    return sorted(process for process, beat_at in last_beat_by_process(kind).items() if beat_at > since)


def last_beat(kind: str) -> datetime | None:
    """Returns the time of the latest heartbeat of this kind, from any process."""
    return max(last_beat_by_process(kind).values(), default=None)


def delete_old() -> None:
    """Deletes the files of the processes that ended long ago."""
    for kind in (WORKER, CLOCK, TICK, FAILED_TICK):
        for process, beat_at in last_beat_by_process(kind).items():
            if beat_at < timezone.now() - _FILES_KEPT:
                (_folder(kind) / process).unlink(missing_ok=True)


def _folder(kind: str) -> Path:
    return Path(settings.HOME, "pulses", kind)
