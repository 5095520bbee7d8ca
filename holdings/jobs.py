"""Queues a job, and runs one that a worker has claimed, with its heartbeat and the report of its failure."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from django.db import DatabaseError, connection
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from holdings.error_causes import cause_of
from holdings.i18n import say
from holdings.models.jobs import Job, Status
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.text import printable

if TYPE_CHECKING:
    from celery import Task

logger = logging.getLogger(__name__)

_MOST_ATTEMPTS = 3
_BEAT_SECONDS = 0.5


def queue(task: "Task[Any, Any]", pk: int) -> None:
    """Hands the job with this primary key to a worker. If the broker is down, a later tick queues it again."""
    from kombu.exceptions import OperationalError  # Commands queue nothing, and start faster without it.

    try:
        task.delay(pk)
    except OperationalError as error:
        logger.warning("%s %s waits for the next tick, since the broker does not answer: %s", task.name, pk, error)


def attempt(job: Job, work: Callable[[], None]) -> None:
    """Runs `work` in the job's language. It must mark the job as done. Whatever it raises marks the job as failed."""
    with translation.override(job.language):
        if job.times_cut_off >= _MOST_ATTEMPTS:
            _fail(job, _("The work was cut off three times. Check the machine's memory and disk, then start again."))
            return

        try:
            work()
        except RefusalError as refusal:
            _fail(job, printable(say(refusal.message)))
        except OSError as error:
            message = Message("The file could not be written: %(cause)s.", cause=cause_of(error))
            _fail(job, say(message))
        except Exception:
            logger.exception("%s %s failed", type(job).__name__, job.pk)
            _fail(job, _("An unexpected error stopped the work. The server's log has the details."))


def _fail(job: Job, reason: str) -> None:
    job.own_row().update(status=Status.FAILED, failure=reason)


@contextmanager
def heartbeat(job: Job) -> Iterator[Callable[[int, int], None]]:
    """Saves the job's heartbeat and progress at short intervals, while the block runs.

    It yields a function for the block to call with how much is done and how much there is in all. Another thread does
    the saving, since this one's connection may be held by a read-only snapshot.
    """

    def set_progress(done: int, total: int) -> None:
        job.done = done
        job.total = total

    stop = threading.Event()
    thread = threading.Thread(target=_beat_until_stopped, args=(job, stop), daemon=True)
    thread.start()
    try:
        yield set_progress
    finally:
        stop.set()
        thread.join()


def _beat_until_stopped(job: Job, stop: threading.Event) -> None:
    while not stop.wait(_BEAT_SECONDS):
        try:
            job.own_row().update(heartbeat=timezone.now(), done=job.done, total=job.total)
        except DatabaseError:
            logger.warning("%s %s could not save its progress", type(job).__name__, job.pk, exc_info=True)
            # The next beat opens a new connection.
            connection.close()
    connection.close()
