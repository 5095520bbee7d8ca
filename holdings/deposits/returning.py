"""The end of a deposit. The lender takes its copies back, and the receiver gives them up."""

from collections.abc import Iterable
from typing import BinaryIO, NamedTuple

from django.conf import settings
from django.utils import timezone

from holdings.catalogue.lists.scans import copies_by_code, tidy_code
from holdings.deposits import zones as deposit_zones
from holdings.deposits.lending import follow_moves, refusal, working_on
from holdings.deposits.models import Deposit, Line, LineQuerySet
from holdings.models import Copy, Library, User
from holdings.unimarc import formats
from holdings.unimarc.copies import zone995
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import Zone, pack
from holdings.writing import Writer

_NOT_HERE = Message("not in this deposit.")
_ALREADY = Message("already returned.")


def return_lines(deposit: Deposit, user: User, lines: LineQuerySet) -> list[Line]:
    """Those of them that had not been returned yet."""
    purpose = Message("return of deposit %(number)s", number=deposit.pk)
    with working_on(deposit, user, is_draft=False, purpose=purpose) as writer:
        if not user.can_edit(deposit.lender) and Library.objects.kept_here().filter(pk=deposit.lender_id).exists():
            reason = Message("%(library)s is now managed here. Ask an administrator.", library=deposit.lender)
            raise RefusalError(reason)
        deposit.lines.adopted().delete()
        returned = list(lines.open().filter(deposit=deposit).with_copies())
        for line in returned:
            line.returned_on = timezone.localdate()
            (_give_up if deposit.is_received else _take_back)(line, writer)
        Line.objects.bulk_update(returned, ["state", "returned_on"], batch_size=200)
    return returned


def _give_up(line: Line, writer: Writer) -> None:
    line.state = line.copy.state()
    if not line.copy.is_deleted:
        writer.delete_copy(line.copy)


def _take_back(line: Line, writer: Writer) -> None:
    """A copy that was withdrawn while it was out stays so."""
    copy, before = line.copy, line.zones
    zones = deposit_zones.without_dates(copy.zones, copy.key, before)
    if zones == copy.zones:
        return
    is_same_record = line.state["record_id"] == copy.record_id
    has_same_tags = [zone.tag for zone in zones] == [zone.tag for zone in before]
    state = {
        "packed_zones": pack(zones),
        "places": line.state["places"] if is_same_record and has_same_tags else "",
        "is_edited": line.state["is_edited"] or zones != before or copy.is_deleted or not is_same_record,
    }
    writer.put_back(copy, copy.state() | state)


def return_scanned(deposit: Deposit, user: User, code: str) -> Copy:
    follow_moves(deposit)
    if not (copies := _copies(deposit, [code]).get(code)):
        raise refusal(code, _NOT_HERE)
    waiting = deposit.lines.open().filter(copy__in=copies).order_by("pk").values_list("pk", flat=True)
    if not (returned := return_lines(deposit, user, deposit.lines.filter(pk=waiting.first() or 0))):
        raise refusal(code, _ALREADY)
    return returned[0].copy


def _copies(deposit: Deposit, codes: Iterable[str]) -> dict[str, list[Copy]]:
    """A copy that the receiver has returned is a deleted one, which only its barcode finds."""
    among, wanted = Copy.objects.filter(deposit_lines__deposit=deposit), set(codes)
    gone = {copy.barcode: [copy] for copy in among.filter(is_deleted=True) if copy.barcode in wanted}
    return gone | copies_by_code(wanted, among)


class Announced(NamedTuple):
    lines: list[Line]
    remarks: list[Message]


def read_return_file(deposit: Deposit, stream: BinaryIO) -> Announced:
    """The copies still out that the file names. No copy is changed. Raises RefusalError for an unusable file."""
    found: dict[str, Zone] = {}
    remarks: list[Message] = []
    for reading in formats.read(stream, None, settings.LIMITS):
        if isinstance(reading.outcome, Message):
            remarks.append(refusal(reading.place, reading.outcome).message)
        else:
            flat = (zone for zone in reading.outcome.zones if zone.tag == "995")
            found |= {code: zone for zone in flat if (code := tidy_code(zone995.barcode(zone)))}
    if not found:
        raise RefusalError(remarks[0] if remarks else Message("This file has no 995 with a barcode."))
    follow_moves(deposit)
    copies, waiting = _copies(deposit, found), {line.copy_id: line for line in deposit.lines.open().with_copies()}
    lines = []
    for code, zone in found.items():
        if code not in copies or zone995.owner(zone) not in ("", deposit.lender.rcr):
            remarks.append(refusal(code, _NOT_HERE).message)
        elif deposit_zones.addressee(zone) and zone.value(deposit_zones.NUMBER) != str(deposit.pk):
            remarks.append(refusal(code, Message("the file returns it from another deposit.")).message)
        elif line := waiting.pop(copies[code][0].pk, None):
            lines.append(line)
        else:
            remarks.append(refusal(code, _ALREADY).message)
    return Announced(lines, remarks)
