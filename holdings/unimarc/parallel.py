"""Batches of work that needs no database, spread over the machine's cores."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import suppress
from itertools import islice
from typing import TypeVar

_Kept = TypeVar("_Kept")
_Given = TypeVar("_Given")
_Made = TypeVar("_Made")

# A short job is over before other processes would have started.
_DONE_ALONE = 2
# Beyond this, the process that hands the work out is the limit.
_MOST_PROCESSES = 3
_SWITCH_SECONDS = 0.0005


def map_batches(
    work: Callable[[_Given], _Made], batches: Iterable[tuple[_Kept, _Given]]
) -> Generator[tuple[_Kept, _Made], None, None]:
    """In order. Each batch has a part that stays here, and one for `work`, which must be picklable.

    Where there is one core, or other processes cannot start or are killed, this one does the work.
    """
    remaining, waiting = iter(batches), deque[tuple[_Kept, _Given, Future[bytes] | None]]()
    for kept, given in islice(remaining, _DONE_ALONE):
        yield kept, work(given)
    processes, pool = min(_cores(), _MOST_PROCESSES), None
    try:
        for kept, given in remaining:
            future = None
            with suppress(BrokenExecutor, OSError, NotImplementedError):
                if processes > 1 and not multiprocessing.current_process().daemon:
                    future = (pool := pool or _pool(processes)).submit(_pickled, work, given)
            waiting.append((kept, given, future))
            if len(waiting) > processes + 1:
                yield _outcome(work, *waiting.popleft())
        while waiting:
            yield _outcome(work, *waiting.popleft())
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)


def _pickled(work: Callable[[_Given], object], given: _Given) -> bytes:
    """A result takes much less memory so while it waits."""
    return pickle.dumps(work(given))


def _outcome(
    work: Callable[[_Given], _Made], kept: _Kept, given: _Given, future: Future[bytes] | None
) -> tuple[_Kept, _Made]:
    with suppress(BrokenExecutor):
        if future:
            return kept, pickle.loads(future.result())
    return kept, work(given)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _pool(processes: int) -> ProcessPoolExecutor:
    """A fork starts at once, but is only safe in a command, which has no other thread."""
    # The thread that collects their results needs the interpreter for each 64 KB, and would wait 5 ms for it.
    sys.setswitchinterval(_SWITCH_SECONDS)
    method = "fork" if sys.platform == "linux" and threading.active_count() == 1 else "spawn"
    return ProcessPoolExecutor(processes, multiprocessing.get_context(method), _serve_the_parent)


def _serve_the_parent() -> None:
    """Pages come first. And an orphan would keep its parent's locks and connections open."""

    def end_with_it() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        os.nice(5)
    threading.Thread(target=end_with_it, daemon=True).start()
