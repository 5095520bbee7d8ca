"""The data folder, where an installation keeps its state. The settings call it `HOME`."""

import os
import secrets
from functools import cache
from pathlib import Path

from filelock import FileLock
from platformdirs import user_data_path

DATABASE_FILE = "catalogue.sqlite3"
SECRET_FILE = "secret-key"
LOCK_FILE = "lock"
# The subfolders that have the files of imports and exports. A backup holds them, and a restore replaces them.
JOB_FOLDERS = ("exports", "imports", "rejects")


def is_demo() -> bool:
    return os.environ.get("RAYONNAGE_DEMO") == "1"


def folder() -> Path:
    """Returns the data folder. The demo has one of its own, so that its data never mixes with a real catalogue."""
    chosen = os.environ.get("RAYONNAGE_HOME") or user_data_path("rayonnage", appauthor=False)
    home = Path(chosen).expanduser()
    if is_demo():
        home /= "demo"
    return home.absolute()


def lock(home: Path) -> FileLock:
    """Creates the data folder if needed, and returns its lock, which is not yet taken.

    It is held while something is made on first use, since two commands may start at once.
    """
    return _lock_of_process(home, os.getpid())


@cache
def _lock_of_process(home: Path, pid: int) -> FileLock:
    """Makes one lock for each process: a worker's pool is forked, and a lock refuses any process but its maker."""
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    return FileLock(home / LOCK_FILE)


@cache
def secret_key(home: Path) -> str:
    """Returns Django's secret key, which is made on first use."""
    path = home / SECRET_FILE
    with lock(home):
        path.touch(mode=0o600)
        if not path.read_text().strip():
            path.write_text(secrets.token_urlsafe(50))
        return path.read_text().strip()


def sync_folder(folder: Path) -> None:
    """Writes a folder's list of names to the disk, so that it outlasts a power cut."""
    if os.name != "posix":
        return

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
