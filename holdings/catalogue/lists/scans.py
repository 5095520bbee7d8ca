"""Finds the copies that scanned or typed codes stand for."""

from collections import defaultdict
from collections.abc import Iterable

from django.db.models import Q, QuerySet

from holdings.catalogue.search import additional_barcodes
from holdings.models import Copy
from holdings.models.catalogue import COLUMN_LENGTH, CopyStatus
from holdings.unimarc.text import printable

_CHUNK_SIZE = 500


def tidy_code(text: str) -> str:
    """Returns the code as a column would hold it, without the blanks or the byte order mark around it."""
    return printable(text).strip(" \u00a0\ufeff")[:COLUMN_LENGTH]


def codes_in(text: str) -> list[str]:
    """Returns the code on each line that is not blank."""
    codes = [tidy_code(line) for line in text.splitlines()]
    return [code for code in codes if code]


def copies_by_code(codes: Iterable[str], among: QuerySet[Copy]) -> dict[str, list[Copy]]:
    """Finds copies by any of their barcodes or, failing that, by the `$5` or identifier that stands for one on a label.

    A withdrawn copy is given only if no other has the code, and a deleted one never. An unknown code has no entry.
    """
    unique_codes = list(dict.fromkeys(codes))
    copies = among.exclude(status=CopyStatus.DELETED).select_related("record", "library").order_by("pk")
    additional = list(additional_barcodes())

    matches: dict[str, list[Copy]] = {}
    for start in range(0, len(unique_codes), _CHUNK_SIZE):
        chunk = set(unique_codes[start : start + _CHUNK_SIZE])
        matches.update(_match_barcodes(chunk, copies, additional))
        if unmatched := chunk - matches.keys():
            matches.update(_match_keys(unmatched, copies))

    return {code: _prefer_live(matching) for code, matching in matches.items()}


def _match_barcodes(
    codes: set[str], copies: QuerySet[Copy], additional: list[tuple[int, str]]
) -> dict[str, list[Copy]]:
    pks_by_additional_barcode = [pk for pk, barcode in additional if barcode in codes]

    matches = defaultdict(list)
    for copy in copies.filter(Q(barcode__in=codes) | Q(pk__in=pks_by_additional_barcode)):
        barcodes = [copy.barcode, *copy.other_barcodes.split("\n")]
        for code in codes.intersection(barcodes):
            matches[code].append(copy)
    return matches


def _match_keys(codes: set[str], copies: QuerySet[Copy]) -> dict[str, list[Copy]]:
    """Matches a whole `$5`, or the identifier alone of a copy that has no barcode."""
    identifiers = set(codes)
    for code in codes:
        _rcr, _colon, identifier = code.partition(":")
        identifiers.add(identifier)

    matches = defaultdict(list)
    for copy in copies.filter(identifier__in=identifiers):
        names = [str(copy.key)]
        if not copy.barcode:
            names.append(copy.identifier)
        for code in codes.intersection(names):
            matches[code].append(copy)
    return matches


def _prefer_live(copies: list[Copy]) -> list[Copy]:
    live = [copy for copy in copies if not copy.is_deleted]
    return live or copies
