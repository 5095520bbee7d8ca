"""What to export, and how."""

from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True)
class ExportOptions:
    profile: str = "national"
    format: str = "iso2709"
    # RCRs. With none, the whole catalogue.
    libraries: tuple[str, ...] = ()
    since: datetime | None = None
    max_bytes: int | None = None
    include_invalid: bool = False
