"""What the search box finds."""

import re
from collections.abc import Iterator
from typing import Any

from django.db.models import Q, QuerySet

from holdings.models import Copy, Record
from holdings.models.catalogue import CopyQuerySet
from holdings.storage import fulltext
from holdings.storage.bulk import Among
from holdings.unimarc.derived.columns import shelfmark_key
from holdings.unimarc.descriptions.standard_numbers import standard_number, standard_numbers
from holdings.unimarc.keys import bare_rcr
from holdings.unimarc.record import Zone
from holdings.unimarc.text import fold

_MOST_WORDS = 20
_CHOICES_SHOWN = 25
MOST_SORTED = 1000


def find_records(query: str) -> QuerySet[Record]:
    """By words of the title, names, subjects or publisher, or by a control or standard number."""
    words = fold(query).split()[:_MOST_WORDS]
    if not words:
        return Record.objects.none()
    readings = [words]
    if re.fullmatch(r"(?:is[bsm]n |ean )?[0-9 ]+x?", " ".join(words)) and (number := standard_number(query)):
        readings.append([number.lower()])
    return Record.objects.live().filter(pk__in=fulltext.records_with(*readings))


def first_records(query: str, most: int) -> tuple[QuerySet[Record], bool]:
    """At most so many of them, and whether there are more. A common word then costs no more than a rare one."""
    words = fold(query).split()[:_MOST_WORDS]
    pks = fulltext.first_records_with(words, most + 1) if words else []
    if pks[most:]:
        return Record.objects.live().filter(Among("pk", pks[:most])), True
    return find_records(query), False


def matching_copy_pks(query: str) -> QuerySet[Copy, Any]:
    """The primary keys of the copies that it names, and of those of the records that it finds."""
    return (
        find_copies(query)
        .values("pk")
        .union(Copy.objects.filter(record__in=find_records(query)).values("pk"), all=True)
    )


def other_records(record: Record, query: str) -> QuerySet[Record]:
    """The first of those that a copy could move to, or that this one could be merged with."""
    return first_records(query, MOST_SORTED)[0].exclude(pk=record.pk).order_by("title", "pk")[:_CHOICES_SHOWN]


def records_sharing_a_number(zones: list[Zone]) -> QuerySet[Record]:
    """The records that have one of these zones' ISBN, ISSN or EAN."""
    if not (numbers := [[number.lower()] for number in standard_numbers(zones)]):
        return Record.objects.none()
    return Record.objects.live().filter(pk__in=fulltext.records_with(*numbers)).order_by("pk")


def additional_barcodes() -> Iterator[tuple[int, str]]:
    """Few copies have several."""
    rows = Copy.objects.exclude(other_barcodes="").values_list("pk", "other_barcodes")
    return ((pk, code) for pk, codes in rows for code in codes.split("\n"))


def find_copies(query: str) -> CopyQuerySet:
    """By a whole barcode, shelfmark, identifier or `$5`. Deleted ones too."""
    if not query:
        return Copy.objects.none()
    found = (
        Q(barcode=query) | Q(identifier=query) | Q(pk__in=[pk for pk, code in additional_barcodes() if code == query])
    )
    if key := shelfmark_key(query):
        found |= Q(shelfmark_key=key)
    library, _, identifier = query.removeprefix("$5").partition(":")
    if identifier:
        found |= Q(identifier=identifier.strip(), library__rcr=bare_rcr(library))
    return Copy.objects.filter(found)
