"""What a delivery needs of its destination, and the simplest one: a folder."""

import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, Protocol

from holdings.unimarc.messages import RefusalError


class DeliveryError(RefusalError):
    """A failure to deliver, which may not happen at the next try."""


class DestinationFolder(Protocol):
    """The folder that a schedule delivers to, on this machine or on a server. Files are known by their names."""

    def has(self, name: str) -> bool: ...

    def open(self, name: str) -> BinaryIO: ...

    def put(self, source: BinaryIO, name: str) -> None:
        """Writes a new file, and returns only when all of it is there."""

    def rename(self, old: str, new: str) -> None:
        """Renames a file. One that already has the new name is replaced."""

    def remove(self, name: str) -> None: ...


class LocalFolder:
    def __init__(self, path: str) -> None:
        self._path = Path(path)
        # It is never created: a share that is not mounted must not pass for an empty one.
        os.scandir(path).close()

    def has(self, name: str) -> bool:
        return (self._path / name).exists()

    def open(self, name: str) -> BinaryIO:
        return (self._path / name).open("rb")

    def put(self, source: BinaryIO, name: str) -> None:
        with (self._path / name).open("xb") as target:
            shutil.copyfileobj(source, target)
            target.flush()
            os.fsync(target.fileno())

    def rename(self, old: str, new: str) -> None:
        (self._path / old).replace(self._path / new)
        with suppress(OSError):  # Windows and some shares cannot sync a folder.
            descriptor = os.open(self._path, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)

    def remove(self, name: str) -> None:
        (self._path / name).unlink()
