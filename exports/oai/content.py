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
    """One for each item, and None for a deleted one."""
    wanted = Q(pk__in=[])
    for item in items:
        if item.publication.is_on and not item.record.is_deleted and not item.record.merged_into_id:
            wanted |= Q(record=item.record_id, library=item.publication_id)
    copies = defaultdict(list)
    found = publishable_copies().filter(wanted).select_related("library", "created_in", "changed_in")
    # Asked to sort them, SQLite would walk through all the copies of the library.
    for copy in sorted(found, key=lambda copy: copy.pk):
        copies[copy.record_id, copy.library_id].append(copy)
    return (_content(item, copies[item.record_id, item.publication_id]) for item in items)


def _content(item: Item, copies: list[Copy]) -> MarcRecord | None:
    leader, rcr = item.record.leader, item.publication.library.rcr
    # A $5 that cannot be read may be another library's.
    zones = [zone for zone in item.record.zones if not zone.values("5") or library_of(zone) == rcr]
    stored = GroupedRecord(leader, zones, [copy.content for copy in copies])
    public = access.for_recipient(stored, withhold_owners=item.publication.withholds_owners)
    conversions = (to_national(content, leader) for content in public.copies)
    shown = [_dated(done.copy, copy) for done, copy in zip(conversions, copies, strict=True) if not done.errors]
    if not shown:
        return None
    return assemble(
        leader, with_declared_charset((zone for zone in public.zones if not check_record_zone(zone)), UTF8), shown
    )


def _dated(content: CopyZones, copy: Copy) -> CopyZones:
    created, changed = localtime(copy.created_in.at), localtime(copy.changed_in.at)
    return with_919(content, Dates(created, changed if copy.version > 1 else None))
