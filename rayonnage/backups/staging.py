"""Unpacks the files of a backup into the staging folder, where they wait until the restore commits."""

import io
import os
import shutil
from pathlib import Path
from typing import IO

from django.conf import settings

from rayonnage.backups.archive import BLOCK, Archive
from rayonnage.home import FOLDERS, sync_folder
from rayonnage.pending_restore import (
    staging_folder,
    unmark,
)


def stage(archive: Archive, aside: str) -> None:
    """`aside` names the folder that will receive the files of today."""
    new = staging_folder() / "new"
    unmark()
    staging_folder().mkdir(mode=0o700)
    for name in FOLDERS:
        (new / name).mkdir(parents=True)
    _write(staging_folder() / "aside", io.BytesIO(aside.encode()))
    for name in archive.manifest.sha256:
        if not name.startswith("tables/"):
            with archive.zip.open(name) as source:
                _write(new / name, source)
    for folder in [settings.HOME, *(Path(path) for path, _, _ in os.walk(staging_folder()))]:
        sync_folder(folder)


def _write(path: Path, source: IO[bytes]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(mode=0o600, exist_ok=False)
    with path.open("wb") as stream:
        shutil.copyfileobj(source, stream, BLOCK)
        stream.flush()
        os.fsync(stream.fileno())
