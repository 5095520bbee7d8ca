"""The findings that come from comparing copies with one another. They are looked up, so never stale."""

from collections.abc import Iterator, Sequence

from django.db.models import Count, Q

from holdings.models import Copy, CopySet
from holdings.unimarc.copies.shelving import read_shelving
from holdings.unimarc.copies.zone995 import is_flat, is_made_from_content
from holdings.unimarc.record import END_OF_ZONE, Zone
from holdings.unimarc.rules.duplicate_copies import (
    DUPLICATE_BARCODE,
    DUPLICATE_BARCODE_995,
    DUPLICATE_KEY,
    POSSIBLE_DUPLICATE,
    SHARED_SET_NUMBER,
)
from holdings.unimarc.rules.findings import Finding
from holdings.unimarc.text import printable


def duplicate_findings(copies: Sequence[Copy]) -> dict[int, list[Finding]]:
    """By the primary key of the copy."""
    found: dict[int, list[Finding]] = {copy.pk: [] for copy in copies}
    live = [copy for copy in copies if not copy.is_deleted]
    for finding, affected in (
        (DUPLICATE_KEY, _sharing("identifier", [copy for copy in live if not is_made_from_content(copy.identifier)])),
        (DUPLICATE_BARCODE, _sharing("barcode", live)),
        (SHARED_SET_NUMBER, _in_shared_sets(live)),
        (POSSIBLE_DUPLICATE, _beside_930(live)),
    ):
        for copy in affected:
            found[copy.pk].append(finding)
    return found


def duplicate_findings_if_saved(copy: Copy, zones: list[Zone]) -> list[Finding]:
    """For a copy in the editor, whose barcode may be a new one."""
    stored = (
        [finding for finding in duplicate_findings([copy])[copy.pk] if finding != DUPLICATE_BARCODE] if copy.pk else []
    )
    barcode = printable(read_shelving(copy.key, zones).barcode)
    others = copy.library.copies.live().filter(barcode=barcode).exclude(identifier=copy.identifier)
    return stored + [DUPLICATE_BARCODE_995 if is_flat(zones) else DUPLICATE_BARCODE] * bool(barcode and others.exists())


def _sharing(column: str, copies: list[Copy]) -> Iterator[Copy]:
    alike = Copy.objects.live().filter(**{f"{column}__in": {getattr(copy, column) for copy in copies} - {""}})
    counts = alike.values_list(column, "library").annotate(count=Count("pk"))
    shared = {(value, library) for value, library, count in counts if count > 1}
    return (copy for copy in copies if (getattr(copy, column), copy.library_id) in shared)


def _in_shared_sets(copies: list[Copy]) -> Iterator[Copy]:
    holders: dict[tuple[int, str], list[int]] = {}
    sets = CopySet.objects.filter(record__in={copy.record_id for copy in copies if copy.copy_set_id})
    for pk, record, number in sets.values_list("pk", "record", "number"):
        holders.setdefault((record, number), []).append(pk)
    shared = {pk for pks in holders.values() if len(pks) > 1 for pk in pks}
    return (copy for copy in copies if copy.copy_set_id in shared)


def _beside_930(copies: list[Copy]) -> Iterator[Copy]:
    flat = [copy for copy in copies if is_flat(copy.zones)]
    has_930 = Q(packed_zones__startswith="930") | Q(packed_zones__contains=END_OF_ZONE + "930")
    neighbours = Copy.objects.live().filter(has_930, record__in={copy.record_id for copy in flat})
    located = set(neighbours.values_list("record", "library").distinct())
    return (copy for copy in flat if (copy.record_id, copy.library_id) in located)
