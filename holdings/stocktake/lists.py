"""The lists of a report, and the batch that can be made from each."""

from typing import Any, NamedTuple

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from holdings.batches.models import Batch
from holdings.batches.starting import new_batch
from holdings.models import Copy, Location, User
from holdings.models.catalogue import CopyQuerySet, CopyStatus
from holdings.stocktake.models import Stocktake
from holdings.stocktake.outcomes import ScanOutcome
from holdings.stocktake.report import WITHDRAWABLE_LISTS, ReportLine
from holdings.unimarc.copies.shelving import LEVEL_SEPARATOR


class ListKind(NamedTuple):
    """How the pages present one list of a report."""

    label: Any
    advice: Any
    # What its button says. A list of copies that no batch can change has none.
    button: Any = _("Change in bulk")
    # Whether somebody should act on it. The other lists only set copies apart.
    is_fault: bool = True


_WITHDRAW = _("Withdraw in a batch")

# The keys are in frozen reports, and in the lists' addresses.
LISTS = {
    "missing": ListKind(
        label=_("Missing copies"),
        advice=_("Expected here, and not scanned. Check your loans before you withdraw them."),
        button=_WITHDRAW,
    ),
    "misplaced": ListKind(
        label=_("Misplaced copies"),
        advice=_("From another library, another location or outside the range. Take them back, or relocate them here."),
        button=_("Relocate here in a batch"),
    ),
    "disordered": ListKind(
        label=_("Copies out of order"),
        advice=_("In the right location, but not at their shelfmark."),
    ),
    "unknown": ListKind(
        label=_("Unknown barcodes"),
        advice=_("No copy in the catalogue has them."),
        button=None,
    ),
    "withdrawn": ListKind(
        label=_("Withdrawn, but on the shelf"),
        advice=_("Take them off the shelf, or restore them from their history."),
        button=None,
    ),
    "recovered": ListKind(
        label=_("Marked as missing, but found"),
        advice=_("The catalogue still marks them as missing."),
        button=_("Clear the mark in a batch"),
    ),
    "returned": ListKind(
        label=_("On deposit, but on the shelf"),
        advice=_("They never left, or their return was not recorded."),
    ),
    "shared": ListKind(
        label=_("Barcodes on several copies"),
        advice=_("Nothing tells which was scanned. Check them, and label one again."),
    ),
    "unlabelled": ListKind(
        label=_("No barcode to scan"),
        advice=_("Look for them on the shelf, with this list."),
        is_fault=False,
    ),
    "lost": ListKind(
        label=_("Already marked as missing"),
        advice=_("They were not scanned this time either."),
        button=_WITHDRAW,
        is_fault=False,
    ),
    "lent": ListKind(
        label=_("Copies out on deposit"),
        advice=_("They are not expected on the shelf."),
        is_fault=False,
    ),
    "arrived": ListKind(
        label=_("Arrived since the start"),
        advice=_("Added, moved here, labelled or back on the shelf, perhaps after their shelf was scanned."),
        is_fault=False,
    ),
    "borrowed": ListKind(
        label=_("Copies received on deposit"),
        advice=_("Scanned here, and lent by another library."),
        button=None,
        is_fault=False,
    ),
}


def changeable_lines(list_name: str, lines: list[ReportLine]) -> list[ReportLine]:
    """Keeps the lines of a list that a batch could change.

    Another library's copy is never one. Nor is a copy whose only fault is its shelfmark: relocating would do nothing.
    """
    if not LISTS[list_name].button:
        return []
    return [line for line in lines if not line.library and line.outcome != ScanOutcome.RANGE]


def start_batch(stocktake: Stocktake, user: User, list_name: str, lines: list[ReportLine]) -> Batch:
    """Makes a batch from a list of the report, with a remark for each line that it leaves out."""
    changeable_pks = {line.copy for line in changeable_lines(list_name, lines)}
    allowed_pks = set(_allowed_copies(stocktake, list_name).values_list("pk", flat=True))

    pks = []
    remarks = []
    for line in lines:
        if line.copy and line.copy in changeable_pks and line.copy in allowed_pks:
            pks.append(line.copy)
        else:
            remarks.append(f"{line.code} · {line.title} · {_why_left_out(line)}")

    origin = f"{stocktake} · {LISTS[list_name].label}"
    change = _suggested_change(stocktake, list_name)
    guard = ("unseen", stocktake.pk) if list_name in WITHDRAWABLE_LISTS else None
    return new_batch(user, pks, origin, change, remarks, guard)


def _allowed_copies(stocktake: Stocktake, list_name: str) -> CopyQuerySet:
    """Returns the copies that the batch of this list may take today.

    A frozen report may be old, so a copy that has since been lent or moved is not offered for withdrawal.
    """
    if list_name not in WITHDRAWABLE_LISTS:
        return Copy.objects.live().filter(library=stocktake.library)

    copies = stocktake.copies().exclude(status=CopyStatus.LENT)
    if list_name == "lost":
        copies = copies.filter(status=CopyStatus.MISSING)
    return copies


def _why_left_out(line: ReportLine) -> str:
    if line.remark:
        return line.remark
    if line.library:
        return line.library
    return gettext("Changed since the report")


def _suggested_change(stocktake: Stocktake, list_name: str) -> dict[str, Any]:
    """Returns the first values of the batch's form."""
    if list_name in WITHDRAWABLE_LISTS:
        return {"kind": "withdraw", "reason": gettext("Missing at a stocktake")}
    if list_name == "recovered":
        return {"kind": "clear", "place": "930 $w"}
    if list_name == "misplaced":
        return _relocation_here(stocktake)
    return {}


def _relocation_here(stocktake: Stocktake) -> dict[str, Any]:
    # The form's menu has only the locations of the library's list, and a scope can be a level above them.
    listed_names = [str(location) for location in Location.objects.filter(library=stocktake.library)]
    menu_choice = stocktake.location if stocktake.location in listed_names else ""

    level_fields = ("site", "section", "shelving_place")
    levels = dict(zip(level_fields, stocktake.location.split(LEVEL_SEPARATOR), strict=False))
    return {"kind": "relocate", "location": menu_choice, **levels}
