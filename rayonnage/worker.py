"""A Celery worker and its clock inside the web server, for installations with no broker."""

import threading
import time
from collections.abc import Callable
from functools import partial
from queue import SimpleQueue
from typing import Any

from celery.concurrency.base import BasePool, apply_target

from rayonnage import clock
from rayonnage.celery import app

_THREADS_PER_APPLICATION = 2

_TaskQueue = SimpleQueue[Callable[[], object]]


class PoolPerApplication(BasePool):
    """Runs each application's tasks in threads of their own, so that exports never hold up imports.

    Celery's own pool of threads would also keep the server from stopping until a hung job ended.
    """

    signal_safe = False

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._queue_by_application: dict[str, _TaskQueue] = {}

    def on_apply(self, target: Any, args: Any, kwargs: Any, callback: Any, accept_callback: Any, **_: Any) -> None:
        # The first word of a task's name is its application: `holdings` or `exports`.
        task_name = args[0]
        application = task_name.split(".")[0]

        run_task = partial(apply_target, target, args, kwargs, callback, accept_callback)
        self._queue_for(application).put(run_task)

    def _queue_for(self, application: str) -> _TaskQueue:
        """Returns the application's queue. The first call for an application starts its threads."""
        if application not in self._queue_by_application:
            queue: _TaskQueue = SimpleQueue()
            self._queue_by_application[application] = queue
            for _ in range(_THREADS_PER_APPLICATION):
                _start_thread(application, partial(_run_tasks_forever, queue))
        return self._queue_by_application[application]


def start_embedded_worker() -> None:
    """Starts the worker and the clock in threads, which end with the process.

    A job that is cut off in this way is taken up again by a later tick.
    """
    worker = app.WorkController(
        pool_cls=PoolPerApplication,
        prefetch_multiplier=0,
        without_heartbeat=True,
        without_mingle=True,
        without_gossip=True,
    )
    _start_thread("worker", worker.start)
    _start_thread("clock", _run_clock_forever)


def _start_thread(name: str, target: Callable[[], object]) -> None:
    threading.Thread(target=target, name=name, daemon=True).start()


def _run_tasks_forever(queue: _TaskQueue) -> None:
    while True:
        run_task = queue.get()
        run_task()


def _run_clock_forever() -> None:
    while True:
        pause_seconds = clock.step()
        time.sleep(pause_seconds)
