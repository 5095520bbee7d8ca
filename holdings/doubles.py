"""The findings that come from comparing copies with one another. They are looked up, so never stale."""

from collections.abc import Iterator, Sequence

from django.db.models import Exists, OuterRef, Q, QuerySet

from holdings.models import Copy
from holdings.unimarc.messages import Message
from holdings.unimarc.record import END_OF_ZONE
from holdings.unimarc.rules.findings import Finding, Severity

_MESSAGES = {
    "double-key": ("930", "5", Message("Another record has a copy with the same $5.")),
    "double-barcode": ("915", "b", Message("Another copy of this library has the same barcode.")),
    "shared-set-number": ("930", "t", Message("Another library uses this set number on this record.")),
    "possible-double": (
        "995",
        "",
        Message("This 995 may be one of the copies that the library describes in 930 here."),
    ),
}


def _has(tag: str) -> Q:
    return Q(packed_zones__startswith=tag) | Q(packed_zones__contains=END_OF_ZONE + tag)


def _conditions() -> dict[str, Q]:
    others = Copy.objects.live().exclude(pk=OuterRef("pk"))
    # The library is compared last: as the first condition, its index would be chosen over the selective one.
    in_library = ~Q(library__lt=OuterRef("library")) & ~Q(library__gt=OuterRef("library"))
    neighbours = others.filter(record=OuterRef("record"))
    same_number = neighbours.filter(copy_set__number=OuterRef("copy_set__number")).exclude(library=OuterRef("library"))
    return {
        "double-key": Q(Exists(others.filter(in_library, identifier=OuterRef("identifier")))),
        "double-barcode": ~Q(barcode="") & Q(Exists(others.filter(in_library, barcode=OuterRef("barcode")))),
        "shared-set-number": ~Q(copy_set=None) & Q(Exists(same_number)),
        "possible-double": _has("995")
        & ~_has("930")
        & Q(Exists(neighbours.filter(_has("930"), library=OuterRef("library")))),
    }


def doubles_among(copies: QuerySet[Copy]) -> Iterator[tuple[Finding, QuerySet[Copy]]]:
    """Each kind of finding, with those of the copies that have it."""
    for rule, condition in _conditions().items():
        tag, subfield, message = _MESSAGES[rule]
        yield Finding(rule, tag, subfield, message, Severity.WARNING), copies.filter(condition)


def doubles(copies: Sequence[Copy]) -> dict[int, list[Finding]]:
    """By the primary key of the copy."""
    found: dict[int, list[Finding]] = {copy.pk: [] for copy in copies}
    for finding, affected in doubles_among(Copy.objects.filter(pk__in=found)):
        for pk in affected.values_list("pk", flat=True):
            found[pk].append(finding)
    return found
