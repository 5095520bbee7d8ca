"""The end of a deposit. The lender takes its copies back, and the receiver gives them up."""

from collections.abc import Iterable
from typing import BinaryIO, NamedTuple

from django.conf import settings
from django.utils import timezone

from holdings.catalogue.lists.scans import copies_by_code, tidy_code
from holdings.deposits import zones as deposit_zones
from holdings.deposits.lending import follow_moves, refusal_about, working_on
from holdings.deposits.models import Deposit, Line, LineQuerySet
from holdings.models import Copy, Library, User
from holdings.unimarc import formats
from holdings.unimarc.copies import zone995
from holdings.unimarc.messages import Message, RefusalError, message_about
from holdings.unimarc.record import Zone, pack
from holdings.writing import Writer

_NOT_IN_DEPOSIT = Message("not in this deposit.")
_ALREADY_RETURNED = Message("already returned.")


class ReturnFileContent(NamedTuple):
    # The lines of the copies that the file returns, and that are still out.
    lines: list[Line]
    # About everything else in the file.
    remarks: list[Message]


def return_lines(deposit: Deposit, user: User, lines: LineQuerySet) -> list[Line]:
    """Records the return of these lines today. Returns those of them that had not been returned before."""
    purpose = Message("return of deposit %(number)s", number=deposit.pk)
    with working_on(deposit, user, is_draft=False, purpose=purpose) as writer:
        if not user.can_edit(deposit.lender) and Library.objects.kept_here().filter(pk=deposit.lender_id).exists():
            reason = Message("%(library)s is now managed here. Ask an administrator.", library=deposit.lender)
            raise RefusalError(reason)

        deposit.lines.adopted().delete()

        returned = list(lines.open().filter(deposit=deposit).with_copies())
        for line in returned:
            line.returned_on = timezone.localdate()
            if deposit.is_received:
                _give_up(line, writer)
            else:
                _take_back(line, writer)
        Line.objects.bulk_update(returned, ["state", "returned_on"], batch_size=200)
    return returned


def _give_up(line: Line, writer: Writer) -> None:
    """Deletes a borrowed copy. Its line keeps its last state, from which the return file is written."""
    line.state = line.copy.state()
    if not line.copy.is_deleted:
        writer.delete_copy(line.copy)


def _take_back(line: Line, writer: Writer) -> None:
    """Takes the dates of the deposit out of a lent copy. A copy that was withdrawn while it was out stays so."""
    copy = line.copy
    zones_when_sent = line.zones
    zones = deposit_zones.without_dates(copy.zones, copy.key, zones_when_sent)
    if zones == copy.zones:
        return

    # The deposit itself is no edit: if nothing else has changed, the copy is again just as it was.
    is_same_record = line.state["record_id"] == copy.record_id
    has_same_tags = [zone.tag for zone in zones] == [zone.tag for zone in zones_when_sent]
    has_changed_since = zones != zones_when_sent or copy.is_deleted or not is_same_record
    restored = {
        "packed_zones": pack(zones),
        "places": line.state["places"] if is_same_record and has_same_tags else "",
        "is_edited": line.state["is_edited"] or has_changed_since,
    }
    writer.put_back(copy, copy.state() | restored)


def return_scanned(deposit: Deposit, user: User, code: str) -> Copy:
    """Records the return of the copy that has this barcode. Raises RefusalError if the deposit awaits none."""
    follow_moves(deposit)
    copies = _deposit_copies_by_code(deposit, [code]).get(code)
    if not copies:
        raise refusal_about(code, _NOT_IN_DEPOSIT)

    open_lines = deposit.lines.open().filter(copy__in=copies).order_by("pk")
    line_pk = open_lines.values_list("pk", flat=True).first()

    # Even with no line to return, `return_lines` is the first to say what is wrong with the deposit itself.
    returned = return_lines(deposit, user, deposit.lines.filter(pk=line_pk or 0))
    if not returned:
        raise refusal_about(code, _ALREADY_RETURNED)
    return returned[0].copy


def _deposit_copies_by_code(deposit: Deposit, codes: Iterable[str]) -> dict[str, list[Copy]]:
    """Returns the deposit's copies that have each of these codes, whether they have been returned or not."""
    wanted = set(codes)
    copies = Copy.objects.filter(deposit_lines__deposit=deposit)

    # A copy that the receiver has returned is a deleted one, which only its barcode finds.
    deleted = {copy.barcode: [copy] for copy in copies.filter(is_deleted=True) if copy.barcode in wanted}
    return deleted | copies_by_code(wanted, copies)


def read_return_file(deposit: Deposit, stream: BinaryIO) -> ReturnFileContent:
    """Finds the copies still out that a return file names, and changes none. Raises RefusalError if it is unusable."""
    zone_by_barcode, remarks = _read_995_zones(stream)
    if not zone_by_barcode:
        raise RefusalError(remarks[0] if remarks else Message("This file has no 995 with a barcode."))

    follow_moves(deposit)
    copies_with_code = _deposit_copies_by_code(deposit, zone_by_barcode)
    open_line_by_copy_pk = {line.copy_id: line for line in deposit.lines.open().with_copies()}

    lines = []
    for code, zone in zone_by_barcode.items():
        if code not in copies_with_code or zone995.owner(zone) not in ("", deposit.lender.rcr):
            remarks.append(message_about(code, _NOT_IN_DEPOSIT))
            continue

        copy = copies_with_code[code][0]
        if _names_another_deposit(zone, deposit):
            remarks.append(message_about(code, Message("the file returns it from another deposit.")))
        elif copy.pk in open_line_by_copy_pk:
            lines.append(open_line_by_copy_pk.pop(copy.pk))
        else:
            remarks.append(message_about(code, _ALREADY_RETURNED))
    return ReturnFileContent(lines, remarks)


def _read_995_zones(stream: BinaryIO) -> tuple[dict[str, Zone], list[Message]]:
    """Returns the 995 zones of a file by barcode, and a remark for each record that cannot be read."""
    zone_by_barcode = {}
    remarks = []
    for reading in formats.read(stream, None, settings.LIMITS):
        if isinstance(reading.outcome, Message):
            remarks.append(message_about(reading.place, reading.outcome))
            continue

        for zone in reading.outcome.zones:
            if zone.tag != "995":
                continue
            if barcode := tidy_code(zone995.barcode(zone)):
                zone_by_barcode[barcode] = zone
    return zone_by_barcode, remarks


def _names_another_deposit(zone: Zone, deposit: Deposit) -> bool:
    """Whether Rayonnage wrote this 995, and for another deposit."""
    if not deposit_zones.receiver_rcr(zone):
        return False
    return zone.value(deposit_zones.DEPOSIT_NUMBER_CODE) != str(deposit.pk)
