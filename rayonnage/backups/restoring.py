"""Restoring a backup: all of it, or nothing."""

import shutil
from collections.abc import Callable
from pathlib import Path

from django.conf import settings
from django.db import Error, connection
from django.utils import timezone

from holdings.error_causes import cause_of
from holdings.unimarc.messages import Message, RefusalError
from rayonnage import process_locks
from rayonnage.backups import staging, store
from rayonnage.backups.archive import MANIFEST, Archive, table_member
from rayonnage.backups.loading import replace_database
from rayonnage.backups.schema import DatabaseSchema, stored_fields
from rayonnage.home import FOLDERS
from rayonnage.pending_restore import settle


def schema_of(archive: Archive) -> DatabaseSchema:
    """Raises RefusalError unless this release can load its tables."""
    schema, tables = DatabaseSchema(archive.manifest.migrations), archive.manifest.tables
    if schema.unknown:
        raise archive.too_new()
    if not schema.keys or tables.keys() != schema.models.keys():
        raise archive.damaged(MANIFEST)
    for label, model in schema.models.items():
        if sorted(map(str, tables[label].columns)) != sorted(stored_fields(model)):
            raise archive.damaged(table_member(label))
    return schema


def restore(archive: Archive, tell: Callable[[Message], None], *, overwrite: bool = False) -> None:
    new = schema_of(archive)
    try:
        with process_locks.exclusive_access():
            _check_folders(archive.path)
            old, saved = _make_safe(overwrite)
            if saved:
                tell(Message("The data that was here is saved in %(file)s.", file=saved.path))
            counters = {label: table.counter for label, table in saved.manifest.tables.items()} if saved else {}
            aside = settings.HOME / f"replaced-{timezone.localtime():%Y%m%d-%H%M%S-%f}"
            try:
                staging.stage(archive, aside.name)
                replace_database(old, new, archive, counters)
            finally:
                settle()
            if saved:
                shutil.rmtree(aside, ignore_errors=True)
            elif aside.exists():
                tell(Message("The files that were in the data folder are now in %(folder)s.", folder=aside))
    except (OSError, Error) as error:
        raise RefusalError(Message("The restore failed: %(cause)s.", cause=cause_of(error))) from error


def _check_folders(source: Path) -> None:
    for folder in (settings.HOME / name for name in FOLDERS):
        if folder.is_mount() or source.resolve().is_relative_to(folder.resolve()):
            raise RefusalError(
                Message(
                    "A restore replaces %(folder)s, so it can neither be a disk of its own nor hold the backup.",
                    folder=folder,
                )
            )


def _make_safe(overwrite: bool) -> tuple[DatabaseSchema, store.Made | None]:
    try:
        old = DatabaseSchema.of_database()
        if _is_another_programs(old):
            raise RefusalError(Message("The database holds the tables of another program."))
        if not old.has_data():
            return old, None
        if overwrite:
            return old, store.make_backup(store.RESTORE)
    except (RefusalError, Error) as error:
        cause = error.message if isinstance(error, RefusalError) else f"{cause_of(error)}."
        raise RefusalError(
            Message(
                "Nothing was restored, since what is here cannot be saved first. %(cause)s "
                "You can restore into an empty database and data folder (DATABASE_URL, RAYONNAGE_HOME).",
                cause=cause,
            )
        ) from error
    raise RefusalError(
        Message("There is already a catalogue here. With --overwrite, it is backed up and then replaced.")
    )


def _is_another_programs(schema: DatabaseSchema) -> bool:
    own = {"django_migrations", *(model._meta.db_table for model in schema.models.values())}
    return "holdings.record" not in schema.models and not own.issuperset(connection.introspection.table_names())
