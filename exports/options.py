"""What to export, and how."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

# Records done, out of how many.
Progress = Callable[[int, int], None]


AS_IMPORTED = "as-imported"
ENCODINGS = ("utf-8", "iso5426")


@dataclass(frozen=True)
class ExportOptions:
    profile: str = "national"
    format: str = "iso2709"
    # RCRs. With none, the whole catalogue.
    libraries: tuple[str, ...] = ()
    since: datetime | None = None
    max_bytes: int | None = None
    include_invalid: bool = False
    encoding: str = "utf-8"
