"""The copies that scanned or typed codes stand for."""

from collections import defaultdict
from collections.abc import Iterable

from django.db.models import Q, QuerySet

from holdings.catalogue.search import additional_barcodes
from holdings.models import Copy
from holdings.models.catalogue import COLUMN_LENGTH, CopyStatus
from holdings.unimarc.text import printable

_CODES_AT_ONCE = 500


def tidy_code(text: str) -> str:
    return printable(text).strip(" \u00a0\ufeff")[:COLUMN_LENGTH]


def codes_in(text: str) -> list[str]:
    """One on each line."""
    return [code for line in text.splitlines() if (code := tidy_code(line))]


def copies_by_code(codes: Iterable[str], among: QuerySet[Copy]) -> dict[str, list[Copy]]:
    """By any of their barcodes or, failing that, by the `$5` or the identifier that stands for one on a label.

    A withdrawn copy is given only if no other has the code, and a deleted one never. An unknown code has no entry.
    """
    wanted, found = list(dict.fromkeys(codes)), defaultdict[str, list[Copy]](list)
    copies = among.exclude(status=CopyStatus.DELETED).select_related("record", "library").order_by("pk")
    later = list(additional_barcodes())
    for some in (set(wanted[at : at + _CODES_AT_ONCE]) for at in range(0, len(wanted), _CODES_AT_ONCE)):
        for copy in copies.filter(Q(barcode__in=some) | Q(pk__in=[pk for pk, code in later if code in some])):
            for code in some.intersection([copy.barcode, *copy.other_barcodes.split("\n")]):
                found[code].append(copy)
        if rest := some - found.keys():
            for copy in copies.filter(identifier__in={*rest, *(code.partition(":")[2] for code in rest)}):
                for code in rest.intersection([str(copy.key), *([] if copy.barcode else [copy.identifier])]):
                    found[code].append(copy)
    return {code: [copy for copy in bearers if not copy.is_deleted] or bearers for code, bearers in found.items()}
