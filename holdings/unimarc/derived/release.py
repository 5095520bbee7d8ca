"""A digest that tells the code and rules of `unimarc` from those of any other release."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def release_digest() -> str:
    """Hashes every Python and TOML file of `unimarc`.

    What was worked out from zones under another digest may no longer hold, so `storage.derived` works it out again.
    """
    unimarc_folder = Path(__file__).parents[1]
    files = sorted(path for path in unimarc_folder.rglob("*") if path.suffix in (".py", ".toml"))
    content = b"".join(path.read_bytes() for path in files)
    return hashlib.sha256(content).hexdigest()[:32]
