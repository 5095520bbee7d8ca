"""The folder of the backups that Rayonnage names itself, and how many of them it keeps."""

import os
import re
import time
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.utils import timezone
from filelock import FileLock, Timeout

from holdings.error_causes import cause_of
from holdings.unimarc.messages import Message, RefusalError
from rayonnage import home
from rayonnage.backups.archive import PARTIAL_PREFIX, PARTIAL_SUFFIX, Manifest
from rayonnage.backups.making import back_up, backup_error
from rayonnage.backups.schema import DatabaseSchema

# The kinds of backup, as the names of their files have them.
DAILY = "daily"
MANUAL = "manual"
UPGRADE = "before-upgrade"
RESTORE = "before-restore"

# How many backups of a series are kept: of those made on request, before an upgrade, and by default each day.
OTHERS_KEPT = 5
_UPGRADE_KEPT = 2
_DEFAULT_DAILY_KEPT = 7

_TIME_FORMAT = "%Y%m%d-%H%M%S"
# Such as rayonnage-20270105-031500-daily.zip. A series is a kind, perhaps with a number: before-upgrade-27.
_FILE_NAME = re.compile(
    r"rayonnage-(?P<time>\d{8}-\d{6})-"
    rf"(?P<series>(?P<kind>{DAILY}|{MANUAL}|{UPGRADE}|{RESTORE})(?:-\d+)?)\.zip"
)

# A partial file that has not changed for this long was left by a process that was killed.
_ABANDONED_SECONDS = 3600


class StoredBackup(NamedTuple):
    made_at: datetime
    path: Path
    # A new backup pushes out only the older ones of its own series.
    series: str
    kind: str
    size: int


class NewBackup(NamedTuple):
    path: Path
    manifest: Manifest


def folder() -> Path:
    """Returns the folder of the backups. The demo's never go where a real catalogue's do."""
    chosen = os.environ.get("RAYONNAGE_BACKUP_FOLDER")
    if chosen and not settings.DEMO:
        return Path(chosen).expanduser().absolute()
    return Path(settings.HOME, "backups")


def daily_kept() -> int:
    """Returns how many daily backups are kept. It is zero if none are made, which is the default with a broker."""
    default = _DEFAULT_DAILY_KEPT if settings.EMBEDDED_WORKER else 0
    text = os.environ.get("RAYONNAGE_BACKUPS_KEPT") or str(default)
    if not (text.isascii() and text.isdigit()):
        raise ImproperlyConfigured(f"RAYONNAGE_BACKUPS_KEPT: {text} is not a whole number")

    if settings.DEMO:
        return 0
    return int(text)


def list_backups() -> list[StoredBackup]:
    """Returns the backups that are in the folder, the latest first."""
    backups = []
    with suppress(OSError):
        for path in folder().iterdir():
            if backup := _describe_file(path):
                backups.append(backup)
    return sorted(backups, reverse=True)


def latest_backup() -> StoredBackup | None:
    backups = list_backups()
    return backups[0] if backups else None


def _describe_file(path: Path) -> StoredBackup | None:
    """Returns None for a file that is not named as a backup, or that has just been deleted."""
    match = _FILE_NAME.fullmatch(path.name)
    if not match:
        return None

    try:
        made_at = datetime.strptime(match["time"], _TIME_FORMAT).replace(tzinfo=timezone.get_default_timezone())
        size = path.stat().st_size
    except (OSError, ValueError):
        return None
    return StoredBackup(made_at, path, match["series"], match["kind"], size)


def backup_lock() -> FileLock:
    """Returns the lock that a server holds while it makes a backup. It never waits, and any thread may release it."""
    home.lock(settings.HOME)  # It creates the data folder.
    return FileLock(settings.HOME / f"{home.LOCK_FILE}-backup", thread_local=False, blocking=False)


def is_busy() -> bool:
    """Whether a server is making a backup."""
    try:
        with backup_lock():
            return False
    except Timeout:
        return True


def make_backup(series: str, kept: int = 0) -> NewBackup:
    """Makes a backup, and only then deletes the oldest of its series, to leave `kept`. With zero, it deletes none."""
    try:
        # Not its parents: a disk that is not mounted must not be replaced by a folder.
        folder().mkdir(mode=0o700, exist_ok=True)
        path = _unused_path(series)
        _delete_abandoned_files()

        manifest = back_up(path)
        if kept:
            _delete_older_backups(series, newest=path, kept=kept)
    except FileExistsError as error:
        raise backup_error(folder(), Message("This is not a folder")) from error
    except OSError as error:
        raise backup_error(folder(), cause_of(error)) from error
    return NewBackup(path, manifest)


def _unused_path(series: str) -> Path:
    """Returns the path for a backup that is made now. If this second already has one, it waits for the next."""
    while True:
        time_text = timezone.localtime().strftime(_TIME_FORMAT)
        path = folder() / f"rayonnage-{time_text}-{series}.zip"
        if not path.exists():
            return path
        time.sleep(0.2)


def _delete_abandoned_files() -> None:
    for path in folder().glob(f"{PARTIAL_PREFIX}*{PARTIAL_SUFFIX}"):
        with suppress(FileNotFoundError):
            if path.stat().st_mtime < time.time() - _ABANDONED_SECONDS:
                path.unlink()


def _delete_older_backups(series: str, newest: Path, kept: int) -> None:
    older = [backup for backup in list_backups() if backup.series == series and backup.path != newest]
    older_kept = kept - 1
    for backup in older[older_kept:]:
        backup.path.unlink(missing_ok=True)


def back_up_before_migrating(plan: list[Any], **kwargs: Any) -> None:
    """Backs up a database that has data, when Django is about to migrate it. Raises RefusalError if that fails."""
    if not plan:
        return

    try:
        schema = DatabaseSchema.of_database()
        if schema.has_data():
            # Each state of the schema is a series, so an upgrade that keeps failing cannot push out the first backup.
            make_backup(f"{UPGRADE}-{len(schema.migrations)}", _UPGRADE_KEPT)
    except RefusalError as refusal:
        message = Message(
            "The database was not upgraded, since it could not be backed up first. %(cause)s "
            "RAYONNAGE_BACKUP_FOLDER can name another folder.",
            cause=refusal.message,
        )
        raise RefusalError(message) from refusal
