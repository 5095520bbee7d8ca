"""What the lender does: fill a deposit, send it, and put off its return."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from django.core.exceptions import PermissionDenied
from django.utils import timezone

from holdings.catalogue.lists.scans import copies_by_code
from holdings.deposits.files import check_fit
from holdings.deposits.models import Deposit, Line
from holdings.deposits.zones import with_dates
from holdings.models import Copy, Library, User
from holdings.models.catalogue import CopyStatus
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import Zone
from holdings.writing import Writer, writing

_MOVED_ON = Message("This deposit has moved on since that page was shown. Nothing was done.")
_STATUS_REFUSALS: dict[str, Message] = {
    CopyStatus.WITHDRAWN: Message("this copy is withdrawn."),
    CopyStatus.DELETED: Message("this copy has been deleted or moved."),
    CopyStatus.LENT: Message("its 917 says that it is already on deposit. If it is back, clear $m and $n."),
    CopyStatus.BORROWED: Message("this copy was received on deposit, and cannot be lent on."),
}


def refusal(code: object, reason: Message) -> RefusalError:
    return RefusalError(Message("%(name)s: %(reason)s", name=code, reason=reason))


@contextmanager
def working_on(deposit: Deposit, user: User, *, is_draft: bool, purpose: Message | None = None) -> Iterator[Writer]:
    """Takes the writers' turn, so that two people at one deposit cannot both act on the same state of it."""
    if not deposit.is_run_by(user):
        raise PermissionDenied
    with writing(user=user, purpose=purpose, borrowing=deposit.is_received) as writer:
        if not (now := Deposit.objects.filter(pk=deposit.pk).first()) or now.is_draft != is_draft:
            raise RefusalError(_MOVED_ON)
        deposit.sent_on, deposit.due_on = now.sent_on, now.due_on
        if not is_draft:
            follow_moves(deposit)
        yield writer


def follow_moves(deposit: Deposit) -> None:
    """A copy that is moved to another record becomes a new one, with the dates of the old."""
    for line in deposit.lines.open().filter(copy__moved_to__isnull=False):
        while line.copy.moved_to:
            line.copy = line.copy.moved_to
        if line.copy.library_id == deposit.lender_id and not line.copy.deposit_lines.open().exists():
            line.save()


def open_deposit(lender: Library, rcr: str, name: str, due: date) -> Deposit:
    receiver, _ = Library.objects.get_or_create(rcr=rcr, defaults={"name": name})
    return Deposit.objects.create(lender=lender, receiver=receiver, partner=name or receiver.name, due_on=due)


def add_copy(deposit: Deposit, user: User, code: str) -> Copy:
    with working_on(deposit, user, is_draft=True):
        copy = _scanned(deposit.lender, code)
        copy.deposit_lines.adopted().delete()
        line = copy.deposit_lines.open().filter(deposit__is_received=False).select_related("deposit").first()
        if line and not copy.is_deleted:
            other = Message(
                "this copy is already in deposit %(number)s, for %(library)s.",
                number=line.deposit_id,
                library=line.deposit.receiver_name,
            )
            raise refusal(code, Message("already in this deposit.") if line.deposit == deposit else other)
        _leaving(deposit, copy)
        if deposit.lines.filter(copy__barcode=copy.barcode).exists():
            raise refusal(code, Message("another copy in this deposit has the same barcode."))
        deposit.lines.create(copy=copy)
    return copy


def _scanned(lender: Library, code: str) -> Copy:
    if own := copies_by_code([code], lender.copies.all()).get(code):
        if own[1:] and not own[0].is_deleted:
            raise refusal(code, Message("several copies have this barcode. Give each its own."))
        return own[0]
    if foreign := copies_by_code([code], Copy.objects.all()).get(code):
        raise refusal(code, Message("this copy belongs to %(library)s.", library=foreign[0].library))
    raise refusal(code, Message("no copy has this barcode."))


def _leaving(deposit: Deposit, copy: Copy) -> list[Zone]:
    """The zones that the copy would have if it left today. Raises RefusalError if it cannot."""
    if reason := _STATUS_REFUSALS.get(copy.status):
        raise refusal(copy.barcode or copy.name, reason)
    today = timezone.localdate()
    zones = with_dates(copy.zones, copy.key, today, deposit.due_on or today)
    check_fit(deposit, copy, zones)
    return zones


def take_out(deposit: Deposit, user: User, line: int) -> None:
    with working_on(deposit, user, is_draft=True):
        deposit.lines.filter(pk=line).delete()


def discard(deposit: Deposit, user: User) -> None:
    with working_on(deposit, user, is_draft=True):
        deposit.delete()


def send(deposit: Deposit, user: User) -> None:
    """All its copies or none. They are checked again, since they may have been edited after their scan."""
    purpose = Message("deposit %(number)s sent to %(library)s", number=deposit.pk, library=deposit.partner)
    with working_on(deposit, user, is_draft=True, purpose=purpose) as writer:
        if not (lines := list(deposit.lines.with_copies())):
            raise RefusalError(Message("This deposit is empty. Scan its copies first."))
        if deposit.is_past_due:
            raise RefusalError(Message("The return date has passed. Change it, then send the deposit."))
        for line in lines:
            line.state = line.copy.state()
            try:
                writer.save_copy(line.copy, _leaving(deposit, line.copy))
            except RefusalError as error:
                reason = Message("Nothing was sent. Mend this copy or take it out. %(reason)s", reason=error.message)
                raise RefusalError(reason) from None
        Line.objects.bulk_update(lines, ["state"], batch_size=200)
        deposit.sent_on = timezone.localdate()
        deposit.save()


def set_return_date(deposit: Deposit, user: User, due: date) -> None:
    if deposit.is_received:
        raise PermissionDenied
    purpose = Message("new return date for deposit %(number)s", number=deposit.pk)
    with working_on(deposit, user, is_draft=deposit.is_draft, purpose=purpose) as writer:
        if deposit.sent_on:
            for copy in (line.copy for line in deposit.lines.open().filter(copy__is_deleted=False).with_copies()):
                if (zones := with_dates(copy.zones, copy.key, deposit.sent_on, due)) != copy.zones:
                    writer.save_copy(copy, zones)
        deposit.due_on = due
        deposit.save()
