"""How to read the files of an import, and what it may do."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from holdings.importing.deposit_hooks import DepositTerms
from holdings.models import Branch, Dialect, Library, Location
from holdings.unimarc.copies.dialects import Destination, Translator, shipped_dialects
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.rules.schema import ZoneRule
from holdings.unimarc.sheets.dates import DateOrder


@dataclass(frozen=True)
class ImportOptions:
    # The RCR of the copies that name no library.
    library: str = ""
    # The character set of the records that are not in UTF-8.
    encoding: str | None = None
    # Whether the file replaces what was edited here.
    overwrite: bool = False
    dry_run: bool = False
    # Whether to repair mojibake, which is text that was encoded twice.
    repair: bool = False
    # The name of the dialect of the copy zones, if they are not to be recognised.
    dialect: str = ""
    # Where the copies of each branch code go. This overrides the installation's own list, and None cancels an entry.
    branches: Mapping[str, Destination | None] = field(default_factory=dict)
    # For copy lists: the meaning of each column, counted from 0. An empty meaning ignores the column.
    columns: Mapping[int, str] = field(default_factory=dict)
    # For copy lists: the order of day and month.
    dates: DateOrder | None = None
    # Given if the whole file is a deposit that `library` receives.
    deposit: DepositTerms | None = None

    @property
    def owner(self) -> str:
        """The RCR that a copy gets if it names no library. In a deposit, that is the lender's if it is known."""
        if self.deposit and self.deposit.lender:
            return self.deposit.lender
        return self.library

    def translator(self) -> Translator:
        """Builds what turns other systems' copy zones into national ones. An unknown dialect raises RefusalError."""
        dialects = known_dialects()
        if self.dialect and self.dialect not in dialects:
            raise RefusalError(
                Message(
                    "There is no dialect “%(name)s”. Use one of: %(names)s.",
                    name=self.dialect,
                    names=", ".join(dialects),
                )
            )

        # A lender's branch codes are not this installation's.
        destinations = {} if self.deposit else self._destinations_by_branch()
        return Translator(self.owner, dialects.get(self.dialect), destinations)

    def _destinations_by_branch(self) -> dict[str, Destination]:
        listed = {branch.code: branch.destination for branch in Branch.objects.select_related("library", "location")}
        destinations = {**listed, **self.branches}
        return {code: destination for code, destination in destinations.items() if destination}


def known_dialects() -> dict[str, ZoneRule]:
    """Returns the dialects that come with Rayonnage and those described in this installation, by name."""
    dialects = dict(shipped_dialects())
    for dialect in Dialect.objects.all():
        dialects[dialect.name] = dialect.rule
    return dialects


def destination_name(library: int, location: int | None) -> str:
    """Writes the primary keys of a library and a location as a menu and a job's options do: "3:12", or "3:"."""
    if location:
        return f"{library}:{location}"
    return f"{library}:"


def branch_from_name(name: str) -> Branch | None:
    """Reads a `destination_name` into a branch that has no code yet. A location that has left the list is ignored."""
    library_pk, _colon, location_pk = name.partition(":")
    if not library_pk:
        return None

    library = Library.objects.filter(pk=library_pk).first()
    if library is None:
        return None

    location = Location.objects.filter(pk=location_pk).first() if location_pk else None
    return Branch(library=library, location=location)


def destination_from_name(name: str) -> Destination | None:
    branch = branch_from_name(name)
    return branch.destination if branch else None
