"""Makes a backup while people work, from one snapshot of the database and the files that its rows need."""

import os
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import BinaryIO

from django.conf import settings
from django.db import Error
from django.db.models import Model

from holdings.error_causes import cause_of
from holdings.storage.snapshots import snapshot
from holdings.unimarc.messages import Message, RefusalError
from rayonnage import home
from rayonnage.backups import archive, rows
from rayonnage.backups.archive import BLOCK_SIZE, Archive, ArchivedTable, Manifest, table_member
from rayonnage.backups.schema import DatabaseSchema, stored_fields

# These tables are saved without their rows. People sign in again, and an export that was being written starts again
# from its first record.
_TABLES_LEFT_EMPTY = ("sessions.session", "exports.range")
_ATTEMPTS = 5


class _FileGoneError(Exception):
    """A job has removed a file that the snapshot's rows still need."""


def back_up(path: Path) -> Manifest:
    """Writes a backup to this file, and returns its manifest. Raises RefusalError if it cannot."""
    _check_destination(path)

    cause: Message | str = Message("The files of the data folder keep changing")
    for _attempt in range(_ATTEMPTS):
        try:
            with archive.writing(path) as target:
                _fill_archive(target)
        except _FileGoneError:
            continue  # The next snapshot will not need that file.
        except (OSError, Error) as error:
            cause = cause_of(error)
            break
        return target.manifest
    raise backup_error(path, cause)


def backup_error(path: Path, cause: Message | str) -> RefusalError:
    return RefusalError(Message("No backup could be written to %(file)s: %(cause)s.", file=path, cause=cause))


def _check_destination(path: Path) -> None:
    """Raises RefusalError if a backup at this path would be written over the data, or over what is no plain file."""
    real_path = path.resolve()
    data_folder = settings.HOME.resolve()

    is_own_file = real_path.parent == data_folder and real_path.name.startswith(settings.OWN_FILES)
    is_in_job_folder = any(real_path.is_relative_to(data_folder / name) for name in home.JOB_FOLDERS)
    if is_own_file or is_in_job_folder:
        raise backup_error(path, Message("Rayonnage keeps its own data there"))

    if real_path.exists() and not real_path.is_file():
        raise backup_error(path, Message("This is not a file"))


def _fill_archive(target: Archive) -> None:
    target.add(home.SECRET_FILE, [home.secret_key(settings.HOME).encode()])

    # The files are listed both before and after the snapshot begins, so that one which a job removes is noticed.
    files_before = _list_job_files()
    with snapshot():
        schema = DatabaseSchema.of_database()
        if not schema.migrations:
            raise RefusalError(Message("There is no catalogue to back up. Check RAYONNAGE_HOME and DATABASE_URL."))
        target.manifest.migrations = schema.migrations

        # Files come first, since the snapshot does not hold them still.
        needed_folders = _needed_folders(schema)
        for file in sorted(files_before | _list_job_files()):
            if needed_folders.intersection(file.parents):
                _add_file(target, file)

        for label, model in sorted(schema.models.items()):
            _add_table(target, label, model)


def _list_job_files() -> set[Path]:
    """Returns the files of imports and exports, relative to the data folder."""
    files = set()
    for job_folder in home.JOB_FOLDERS:
        for folder, _subfolders, names in os.walk(settings.HOME / job_folder, onerror=_raise_unless_missing):
            for name in names:
                files.add(Path(folder, name).relative_to(settings.HOME))
    return files


def _raise_unless_missing(error: OSError) -> None:
    if not isinstance(error, FileNotFoundError):
        raise error


def _needed_folders(schema: DatabaseSchema) -> set[Path]:
    """Returns the folders whose files the rows of the snapshot need, relative to the data folder."""
    folders = {Path("rejects")}

    if import_run_model := schema.models.get("holdings.importrun"):
        for pk in import_run_model._base_manager.values_list("pk", flat=True):
            folders.add(Path("imports", str(pk)))

    if export_run_model := schema.models.get("exports.exportrun"):
        for pk, built_in in export_run_model._base_manager.values_list("pk", "built_in"):
            folders.add(Path("exports", str(pk), str(built_in)))

    return folders


def _add_file(target: Archive, file: Path) -> None:
    try:
        stream = (settings.HOME / file).open("rb")
    except FileNotFoundError:
        raise _FileGoneError from None

    with stream:
        target.add(file.as_posix(), _read_blocks(stream))


def _read_blocks(stream: BinaryIO) -> Iterator[bytes]:
    while block := stream.read(BLOCK_SIZE):
        yield block


def _add_table(target: Archive, label: str, model: type[Model]) -> None:
    table = ArchivedTable(columns=list(stored_fields(model)), counter=rows.read_counter(model))
    target.manifest.tables[label] = table

    if label in _TABLES_LEFT_EMPTY:
        target.add(table_member(label), [])
    else:
        with closing(rows.dump(model, table)) as lines:
            target.add(table_member(label), lines)
