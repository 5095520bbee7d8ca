"""What each profile makes of a record before it is split and written."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from exports.options import AS_IMPORTED, ExportOptions
from exports.pipeline.report import ExportReport
from exports.pipeline.selection import Selected
from exports.pipeline.suffixes import shelfmark_suffixes
from holdings.unimarc.conversions.ccfr import to_ccfr
from holdings.unimarc.conversions.flat import to_995
from holdings.unimarc.conversions.national import Conversion, to_national
from holdings.unimarc.conversions.privacy import withheld
from holdings.unimarc.conversions.sudoc import to_sudoc
from holdings.unimarc.copies.dialects import untranslated
from holdings.unimarc.descriptions.kinds import exchange_leader
from holdings.unimarc.grouping import CopyZones, GroupedRecord
from holdings.unimarc.messages import Message
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.copies import check_record_zone
from holdings.unimarc.rules.findings import broken_rules

RecordConverter = Callable[[Selected], GroupedRecord]
_CopyConverter = Callable[[CopyZones, Selected], Conversion]


class Profile(NamedTuple):
    label: Message
    purpose: Message
    # Called once for each export, inside its snapshot.
    converter: Callable[[ExportOptions, ExportReport], RecordConverter]
    # Whether a record leaves only with a copy or an 856.
    needs_location: bool = True
    # Whether each copy has a 919, which can say that it is deleted, and each record an 801 for the sender.
    is_stamped: bool = False


def public(record: GroupedRecord, options: ExportOptions) -> GroupedRecord:
    if not (options.withholds_notes or options.withhold_owners):
        return record
    return withheld(record, notes=options.withholds_notes, owners=options.withhold_owners)


def _as_imported(options: ExportOptions, report: ExportReport) -> RecordConverter:
    return lambda source: public(replace(source.content, copies=[*map(untranslated, source.content.copies)]), options)


def _national(options: ExportOptions, report: ExportReport) -> RecordConverter:
    return _conforming(lambda copy, source: to_national(copy, source.content.leader), options, report)


def _sudoc(options: ExportOptions, report: ExportReport) -> RecordConverter:
    return _conforming(lambda copy, source: to_sudoc(copy, source.content.leader), options, report)


def _ccfr(options: ExportOptions, report: ExportReport) -> RecordConverter:
    suffixes = shelfmark_suffixes(options.libraries)

    def convert(copy: CopyZones, source: Selected) -> Conversion:
        return to_ccfr(copy, source.content.leader, suffixes.get(source.copy_pks[copy.key], ""))

    return _conforming(convert, options, report)


def _flat(options: ExportOptions, report: ExportReport) -> RecordConverter:
    return _conforming(lambda copy, source: to_995(copy, source.content), options, report)


def _conforming(convert_copy: _CopyConverter, options: ExportOptions, report: ExportReport) -> RecordConverter:
    def convert(source: Selected) -> GroupedRecord:
        record = public(source.content, options)
        copies: list[CopyZones] = []
        for copy in record.copies:
            conversion = convert_copy(copy, source)
            if conversion.errors and not options.include_invalid:
                report.omit(source, copy.key, broken_rules(conversion.errors), held_back=1)
            else:
                copies.append(conversion.copy)
                report.unplaced.update(conversion.omitted)
        zones = [
            zone for zone in record.zones if options.include_invalid or _may_stay(zone, options.profile, source, report)
        ]
        return GroupedRecord(exchange_leader(record.leader), zones, copies)

    return convert


def _may_stay(zone: Zone, rules: str, source: Selected, report: ExportReport) -> bool:
    """A copy zone that names no copy cannot leave. A location lost that way is named, and the rest counted."""
    finding = check_record_zone(zone, rules)
    if finding and zone.tag == "930":
        report.omit(source, None, broken_rules([finding]), held_back=1)
    elif finding:
        report.unplaced[zone.tag] += 1
    return finding is None


# Each but the last has the name of the rules that it keeps.
PROFILES = {
    "national": Profile(
        Message("National recommendations"),
        Message("For a union catalogue. Copies are converted, and those that still break a rule are held back."),
        _national,
        is_stamped=True,
    ),
    "sudoc": Profile(
        Message("Sudoc"),
        Message("In Sudoc's exchange format. Copies that came from Sudoc leave as they came."),
        _sudoc,
    ),
    "ccfr": Profile(
        Message("CCFr"),
        Message("For the Catalogue collectif de France, which knows a copy by its shelfmark."),
        _ccfr,
        is_stamped=True,
    ),
    "995": Profile(
        Message("Recommendation 995"),
        Message("For a library that borrows the copies. Each is one zone 995, with its barcode and its shelfmark."),
        _flat,
    ),
    AS_IMPORTED: Profile(
        Message("As imported"),
        Message("Every record and zone in the shape it came in, with the edits made here, valid or not."),
        _as_imported,
        needs_location=False,
    ),
}
