"""What an import does with the copies that come on deposit.

They are stored under their lender, as any 995 is. A line then says which library holds them, and only that
library's cataloguers can bring them up to date or return them.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from holdings.deposits.models import Deposit, Line
from holdings.deposits.zones import addressee, occasion, received_995, with_values
from holdings.importing.deposit_hooks import DepositTerms
from holdings.models import Copy, ImportRun, Library, User
from holdings.unimarc.conversions.flat import to_995
from holdings.unimarc.copies import zone995
from holdings.unimarc.copies.copy_status import is_borrowed
from holdings.unimarc.copies.dialects import is_translated
from holdings.unimarc.grouping import CopyZones, GroupedRecord
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import Message
from holdings.unimarc.record import first_zone
from holdings.unimarc.rules.values import parse_date
from holdings.unimarc.text import printable
from holdings.writing import Writer

_DEPOSITS_LINKED = 5

_KEPT_HERE = Message("left out, since its lender is managed in this catalogue. Its deposits need no file.")
_NO_DATE = Message("left out, since it has no return date. Give the file again on the Deposits page, with one.")
_NO_LENDER = Message("left out, since it names no lender. Give the file again on the Deposits page, with one.")
_NO_RECEIVER = Message("this copy is on deposit, but at which library? Give it with --library.")
_NOT_A_DEPOSIT = Message("left alone: the catalogue already has this copy, and not as a deposit.")
_RETURNED = Message("left out, since it has been returned from this deposit. Use --overwrite to bring it back.")
_ELSEWHERE = Message("left alone, since it is on deposit at another library of this catalogue.")


class Receiving:
    """For one transaction. `editable` are the RCRs of the user's libraries, or None for all."""

    def __init__(self, library: str, terms: DepositTerms | None, editable: frozenset[str] | None) -> None:
        self._library, self._terms, self._editable = library, terms, editable
        # By id() of the arriving copy.
        self._receivers: dict[int, str] = {}
        self._lines: dict[int, list[Line]] = defaultdict(list)
        self._arrived: list[tuple[Copy, str]] = []

    @cached_property
    def _kept_here(self) -> set[str]:
        return {*Library.objects.kept_here().values_list("rcr", flat=True), *filter(None, [self._library])}

    def _may_act_for(self, rcr: str) -> bool:
        return self._editable is None or rcr in self._editable

    def admit_copies(self, record: GroupedRecord, deleted: set[CopyKey]) -> list[tuple[CopyZones, Message]]:
        """Notes which of its copies come on deposit, and takes out those that cannot. Returns what to say."""
        kept, remarks = [], []
        for copy in record.copies:
            is_flat = first_zone(copy.zones, "995") or is_translated(copy.zones)
            if not is_flat or copy.key in deleted:
                kept += [] if self._terms else [copy]
                continue
            if self._terms:
                copy = self._on_terms(copy, record, self._terms)
            if reason := self._admit(copy):
                remarks.append((copy, reason))
            if reason in (None, _NO_RECEIVER):
                kept.append(copy)
        record.copies = kept
        return remarks

    def _on_terms(self, copy: CopyZones, record: GroupedRecord, terms: DepositTerms) -> CopyZones:
        """Koha's letters, for one, have no place for a return date."""
        came, zone = received_995(copy), to_995(copy, record).copy.zones[0]
        values = {
            "a": zone.value("a") or terms.name,
            "b": zone995.owner(came) or ("" if copy.key.rcr == self._library else copy.key.rcr),
            "m": zone.value("m") if parse_date(zone.value("m")) else "",
            "n": zone.value("n") if parse_date(zone.value("n")) else terms.due,
        }
        return CopyZones(copy.key, [with_values(zone, values)])

    def _admit(self, copy: CopyZones) -> Message | None:
        if not is_borrowed(copy):
            return _NO_DATE if self._terms else None
        zone, owner = received_995(copy), copy.key.rcr
        if owner in self._kept_here:
            if zone995.owner(zone):
                return _KEPT_HERE if self._terms or addressee(zone) else None
            # With no RCR for its lender, it is stored under the library that receives it.
            if self._may_act_for(owner) and zone.value("a").strip():
                self._receivers[id(copy)] = owner
                return None
            return _NO_LENDER if self._terms else None
        if not zone995.is_flat(copy.zones):
            return None
        if not (receiver := self._receiver(addressee(zone))):
            return _NO_RECEIVER
        if not self._may_act_for(receiver):
            return Message("left out, since it is sent to the library %(rcr)s.", rcr=receiver)
        self._receivers[id(copy)] = receiver
        return None

    def _receiver(self, addressed: str) -> str:
        if addressed in self._kept_here:
            return addressed
        own = self._kept_here if self._editable is None else self._editable
        return self._library or (next(iter(own)) if len(own) == 1 else "" if own else addressed)

    def comes_on_deposit(self, copy: CopyZones) -> bool:
        return id(copy) in self._receivers

    def load_deposit_lines(self, stored: Iterable[Copy]) -> None:
        if self._receivers:
            lines = Line.objects.filter(copy__record__in={copy.record_id for copy in stored}, deposit__is_received=True)
            for line in lines.select_related("deposit__receiver"):
                self._lines[line.copy_id].append(line)

    def reason_not_to_replace(self, arriving: CopyZones, stored: Copy, overwrite: bool) -> Message | None:
        """Why a copy that comes on deposit cannot take the place of the stored one."""
        if not self.comes_on_deposit(arriving):
            return None
        if not is_borrowed(stored.content):
            is_own = stored.library.rcr == self._receivers[id(arriving)]
            return None if is_own and not self._terms else _NOT_A_DEPOSIT
        now = occasion(received_995(arriving))
        for line in self._lines[stored.pk]:
            if not line.returned_on:
                if not stored.is_deleted and not self._may_act_for(line.deposit.receiver.rcr):
                    return _ELSEWHERE
            elif not overwrite and now == occasion(received_995(CopyZones(stored.key, line.zones))):
                return _RETURNED if stored.is_deleted or self.is_from_earlier_deposit(arriving, stored) else None
        return None

    def is_from_earlier_deposit(self, arriving: CopyZones, stored: Copy) -> bool:
        """What was done to it here during an earlier deposit, its return included, is no edit to keep."""
        if not self.comes_on_deposit(arriving) or stored.moved_to_id or not is_borrowed(stored.content):
            return False
        return occasion(received_995(arriving)) != occasion(received_995(stored.content))

    def remember(self, arriving: CopyZones, stored: Copy) -> None:
        if self.comes_on_deposit(arriving) and not stored.is_deleted and is_borrowed(stored.content):
            self._arrived.append((stored, self._receivers[id(arriving)]))

    def save_deposit_lines(self, writer: Writer) -> int:
        file_in_deposits(self._arrived, writer)
        return len(self._arrived)


def file_in_deposits(arrived: list[tuple[Copy, str]], writer: Writer) -> None:
    """Each copy, with the RCR of its receiver, gets its line in the deposit that its 995 describes."""
    if not arrived:
        return
    writer.flush()
    receivers = writer.libraries(rcr for _, rcr in arrived)
    known = Line.objects.open().filter(copy__in=[copy for copy, _ in arrived])
    lines, deposits = {line.copy_id: line for line in known}, dict[tuple[object, ...], Deposit]()
    for copy, rcr in arrived:
        zone = received_995(copy.content)
        name = printable(zone.value("a")).strip()[:200]
        reference = printable(occasion(zone) if addressee(zone) else f"{occasion(zone)} {copy.due_back}")[:200]
        if (key := (copy.library_id, name, rcr, reference)) not in deposits:
            deposits[key], _ = Deposit.objects.update_or_create(
                {"sent_on": parse_date(zone.value("m")), "due_on": copy.due_back},
                is_received=True,
                lender=copy.library,
                partner=name,
                receiver=receivers[rcr],
                reference=reference,
            )
            if copy.library.rcr != rcr:
                Library.objects.filter(pk=copy.library_id, name="").update(name=name)
        lines.setdefault(copy.pk, Line(copy=copy)).deposit = deposits[key]
    Line.objects.bulk_update([line for line in lines.values() if line.pk], ["deposit"], batch_size=200)
    Line.objects.bulk_create([line for line in lines.values() if not line.pk])
    Deposit.objects.filter(is_received=True, lines=None).delete()


def refile(writer: Writer) -> None:
    """After an undo, which may have given copies their earlier dates back."""
    writer.flush()
    changed = {change.copy_id: change.copy for change in writer.changes if change.copy and not change.copy.is_deleted}
    lines = Line.objects.open().filter(copy__in=changed, deposit__is_received=True)
    held = [(changed[pk], rcr) for pk, rcr in lines.values_list("copy", "deposit__receiver__rcr")]
    file_in_deposits([(copy, rcr) for copy, rcr in held if is_borrowed(copy.content)], writer)
    lines.filter(copy__in=[copy for copy, _ in held if not is_borrowed(copy.content)]).delete()


def copies_received_by(user: User, copy_pks: list[int]) -> set[int]:
    """Of these primary keys of copies, returns those that one of the user's libraries has on deposit."""
    own = Library.objects.editable_by(user)
    lines = Line.objects.open().filter(copy__in=copy_pks, deposit__is_received=True, deposit__receiver__in=own)
    return set(lines.values_list("copy", flat=True))


def deposits_filled_by(run: ImportRun, user: User) -> Iterable[Deposit]:
    """Returns the first of the user's received deposits whose copies were last changed by this import."""
    received = Deposit.objects.held_by(user).filter(is_received=True)
    return received.filter(lines__copy__changed_in__import_run=run).distinct()[:_DEPOSITS_LINKED]
