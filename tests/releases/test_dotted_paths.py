"""Code that is named by its path in a text, where a move does not show until that text is read."""

import inspect
import re

from celery.beat import Scheduler
from celery.utils.imports import symbol_by_name
from django.db.migrations.loader import MigrationLoader

from tests.releases import names


def test_the_backend_that_open_sessions_name_is_still_in_use(settings):
    """Django signs out anyone whose session names another."""
    assert "django.contrib.auth.backends.ModelBackend" in settings.AUTHENTICATION_BACKENDS


def test_the_scheduler_that_the_settings_name_exists(settings):
    """Only `celery beat` reads this setting."""
    assert issubclass(symbol_by_name(settings.CELERY_BEAT_SCHEDULER), Scheduler)


def test_no_migration_imports_our_code():
    """A released migration is never edited, so what it imported could never move."""
    imported = set()
    for migration in MigrationLoader(None).disk_migrations.values():
        source = inspect.getsource(inspect.getmodule(migration))
        imported.update(re.findall(r"^\s*(?:from|import) ([\w.]+)", source, re.MULTILINE))

    assert [name for name in imported if names.is_ours(name)] == []
