"""Restores a backup: all of it, or nothing."""

import shutil
from collections.abc import Callable
from pathlib import Path

from django.conf import settings
from django.db import Error, connection
from django.utils import timezone

from holdings.error_causes import cause_of
from holdings.unimarc.messages import Message, RefusalError
from rayonnage import pending_restore, process_locks
from rayonnage.backups import staging, store
from rayonnage.backups.archive import MANIFEST, Archive, damaged_error, table_member, too_new_error
from rayonnage.backups.loading import replace_database
from rayonnage.backups.schema import DatabaseSchema, stored_fields
from rayonnage.home import JOB_FOLDERS


def check_schema(archive: Archive) -> DatabaseSchema:
    """Returns the schema of the archive. Raises RefusalError unless this release can load its tables."""
    schema = DatabaseSchema(archive.manifest.migrations)
    if schema.unknown_migrations:
        raise too_new_error(archive.path, archive.manifest.release)

    tables = archive.manifest.tables
    if not schema.migration_keys or tables.keys() != schema.models.keys():
        raise damaged_error(archive.path, MANIFEST)

    for label, model in schema.models.items():
        archived_columns = sorted(str(column) for column in tables[label].columns)
        if archived_columns != sorted(stored_fields(model)):
            raise damaged_error(archive.path, table_member(label))
    return schema


def restore(archive: Archive, notify: Callable[[Message], None], *, overwrite: bool = False) -> None:
    """Replaces the database and the files with the archive's. `notify` is told where the old ones have gone.

    If there is data here already, it takes `overwrite`, and that data is backed up first.
    """
    archive_schema = check_schema(archive)
    try:
        with process_locks.exclusive_access():
            _check_folders(archive.path)
            _replace_data(archive, archive_schema, notify, overwrite)
    except (OSError, Error) as error:
        raise RefusalError(Message("The restore failed: %(cause)s.", cause=cause_of(error))) from error


def _check_folders(archive_path: Path) -> None:
    """Raises RefusalError if one of the folders that a restore replaces cannot be moved aside."""
    for name in JOB_FOLDERS:
        folder = settings.HOME / name
        if folder.is_mount() or archive_path.resolve().is_relative_to(folder.resolve()):
            message = Message(
                "A restore replaces %(folder)s, so it can neither be a disk of its own nor hold the backup.",
                folder=folder,
            )
            raise RefusalError(message)


def _replace_data(
    archive: Archive, archive_schema: DatabaseSchema, notify: Callable[[Message], None], overwrite: bool
) -> None:
    old_schema, old_backup = _save_present_data(overwrite)
    old_counters = {}
    if old_backup:
        notify(Message("The data that was here is saved in %(file)s.", file=old_backup.path))
        old_counters = {label: table.counter for label, table in old_backup.manifest.tables.items()}

    aside_folder = settings.HOME / f"replaced-{timezone.localtime():%Y%m%d-%H%M%S-%f}"
    try:
        staging.stage_files(archive, aside_folder.name)
        replace_database(old_schema, archive_schema, archive, old_counters)
    finally:
        pending_restore.finish_or_drop()

    if old_backup:
        shutil.rmtree(aside_folder, ignore_errors=True)  # That backup has its files.
    elif aside_folder.exists():
        notify(Message("The files that were in the data folder are now in %(folder)s.", folder=aside_folder))


def _save_present_data(overwrite: bool) -> tuple[DatabaseSchema, store.NewBackup | None]:
    """Returns the present schema, and a new backup if there is data. Raises RefusalError if it may not be replaced."""
    try:
        schema = DatabaseSchema.of_database()
        if _belongs_to_another_program(schema):
            raise RefusalError(Message("The database holds the tables of another program."))
        if not schema.has_data():
            return schema, None
        if overwrite:
            return schema, store.make_backup(store.RESTORE)
    except RefusalError as refusal:
        raise _cannot_save_error(refusal.message) from refusal
    except Error as error:
        raise _cannot_save_error(f"{cause_of(error)}.") from error

    raise RefusalError(
        Message("There is already a catalogue here. With --overwrite, it is backed up and then replaced.")
    )


def _cannot_save_error(cause: Message | str) -> RefusalError:
    message = Message(
        "Nothing was restored, since what is here cannot be saved first. %(cause)s "
        "You can restore into an empty database and data folder (DATABASE_URL, RAYONNAGE_HOME).",
        cause=cause,
    )
    return RefusalError(message)


def _belongs_to_another_program(schema: DatabaseSchema) -> bool:
    """Whether the database has no catalogue, and has tables that its migrations did not make."""
    if "holdings.record" in schema.models:
        return False

    own_tables = {model._meta.db_table for model in schema.models.values()}
    own_tables.add("django_migrations")
    return any(table not in own_tables for table in connection.introspection.table_names())
