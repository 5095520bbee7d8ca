"""Making a backup while people work."""

import os
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

from django.conf import settings
from django.db import Error

from holdings.error_causes import cause_of
from holdings.storage.snapshots import snapshot
from holdings.unimarc.messages import Message, RefusalError
from rayonnage import home
from rayonnage.backups import archive, rows
from rayonnage.backups.archive import BLOCK, Archive, ArchivedTable, Manifest, table_member
from rayonnage.backups.schema import DatabaseSchema, stored_fields
from rayonnage.home import FOLDERS

# People sign in again, and an export that was being written starts again from its first record.
LEFT_OUT = ("sessions.session", "exports.range")
_ATTEMPTS = 5


class _FileGoneError(Exception):
    """A job has removed a file that the snapshot's rows still need."""


def back_up(path: Path) -> Manifest:
    _check_place(path)
    cause: Message | str = Message("The files of the data folder keep changing")
    for _ in range(_ATTEMPTS):
        try:
            with archive.writing(path) as target:
                _fill(target)
        except _FileGoneError:
            continue
        except (OSError, Error) as error:
            cause = cause_of(error)
            break
        return target.manifest
    raise failure(path, cause)


def failure(path: Path, cause: Message | str) -> RefusalError:
    return RefusalError(Message("No backup could be written to %(file)s: %(cause)s.", file=path, cause=cause))


def _check_place(path: Path) -> None:
    real, folder = path.resolve(), settings.HOME.resolve()
    is_own_file = real.parent == folder and real.name.startswith(settings.OWN_FILES)
    if is_own_file or any(real.is_relative_to(folder / name) for name in FOLDERS):
        raise failure(path, Message("Rayonnage keeps its own data there"))
    if real.exists() and not real.is_file():
        raise failure(path, Message("This is not a file"))


def _fill(target: Archive) -> None:
    target.add(home.SECRET_FILE, [home.secret_key(settings.HOME).encode()])
    earlier = set(_files())
    with snapshot():
        schema = DatabaseSchema.of_database()
        if not schema.migrations:
            raise RefusalError(Message("There is no catalogue to back up. Check RAYONNAGE_HOME and DATABASE_URL."))
        target.manifest.migrations = schema.migrations
        # Files first, since the snapshot does not hold them still.
        needed = set(_needed_folders(schema))
        for name in sorted(earlier.union(_files())):
            if needed.intersection(name.parents):
                _add_file(target, name)
        for label, model in sorted(schema.models.items()):
            target.manifest.tables[label] = table = ArchivedTable(
                list(stored_fields(model)), counter=rows.read_counter(model)
            )
            with closing(rows.dump(model, table)) as lines:
                target.add(table_member(label), () if label in LEFT_OUT else lines)


def _files() -> Iterator[Path]:
    def fail(error: OSError) -> None:
        if not isinstance(error, FileNotFoundError):
            raise error

    for name in FOLDERS:
        for folder, _, files in os.walk(settings.HOME / name, onerror=fail):
            yield from (Path(folder, file).relative_to(settings.HOME) for file in files)


def _needed_folders(schema: DatabaseSchema) -> Iterator[Path]:
    yield Path("rejects")
    if imports := schema.models.get("holdings.importrun"):
        yield from (Path("imports", str(pk)) for pk in imports._base_manager.values_list("pk", flat=True))
    if exports := schema.models.get("exports.exportrun"):
        yield from (Path("exports", *map(str, run)) for run in exports._base_manager.values_list("pk", "built_in"))


def _add_file(target: Archive, name: Path) -> None:
    try:
        stream = (settings.HOME / name).open("rb")
    except FileNotFoundError:
        raise _FileGoneError from None
    with stream:
        target.add(name.as_posix(), iter(partial(stream.read, BLOCK), b""))
