"""Replaces the whole database with an archive's, in one transaction."""

from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.db import Error, connection, transaction
from django.db.migrations.executor import MigrationExecutor

from holdings.storage.fulltext import install_index
from holdings.unimarc.messages import Message, RefusalError
from rayonnage import pending_restore
from rayonnage.backups import rows
from rayonnage.backups.archive import Archive, damaged_error, table_member
from rayonnage.backups.schema import DatabaseSchema, MigrationKey


def replace_database(
    old_schema: DatabaseSchema, archive_schema: DatabaseSchema, archive: Archive, old_counters: dict[str, int]
) -> None:
    """Drops every table, loads the archive into the tables of its own time, then migrates them to this release.

    `old_counters` are those of the data that is replaced, whose primary keys must not be given again either.
    """
    # SQLite changes its schema in a transaction only if foreign keys were turned off before.
    with connection.constraint_checks_disabled(), transaction.atomic():
        _drop_tables(old_schema)
        _create_empty_tables(archive_schema)

        for label, table in archive.manifest.tables.items():
            _load_table(archive, archive_schema, label)
            counter = max(table.counter, old_counters.get(label, 0))
            rows.set_counter(archive_schema.models[label], counter)
        connection.check_constraints()

        _upgrade_to_this_release()
        pending_restore.mark()


def _drop_tables(schema: DatabaseSchema) -> None:
    cascade = ""
    if connection.vendor == "postgresql":
        cascade = "CASCADE"
        _execute("SET LOCAL lock_timeout = '30s'")

    for name in [*_text_index_names(), *_table_names(schema), "django_migrations"]:
        _execute(f"DROP TABLE IF EXISTS {name} {cascade}")


def _create_empty_tables(schema: DatabaseSchema) -> None:
    _migrate(only=schema.migration_keys)

    # A migration may have put rows there.
    for name in _table_names(schema):
        _execute(f"DELETE FROM {name}")


def _load_table(archive: Archive, schema: DatabaseSchema, label: str) -> None:
    model = schema.models[label]
    table = archive.manifest.tables[label]
    member = table_member(label)

    try:
        with archive.zip.open(member) as lines:
            rows.load(model, table.columns, lines)
    except Error as error:
        cause = " ".join(str(error).split())  # On one line.
        raise RefusalError(Message("The database refuses %(table)s: %(cause)s", table=label, cause=cause)) from None
    except (ValueError, LookupError, TypeError, ValidationError):
        raise damaged_error(archive.path, member) from None

    if model._base_manager.count() != table.rows:
        raise damaged_error(archive.path, member)


def _upgrade_to_this_release() -> None:
    """Applies the migrations that the archive did not have, and rebuilds what no archive holds."""
    _migrate()

    install_index(connection.alias)
    for name in _text_index_names():
        _execute(f"INSERT INTO {name} ({name}) VALUES ('rebuild')")

    # No migration is left, but the command also runs what follows migrations.
    call_command("migrate", verbosity=0, interactive=False, skip_checks=True)

    if connection.vendor == "postgresql":
        for name in _table_names(DatabaseSchema.of_database()):
            _execute(f"ANALYZE {name}")


def _migrate(only: set[MigrationKey] | None = None) -> None:
    """Applies these migrations, or else all that are left."""
    executor = MigrationExecutor(connection, _check_constraints_after_each)
    targets = executor.loader.graph.leaf_nodes()

    plan = []
    for migration, is_backwards in executor.migration_plan(targets):
        if only is None or (migration.app_label, migration.name) in only:
            plan.append((migration, is_backwards))
    executor.migrate(targets, plan)


def _check_constraints_after_each(action: str, *args: Any) -> None:
    """Runs the deferred checks after each migration, since PostgreSQL alters no table that has checks pending."""
    if action == "apply_success" and connection.vendor == "postgresql":
        connection.check_constraints()


def _table_names(schema: DatabaseSchema) -> list[str]:
    """Returns the names of the schema's tables, quoted for SQL."""
    return [connection.ops.quote_name(model._meta.db_table) for model in schema.models.values()]


def _text_index_names() -> list[str]:
    """Returns the quoted names of SQLite's full-text indexes, which are tables of their own. PostgreSQL's are not."""
    if connection.vendor != "sqlite":
        return []

    with connection.cursor() as cursor:
        cursor.execute("SELECT name FROM sqlite_master WHERE sql LIKE 'CREATE VIRTUAL TABLE % USING fts5%'")
        return [connection.ops.quote_name(name) for (name,) in cursor.fetchall()]


def _execute(statement: str) -> None:
    with connection.cursor() as cursor:
        cursor.execute(statement)
