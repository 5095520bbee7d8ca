"""The lists of a report, and the batch that each one feeds."""

from typing import Any, NamedTuple

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from holdings.batches.models import Batch
from holdings.batches.starting import new_batch
from holdings.models import Copy, Location, User
from holdings.models.catalogue import CopyStatus
from holdings.stocktake.models import Stocktake
from holdings.stocktake.report import ReportLine
from holdings.stocktake.verdicts import ScanVerdict
from holdings.unimarc.copies.shelving import LEVEL_SEPARATOR


class ListKind(NamedTuple):
    label: Any
    advice: Any
    # What its button says. A list of copies that no batch can change has none.
    button: Any = _("Change in bulk")
    # Whether somebody should act on it. The others only set copies apart.
    is_fault: bool = True


_WITHDRAW = _("Withdraw in a batch")
LISTS = {
    "missing": ListKind(
        _("Missing copies"),
        _("Expected here, and not scanned. Check your loans before you withdraw them."),
        _WITHDRAW,
    ),
    "misplaced": ListKind(
        _("Misplaced copies"),
        _("From another library, another location or outside the range. Take them back, or relocate them here."),
        _("Relocate here in a batch"),
    ),
    "disordered": ListKind(_("Copies out of order"), _("In the right location, but not at their shelfmark.")),
    "unknown": ListKind(_("Unknown barcodes"), _("No copy in the catalogue has them."), None),
    "withdrawn": ListKind(
        _("Withdrawn, but on the shelf"), _("Take them off the shelf, or restore them from their history."), None
    ),
    "recovered": ListKind(
        _("Marked as missing, but found"),
        _("The catalogue still marks them as missing."),
        _("Clear the mark in a batch"),
    ),
    "returned": ListKind(_("On deposit, but on the shelf"), _("They never left, or their return was not recorded.")),
    "shared": ListKind(
        _("Barcodes on several copies"), _("Nothing tells which was scanned. Check them, and label one again.")
    ),
    "unlabelled": ListKind(_("No barcode to scan"), _("Look for them on the shelf, with this list."), is_fault=False),
    "lost": ListKind(_("Already marked as missing"), _("They were not scanned this time either."), _WITHDRAW, False),
    "lent": ListKind(_("Copies out on deposit"), _("They are not expected on the shelf."), is_fault=False),
    "arrived": ListKind(
        _("Arrived since the start"),
        _("Added, moved here, labelled or back on the shelf, perhaps after their shelf was scanned."),
        is_fault=False,
    ),
    "borrowed": ListKind(_("Copies received on deposit"), _("Scanned here, and lent by another library."), None, False),
}


def for_batch(stocktake: Stocktake, name: str, lines: list[ReportLine]) -> list[ReportLine]:
    """Never another library's copies. Relocating does nothing for a copy whose only fault is its shelfmark."""
    if not LISTS[name].button:
        return []
    return [line for line in lines if not line.library and line.verdict != ScanVerdict.RANGE]


def start_batch(stocktake: Stocktake, user: User, name: str, lines: list[ReportLine]) -> Batch:
    """A frozen report may be old, so a copy that has since been lent or moved is not offered for withdrawal."""
    allowed = Copy.objects.live().filter(library=stocktake.library)
    if name in ("missing", "lost"):
        allowed = stocktake.copies().exclude(status=CopyStatus.LENT)
        allowed = allowed.filter(status=CopyStatus.MISSING) if name == "lost" else allowed
    pks = {line.copy for line in for_batch(stocktake, name, lines)} & set(allowed.values_list("pk", flat=True))
    changed, left_out = gettext("Changed since the report"), (line for line in lines if line.copy not in pks)
    remarks = [f"{line.code} · {line.title} · {line.remark or line.library or changed}" for line in left_out]
    copies = [line.copy for line in lines if line.copy and line.copy in pks]
    guard = ("unseen", stocktake.pk) if name in ("missing", "lost") else None
    return new_batch(user, copies, f"{stocktake} · {LISTS[name].label}", _change(stocktake, name), remarks, guard)


def _change(stocktake: Stocktake, name: str) -> dict[str, Any]:
    if name in ("missing", "lost"):
        return {"kind": "withdraw", "reason": gettext("Missing at a stocktake")}
    if name == "recovered":
        return {"kind": "clear", "place": "930 $w"}
    if name != "misplaced":
        return {}
    # The form's menu has only the places of the library's list, and a scope can be a level above them.
    is_listed = stocktake.location in map(str, Location.objects.filter(library=stocktake.library))
    levels = zip(("site", "section", "shelving_place"), stocktake.location.split(LEVEL_SEPARATOR), strict=False)
    return {"kind": "relocate", "location": stocktake.location if is_listed else "", **dict(levels)}
