"""Finishes or drops a restore whose files still wait in the staging folder.

A database and a folder cannot change in one transaction. So the transaction of a restore also creates an empty table,
its mark. After a restore is killed, the mark tells the next command whether to install the files or to drop them.
"""

import os
import shutil
from pathlib import Path

from django.conf import settings
from django.db import connection

from rayonnage.home import JOB_FOLDERS, SECRET_FILE, sync_folder

# In the staging folder: the folder of the backup's files, and a file that names the folder for those they replace.
NEW_FILES = "new"
ASIDE_NAME_FILE = "aside"

_MARK_TABLE = "rayonnage_restored"
# The number of a PostgreSQL advisory lock.
_RESTORE_LOCK = 931


def staging_folder() -> Path:
    return Path(settings.HOME, "restoring")


def mark() -> None:
    """Creates the mark. It is the last thing that the transaction of a restore does."""
    _take_restore_lock()
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE TABLE {_MARK_TABLE} (nothing_here integer)")


def unmark() -> None:
    with connection.cursor() as cursor:
        cursor.execute(f"DROP TABLE IF EXISTS {_MARK_TABLE}")


def finish_or_drop() -> None:
    """Installs the staged files if their restore has committed, then removes the staging folder.

    The caller must hold the lock of the data folder. This can be cut off anywhere, and done again.
    """
    if not staging_folder().exists():
        return

    _take_restore_lock()
    has_committed = _MARK_TABLE in connection.introspection.table_names()
    if has_committed:
        _install_staged_files()
        unmark()
    shutil.rmtree(staging_folder())


def _take_restore_lock() -> None:
    """Waits for the transaction of any other restore: PostgreSQL may still be committing for a killed process."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_RESTORE_LOCK])


def _install_staged_files() -> None:
    """Moves the staged files into the data folder, and sets aside those that were there."""
    aside_folder = settings.HOME / (staging_folder() / ASIDE_NAME_FILE).read_text()

    for name in (SECRET_FILE, *JOB_FOLDERS):
        staged = staging_folder() / NEW_FILES / name
        destination = settings.HOME / name
        if not staged.exists():
            continue  # It was moved before this was cut off.

        if os.path.lexists(destination):
            aside_folder.mkdir(mode=0o700, exist_ok=True)
            destination.replace(aside_folder / name)
        staged.replace(destination)

    sync_folder(settings.HOME)
