"""Adds what a national file says of the sending itself: a 919 on each copy, and an 801 for the sender."""

from collections.abc import Callable
from datetime import datetime

from django.utils.timezone import localtime

from exports.options import PROFILES, ExportOptions
from exports.pipeline.selection import Selected
from holdings.models import Library
from holdings.unimarc.copies.zone919 import with_919
from holdings.unimarc.descriptions.exchange import with_sender_zone
from holdings.unimarc.grouping import CopyZones, GroupedRecord
from holdings.unimarc.messages import Message


class Stamper:
    def __init__(self, options: ExportOptions, now: datetime) -> None:
        self._is_wanted = PROFILES[options.profile].is_stamped
        self.now = localtime(now)
        self.sender = options.sender or only_library(options.libraries)
        self.notes = []

        if self._is_wanted and not self.sender:
            self.notes.append(
                Message(
                    "No 801 names the sender. Export one library, or name the sender in a schedule or with --sender."
                )
            )

    def stamped(
        self, source: Selected, record: GroupedRecord, status: Callable[[CopyZones], str] = lambda copy: ""
    ) -> GroupedRecord:
        """Returns the record with its 801 and its 919 zones, if the profile wants them."""
        if not self._is_wanted:
            return record
        zones = with_sender_zone(record.zones, self.sender, self.now) if self.sender else record.zones
        copies = [with_919(copy, source.dates[copy.key], status(copy)) for copy in record.copies]
        return GroupedRecord(record.leader, zones, copies)


def only_library(chosen: tuple[str, ...]) -> str:
    """Returns the RCR of the library that is exported, or an empty string unless there is exactly one."""
    here = Library.objects.managed() if Library.objects.managed().exists() else Library.objects.all()
    rcrs = chosen or tuple(here.values_list("rcr", flat=True)[:2])
    return rcrs[0] if len(set(rcrs)) == 1 else ""
