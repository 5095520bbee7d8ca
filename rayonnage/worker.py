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

_THREADS_IN_A_LANE = 2
Lane = SimpleQueue[Callable[[], object]]


class PoolPerApplication(BasePool):
    """Each application's tasks have threads of their own, so that exports never hold up imports.

    Celery's own pool of threads would also keep the server from stopping until a hung job ended.
    """

    signal_safe = False

    def on_start(self) -> None:
        self._lanes: dict[str, Lane] = {}

    def on_apply(self, target: Any, args: Any, kwargs: Any, callback: Any, accept_callback: Any, **_: Any) -> None:
        application = args[0].partition(".")[0]
        if application not in self._lanes:
            self._lanes[application] = SimpleQueue()
            for _rank in range(_THREADS_IN_A_LANE):
                _start(application, partial(_work, self._lanes[application]))
        self._lanes[application].put(partial(apply_target, target, args, kwargs, callback, accept_callback))


def start_embedded_worker() -> None:
    """The threads end with the process. A run that is cut off is taken up again by a later tick."""
    worker = app.WorkController(
        pool_cls=PoolPerApplication,
        prefetch_multiplier=0,
        without_heartbeat=True,
        without_mingle=True,
        without_gossip=True,
    )
    _start("worker", worker.start)
    _start("clock", _keep_ticking)


def _start(name: str, target: Callable[[], object]) -> None:
    threading.Thread(target=target, name=name, daemon=True).start()


def _work(lane: Lane) -> None:
    while True:
        lane.get()()


def _keep_ticking() -> None:
    while True:
        time.sleep(clock.step())
