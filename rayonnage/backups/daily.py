"""The backups that the web server makes in threads of their own: each day, and when an administrator asks."""

import logging
import threading
import time
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path

from django.conf import settings
from django.core.mail import send_mail
from django.db import connections
from django.urls import reverse
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from filelock import FileLock, Timeout

from holdings.i18n import say
from holdings.models import Record
from holdings.models.libraries import administrators_addresses
from holdings.unimarc.messages import Message, RefusalError
from rayonnage.backups import store

logger = logging.getLogger(__name__)

_PAUSE_SECONDS = 60
_PAUSE_AFTER_FAILURE_SECONDS = 3600
_LATE_AFTER = timedelta(days=2)
_UNEXPECTED = Message("An unexpected error stopped the work. The server's log has the details.")


def start() -> None:
    """Starts the thread that makes the daily backups."""
    threading.Thread(target=DailyBackup().run_forever, name="backups", daemon=True).start()


class DailyBackup:
    """Looks every minute whether today's backup is due, makes it, and mails the administrators if it fails."""

    def __init__(self) -> None:
        self._mailed_on: date | None = None

    def run_forever(self) -> None:
        while True:
            pause_seconds = _PAUSE_SECONDS
            try:
                pause_seconds = self.step()
            except Exception:
                logger.exception("The daily backup failed")
            finally:
                connections.close_all()
            time.sleep(pause_seconds)

    def step(self) -> int:
        """Makes the backup if it is due. Returns the seconds to wait before the next step."""
        if not _is_due():
            return _PAUSE_SECONDS

        # A timeout means that another backup is being made.
        with suppress(Timeout), store.backup_lock():
            # Another server may have made it before this one had the lock.
            if not _is_due():
                return _PAUSE_SECONDS

            has_succeeded = _try_backup(store.DAILY, store.daily_kept())
            if not has_succeeded:
                self._mail_about_failure()
                return _PAUSE_AFTER_FAILURE_SECONDS
        return _PAUSE_SECONDS

    def _mail_about_failure(self) -> None:
        """Tells the administrators, at most once a day."""
        if not settings.MAIL_IS_SET or self._mailed_on == timezone.localdate():
            return

        paragraphs = [fault(), _("It will be tried again every hour.")]
        if settings.PUBLIC_URL:
            paragraphs.append(settings.PUBLIC_URL + reverse("backups"))
        text = "\n\n".join(paragraphs)

        try:
            send_mail(_("Rayonnage: the daily backup has failed"), text, None, administrators_addresses())
        except OSError as error:
            logger.warning("The mail about the backup could not be sent: %s", error)
        else:
            self._mailed_on = timezone.localdate()


def _is_due() -> bool:
    """Whether today's backup is still to be made."""
    if not store.daily_kept():
        return False

    days_done = {backup.made_at.date() for backup in store.list_backups() if backup.kind == store.DAILY}
    if timezone.localdate() in days_done:
        return False

    # The backups of an empty catalogue would push out those of one that has just been lost.
    return Record.objects.exists()


def start_manual() -> None:
    """Starts a backup in a thread of its own. Does nothing while another is being made."""
    lock = store.backup_lock()
    try:
        lock.acquire(timeout=1, blocking=True)
    except Timeout:
        return
    threading.Thread(target=_make_manual_backup, args=[lock], name="backup", daemon=True).start()


def _make_manual_backup(lock: FileLock) -> None:
    try:
        _try_backup(store.MANUAL, store.OTHERS_KEPT)
    finally:
        connections.close_all()
        lock.release()


def _try_backup(series: str, kept: int) -> bool:
    """Makes a backup, and returns whether that succeeded. A failure is logged, and kept for `fault`."""
    try:
        store.make_backup(series, kept)
    except RefusalError as refusal:
        logger.error("%s", refusal.message)
        _save_failure(refusal.message)
        return False
    except Exception:
        logger.exception("The backup failed")
        _save_failure(_UNEXPECTED)
        return False

    _clear_failure()
    return True


def _failure_file(language: str) -> Path:
    """Returns the file that says, in one language, why the last backup failed. It exists only after a failure."""
    return Path(settings.HOME, f"backup-failure.{language}")


def _save_failure(cause: Message) -> None:
    for language, _name in settings.LANGUAGES:
        with translation.override(language), suppress(OSError):  # A full disk still takes an empty file.
            _failure_file(language).write_text(say(cause), encoding="utf-8")


def _clear_failure() -> None:
    for language, _name in settings.LANGUAGES:
        _failure_file(language).unlink(missing_ok=True)


def fault() -> str:
    """Says that the last backup failed, or that the daily ones are late. Returns an empty string if all is well."""
    with suppress(OSError):
        cause = _failure_file(translation.get_language()).read_text(encoding="utf-8", errors="replace")
        return _("The last backup failed. %(cause)s") % {"cause": cause}

    latest = store.latest_backup()
    is_late = latest is not None and latest.made_at < timezone.now() - _LATE_AFTER
    if store.daily_kept() and is_late and not store.is_busy():
        return _("No backup has been made for over two days. Make one, and read the server's log.")
    return ""


def warning() -> str:
    """Says that daily backups are turned off, if they are."""
    if store.daily_kept() or settings.DEMO:
        return ""
    return _(
        "Daily backups are turned off. Unless you back up in another way, set RAYONNAGE_BACKUPS_KEPT=7, "
        "then start Rayonnage again."
    )
