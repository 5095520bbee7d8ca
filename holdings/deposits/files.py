"""The 995 files that travel with the copies, out and back."""

from collections.abc import Callable, Iterable
from datetime import date
from itertools import groupby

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
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import MarcRecord, Zone

ENCODINGS = FORMATS["iso2709"].encodings


def deposit_file(deposit: Deposit, encoding: str) -> bytes:
    """Of the copies that are still out. Raises RefusalError if an edit has made one of them unfit."""
    return _file(deposit.lines.out(), lambda line: outgoing(deposit, line.copy, line.copy.zones), encoding)


def return_file(deposit: Deposit, day: date, encoding: str) -> bytes:
    def returning(line: Line) -> CopyZones:
        flat = _flat(line.copy, line.zones)[0]
        came = deposit_zones.received_995(CopyZones(line.copy.key, line.zones))
        owner = {"b": "", "a": deposit.partner} if deposit.lender == deposit.receiver else {"a": came.value("a")}
        return CopyZones(line.copy.key, [deposit_zones.with_values(flat, owner)])

    return _file(deposit.lines.filter(returned_on=day), returning, encoding)


def outgoing(deposit: Deposit, copy: Copy, zones: list[Zone]) -> CopyZones:
    """`zones` already have the dates."""
    flat, errors = _flat(copy, zones)
    if errors:
        raise _unfit(copy, errors[0])
    parties = {
        "a": deposit.lender.name,
        deposit_zones.RECEIVER: deposit_zones.address(deposit.partner, deposit.receiver.rcr),
        deposit_zones.NUMBER: str(deposit.pk),
        # A re-import or a restore can take them from a copy that is still away.
        **{
            code: f"{day:%Y%m%d}"
            for code, day in (("m", deposit.sent_on), ("n", deposit.due_on))
            if day and not flat.value(code)
        },
    }
    return CopyZones(copy.key, [deposit_zones.with_values(flat, parties)])


def check_fit(deposit: Deposit, copy: Copy, zones: list[Zone]) -> None:
    """Raises RefusalError unless a file could hold the copy."""
    _parts(copy.record, [(copy, outgoing(deposit, copy, zones))], "utf-8")


def _flat(copy: Copy, zones: list[Zone]) -> tuple[Zone, list[Message]]:
    whole = GroupedRecord(copy.record.leader, copy.record.zones, [CopyZones(copy.key, zones)])
    public = access.for_recipient(whole, withhold_owners=True)
    conversion = to_995(public.copies[0], public)
    errors = [Message("%(name)s: %(reason)s", name=found.place, reason=found.message) for found in conversion.errors]
    return conversion.copy.zones[0], errors


def _unfit(copy: Copy, reason: Message) -> RefusalError:
    name = copy.barcode or copy.name
    return RefusalError(Message("%(code)s cannot go in a 995 file. %(reason)s", code=name, reason=reason))


def _file(lines: LineQuerySet, content: Callable[[Line], CopyZones], encoding: str) -> bytes:
    ordered = lines.with_copies().order_by("copy__record", "copy")
    return b"".join(
        iso2709.to_bytes(part, encoding)
        for record, same in groupby(ordered, lambda line: line.copy.record)
        for part in _parts(record, [(line.copy, content(line)) for line in same], encoding)
    )


def _parts(record: Record, copies: list[tuple[Copy, CopyZones]], encoding: str) -> list[MarcRecord]:
    description = _writable(with_declared_charset(_shared(record), UTF8 if encoding == "utf-8" else ISO5426), encoding)
    room = splitting.RECORD_LIMIT - splitting.EMPTY_RECORD - splitting.size(description, encoding)
    contents = [CopyZones(content.key, _writable(content.zones, encoding)) for _, content in copies]
    longest = max(splitting.zone_size(zone, encoding) for zone in description)
    for (copy, _), content in zip(copies, contents, strict=True):
        needed = splitting.size(content.zones, encoding)
        if needed > room or max(needed, longest) > splitting.ZONE_LIMIT:
            raise _unfit(copy, Message("It or its record is too long for ISO 2709. Shorten the longest zone."))
    leader = f"{record.leader[:9]} {record.leader[10:20]}450 "
    shares = splitting.split(contents, room, [copy.content for copy, _ in copies], encoding)
    return [assemble(leader, description, share) for share in shares]


def _shared(record: Record) -> list[Zone]:
    """Block 9, and whatever has a `$5`, is some library's own."""
    public = access.for_recipient(GroupedRecord(record.leader, record.zones, []), withhold_owners=True).zones
    return [zone for zone in public if not zone.tag.startswith("9") and not zone.values("5")]


def _writable(zones: Iterable[Zone], encoding: str) -> list[Zone]:
    unwritable = FORMATS["iso2709"].unwritable
    kept = [zone.without(codes) if (codes := unwritable(zone)) else zone for zone in zones]
    return kept if encoding == "utf-8" else [Zone(zone.tag, fit_iso5426(zone.data)[0]) for zone in kept]
