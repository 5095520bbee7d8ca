"""The folder where an installation keeps its state."""

import os
import secrets
from functools import cache
from pathlib import Path

from filelock import FileLock
from platformdirs import user_data_path

DATABASE_FILE, SECRET_FILE, LOCK_FILE = "catalogue.sqlite3", "secret-key", "lock"


def is_demo() -> bool:
    return os.environ.get("RAYONNAGE_DEMO") == "1"


def folder() -> Path:
    """The demo has a folder of its own, so that its data never mixes with a real catalogue."""
    home = Path(os.environ.get("RAYONNAGE_HOME") or user_data_path("rayonnage", appauthor=False)).expanduser()
    return (home / "demo" if is_demo() else home).absolute()


def lock(home: Path) -> FileLock:
    """Creates the folder. Held while something is made on first use, since two commands may start at once."""
    return _lock(home, os.getpid())


@cache
def _lock(home: Path, process: int) -> FileLock:
    """A worker's pool is forked, and a lock refuses any process but the one that made it."""
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    return FileLock(home / LOCK_FILE)


@cache
def secret_key(home: Path) -> str:
    path = home / SECRET_FILE
    with lock(home):
        path.touch(mode=0o600)
        if not path.read_text().strip():
            path.write_text(secrets.token_urlsafe(50))
        return path.read_text().strip()


FOLDERS = ("exports", "imports", "rejects")


def sync_folder(folder: Path) -> None:
    """So that its names outlast a power cut."""
    if os.name == "posix":
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
