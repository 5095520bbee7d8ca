"""The database, made ready before a command uses it."""

from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from holdings.unimarc.messages import Message, RefusalError
from rayonnage import home, presence


def is_migrated() -> bool:
    executor = MigrationExecutor(connection)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())


def prepare() -> None:
    """Creates and migrates SQLite as needed. A server's database is migrated unasked only while it is empty."""
    from holdings.storage import derived  # It needs the models, which are not loaded when the command starts.

    presence.enter(settings.HOME)
    with home.lock(settings.HOME):
        if is_migrated():
            derived.refill()
            return
        if connection.vendor != "sqlite" and MigrationExecutor(connection).loader.applied_migrations:
            raise RefusalError(
                Message("The database is older than the program. Back it up, then run: rayonnage migrate")
            )
        call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
