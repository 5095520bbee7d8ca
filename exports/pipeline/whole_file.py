"""Writes a file so that it is never seen half written."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


@contextmanager
def whole_file(path: Path) -> Iterator[BinaryIO]:
    """Opens a file that appears under its name only when it is whole. Until then, an older one is left as it is."""
    if path.exists() and not path.is_file():  # A pipe or a device must be written to, not replaced.
        with path.open("wb") as stream:
            yield stream
        return

    path = path.resolve()
    unfinished = path.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        with unfinished.open("xb") as stream:
            if path.exists():
                unfinished.chmod(path.stat().st_mode)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
