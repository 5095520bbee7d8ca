"""What a scanned code stands for, and whether that belongs here. The scanning page and the report agree by it."""

import re
from collections.abc import Iterable, Mapping

from django.db import models
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from holdings.catalogue.lists.scans import copies_by_code
from holdings.models import Copy
from holdings.models.catalogue import CopyStatus
from holdings.stocktake.models import Stocktake

_COLUMNS = (
    *("identifier", "is_deleted", "status", "barcode", "other_barcodes", "shelfmark", "volume", "shelf_key"),
    *("location", "record__title", "record__control_number", "library__rcr", "library__name"),
)


class ScanVerdict(models.TextChoices):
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


MISPLACED = (ScanVerdict.LIBRARY, ScanVerdict.LOCATION, ScanVerdict.RANGE)
UNKNOWN = (ScanVerdict.UNKNOWN, ScanVerdict.ISBN, ScanVerdict.KEYBOARD)


def without_zones(copies: QuerySet[Copy]) -> QuerySet[Copy]:
    return copies.select_related("record", "library").only(*_COLUMNS)


def bearers(stocktake: Stocktake, codes: Iterable[str]) -> dict[str, list[Copy]]:
    """Libraries all number from 1, so another's copy is given only if none that should be here has the code."""
    wanted, copies = set(codes), without_zones(Copy.objects.all())
    found = copies_by_code(wanted, copies.filter(Q(library=stocktake.library) | Q(status=CopyStatus.BORROWED)))
    return found | (copies_by_code(rest, copies) if (rest := wanted - found.keys()) else {})


def bearers_or_former(stocktake: Stocktake, scanned: Mapping[str, int | None]) -> dict[str, list[Copy]]:
    """Each code comes with the copy that had it when it was scanned, which may have had a new label since."""
    found = bearers(stocktake, scanned)
    lost = {code: pk for code, pk in scanned.items() if pk and code not in found}
    former = without_zones(Copy.objects.exclude(status=CopyStatus.DELETED)).in_bulk(lost.values())
    return found | {code: [former[pk]] for code, pk in lost.items() if pk in former}


def verdicts(stocktake: Stocktake, code: str, copies: list[Copy]) -> list[ScanVerdict]:
    """The gravest first. A copy can be both found again and in the wrong place."""
    if not copies:
        return [_unknown(code)]
    copy = copies[0]
    if copy.is_deleted:
        return [ScanVerdict.WITHDRAWN]
    if len(copies) > 1:
        return [ScanVerdict.SHARED]
    is_ours = copy.library_id == stocktake.library_id
    # A library of the same catalogue lends its copy without any file being imported.
    if copy.status == CopyStatus.BORROWED or (copy.status == CopyStatus.LENT and not is_ours):
        return [ScanVerdict.BORROWED]
    faults = {
        ScanVerdict.RECOVERED: copy.status == CopyStatus.MISSING,
        ScanVerdict.RETURNED: copy.status == CopyStatus.LENT,
        ScanVerdict.LIBRARY: not is_ours,
        ScanVerdict.LOCATION: is_ours and not stocktake.has_location_of(copy),
        ScanVerdict.RANGE: is_ours and stocktake.has_location_of(copy) and not stocktake.has_shelfmark_of(copy),
    }
    return [verdict for verdict, holds in faults.items() if holds] or [ScanVerdict.FOUND]


def _unknown(code: str) -> ScanVerdict:
    if re.fullmatch("97[89][0-9]{10}", code):
        return ScanVerdict.ISBN
    # What the digits of an American keyboard type on a French one.
    return ScanVerdict.KEYBOARD if re.search("[&é\"'(\\-è_çà]{4}", code) else ScanVerdict.UNKNOWN
