"""What the lender does: fill a deposit, send it, and change its return date."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from django.core.exceptions import PermissionDenied
from django.utils import timezone

from holdings.catalogue.lists.scans import copies_by_code
from holdings.deposits.files import check_fits_in_file
from holdings.deposits.models import Deposit, Line
from holdings.deposits.zones import with_dates
from holdings.models import Copy, Library, User
from holdings.models.catalogue import CopyStatus
from holdings.unimarc.messages import Message, RefusalError, message_about
from holdings.unimarc.record import Zone
from holdings.writing import Writer, writing

_MOVED_ON = Message("This deposit has moved on since that page was shown. Nothing was done.")
_STATUS_REFUSALS: dict[str, Message] = {
    CopyStatus.WITHDRAWN: Message("this copy is withdrawn."),
    CopyStatus.DELETED: Message("this copy has been deleted or moved."),
    CopyStatus.LENT: Message("its 917 says that it is already on deposit. If it is back, clear $m and $n."),
    CopyStatus.BORROWED: Message("this copy was received on deposit, and cannot be lent on."),
}


def refusal_about(code: str, reason: Message) -> RefusalError:
    return RefusalError(message_about(code, reason))


@contextmanager
def working_on(deposit: Deposit, user: User, *, is_draft: bool, purpose: Message | None = None) -> Iterator[Writer]:
    """Opens a writer for a change to the deposit. Raises RefusalError unless `is_draft` is still true to it.

    The writer holds the write lock, so two people at one deposit cannot both act on the same state of it.
    """
    if not deposit.is_run_by(user):
        raise PermissionDenied

    with writing(user=user, purpose=purpose, borrowing=deposit.is_received) as writer:
        current = Deposit.objects.filter(pk=deposit.pk).first()
        if not current or current.is_draft != is_draft:
            raise RefusalError(_MOVED_ON)

        deposit.sent_on = current.sent_on
        deposit.due_on = current.due_on
        if not is_draft:
            follow_moves(deposit)
        yield writer


def follow_moves(deposit: Deposit) -> None:
    """Points each open line to what its copy has become.

    A copy that is moved to another record becomes a new copy, with the dates of the old one.
    """
    for line in deposit.lines.open().filter(copy__moved_to__isnull=False):
        copy = line.copy
        while copy.moved_to:
            copy = copy.moved_to

        if copy.library_id == deposit.lender_id and not copy.deposit_lines.open().exists():
            line.copy = copy
            line.save()


def open_deposit(lender: Library, rcr: str, name: str, due: date) -> Deposit:
    """Creates an empty draft for the library that has this RCR. That library is created if it is not known."""
    receiver, _created = Library.objects.get_or_create(rcr=rcr, defaults={"name": name})
    return Deposit.objects.create(lender=lender, receiver=receiver, partner=name or receiver.name, due_on=due)


def add_copy(deposit: Deposit, user: User, code: str) -> Copy:
    """Adds the copy that has this barcode to a draft. The copy itself does not change until the deposit is sent."""
    with working_on(deposit, user, is_draft=True):
        copy = _find_own_copy(deposit.lender, code)
        copy.deposit_lines.adopted().delete()

        _check_in_no_deposit(deposit, copy, code)
        _zones_for_sending(deposit, copy)  # Only for its refusals.
        if deposit.lines.filter(copy__barcode=copy.barcode).exists():
            raise refusal_about(code, Message("another copy in this deposit has the same barcode."))

        deposit.lines.create(copy=copy)
    return copy


def _find_own_copy(lender: Library, code: str) -> Copy:
    """Returns the lender's one copy that has this barcode, or raises a RefusalError that says why there is none."""
    if own_copies := copies_by_code([code], lender.copies.all()).get(code):
        copy = own_copies[0]
        if len(own_copies) > 1 and not copy.is_deleted:
            raise refusal_about(code, Message("several copies have this barcode. Give each its own."))
        return copy

    if other_copies := copies_by_code([code], Copy.objects.all()).get(code):
        raise refusal_about(code, Message("this copy belongs to %(library)s.", library=other_copies[0].library))
    raise refusal_about(code, Message("no copy has this barcode."))


def _check_in_no_deposit(deposit: Deposit, copy: Copy, code: str) -> None:
    """Raises RefusalError if the copy is already lent, or about to be, in this deposit or in another."""
    line = copy.deposit_lines.open().filter(deposit__is_received=False).select_related("deposit").first()
    if not line or copy.is_deleted:
        return

    if line.deposit == deposit:
        raise refusal_about(code, Message("already in this deposit."))
    reason = Message(
        "this copy is already in deposit %(number)s, for %(library)s.",
        number=line.deposit_id,
        library=line.deposit.receiver_name,
    )
    raise refusal_about(code, reason)


def _zones_for_sending(deposit: Deposit, copy: Copy) -> list[Zone]:
    """Returns the zones that the copy would have if it left today. Raises RefusalError if it cannot leave."""
    if reason := _STATUS_REFUSALS.get(copy.status):
        raise refusal_about(copy.barcode or copy.name, reason)

    today = timezone.localdate()
    zones = with_dates(copy.zones, copy.key, sent=today, due=deposit.due_on or today)
    check_fits_in_file(deposit, copy, zones)
    return zones


def take_out(deposit: Deposit, user: User, line_pk: int) -> None:
    """Takes one copy out of a draft."""
    with working_on(deposit, user, is_draft=True):
        deposit.lines.filter(pk=line_pk).delete()


def discard(deposit: Deposit, user: User) -> None:
    """Deletes a draft."""
    with working_on(deposit, user, is_draft=True):
        deposit.delete()


def send(deposit: Deposit, user: User) -> None:
    """Writes the dates of the deposit in all its copies, or in none.

    The copies are checked again, since they may have been edited after their scan.
    """
    purpose = Message("deposit %(number)s sent to %(library)s", number=deposit.pk, library=deposit.partner)
    with working_on(deposit, user, is_draft=True, purpose=purpose) as writer:
        lines = list(deposit.lines.with_copies())
        if not lines:
            raise RefusalError(Message("This deposit is empty. Scan its copies first."))
        if deposit.is_past_due:
            raise RefusalError(Message("The return date has passed. Change it, then send the deposit."))

        for line in lines:
            line.state = line.copy.state()
            try:
                writer.save_copy(line.copy, _zones_for_sending(deposit, line.copy))
            except RefusalError as error:
                reason = Message("Nothing was sent. Mend this copy or take it out. %(reason)s", reason=error.message)
                raise RefusalError(reason) from None
        Line.objects.bulk_update(lines, ["state"], batch_size=200)

        deposit.sent_on = timezone.localdate()
        deposit.save()


def set_return_date(deposit: Deposit, user: User, due: date) -> None:
    """Changes the return date of the deposit and, if it has been sent, of the copies that are still out."""
    if deposit.is_received:
        raise PermissionDenied

    purpose = Message("new return date for deposit %(number)s", number=deposit.pk)
    with working_on(deposit, user, is_draft=deposit.is_draft, purpose=purpose) as writer:
        if deposit.sent_on:
            for line in deposit.lines.open().filter(copy__is_deleted=False).with_copies():
                copy = line.copy
                zones = with_dates(copy.zones, copy.key, deposit.sent_on, due)
                if zones != copy.zones:
                    writer.save_copy(copy, zones)

        deposit.due_on = due
        deposit.save()
