"""Finishes or drops a restore whose files still wait in the staging folder.

The transaction of a restore also creates an empty table. After a restore is killed, that table tells the next
command whether to put the files in place or to drop them.
"""

import os
import shutil
from pathlib import Path

from django.conf import settings
from django.db import connection

from rayonnage.home import FOLDERS, SECRET_FILE, sync_folder

MARK = "rayonnage_restored"
_RESTORE_LOCK = 931


def staging_folder() -> Path:
    return Path(settings.HOME, "restoring")


def _take_turn() -> None:
    """PostgreSQL may still be committing for a process that has been killed."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_RESTORE_LOCK])


def unmark() -> None:
    with connection.cursor() as cursor:
        cursor.execute(f"DROP TABLE IF EXISTS {MARK}")


def mark() -> None:
    _take_turn()
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE TABLE {MARK} (nothing_here integer)")


def settle() -> None:
    """Needs the lock of the data folder. It can be cut off anywhere, and done again."""
    if not staging_folder().exists():
        return
    _take_turn()
    if MARK in connection.introspection.table_names():
        _install_staged_files()
        unmark()
    shutil.rmtree(staging_folder())


def _install_staged_files() -> None:
    aside = settings.HOME / (staging_folder() / "aside").read_text()
    for name in (SECRET_FILE, *FOLDERS):
        new, place = staging_folder() / "new" / name, settings.HOME / name
        if new.exists():
            if os.path.lexists(place):
                aside.mkdir(mode=0o700, exist_ok=True)
                place.replace(aside / name)
            new.replace(place)
    sync_folder(settings.HOME)
