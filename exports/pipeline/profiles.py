"""Converts a record for each profile, before it is split and written."""

from collections.abc import Callable
from dataclasses import replace

from exports.options import AS_IMPORTED, ExportOptions
from exports.pipeline.report import ExportReport
from exports.pipeline.selection import Selected
from exports.pipeline.suffixes import shelfmark_suffixes
from holdings import access
from holdings.unimarc.conversions.ccfr import to_ccfr
from holdings.unimarc.conversions.flat import to_995
from holdings.unimarc.conversions.national import Conversion, to_national
from holdings.unimarc.conversions.sudoc import to_sudoc
from holdings.unimarc.copies.dialects import untranslated
from holdings.unimarc.descriptions.kinds import exchange_leader
from holdings.unimarc.grouping import CopyZones, GroupedRecord
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.copies import check_record_zone
from holdings.unimarc.rules.findings import held_back_reason

RecordConverter = Callable[[Selected], GroupedRecord]
_CopyConverter = Callable[[CopyZones, Selected], Conversion]


def converter(options: ExportOptions, report: ExportReport) -> RecordConverter:
    """Returns the function that converts a record for the chosen profile. Call it once, in the export's snapshot."""
    return _CONVERTERS[options.profile](options, report)


def public(record: GroupedRecord, options: ExportOptions) -> GroupedRecord:
    """Returns the record without the private data that the options keep from the recipient."""
    return access.for_recipient(
        record, include_private=not options.drops_private_subfields, withhold_owners=options.withhold_owners
    )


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
    """Returns a converter that applies `convert_copy` to each copy, and holds back those that have errors."""

    def convert(source: Selected) -> GroupedRecord:
        record = public(source.content, options)
        copies: list[CopyZones] = []
        for copy in record.copies:
            conversion = convert_copy(copy, source)
            if conversion.errors and not options.include_invalid:
                report.omit(source, copy.key, held_back_reason(conversion.errors), held_back=1)
            else:
                copies.append(conversion.copy)
                report.unplaced.update(conversion.omitted)

        zones = [
            zone for zone in record.zones if options.include_invalid or _may_stay(zone, options.profile, source, report)
        ]
        return GroupedRecord(exchange_leader(record.leader), zones, copies)

    return convert


def _may_stay(zone: Zone, rules: str, source: Selected, report: ExportReport) -> bool:
    """Whether a zone may stay in the exported description.

    A copy zone that names no copy cannot leave. The report names a location that is lost that way, and counts the other
    zones.
    """
    finding = check_record_zone(zone, rules)
    if finding and zone.tag == "930":
        report.omit(source, None, held_back_reason([finding]), held_back=1)
    elif finding:
        report.unplaced[zone.tag] += 1
    return finding is None


# One for each of `options.PROFILES`.
_CONVERTERS = {"national": _national, "sudoc": _sudoc, "ccfr": _ccfr, "995": _flat, AS_IMPORTED: _as_imported}
