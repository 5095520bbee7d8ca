"""What an import asks about the copies that come on deposit.

`holdings.deposits` has the answers. It stands above this package, so it plugs them in when Django starts.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol

from django.db.models import Model

from holdings.models import Copy, ImportRun, User
from holdings.unimarc.grouping import CopyZones, GroupedRecord
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import Message
from holdings.writing import Writer


class DepositTerms(NamedTuple):
    """Says that a whole file is a deposit, and gives what its 995 may lack."""

    lender: str = ""
    name: str = ""
    # YYYYMMDD.
    due: str = ""


class DepositReceiver(Protocol):
    """Follows the copies that come on deposit through one transaction of an import. Its methods are in that order."""

    def admit_copies(self, record: GroupedRecord, deleted: set[CopyKey]) -> list[tuple[CopyZones, Message]]:
        """Notes which of the record's copies come on deposit, and takes out those that cannot. Returns what to say."""

    def comes_on_deposit(self, copy: CopyZones) -> bool:
        """Whether `admit_copies` took this arriving copy for one on deposit."""

    def load_deposit_lines(self, stored: Iterable[Copy]) -> None:
        """Reads the deposits that these stored copies are in, or have been in."""

    def reason_not_to_replace(self, arriving: CopyZones, stored: Copy, overwrite: bool) -> Message | None:
        """Says why a copy that comes on deposit cannot take the place of the stored one, if it cannot."""

    def is_from_earlier_deposit(self, arriving: CopyZones, stored: Copy) -> bool:
        """Whether the stored copy is here from an earlier deposit, so that the arriving one replaces it whole."""

    def remember(self, arriving: CopyZones, stored: Copy) -> None:
        """Remembers which stored copy the arriving one has become."""

    def save_deposit_lines(self, writer: Writer) -> int:
        """Puts each noted copy in its deposit, and returns how many there were."""


class DepositHooks(NamedTuple):
    # Takes the RCR of the importing library, the file's terms, and the RCRs that the user may edit (None for all).
    new_receiver: Callable[[str, DepositTerms | None, frozenset[str] | None], DepositReceiver]
    # Of these primary keys of copies, those that one of the user's libraries has on deposit.
    copies_received_by: Callable[[User, list[int]], set[int]]
    # Brings the deposits in step with the copies that an undo has put back.
    after_undo: Callable[[Writer], None]
    # The deposits that an import has filled, for its page to link to.
    deposits_filled_by: Callable[[ImportRun, User], Iterable[Model]]


_plugged_in: DepositHooks


def plug_in(hooks: DepositHooks) -> None:
    global _plugged_in
    _plugged_in = hooks


def deposit_hooks() -> DepositHooks:
    return _plugged_in
