"""Batches of work that needs no database, run on the machine's other cores."""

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

_Context = TypeVar("_Context")
_Argument = TypeVar("_Argument")
_Result = TypeVar("_Result")

# The first batches are done in this process, since a short job is over before others would have started.
_BATCHES_WITHOUT_POOL = 2
# Beyond this, the process that hands the work out is the limit.
_MOST_PROCESSES = 3
_SWITCH_SECONDS = 0.0005


def map_batches(
    work: Callable[[_Argument], _Result], batches: Iterable[tuple[_Context, _Argument]]
) -> Generator[tuple[_Context, _Result], None, None]:
    """Yields `(context, work(argument))` for each `(context, argument)`, in order.

    The context stays in this process. `work`, its argument and its result must be picklable.
    Where there is one core, or other processes cannot start or are killed, this process does the work.
    """
    remaining = iter(batches)
    for context, argument in islice(remaining, _BATCHES_WITHOUT_POOL):
        yield context, work(argument)

    process_count = min(_cores(), _MOST_PROCESSES)
    # A daemon process is not allowed to have children.
    can_use_pool = process_count > 1 and not multiprocessing.current_process().daemon
    pool = None
    pending: deque[tuple[_Context, _Argument, Future[bytes] | None]] = deque()
    try:
        for context, argument in remaining:
            future = None
            if can_use_pool:
                with suppress(BrokenExecutor, OSError, NotImplementedError):
                    if pool is None:
                        pool = _pool(process_count)
                    future = pool.submit(_run_and_pickle, work, argument)
            pending.append((context, argument, future))

            # Only a few batches are read ahead, so that memory stays flat.
            if len(pending) > process_count + 1:
                yield _finish_batch(work, *pending.popleft())

        while pending:
            yield _finish_batch(work, *pending.popleft())
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)


def _run_and_pickle(work: Callable[[_Argument], object], argument: _Argument) -> bytes:
    """Does one batch in a child process. A pickled result takes much less memory while it waits in the parent."""
    return pickle.dumps(work(argument))


def _finish_batch(
    work: Callable[[_Argument], _Result], context: _Context, argument: _Argument, future: Future[bytes] | None
) -> tuple[_Context, _Result]:
    """Waits for the result of a batch, or does the work here if no other process could."""
    if future:
        with suppress(BrokenExecutor):
            return context, pickle.loads(future.result())
    return context, work(argument)


def _cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _pool(processes: int) -> ProcessPoolExecutor:
    """Starts a pool of child processes."""
    # The thread that collects their results needs the interpreter for each 64 KB, and would wait 5 ms for it.
    sys.setswitchinterval(_SWITCH_SECONDS)

    # A fork starts at once, but is only safe in a command, which has no other thread.
    can_fork = sys.platform == "linux" and threading.active_count() == 1
    context = multiprocessing.get_context("fork" if can_fork else "spawn")
    return ProcessPoolExecutor(processes, context, initializer=_set_up_child)


def _set_up_child() -> None:
    """Leaves Ctrl-C to the parent, and lowers this process's priority so that web pages come first."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        os.nice(5)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    """Ends this process when its parent ends. An orphan would keep its parent's locks and connections open."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
