"""Makes the database ready before a command uses it."""

from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from holdings.unimarc.messages import Message, RefusalError
from rayonnage import home, process_locks


def is_migrated() -> bool:
    executor = MigrationExecutor(connection)
    pending = executor.migration_plan(executor.loader.graph.leaf_nodes())
    return not pending


def check_encoding(**kwargs: Any) -> None:
    """Raises RefusalError if the database is PostgreSQL, and is not in UTF-8.

    In any other encoding, it refuses some characters or counts bytes for letters, long after the first import.
    """
    if connection.vendor != "postgresql":
        return

    with connection.cursor() as cursor:
        cursor.execute("SHOW server_encoding")
        [encoding] = cursor.fetchone()

    if encoding != "UTF8":
        raise RefusalError(
            Message(
                "The database of DATABASE_URL is in %(encoding)s, and must be in UTF-8. "
                "Create another with: createdb --encoding UTF8 --template template0",
                encoding=encoding,
            )
        )


def prepare() -> None:
    """Creates and migrates SQLite as needed. PostgreSQL is migrated unasked only while it is empty."""
    from holdings.storage import derived  # It needs the models, which are not loaded when the command starts.

    process_locks.register_process(settings.HOME)
    with home.lock(settings.HOME):
        if is_migrated():
            derived.refill()
            return

        if connection.vendor != "sqlite" and MigrationExecutor(connection).loader.applied_migrations:
            raise RefusalError(
                Message("The database is older than the program. Back it up, then run: rayonnage migrate")
            )
        call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
