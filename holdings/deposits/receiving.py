"""What an import does with the copies that come on deposit.

They are stored under their lender, as any 995 is. A line then says which library holds them, and only that
library's cataloguers can bring them up to date or return them.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from holdings.deposits.models import Deposit, Line
from holdings.deposits.zones import deposit_reference, received_995, receiver_rcr, with_values
from holdings.importing.deposit_hooks import DepositTerms
from holdings.models import Copy, ImportRun, Library, User
from holdings.unimarc.conversions.flat import to_995
from holdings.unimarc.copies import zone995
from holdings.unimarc.copies.copy_status import is_borrowed
from holdings.unimarc.copies.dialects import is_translated
from holdings.unimarc.grouping import CopyZones, GroupedRecord
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import Message
from holdings.unimarc.record import Zone, first_zone
from holdings.unimarc.rules.values import parse_date
from holdings.unimarc.text import printable
from holdings.writing import Writer

# How many deposits the page of an import links to.
_DEPOSITS_LINKED = 5
# The length of `Deposit.partner` and `Deposit.reference`.
_MAX_LENGTH = 200

_KEPT_HERE = Message("left out, since its lender is managed in this catalogue. Its deposits need no file.")
_NO_DATE = Message("left out, since it has no return date. Give the file again on the Deposits page, with one.")
_NO_LENDER = Message("left out, since it names no lender. Give the file again on the Deposits page, with one.")
_NO_RECEIVER = Message("this copy is on deposit, but at which library? Give it with --library.")
_NOT_A_DEPOSIT = Message("left alone: the catalogue already has this copy, and not as a deposit.")
_RETURNED = Message("left out, since it has been returned from this deposit. Use --overwrite to bring it back.")
_ELSEWHERE = Message("left alone, since it is on deposit at another library of this catalogue.")


class _ReceivedCopy(NamedTuple):
    copy: Copy
    receiver_rcr: str


class _DepositKey(NamedTuple):
    """The received copies that have the same key are in the same deposit."""

    lender_pk: int
    lender_name: str
    receiver_rcr: str
    reference: str


class Receiving:
    """Follows the copies that come on deposit through one transaction of an import. It is a `DepositReceiver`.

    `library` is the RCR of the importing library, and may be empty. There are `terms` if the whole file is a deposit.
    `editable` has the RCRs of the user's libraries, or is None for all.
    """

    def __init__(self, library: str, terms: DepositTerms | None, editable: frozenset[str] | None) -> None:
        self._importing_rcr = library
        self._terms = terms
        self._editable_rcrs = editable

        # The RCR of each arriving copy's receiver, by the id() of that copy.
        self._receivers: dict[int, str] = {}
        self._lines_by_copy_pk: dict[int, list[Line]] = defaultdict(list)
        self._received: list[_ReceivedCopy] = []

    @cached_property
    def _local_rcrs(self) -> set[str]:
        """The libraries that are kept in this catalogue, and the importing one."""
        rcrs = set(Library.objects.kept_here().values_list("rcr", flat=True))
        if self._importing_rcr:
            rcrs.add(self._importing_rcr)
        return rcrs

    def _may_act_for(self, rcr: str) -> bool:
        return self._editable_rcrs is None or rcr in self._editable_rcrs

    def admit_copies(self, record: GroupedRecord, deleted: set[CopyKey]) -> list[tuple[CopyZones, Message]]:
        """Notes which of the record's copies come on deposit, and takes out those that cannot. Returns the remarks."""
        kept = []
        remarks = []
        for copy in record.copies:
            came_as_995 = first_zone(copy.zones, "995") or is_translated(copy.zones)
            if not came_as_995 or copy.key in deleted:
                # This is no deposit, so it has no business in a file that is one.
                if not self._terms:
                    kept.append(copy)
                continue

            if self._terms:
                copy = self._completed_by_terms(copy, record, self._terms)

            remark = self._admit(copy)
            if remark:
                remarks.append((copy, remark))
            # Every other remark says that the copy is left out.
            if remark in (None, _NO_RECEIVER):
                kept.append(copy)

        record.copies = kept
        return remarks

    def _completed_by_terms(self, copy: CopyZones, record: GroupedRecord, terms: DepositTerms) -> CopyZones:
        """Returns the copy as one 995, with the lender and the return date of the terms if it has none.

        Koha's dialect, for one, has no subfield for a return date.
        """
        zone = to_995(copy, record).copy.zones[0]

        lender_rcr = zone995.owner(received_995(copy))
        if not lender_rcr and copy.key.rcr != self._importing_rcr:
            lender_rcr = copy.key.rcr

        values = {
            "a": zone.value("a") or terms.name,
            "b": lender_rcr,
            "m": zone.value("m") if parse_date(zone.value("m")) else "",
            "n": zone.value("n") if parse_date(zone.value("n")) else terms.due,
        }
        return CopyZones(copy.key, [with_values(zone, values)])

    def _admit(self, copy: CopyZones) -> Message | None:
        """Notes the copy's receiver if it comes on deposit. Returns a remark if something is wrong."""
        if not is_borrowed(copy):
            return _NO_DATE if self._terms else None

        zone = received_995(copy)
        if copy.key.rcr in self._local_rcrs:
            return self._admit_under_local_library(copy, zone)
        if not zone995.is_flat(copy.zones):
            return None

        receiver = self._choose_receiver(receiver_rcr(zone))
        if not receiver:
            return _NO_RECEIVER
        if not self._may_act_for(receiver):
            return Message("left out, since it is sent to the library %(rcr)s.", rcr=receiver)

        self._receivers[id(copy)] = receiver
        return None

    def _admit_under_local_library(self, copy: CopyZones, zone: Zone) -> Message | None:
        """Does what `_admit` does, for a copy that would be stored under a library of this catalogue."""
        if zone995.owner(zone):
            # That library is the lender.
            is_deposit_file = self._terms or receiver_rcr(zone)
            return _KEPT_HERE if is_deposit_file else None

        # With no RCR for its lender, the copy is stored under the library that receives it.
        lender_name = zone.value("a").strip()
        if lender_name and self._may_act_for(copy.key.rcr):
            self._receivers[id(copy)] = copy.key.rcr
            return None
        return _NO_LENDER if self._terms else None

    def _choose_receiver(self, rcr_in_file: str) -> str:
        """Returns the RCR of the library that receives a copy, or an empty string if nothing tells which it is."""
        if rcr_in_file in self._local_rcrs:
            return rcr_in_file
        if self._importing_rcr:
            return self._importing_rcr

        candidates = self._local_rcrs if self._editable_rcrs is None else self._editable_rcrs
        if not candidates:
            return rcr_in_file
        if len(candidates) == 1:
            return next(iter(candidates))
        return ""

    def comes_on_deposit(self, copy: CopyZones) -> bool:
        return id(copy) in self._receivers

    def load_deposit_lines(self, stored: Iterable[Copy]) -> None:
        """Reads the lines of the received deposits that these stored copies are in, or have been in."""
        if not self._receivers:
            return

        record_pks = {copy.record_id for copy in stored}
        lines = Line.objects.filter(copy__record__in=record_pks, deposit__is_received=True)
        for line in lines.select_related("deposit__receiver"):
            self._lines_by_copy_pk[line.copy_id].append(line)

    def reason_not_to_replace(self, arriving: CopyZones, stored: Copy, overwrite: bool) -> Message | None:
        """Says why a copy that comes on deposit cannot replace the stored one. Returns None if it can."""
        if not self.comes_on_deposit(arriving):
            return None

        if not is_borrowed(stored.content):
            belongs_to_receiver = stored.library.rcr == self._receivers[id(arriving)]
            if belongs_to_receiver and not self._terms:
                return None
            return _NOT_A_DEPOSIT

        arriving_reference = _reference_of(arriving)
        for line in self._lines_by_copy_pk[stored.pk]:
            if not line.returned_on:
                if not stored.is_deleted and not self._may_act_for(line.deposit.receiver.rcr):
                    return _ELSEWHERE
            elif not overwrite and arriving_reference == _reference_of(CopyZones(stored.key, line.zones)):
                # The file is that of a deposit which the copy has been returned from.
                if stored.is_deleted or self.is_from_earlier_deposit(arriving, stored):
                    return _RETURNED
                return None
        return None

    def is_from_earlier_deposit(self, arriving: CopyZones, stored: Copy) -> bool:
        """Whether the stored copy came in another deposit than the arriving one.

        What was done to it here during an earlier deposit, its return included, is no edit to keep.
        """
        if not self.comes_on_deposit(arriving) or stored.moved_to_id or not is_borrowed(stored.content):
            return False
        return _reference_of(arriving) != _reference_of(stored.content)

    def remember(self, arriving: CopyZones, stored: Copy) -> None:
        """Remembers which stored copy the arriving one has become, for `save_deposit_lines`."""
        if self.comes_on_deposit(arriving) and not stored.is_deleted and is_borrowed(stored.content):
            self._received.append(_ReceivedCopy(stored, self._receivers[id(arriving)]))

    def save_deposit_lines(self, writer: Writer) -> int:
        """Puts each remembered copy in its deposit, and returns how many there were."""
        _put_in_deposits(self._received, writer)
        return len(self._received)


def _reference_of(copy: CopyZones) -> str:
    return deposit_reference(received_995(copy))


def _put_in_deposits(received: list[_ReceivedCopy], writer: Writer) -> None:
    """Gives each copy its line in the deposit that its 995 describes. A received deposit that is left empty goes."""
    if not received:
        return

    writer.flush()
    receiver_by_rcr = writer.libraries(rcr for _copy, rcr in received)
    open_lines = Line.objects.open().filter(copy__in=[copy for copy, _rcr in received])
    line_by_copy_pk = {line.copy_id: line for line in open_lines}

    deposit_by_key: dict[_DepositKey, Deposit] = {}
    for copy, rcr in received:
        zone = received_995(copy.content)
        key = _deposit_key(copy, zone, rcr)
        if key not in deposit_by_key:
            deposit_by_key[key] = _save_deposit(key, copy, zone, receiver_by_rcr[rcr])

        if copy.pk not in line_by_copy_pk:
            line_by_copy_pk[copy.pk] = Line(copy=copy)
        line_by_copy_pk[copy.pk].deposit = deposit_by_key[key]

    lines = line_by_copy_pk.values()
    Line.objects.bulk_update([line for line in lines if line.pk], ["deposit"], batch_size=200)
    Line.objects.bulk_create([line for line in lines if not line.pk])
    Deposit.objects.filter(is_received=True, lines=None).delete()


def _deposit_key(copy: Copy, zone: Zone, receiver: str) -> _DepositKey:
    lender_name = printable(zone.value("a")).strip()

    reference = deposit_reference(zone)
    if not receiver_rcr(zone):
        # Another program wrote this 995, so it has no deposit number.
        reference = f"{reference} {copy.due_back}"

    return _DepositKey(copy.library_id, lender_name[:_MAX_LENGTH], receiver, printable(reference)[:_MAX_LENGTH])


def _save_deposit(key: _DepositKey, copy: Copy, zone: Zone, receiver: Library) -> Deposit:
    """Creates or updates a received deposit from its first copy, and names its lender if that has no name yet."""
    deposit, _created = Deposit.objects.update_or_create(
        is_received=True,
        lender=copy.library,
        partner=key.lender_name,
        receiver=receiver,
        reference=key.reference,
        defaults={"sent_on": parse_date(zone.value("m")), "due_on": copy.due_back},
    )

    is_stored_under_lender = copy.library.rcr != key.receiver_rcr
    if is_stored_under_lender:
        Library.objects.filter(pk=copy.library_id, name="").update(name=key.lender_name)
    return deposit


def update_deposits_after_undo(writer: Writer) -> None:
    """Brings received deposits in step with their copies, since an undo may have given these their earlier dates."""
    writer.flush()
    changed_by_pk = {}
    for change in writer.changes:
        if change.copy and not change.copy.is_deleted:
            changed_by_pk[change.copy_id] = change.copy

    lines = Line.objects.open().filter(copy__in=changed_by_pk, deposit__is_received=True)
    still_borrowed = []
    no_longer_borrowed = []
    for copy_pk, rcr in lines.values_list("copy", "deposit__receiver__rcr"):
        copy = changed_by_pk[copy_pk]
        if is_borrowed(copy.content):
            still_borrowed.append(_ReceivedCopy(copy, rcr))
        else:
            no_longer_borrowed.append(copy)

    _put_in_deposits(still_borrowed, writer)
    lines.filter(copy__in=no_longer_borrowed).delete()


def copies_received_by(user: User, copy_pks: list[int]) -> set[int]:
    """Of these primary keys of copies, returns those that one of the user's libraries has on deposit."""
    libraries = Library.objects.editable_by(user)
    lines = Line.objects.open().filter(copy__in=copy_pks, deposit__is_received=True, deposit__receiver__in=libraries)
    return set(lines.values_list("copy", flat=True))


def deposits_filled_by(run: ImportRun, user: User) -> Iterable[Deposit]:
    """Returns the first of the user's received deposits whose copies were last changed by this import."""
    received = Deposit.objects.held_by(user).filter(is_received=True)
    return received.filter(lines__copy__changed_in__import_run=run).distinct()[:_DEPOSITS_LINKED]
