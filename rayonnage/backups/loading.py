"""Replacing the whole database with an archive's, in one transaction."""

from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.db import Error, connection, transaction
from django.db.migrations.executor import MigrationExecutor

from holdings.storage.fulltext import install_index
from holdings.unimarc.messages import Message, RefusalError
from rayonnage import pending_restore
from rayonnage.backups import rows
from rayonnage.backups.archive import Archive, table_member
from rayonnage.backups.schema import DatabaseSchema


def replace_database(old: DatabaseSchema, new: DatabaseSchema, archive: Archive, counters: dict[str, int]) -> None:
    """`counters` are those of the old data, whose numbers must not be given again either."""
    # SQLite changes its schema in a transaction only if foreign keys were turned off before.
    with connection.constraint_checks_disabled(), transaction.atomic():
        _drop(old)
        _migrate(new.keys)
        _execute(*(f"DELETE FROM {name}" for name in _tables(new)))  # A migration may have put rows there.
        for label, table in archive.manifest.tables.items():
            _load(archive, new, label)
            rows.set_counter(new.models[label], max(table.counter, counters.get(label, 0)))
        connection.check_constraints()
        _migrate(None)
        install_index(connection.alias)
        _execute(*(f"INSERT INTO {name} ({name}) VALUES ('rebuild')" for name in _text_indexes()))
        call_command("migrate", verbosity=0, interactive=False, skip_checks=True)  # For what follows migrations.
        if connection.vendor == "postgresql":
            _execute(*(f"ANALYZE {name}" for name in _tables(DatabaseSchema.of_database())))
        pending_restore.mark()


def _drop(old: DatabaseSchema) -> None:
    cascade = ""
    if connection.vendor == "postgresql":
        cascade = "CASCADE"
        _execute("SET LOCAL lock_timeout = '30s'")
    names = [*_text_indexes(), *_tables(old), "django_migrations"]
    _execute(*(f"DROP TABLE IF EXISTS {name} {cascade}" for name in names))


def _migrate(wanted: set[tuple[str, str]] | None) -> None:
    """These migrations, or all that are left."""

    def progress(action: str, *args: Any) -> None:
        if action == "apply_success" and connection.vendor == "postgresql":
            connection.check_constraints()  # It alters no table that has checks pending.

    executor = MigrationExecutor(connection, progress)
    leaves = executor.loader.graph.leaf_nodes()
    plan = executor.migration_plan(leaves)
    executor.migrate(leaves, [step for step in plan if wanted is None or (step[0].app_label, step[0].name) in wanted])


def _load(archive: Archive, schema: DatabaseSchema, label: str) -> None:
    model, table = schema.models[label], archive.manifest.tables[label]
    try:
        with archive.zip.open(table_member(label)) as source:
            rows.load(model, table.columns, source)
    except Error as error:
        cause = " ".join(str(error).split())
        raise RefusalError(Message("The database refuses %(table)s: %(cause)s", table=label, cause=cause)) from None
    except (ValueError, LookupError, TypeError, ValidationError):
        raise archive.damaged(table_member(label)) from None
    if model._base_manager.count() != table.rows:
        raise archive.damaged(table_member(label))


def _tables(schema: DatabaseSchema) -> list[str]:
    return [connection.ops.quote_name(model._meta.db_table) for model in schema.models.values()]


def _text_indexes() -> list[str]:
    """SQLite's are tables of their own."""
    if connection.vendor != "sqlite":
        return []
    with connection.cursor() as cursor:
        cursor.execute("SELECT name FROM sqlite_master WHERE sql LIKE 'CREATE VIRTUAL TABLE % USING fts5%'")
        return [connection.ops.quote_name(name) for (name,) in cursor.fetchall()]


def _execute(*statements: str) -> None:
    with connection.cursor() as cursor:
        for statement in statements:
            cursor.execute(statement)
