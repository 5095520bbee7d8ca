"""Says which copy a scanned code stands for, and whether that copy belongs here.

The scanning page and the report both ask this module, so they agree.
"""

import re
from collections.abc import Iterable, Mapping

from django.db import models
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from holdings.catalogue.lists.scans import copies_by_code
from holdings.models import Copy
from holdings.models.catalogue import CopyStatus
from holdings.stocktake.models import Stocktake

_NEEDED_COLUMNS = (
    "identifier",
    "is_deleted",
    "status",
    "barcode",
    "other_barcodes",
    "shelfmark",
    "volume",
    "shelf_key",
    "location",
    "record__title",
    "record__control_number",
    "library__rcr",
    "library__name",
)

# Thirteen digits that begin with 978 or 979.
_ISBN = re.compile("97[89][0-9]{10}")
# Four in a row of the characters that the digits of an American keyboard type on a French one.
_MISTYPED_DIGITS = re.compile("[&é\"'(\\-è_çà]{4}")


class ScanOutcome(models.TextChoices):
    FOUND = "found", _("Belongs here")
    BORROWED = "borrowed", _("Received on deposit")
    LIBRARY = "library", _("Belongs to another library")
    LOCATION = "location", _("Belongs in another location")
    RANGE = "range", _("Outside the range of shelfmarks")
    RECOVERED = "recovered", _("Found, though marked as missing")
    RETURNED = "returned", _("Found, though out on deposit")
    WITHDRAWN = "withdrawn", _("Withdrawn from the collection")
    SHARED = "shared", _("Barcode on several copies")
    UNKNOWN = "unknown", _("Unknown barcode")
    ISBN = "isbn", _("An ISBN, and not the library's barcode")
    KEYBOARD = "keyboard", _("Unknown barcode: the scanner seems set for another keyboard")


MISPLACED_OUTCOMES = (ScanOutcome.LIBRARY, ScanOutcome.LOCATION, ScanOutcome.RANGE)
UNKNOWN_OUTCOMES = (ScanOutcome.UNKNOWN, ScanOutcome.ISBN, ScanOutcome.KEYBOARD)


def without_zones(copies: QuerySet[Copy]) -> QuerySet[Copy]:
    """Loads only the columns that a stocktake needs."""
    return copies.select_related("record", "library").only(*_NEEDED_COLUMNS)


def find_copies(stocktake: Stocktake, codes: Iterable[str]) -> dict[str, list[Copy]]:
    """Returns the copies that have each code. An unknown code is left out.

    Libraries all number from 1, so another library's copy is given only if none that should be here has the code.
    """
    wanted = set(codes)
    all_copies = without_zones(Copy.objects.all())

    own_or_borrowed = all_copies.filter(Q(library=stocktake.library) | Q(status=CopyStatus.BORROWED))
    copies_with_code = copies_by_code(wanted, own_or_borrowed)

    other_codes = wanted - copies_with_code.keys()
    if not other_codes:
        return copies_with_code
    return copies_with_code | copies_by_code(other_codes, all_copies)


def find_scanned_copies(stocktake: Stocktake, copy_pk_by_code: Mapping[str, int | None]) -> dict[str, list[Copy]]:
    """Does what `find_copies` does, and also finds the copies that have had a new label since their scan.

    `copy_pk_by_code` gives the copy that had each code when it was scanned.
    """
    copies_with_code = find_copies(stocktake, copy_pk_by_code)

    relabelled_pks = {code: pk for code, pk in copy_pk_by_code.items() if pk and code not in copies_with_code}
    not_deleted = without_zones(Copy.objects.exclude(status=CopyStatus.DELETED))
    relabelled_by_pk = not_deleted.in_bulk(relabelled_pks.values())

    for code, pk in relabelled_pks.items():
        if pk in relabelled_by_pk:
            copies_with_code[code] = [relabelled_by_pk[pk]]
    return copies_with_code


def judge_scan(stocktake: Stocktake, code: str, copies: list[Copy]) -> list[ScanOutcome]:
    """Returns the outcomes of a code that these copies have, the gravest first.

    There can be two: a copy can be both found again and misplaced.
    """
    if not copies:
        return [_judge_unknown_code(code)]

    copy = copies[0]
    if copy.is_deleted:
        return [ScanOutcome.WITHDRAWN]
    if len(copies) > 1:
        return [ScanOutcome.SHARED]

    is_ours = copy.library_id == stocktake.library_id
    # A library of the same catalogue lends its copy without any file being imported.
    if copy.status == CopyStatus.BORROWED or (copy.status == CopyStatus.LENT and not is_ours):
        return [ScanOutcome.BORROWED]

    outcomes = []
    if copy.status == CopyStatus.MISSING:
        outcomes.append(ScanOutcome.RECOVERED)
    elif copy.status == CopyStatus.LENT:
        outcomes.append(ScanOutcome.RETURNED)

    if misplacement := _judge_whereabouts(stocktake, copy):
        outcomes.append(misplacement)

    if not outcomes:
        return [ScanOutcome.FOUND]
    return outcomes


def _judge_whereabouts(stocktake: Stocktake, copy: Copy) -> ScanOutcome | None:
    """Says why the copy does not belong on these shelves. Returns None if it does."""
    if copy.library_id != stocktake.library_id:
        return ScanOutcome.LIBRARY
    if not stocktake.covers_location_of(copy):
        return ScanOutcome.LOCATION
    if not stocktake.covers_shelfmark_of(copy):
        return ScanOutcome.RANGE
    return None


def _judge_unknown_code(code: str) -> ScanOutcome:
    if _ISBN.fullmatch(code):
        return ScanOutcome.ISBN
    if _MISTYPED_DIGITS.search(code):
        return ScanOutcome.KEYBOARD
    return ScanOutcome.UNKNOWN
