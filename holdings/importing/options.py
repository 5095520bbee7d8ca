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
    overwrite: bool = False
    dry_run: bool = False
    # Whether to mend text that was encoded twice.
    repair: bool = False
    # The name of the dialect of the copy zones, if they are not to be recognised.
    dialect: str = ""
    # By branch code, over the installation's own list. None is no mapping.
    branches: Mapping[str, Destination | None] = field(default_factory=dict)
    # For copy lists: meanings by column, from 0 (an empty one ignores the column), and the order of day and month.
    columns: Mapping[int, str] = field(default_factory=dict)
    dates: DateOrder | None = None
    # Given if the whole file is a deposit that `library` receives.
    deposit: DepositTerms | None = None

    @property
    def owner(self) -> str:
        return (self.deposit and self.deposit.lender) or self.library

    def translator(self) -> Translator:
        dialects = known_dialects()
        if self.dialect and self.dialect not in dialects:
            raise RefusalError(
                Message(
                    "There is no dialect “%(name)s”. Use one of: %(names)s.",
                    name=self.dialect,
                    names=", ".join(dialects),
                )
            )
        listed = {branch.code: branch.destination for branch in Branch.objects.select_related("library", "location")}
        branches = {code: place for code, place in {**listed, **self.branches}.items() if place}
        # A lender's branch codes are not this installation's.
        return Translator(self.owner, dialects.get(self.dialect), {} if self.deposit else branches)


def known_dialects() -> dict[str, ZoneRule]:
    return {**shipped_dialects(), **{dialect.name: dialect.rule for dialect in Dialect.objects.all()}}


def destination_name(library: int, location: int | None) -> str:
    """As a menu and a job's options write it."""
    return f"{library}:{location or ''}"


def branch_from_name(name: str) -> Branch | None:
    """The reverse of `destination_name`, without a code. A location that has left the list gives its library."""
    library, _, location = name.partition(":")
    found = Library.objects.filter(pk=library).first() if library else None
    return Branch(library=found, location=Location.objects.filter(pk=location or 0).first()) if found else None


def destination(name: str) -> Destination | None:
    return branch.destination if (branch := branch_from_name(name)) else None
