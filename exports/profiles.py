"""What each profile makes of a record before it is split and written."""

from collections.abc import Callable
from typing import NamedTuple

from exports.options import ExportOptions
from exports.report import ExportReport
from exports.selection import Selected
from holdings.unimarc.grouping import CopyZones, GroupedRecord
from holdings.unimarc.messages import Message
from holdings.unimarc.national import to_national
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.copies import check_record_zone
from holdings.unimarc.rules.findings import Finding
from holdings.unimarc.zone919 import with_919


class Profile(NamedTuple):
    label: Message
    purpose: Message
    convert: Callable[[Selected, ExportOptions, ExportReport], GroupedRecord]
    # Whether a record leaves only with a copy or an 856.
    needs_location: bool


def _as_imported(source: Selected, options: ExportOptions, report: ExportReport) -> GroupedRecord:
    return source.content


def _national(source: Selected, options: ExportOptions, report: ExportReport) -> GroupedRecord:
    record = source.content
    copies: list[CopyZones] = []
    for copy in record.copies:
        conversion = to_national(copy, record.leader)
        if conversion.errors and not options.include_invalid:
            report.omit(source, copy.key, _held_back(conversion.errors[0], len(conversion.errors)), held_back=1)
        else:
            dates = source.dates.get(copy.key)
            copies.append(with_919(conversion.copy, dates) if dates else conversion.copy)
            report.unplaced.update(conversion.omitted)
    zones = [zone for zone in record.zones if options.include_invalid or _may_stay(zone, source, report)]
    return GroupedRecord(f"{record.leader[:9]} {record.leader[10:20]}450 ", zones, copies)


def _may_stay(zone: Zone, source: Selected, report: ExportReport) -> bool:
    """A copy zone that names no copy cannot leave. A location lost that way is named, and the rest counted."""
    finding = check_record_zone(zone)
    if finding and zone.tag == "930":
        report.omit(source, None, _held_back(finding, 1), held_back=1)
    elif finding:
        report.unplaced[zone.tag] += 1
    return finding is None


def _held_back(first: Finding, count: int) -> Message:
    reason = Message("held back, zone %(place)s. %(reason)s", place=first.place, reason=first.message)
    return reason if count == 1 else Message("%(reason)s (Errors in all: %(count)s.)", reason=reason, count=count)


PROFILES = {
    "national": Profile(
        Message("National recommendations"),
        Message("For a union catalogue. Copies are converted, and those that still break a rule are held back."),
        _national,
        needs_location=True,
    ),
    "as-imported": Profile(
        Message("As imported"),
        Message("Every record and zone in the shape it came in, with the edits made here, valid or not."),
        _as_imported,
        needs_location=False,
    ),
}
