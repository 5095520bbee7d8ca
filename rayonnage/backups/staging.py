"""The files of a restore wait in a folder until its transaction commits.

That transaction also creates an empty table. After a restore is killed, the table therefore tells the next command
whether to put the files in place or to drop them.
"""

import io
import os
import shutil
from pathlib import Path
from typing import IO

from django.conf import settings
from django.db import connection

from rayonnage.backups.archive import BLOCK, FOLDERS, Archive, sync_folder
from rayonnage.home import SECRET_FILE

MARK = "rayonnage_restored"
_RESTORE_LOCK = 931


def _folder() -> Path:
    return Path(settings.HOME, "restoring")


def stage(archive: Archive, aside: str) -> None:
    """`aside` names the folder that will receive the files of today."""
    new = _folder() / "new"
    _unmark()
    _folder().mkdir(mode=0o700)
    for name in FOLDERS:
        (new / name).mkdir(parents=True)
    _write(_folder() / "aside", io.BytesIO(aside.encode()))
    for name in archive.manifest.sha256:
        if not name.startswith("tables/"):
            with archive.zip.open(name) as source:
                _write(new / name, source)
    for folder in [settings.HOME, *(Path(path) for path, _, _ in os.walk(_folder()))]:
        sync_folder(folder)


def _write(path: Path, source: IO[bytes]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(mode=0o600, exist_ok=False)
    with path.open("wb") as stream:
        shutil.copyfileobj(source, stream, BLOCK)
        stream.flush()
        os.fsync(stream.fileno())


def _take_turn() -> None:
    """PostgreSQL may still be committing for a process that has been killed."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_RESTORE_LOCK])


def _unmark() -> None:
    with connection.cursor() as cursor:
        cursor.execute(f"DROP TABLE IF EXISTS {MARK}")


def mark() -> None:
    _take_turn()
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE TABLE {MARK} (nothing_here integer)")


def settle() -> None:
    """Needs the lock of the data folder. It can be cut off anywhere, and done again."""
    if not _folder().exists():
        return
    _take_turn()
    if MARK in connection.introspection.table_names():
        _put_in_place()
        _unmark()
    shutil.rmtree(_folder())


def _put_in_place() -> None:
    aside = settings.HOME / (_folder() / "aside").read_text()
    for name in (SECRET_FILE, *FOLDERS):
        new, place = _folder() / "new" / name, settings.HOME / name
        if new.exists():
            if os.path.lexists(place):
                aside.mkdir(mode=0o700, exist_ok=True)
                place.replace(aside / name)
            new.replace(place)
    sync_folder(settings.HOME)
