"""What an item shows: the description, and one library's copies in the national profile."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from django.db.models import Q, QuerySet
from django.utils.timezone import localtime

from exports.oai.models import Item
from holdings import access
from holdings.models import Copy
from holdings.unimarc.conversions.national import to_national
from holdings.unimarc.copies.zone919 import Dates, with_919
from holdings.unimarc.descriptions.exchange import UTF8, with_declared_charset
from holdings.unimarc.grouping import CopyZones, GroupedRecord, assemble
from holdings.unimarc.keys import library_of
from holdings.unimarc.record import MarcRecord
from holdings.unimarc.rules.copies import check_record_zone


def publishable_copies() -> QuerySet[Copy]:
    return Copy.objects.live().filter(is_held_back=False)


def contents(items: Sequence[Item]) -> Iterator[MarcRecord | None]:
    """Returns the record that each item shows, or None for a deleted one. One query reads the copies of them all."""
    wanted = Q(pk__in=[])
    for item in items:
        if item.publication.is_on and not item.record.is_deleted and not item.record.merged_into_id:
            wanted |= Q(record=item.record_id, library=item.publication_id)

    copies = publishable_copies().filter(wanted).select_related("library", "created_in", "changed_in")
    copies_by_item = defaultdict(list)
    # Asked to sort them, SQLite would walk through all the copies of the library.
    for copy in sorted(copies, key=lambda copy: copy.pk):
        copies_by_item[copy.record_id, copy.library_id].append(copy)

    return (_content(item, copies_by_item[item.record_id, item.publication_id]) for item in items)


def _content(item: Item, copies: list[Copy]) -> MarcRecord | None:
    leader = item.record.leader
    rcr = item.publication.library.rcr

    # A $5 that cannot be read may be another library's.
    zones = [zone for zone in item.record.zones if not zone.values("5") or library_of(zone) == rcr]
    stored = GroupedRecord(leader, zones, [copy.content for copy in copies])
    public = access.for_recipient(stored, withhold_owners=item.publication.withholds_owners)

    converted_copies = []
    for content, copy in zip(public.copies, copies, strict=True):
        conversion = to_national(content, leader)
        if not conversion.errors:
            converted_copies.append(_with_dates(conversion.copy, copy))
    if not converted_copies:
        return None

    description = [zone for zone in public.zones if not check_record_zone(zone)]
    return assemble(leader, with_declared_charset(description, UTF8), converted_copies)


def _with_dates(content: CopyZones, copy: Copy) -> CopyZones:
    created = localtime(copy.created_in.at)
    changed = localtime(copy.changed_in.at) if copy.version > 1 else None
    return with_919(content, Dates(created, changed))
