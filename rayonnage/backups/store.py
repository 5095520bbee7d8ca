"""The folder of the backups that Rayonnage names itself, and how many it keeps."""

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
from rayonnage.backups.archive import PARTIAL, Manifest
from rayonnage.backups.making import back_up, failure
from rayonnage.backups.schema import DatabaseSchema

DAILY, MANUAL, UPGRADE, RESTORE = "daily", "manual", "before-upgrade", "before-restore"
OTHERS_KEPT = 5
_DAILY_KEPT, _STAMP = 7, "%Y%m%d-%H%M%S"
_NAME = re.compile(rf"rayonnage-(\d{{8}}-\d{{6}})-(({DAILY}|{MANUAL}|{UPGRADE}|{RESTORE})(?:-\d+)?)\.zip")
_ABANDONED_SECONDS = 3600


class StoredBackup(NamedTuple):
    made_at: datetime
    path: Path
    series: str
    kind: str
    size: int


class Made(NamedTuple):
    path: Path
    manifest: Manifest


def folder() -> Path:
    chosen = "" if settings.DEMO else os.environ.get("RAYONNAGE_BACKUP_FOLDER")
    return Path(chosen).expanduser().absolute() if chosen else Path(settings.HOME, "backups")


def daily_kept() -> int:
    """Zero if there are no daily backups."""
    text = os.environ.get("RAYONNAGE_BACKUPS_KEPT") or str(_DAILY_KEPT if settings.EMBEDDED_WORKER else 0)
    if not (text.isascii() and text.isdigit()):
        raise ImproperlyConfigured(f"RAYONNAGE_BACKUPS_KEPT: {text} is not a whole number")
    return 0 if settings.DEMO else int(text)


def list_backups() -> list[StoredBackup]:
    """The latest first."""
    found = []
    with suppress(OSError):
        for path in folder().iterdir():
            if name := _NAME.fullmatch(path.name):
                with suppress(OSError, ValueError):
                    at = datetime.strptime(name[1], _STAMP).replace(tzinfo=timezone.get_default_timezone())
                    found.append(StoredBackup(at, path, name[2], name[3], path.stat().st_size))
    return sorted(found, reverse=True)


def backup_lock() -> FileLock:
    """Held while a server makes a backup. Any thread may release it."""
    home.lock(settings.HOME)
    return FileLock(settings.HOME / f"{home.LOCK_FILE}-backup", thread_local=False, blocking=False)


def is_busy() -> bool:
    try:
        with backup_lock():
            return False
    except Timeout:
        return True


def make_backup(series: str, kept: int = 0) -> Made:
    """Only then does it delete those of the series beyond `kept`. With zero, it deletes none."""
    try:
        # Not its parents: a disk that is not mounted must not be replaced by a folder.
        folder().mkdir(mode=0o700, exist_ok=True)
        while (path := folder() / f"rayonnage-{timezone.localtime():{_STAMP}}-{series}.zip").exists():
            time.sleep(0.2)
        for left in folder().glob(f".rayonnage-*{PARTIAL}"):
            with suppress(FileNotFoundError):
                if left.stat().st_mtime < time.time() - _ABANDONED_SECONDS:
                    left.unlink()
        made = Made(path, back_up(path))
        older = [backup.path for backup in list_backups() if backup.series == series and backup.path != path]
        for old in older[kept - 1 :] if kept else ():
            old.unlink(missing_ok=True)
    except FileExistsError as error:
        raise failure(folder(), Message("This is not a folder")) from error
    except OSError as error:
        raise failure(folder(), cause_of(error)) from error
    return made


def before_migrating(plan: list[Any], **kwargs: Any) -> None:
    """Each state of the schema is a series, so that an upgrade that keeps failing cannot push out the first backup."""
    try:
        if plan and (schema := DatabaseSchema.of_database()).has_data():
            make_backup(f"{UPGRADE}-{len(schema.migrations)}", 2)
    except RefusalError as refusal:
        raise RefusalError(
            Message(
                "The database was not upgraded, since it could not be backed up first. %(cause)s "
                "RAYONNAGE_BACKUP_FOLDER can name another folder.",
                cause=refusal.message,
            )
        ) from refusal
