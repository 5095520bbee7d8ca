"""Unpacks the files of a backup into the staging folder, where they wait until the restore commits."""

import io
import os
import shutil
from pathlib import Path
from typing import IO

from django.conf import settings

from rayonnage import pending_restore
from rayonnage.backups.archive import BLOCK_SIZE, Archive
from rayonnage.home import JOB_FOLDERS, sync_folder


def stage_files(archive: Archive, aside_name: str) -> None:
    """Unpacks every member but the tables. `aside_name` names the folder that will receive the present files."""
    pending_restore.unmark()

    staging_folder = pending_restore.staging_folder()
    new_files = staging_folder / pending_restore.NEW_FILES
    staging_folder.mkdir(mode=0o700)
    for name in JOB_FOLDERS:
        (new_files / name).mkdir(parents=True)

    _write_to_disk(staging_folder / pending_restore.ASIDE_NAME_FILE, io.BytesIO(aside_name.encode()))
    for name in archive.manifest.sha256:
        if not name.startswith("tables/"):
            with archive.zip.open(name) as source:
                _write_to_disk(new_files / name, source)

    sync_folder(settings.HOME)
    for folder, _subfolders, _files in os.walk(staging_folder):
        sync_folder(Path(folder))


def _write_to_disk(path: Path, source: IO[bytes]) -> None:
    """Creates a file for its owner alone, and waits until it is on the disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(mode=0o600, exist_ok=False)
    with path.open("wb") as stream:
        shutil.copyfileobj(source, stream, BLOCK_SIZE)
        stream.flush()
        os.fsync(stream.fileno())
