"""Finds the records and the copies that match what is typed in the search box."""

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

# A page sorts at most this many of the records that a search finds.
MOST_SORTED = 1000
_MOST_WORDS = 20
_CHOICES_SHOWN = 25
# Folded text that may be a standard number: digits in groups, perhaps after `isbn`, `issn`, `ismn` or `ean`.
_NUMBER_IN_GROUPS = re.compile(r"(?:is[bsm]n |ean )?[0-9 ]+x?")


# Records


def find_records(query: str) -> QuerySet[Record]:
    """Finds records by words of the title, names, subjects or publisher, or by a control or standard number."""
    words = _words_of(query)
    if not words:
        return Record.objects.none()

    alternatives = [words]
    if _NUMBER_IN_GROUPS.fullmatch(" ".join(words)):
        number = standard_number(query)
        if number:
            alternatives.append([number.lower()])
    return Record.objects.live().filter(pk__in=fulltext.records_with(*alternatives))


def first_records(query: str, limit: int) -> tuple[QuerySet[Record], bool]:
    """Finds at most `limit` records, and says whether there are more.

    A common word then costs no more than a rare one.
    """
    words = _words_of(query)
    pks = fulltext.first_records_with(words, limit + 1) if words else []
    if len(pks) > limit:
        return Record.objects.live().filter(Among("pk", pks[:limit])), True
    return find_records(query), False


def other_records(record: Record, query: str) -> QuerySet[Record]:
    """Finds the first few records that a copy of this one could move to, or that this one could be merged with."""
    records, _has_more = first_records(query, MOST_SORTED)
    return records.exclude(pk=record.pk).order_by("title", "pk")[:_CHOICES_SHOWN]


def records_sharing_a_number(zones: list[Zone]) -> QuerySet[Record]:
    """Finds the records whose indexed words include an ISBN, ISSN or EAN of these zones."""
    alternatives = [[number.lower()] for number in standard_numbers(zones)]
    if not alternatives:
        return Record.objects.none()
    return Record.objects.live().filter(pk__in=fulltext.records_with(*alternatives)).order_by("pk")


def _words_of(query: str) -> list[str]:
    return fold(query).split()[:_MOST_WORDS]


# Copies


def find_copies(query: str) -> CopyQuerySet:
    """Finds copies, deleted ones too, by a whole barcode, shelfmark, identifier or `$5`."""
    if not query:
        return Copy.objects.none()

    pks_by_additional_barcode = [pk for pk, barcode in additional_barcodes() if barcode == query]
    condition = Q(barcode=query) | Q(identifier=query) | Q(pk__in=pks_by_additional_barcode)
    if key := shelfmark_key(query):
        condition |= Q(shelfmark_key=key)

    rcr, _colon, identifier = query.removeprefix("$5").partition(":")
    if identifier:
        condition |= Q(identifier=identifier.strip(), library__rcr=bare_rcr(rcr))
    return Copy.objects.filter(condition)


def matching_copy_pks(query: str) -> QuerySet[Copy, Any]:
    """Returns a subquery of the copies that the query names, and of the copies of the records that it finds."""
    named = find_copies(query).values("pk")
    on_matching_records = Copy.objects.filter(record__in=find_records(query)).values("pk")
    return named.union(on_matching_records, all=True)


def additional_barcodes() -> Iterator[tuple[int, str]]:
    """Yields each barcode that is not its copy's first, after the copy's primary key.

    Few copies have several, so they can all be read.
    """
    for pk, lines in Copy.objects.exclude(other_barcodes="").values_list("pk", "other_barcodes"):
        for barcode in lines.split("\n"):
            yield pk, barcode
