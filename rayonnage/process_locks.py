"""Which processes use the data, so that a restore never happens under one.

Each holds a lock of its own, which the system frees when the process ends in any way.
"""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from django.conf import settings
from filelock import FileLock, Timeout

from holdings.unimarc.messages import Message, RefusalError
from rayonnage import heartbeats, home
from rayonnage.pending_restore import settle


@cache
def register_process(folder: Path) -> FileLock:
    """Waits for the end of a restore, and clears up after one that was killed."""
    with home.lock(folder):
        settle()
        _present(folder)
        # Two containers can have the same host name and process number.
        lock = FileLock(folder / "running" / f"{heartbeats.this_process()}.{secrets.token_hex(4)}", thread_local=False)
        lock.acquire()
        return lock


@contextmanager
def exclusive_access() -> Iterator[None]:
    with home.lock(settings.HOME):
        if others := ", ".join(_present(settings.HOME)):
            raise RefusalError(
                Message("Rayonnage is running on this data (%(processes)s). Stop it first.", processes=others)
            )
        settle()
        yield


def _present(folder: Path) -> list[str]:
    """Forgets those that have ended."""
    (folder / "running").mkdir(exist_ok=True)
    found = []
    for path in sorted((folder / "running").iterdir()):
        try:
            FileLock(path).acquire(blocking=False).lock.release()
        except (Timeout, PermissionError):
            found.append(path.stem)
        else:
            path.unlink(missing_ok=True)
    return found
