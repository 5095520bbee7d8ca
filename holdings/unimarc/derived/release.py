"""Tells this package's code and rules from those of any other release."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def release_digest() -> str:
    """What was worked out from zones under another digest may no longer hold."""
    folder = Path(__file__).parents[1]
    files = sorted(path for path in folder.rglob("*") if path.suffix in (".py", ".toml"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:32]
