"""The 995 files that travel with the copies, out and back."""

from collections.abc import Callable, Iterable
from datetime import date
from functools import partial
from itertools import groupby
from typing import NamedTuple

from holdings import access
from holdings.deposits import zones as deposit_zones
from holdings.deposits.models import Deposit, Line, LineQuerySet
from holdings.models import Copy, Record
from holdings.unimarc import splitting
from holdings.unimarc.charsets import fit_iso5426
from holdings.unimarc.conversions.flat import to_995
from holdings.unimarc.descriptions.exchange import ISO5426, UTF8, with_declared_charset
from holdings.unimarc.formats import FORMATS, iso2709
from holdings.unimarc.grouping import CopyZones, GroupedRecord, assemble
from holdings.unimarc.messages import Message, RefusalError, message_about
from holdings.unimarc.record import MarcRecord, Zone

ENCODINGS = FORMATS["iso2709"].encodings


class _CopyInFile(NamedTuple):
    copy: Copy
    # The 995 that the file has for it.
    zone: Zone


def deposit_file(deposit: Deposit, encoding: str) -> bytes:
    """Returns the lender's file of the copies that are still out. Raises RefusalError if an edit has made one unfit."""
    return _write_file(deposit.lines.out(), lambda line: _outgoing_995(deposit, line.copy, line.copy.zones), encoding)


def return_file(deposit: Deposit, day: date, encoding: str) -> bytes:
    """Returns the receiver's file of the copies that it returned on that day."""
    return _write_file(deposit.lines.filter(returned_on=day), partial(_returning_995, deposit), encoding)


def check_fits_in_file(deposit: Deposit, copy: Copy, zones: list[Zone]) -> None:
    """Raises RefusalError unless the deposit's file could hold the copy, with these zones."""
    zone = _outgoing_995(deposit, copy, zones)
    _marc_records(copy.record, [_CopyInFile(copy, zone)], "utf-8")


def _outgoing_995(deposit: Deposit, copy: Copy, zones: list[Zone]) -> Zone:
    """Returns the 995 that the lender sends for a copy. `zones` already have the dates of the deposit."""
    zone, errors = _public_995(copy, zones)
    if errors:
        raise _unfit_error(copy, errors[0])

    values = {
        "a": deposit.lender.name,
        deposit_zones.RECEIVER_CODE: deposit_zones.receiver_value(deposit.partner, deposit.receiver.rcr),
        deposit_zones.DEPOSIT_NUMBER_CODE: str(deposit.pk),
    }
    # A re-import or a restore can take the dates from a copy that is still away.
    if deposit.sent_on and not zone.value("m"):
        values["m"] = f"{deposit.sent_on:%Y%m%d}"
    if deposit.due_on and not zone.value("n"):
        values["n"] = f"{deposit.due_on:%Y%m%d}"

    return deposit_zones.with_values(zone, values)


def _returning_995(deposit: Deposit, line: Line) -> Zone:
    """Returns the 995 that the receiver sends back for a copy. It names the lender as the lender's file did."""
    zone, _errors = _public_995(line.copy, line.zones)

    if deposit.lender == deposit.receiver:
        # The lender gave no RCR, so the copy was stored under the receiver's.
        return deposit_zones.with_values(zone, {"b": "", "a": deposit.partner})

    received = deposit_zones.received_995(CopyZones(line.copy.key, line.zones))
    return deposit_zones.with_values(zone, {"a": received.value("a")})


def _public_995(copy: Copy, zones: list[Zone]) -> tuple[Zone, list[Message]]:
    """Converts a copy's zones to one 995 with nothing private. Returns it with the errors of the conversion."""
    record = GroupedRecord(copy.record.leader, copy.record.zones, [CopyZones(copy.key, zones)])
    public = access.for_recipient(record, withhold_owners=True)

    conversion = to_995(public.copies[0], public)
    errors = [message_about(error.place, error.message) for error in conversion.errors]
    return conversion.copy.zones[0], errors


def _unfit_error(copy: Copy, reason: Message) -> RefusalError:
    name = copy.barcode or copy.name
    return RefusalError(Message("%(code)s cannot go in a 995 file. %(reason)s", code=name, reason=reason))


def _write_file(lines: LineQuerySet, make_995: Callable[[Line], Zone], encoding: str) -> bytes:
    """Returns an ISO 2709 file that has the records of these lines, with a 995 for each line."""
    ordered_lines = lines.with_copies().order_by("copy__record", "copy")

    encoded_records = []
    for record, lines_of_record in groupby(ordered_lines, lambda line: line.copy.record):
        copies = [_CopyInFile(line.copy, make_995(line)) for line in lines_of_record]
        for marc_record in _marc_records(record, copies, encoding):
            encoded_records.append(iso2709.to_bytes(marc_record, encoding))
    return b"".join(encoded_records)


def _marc_records(record: Record, copies: list[_CopyInFile], encoding: str) -> list[MarcRecord]:
    """Returns the record with these copies, split in several if it is too long for ISO 2709.

    Raises RefusalError if no splitting can make one of the copies fit.
    """
    charset = UTF8 if encoding == "utf-8" else ISO5426
    description = _writable_zones(with_declared_charset(_shared_description(record), charset), encoding)
    room_for_copies = splitting.RECORD_LIMIT - splitting.EMPTY_RECORD - splitting.size(description, encoding)
    longest_zone_size = max(splitting.zone_size(zone, encoding) for zone in description)

    contents = []
    for copy, zone in copies:
        content = CopyZones(copy.key, _writable_zones([zone], encoding))
        size = splitting.size(content.zones, encoding)
        if size > room_for_copies or max(size, longest_zone_size) > splitting.ZONE_LIMIT:
            raise _unfit_error(copy, Message("It or its record is too long for ISO 2709. Shorten the longest zone."))
        contents.append(content)

    # UNIMARC fixes position 9 of the leader, and positions 20 to 23.
    leader = f"{record.leader[:9]} {record.leader[10:20]}450 "
    stored_contents = [copy.content for copy, _zone in copies]
    groups = splitting.split(contents, room_for_copies, stored_contents, encoding)
    return [assemble(leader, description, group) for group in groups]


def _shared_description(record: Record) -> list[Zone]:
    """Returns the public zones of the description, without some library's own: block 9, and whatever has a `$5`."""
    description = GroupedRecord(record.leader, record.zones, [])
    public = access.for_recipient(description, withhold_owners=True)
    return [zone for zone in public.zones if not zone.tag.startswith("9") and not zone.values("5")]


def _writable_zones(zones: Iterable[Zone], encoding: str) -> list[Zone]:
    """Returns the zones without the subfields that ISO 2709 cannot hold, and in the characters of the encoding."""
    writable = []
    for zone in zones:
        if codes := FORMATS["iso2709"].unwritable(zone):
            zone = zone.without(codes)
        if encoding != "utf-8":
            data, _replaced = fit_iso5426(zone.data)
            zone = Zone(zone.tag, data)
        writable.append(zone)
    return writable
