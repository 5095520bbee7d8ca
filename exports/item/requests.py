"""Decides what each copy asks of ITEM: to be created, modified or deleted, or nothing."""

from django.db.models import QuerySet

from exports.item.cells import UNSENT_TAGS, UnfitError
from exports.item.creation import creation_cells
from exports.item.delivered import Delivered, last_delivered
from exports.item.files import ItemFile, Requests
from exports.item.modification import steps
from exports.options import ExportOptions, Progress
from exports.pipeline.profiles import public
from exports.pipeline.report import ExportReport
from exports.pipeline.selection import Selected, check_libraries, listed_copies
from holdings.models import Copy, Record
from holdings.unimarc.conversions.sudoc import to_sudoc
from holdings.unimarc.conversions.sudoc_numbers import epn, ppn
from holdings.unimarc.descriptions.kinds import is_serial
from holdings.unimarc.grouping import CopyZones, GroupedRecord
from holdings.unimarc.keys import is_rcr
from holdings.unimarc.messages import Message
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.findings import Finding, added_errors, held_back_reason

_NO_PPN = Message("The record has no PPN. Import Sudoc's record, and merge this one into it.")
_NO_RCR = Message("Its library has no RCR. Move it to one that has.")
_SERIAL = Message("ITEM creates no copy of a serial. Create it in Sudoc by hand.")
_NEVER_DELIVERED = Message(
    "It has an EPN, but no file of records has shown what Sudoc holds of it. Import Sudoc's delivery first."
)
_SHARED_EPN = Message(
    "Sudoc holds it and other copies under one EPN, and ITEM would act on all. Do it in Sudoc by hand."
)


def item_files(options: ExportOptions, report: ExportReport, progress: Progress) -> list[ItemFile]:
    """Returns the files to send to ITEM. Call it inside a snapshot. The report counts the files as parts."""
    copies = _with_history(Copy.objects.order_by("record", "pk"))
    if options.libraries:
        check_libraries(options)
        copies = copies.filter(library__rcr__in=options.libraries)
    if options.listed:
        copies = copies.filter(pk__in=listed_copies(options))
    if options.since:
        copies = copies.filter(changed_in__at__gte=options.since)

    collector = _Collector(options, report)
    total = copies.count()
    progress(0, total)
    for done, copy in enumerate(copies.iterator(chunk_size=500), 1):
        collector.take(copy)
        progress(done, total)

    files = [file for _, requests in sorted(collector.requests.items()) for file in requests.files()]
    report.parts = len(files)
    if not files:
        report.notes.append(Message("There is nothing to send to ITEM: no copy that it can create, modify or delete."))
    return files


def _with_history(copies: QuerySet[Copy]) -> QuerySet[Copy]:
    related = copies.select_related("library", "record", "created_in__import_run")
    return related.prefetch_related("changes__revision__import_run")


class _Collector:
    """Gathers the requests of each library, one copy at a time."""

    def __init__(self, options: ExportOptions, report: ExportReport) -> None:
        self._options = options
        self._report = report
        self._last_record: int | None = None
        self.requests: dict[str, Requests] = {}

    def take(self, copy: Copy) -> None:
        try:
            is_sent = self._ask(copy)
        except UnfitError as unfit:
            self._hold_back(copy, Message("held back. %(reason)s", reason=unfit.reason))
            return

        if is_sent:
            self._report.copies += 1
            if copy.record_id != self._last_record:
                self._report.records += 1
            self._last_record = copy.record_id

    def _ask(self, copy: Copy) -> bool:
        """Adds the request that the copy needs, and returns whether there is one. Raises UnfitError."""
        delivered = last_delivered(copy)
        if delivered and not delivered.is_deleted and epn(delivered.content):
            return self._delete(copy, delivered) if copy.is_deleted else self._modify(copy, delivered)
        # A copy that was moved here still bears the EPN of the one that is deleted for it.
        if not delivered and copy.created_in.import_run and epn(copy.content):
            raise UnfitError(_NEVER_DELIVERED)
        return not copy.is_deleted and self._create(copy)

    def _create(self, copy: Copy) -> bool:
        number = _ppn_of(copy.record)
        if is_serial(copy.record.leader):
            raise UnfitError(_SERIAL)
        if _has_come_back(copy):
            return False

        conversion = to_sudoc(self._public(copy, copy.zones), copy.record.leader)
        if self._breaks_rules(copy, conversion.errors):
            return False

        zones = conversion.copy.zones
        cells = creation_cells([zone for zone in zones if zone.tag not in UNSENT_TAGS])
        self._requests_of(copy).create(number, cells)
        self._report.unplaced.update([*conversion.omitted, *(zone.tag for zone in zones if zone.tag in UNSENT_TAGS)])
        return True

    def _modify(self, copy: Copy, delivered: Delivered) -> bool:
        if delivered.content.zones == copy.zones:
            return False

        unsent = UNSENT_TAGS | {"995"}
        old, new = (
            to_sudoc(self._public(copy, [zone for zone in zones if zone.tag not in unsent]), copy.record.leader)
            for zones in (delivered.content.zones, copy.zones)
        )

        if self._breaks_rules(copy, added_errors(old.errors, new.errors)):
            return False
        if found := steps(old.copy.zones, new.copy.zones, copy.library.rcr):
            self._requests_of(copy).modify(*_numbers(copy, delivered), found)

        changed = {zone.tag for zone in set(copy.zones) ^ set(delivered.content.zones)}
        self._report.unplaced.update([*(place for place in new.omitted if place[:3] in changed), *(changed & unsent)])
        return bool(found)

    def _delete(self, copy: Copy, delivered: Delivered) -> bool:
        """Asks for the copy's deletion, unless its EPN lives on, as when a merge has met it on both records."""
        duplicates = _with_history(copy.library.copies.live().filter(identifier=copy.identifier))
        if any((known := last_delivered(duplicate)) and not known.is_deleted for duplicate in duplicates):
            return False
        self._requests_of(copy).delete(*_numbers(copy, delivered))
        return True

    def _public(self, copy: Copy, zones: list[Zone]) -> CopyZones:
        return public(GroupedRecord("", [], [CopyZones(copy.key, zones)]), self._options).copies[0]

    def _requests_of(self, copy: Copy) -> Requests:
        rcr = copy.library.rcr
        if not is_rcr(rcr):
            raise UnfitError(_NO_RCR)
        return self.requests.get(rcr) or self.requests.setdefault(rcr, Requests(rcr))

    def _breaks_rules(self, copy: Copy, errors: list[Finding]) -> bool:
        """Whether these errors hold the copy back. If they do, it is reported."""
        if errors and not self._options.include_invalid:
            self._hold_back(copy, held_back_reason(errors))
            return True
        return False

    def _hold_back(self, copy: Copy, reason: Message) -> None:
        record = copy.record
        source = Selected(
            record.pk, record.control_number, GroupedRecord(record.leader, [], []), {copy.key: copy.pk}, {}
        )
        self._report.omit(source, copy.key, reason, held_back=1)


def _ppn_of(record: Record) -> str:
    if number := ppn(record.zones):
        return number
    raise UnfitError(_NO_PPN)


def _numbers(copy: Copy, delivered: Delivered) -> tuple[str, str]:
    """Returns the PPN and the EPN under which Sudoc holds the copy."""
    number = epn(delivered.content)
    kin = copy.record.copies.filter(library=copy.library, identifier__startswith=number).exclude(pk=copy.pk)
    if (kin.live() if copy.is_deleted else kin).exists():
        raise UnfitError(_SHARED_EPN)
    home = copy.record if delivered.record_pk == copy.record_id else Record.objects.get(pk=delivered.record_pk)
    return ppn(home.zones) or _ppn_of(copy.record), number


def _has_come_back(copy: Copy) -> bool:
    """Whether Sudoc has created it already, and delivered it under an EPN, with the same barcode."""
    if not copy.barcode:
        return False
    duplicates = copy.record.copies.live().filter(library=copy.library, barcode=copy.barcode).exclude(pk=copy.pk)
    return any(epn(duplicate.content) for duplicate in duplicates)
