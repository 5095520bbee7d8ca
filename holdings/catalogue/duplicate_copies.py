"""Finds the duplicates among copies. These findings are looked up each time and not stored, so they are never stale."""

from collections import defaultdict
from collections.abc import Sequence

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
    """Compares these copies with the whole catalogue, and returns the findings of each by its primary key."""
    findings: dict[int, list[Finding]] = {copy.pk: [] for copy in copies}
    live = [copy for copy in copies if not copy.is_deleted]
    with_own_identifier = [copy for copy in live if not is_made_from_content(copy.identifier)]

    for copy in _sharing_a_value("identifier", with_own_identifier):
        findings[copy.pk].append(DUPLICATE_KEY)
    for copy in _sharing_a_value("barcode", live):
        findings[copy.pk].append(DUPLICATE_BARCODE)
    for copy in _sharing_a_set_number(live):
        findings[copy.pk].append(SHARED_SET_NUMBER)
    for copy in _in_995_beside_a_930(live):
        findings[copy.pk].append(POSSIBLE_DUPLICATE)
    return findings


def duplicate_findings_if_saved(copy: Copy, zones: list[Zone]) -> list[Finding]:
    """Returns the findings that a copy in the editor would have with these zones, whose barcode may be a new one."""
    findings = []
    if copy.pk:
        stored_findings = duplicate_findings([copy])[copy.pk]
        findings = [finding for finding in stored_findings if finding != DUPLICATE_BARCODE]

    barcode = printable(read_shelving(copy.key, zones).barcode)
    others = copy.library.copies.live().filter(barcode=barcode).exclude(identifier=copy.identifier)
    if barcode and others.exists():
        findings.append(DUPLICATE_BARCODE_995 if is_flat(zones) else DUPLICATE_BARCODE)
    return findings


def _sharing_a_value(column: str, copies: list[Copy]) -> list[Copy]:
    """Keeps the copies that have the same value in this column as another copy of their library."""
    values = {getattr(copy, column) for copy in copies} - {""}
    with_these_values = Copy.objects.live().filter(**{f"{column}__in": values})
    counts = with_these_values.values_list(column, "library").annotate(count=Count("pk"))

    shared = {(value, library_pk) for value, library_pk, count in counts if count > 1}
    return [copy for copy in copies if (getattr(copy, column), copy.library_id) in shared]


def _sharing_a_set_number(copies: list[Copy]) -> list[Copy]:
    """Keeps the copies whose set has the same number as another library's set on the same record."""
    record_pks = {copy.record_id for copy in copies if copy.copy_set_id}
    sets = CopySet.objects.filter(record__in=record_pks)
    set_pks_by_number = defaultdict(list)
    for set_pk, record_pk, number in sets.values_list("pk", "record", "number"):
        set_pks_by_number[record_pk, number].append(set_pk)

    shared = set()
    for set_pks in set_pks_by_number.values():
        if len(set_pks) > 1:
            shared.update(set_pks)
    return [copy for copy in copies if copy.copy_set_id in shared]


def _in_995_beside_a_930(copies: list[Copy]) -> list[Copy]:
    """Keeps the copies in 995 whose library also has a copy with a 930 on the same record."""
    in_995 = [copy for copy in copies if is_flat(copy.zones)]
    has_930 = Q(packed_zones__startswith="930") | Q(packed_zones__contains=END_OF_ZONE + "930")
    neighbours = Copy.objects.live().filter(has_930, record__in={copy.record_id for copy in in_995})

    with_930 = set(neighbours.values_list("record", "library").distinct())
    return [copy for copy in in_995 if (copy.record_id, copy.library_id) in with_930]
