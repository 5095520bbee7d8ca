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
    # None gives confidential subfields in `as-imported` alone.
    include_confidential: bool | None = None
    withhold_owners: bool = False
    # For 801. If empty, the one library that is exported or managed here.
    sender: str = ""

    # Filters, each of which takes everything when empty. A location includes those below it.
    locations: tuple[str, ...] = ()
    collections: tuple[str, ...] = ()
    is_heritage: bool | None = None
    # The address of a list of copies, without its path.
    listed: str = ""
    # As `description.kind_of` gives them.
    kinds: tuple[str, ...] = ()

    @property
    def withholds_notes(self) -> bool:
        return self.profile != AS_IMPORTED if self.include_confidential is None else not self.include_confidential
