"""What to export, and how: the options of an export, and the profiles and formats to choose from."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from holdings.unimarc.formats import FORMATS
from holdings.unimarc.messages import Message

# Records done, out of how many.
Progress = Callable[[int, int], None]


AS_IMPORTED = "as-imported"
ENCODINGS = ("utf-8", "iso5426")


class ExportProfile(NamedTuple):
    """What a kind of recipient expects. `pipeline.profiles` converts the records for it."""

    label: Message
    purpose: Message
    # Whether a record leaves only with a copy or an 856.
    needs_location: bool = True
    # Whether each copy has a 919, which can say that it is deleted, and each record an 801 for the sender.
    is_stamped: bool = False


# Each but the last has the name of the rules that it keeps.
PROFILES = {
    "national": ExportProfile(
        Message("National recommendations"),
        Message("For a union catalogue. Copies are converted, and those that still break a rule are held back."),
        is_stamped=True,
    ),
    "sudoc": ExportProfile(
        Message("Sudoc"),
        Message("In Sudoc's exchange format. Copies that came from Sudoc leave as they came."),
    ),
    "ccfr": ExportProfile(
        Message("CCFr"),
        Message("For the Catalogue collectif de France, which knows a copy by its shelfmark."),
        is_stamped=True,
    ),
    "995": ExportProfile(
        Message("Recommendation 995"),
        Message("For a library that borrows the copies. Each is one zone 995, with its barcode and its shelfmark."),
    ),
    AS_IMPORTED: ExportProfile(
        Message("As imported"),
        Message("Every record and zone in the shape it came in, with the edits made here, valid or not."),
        needs_location=False,
    ),
}


class ExportFormat(NamedTuple):
    """A kind of file. `exporting` writes it."""

    label: Message
    extension: str
    encodings: tuple[str, ...] = ("utf-8",)
    # A list to be edited and imported back, which therefore gives the copies as they are stored unless told not to.
    is_sheet: bool = False


EXPORT_FORMATS = {
    **{name: ExportFormat(format_.label, format_.extension, format_.encodings) for name, format_ in FORMATS.items()},
    "csv": ExportFormat(Message("List of copies (CSV)"), "csv", is_sheet=True),
    "xlsx": ExportFormat(Message("List of copies (XLSX)"), "xlsx", is_sheet=True),
    "item": ExportFormat(Message("Files for Abes's ITEM (zip)"), "zip"),
}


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
    # None gives private subfields in `as-imported` alone.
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
    def drops_private_subfields(self) -> bool:
        return self.profile != AS_IMPORTED if self.include_confidential is None else not self.include_confidential
