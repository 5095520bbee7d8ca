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

_PAUSE_SECONDS, _PAUSE_AFTER_FAILURE_SECONDS = 60, 3600
_LATE = timedelta(days=2)
_UNEXPECTED = Message("An unexpected error stopped the work. The server's log has the details.")


class DailyBackup:
    _mailed_on: date | None = None

    def keep_going(self) -> None:
        while True:
            pause = _PAUSE_SECONDS
            try:
                pause = self.step()
            except Exception:
                logger.exception("The daily backup failed")
            finally:
                connections.close_all()
            time.sleep(pause)

    def step(self) -> int:
        """Returns the seconds to wait before the next step."""
        with suppress(Timeout):
            if _is_due():
                with store.backup_lock():
                    if _is_due() and not _attempt(store.DAILY, store.daily_kept()):
                        self._mail()
                        return _PAUSE_AFTER_FAILURE_SECONDS
        return _PAUSE_SECONDS

    def _mail(self) -> None:
        """Once a day."""
        if not settings.MAIL_IS_SET or self._mailed_on == timezone.localdate():
            return
        link = [settings.PUBLIC_URL + reverse("backups")] if settings.PUBLIC_URL else []
        text = "\n\n".join([fault(), _("It will be tried again every hour."), *link])
        try:
            send_mail(_("Rayonnage: the daily backup has failed"), text, None, administrators_addresses())
        except OSError as error:
            logger.warning("The mail about the backup could not be sent: %s", error)
        else:
            self._mailed_on = timezone.localdate()


def _is_due() -> bool:
    """An empty catalogue never is: its backups would push out those of one that has just been lost."""
    days = {backup.made_at.date() for backup in store.list_backups() if backup.kind == store.DAILY}
    return bool(store.daily_kept()) and timezone.localdate() not in days and Record.objects.exists()


def start() -> None:
    threading.Thread(target=DailyBackup().keep_going, name="backups", daemon=True).start()


def start_manual() -> None:
    """Does nothing while another is being made."""
    with suppress(Timeout):
        (turn := store.backup_lock()).acquire(timeout=1, blocking=True)
        threading.Thread(target=_manual, args=[turn], name="backup", daemon=True).start()


def _manual(turn: FileLock) -> None:
    try:
        _attempt(store.MANUAL, store.OTHERS_KEPT)
    finally:
        connections.close_all()
        turn.release()


def _attempt(series: str, kept: int) -> bool:
    try:
        store.make_backup(series, kept)
    except RefusalError as refusal:
        logger.error("%s", refusal.message)
        _note(refusal.message)
    except Exception:
        logger.exception("The backup failed")
        _note(_UNEXPECTED)
    else:
        for language, _name in settings.LANGUAGES:
            _failure_file(language).unlink(missing_ok=True)
        return True
    return False


def _failure_file(language: str) -> Path:
    return Path(settings.HOME, f"backup-failure.{language}")


def _note(cause: Message) -> None:
    for language, _name in settings.LANGUAGES:
        with translation.override(language), suppress(OSError):  # A full disk still takes an empty file.
            _failure_file(language).write_text(say(cause), encoding="utf-8")


def fault() -> str:
    with suppress(OSError):
        cause = _failure_file(translation.get_language()).read_text(encoding="utf-8", errors="replace")
        return _("The last backup failed. %(cause)s") % {"cause": cause}
    latest = next(iter(store.list_backups()), None)
    if store.daily_kept() and latest and latest.made_at < timezone.now() - _LATE and not store.is_busy():
        return _("No backup has been made for over two days. Make one, and read the server's log.")
    return ""


def warning() -> str:
    if store.daily_kept() or settings.DEMO:
        return ""
    return _(
        "Daily backups are turned off. Unless you back up in another way, set RAYONNAGE_BACKUPS_KEPT=7, "
        "then start Rayonnage again."
    )
