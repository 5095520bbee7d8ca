"""Keeps track of the processes that use the data, so that a restore never happens under one.

Each process holds the lock of a file of its own. The system frees that lock when the process ends, in any way.
"""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from django.conf import settings
from filelock import FileLock, Timeout

from holdings.unimarc.messages import Message, RefusalError
from rayonnage import heartbeats, home, pending_restore

_LOCKS_FOLDER = "running"


@cache
def register_process(data_folder: Path) -> FileLock:
    """Takes this process's lock, which the cache then keeps until the process ends.

    It first waits for the end of any restore, and clears up after one that was killed.
    """
    with home.lock(data_folder):
        pending_restore.finish_or_drop()
        _running_processes(data_folder)  # It creates the folder of the locks, and clears it.

        # Two containers can have the same host name and process number.
        file_name = f"{heartbeats.this_process()}.{secrets.token_hex(4)}"
        lock = FileLock(data_folder / _LOCKS_FOLDER / file_name, thread_local=False)
        lock.acquire()
        return lock


@contextmanager
def exclusive_access() -> Iterator[None]:
    """Keeps other processes from starting during the block. Raises RefusalError if one is already running."""
    with home.lock(settings.HOME):
        if others := _running_processes(settings.HOME):
            raise RefusalError(
                Message(
                    "Rayonnage is running on this data (%(processes)s). Stop it first.", processes=", ".join(others)
                )
            )

        pending_restore.finish_or_drop()
        yield


def _running_processes(data_folder: Path) -> list[str]:
    """Returns the names of the processes that hold their lock, and deletes the files of those that have ended."""
    locks_folder = data_folder / _LOCKS_FOLDER
    locks_folder.mkdir(exist_ok=True)

    names = []
    for path in sorted(locks_folder.iterdir()):
        if _is_locked(path):
            names.append(path.stem)
        else:
            path.unlink(missing_ok=True)
    return names


def _is_locked(path: Path) -> bool:
    try:
        with FileLock(path, blocking=False):
            return False
    except (Timeout, PermissionError):
        return True
