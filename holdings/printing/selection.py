"""Finds the copies to label: those of a scanned pile, or those that a filter finds."""

from typing import NamedTuple

from django.utils.translation import gettext as _

from holdings.catalogue.lists.filters import CopyFilter
from holdings.catalogue.lists.scans import codes_in, copies_by_code
from holdings.models import Copy, User
from holdings.printing.tables import format_count

MAX_COPIES = 2_000


class LabelSelection(NamedTuple):
    copies: list[Copy]
    # These say what was asked for and is not among the copies.
    remarks: list[str]


def select_scanned(text: str, user: User) -> LabelSelection:
    """Finds the copies of these barcodes, in the order of the pile. A copy that is scanned twice is labelled once."""
    codes = list(dict.fromkeys(codes_in(text)))
    if len(codes) > MAX_COPIES:
        return _refuse_too_many(len(codes))

    matches_by_code = copies_by_code(codes, Copy.objects.editable_by(user))
    copies = []
    remarks = []
    for code in codes:
        if code not in matches_by_code:
            remarks.append(_("%(code)s is on no copy of your libraries.") % {"code": code})
        elif len(matches_by_code[code]) == 1:
            copies += matches_by_code[code]
        else:
            remarks.append(_("%(code)s is on several copies, which are left out.") % {"code": code})

    # Two different codes may lead to the same copy.
    return LabelSelection(list(dict.fromkeys(copies)), remarks)


def select_filtered(form: CopyFilter, user: User) -> LabelSelection:
    """Finds the copies of a filter, and keeps those that the user may edit."""
    if not form.is_valid():
        return LabelSelection([], filter_errors(form))

    all_copies = form.copies()
    own_copies = all_copies.editable_by(user)
    own_count = own_copies.count()
    if own_count > MAX_COPIES:
        return _refuse_too_many(own_count)

    remarks = []
    if foreign_count := all_copies.count() - own_count:
        remarks.append(_("Copies of other libraries, which are left out: %(foreign)s.") % {"foreign": foreign_count})
    return LabelSelection(list(own_copies.select_related("record", "library")), remarks)


def filter_errors(form: CopyFilter) -> list[str]:
    """Returns the errors of a filter as sentences, for a page that does not show its fields."""
    errors = [str(error) for error in form.non_field_errors()]
    for field in form:
        for error in field.errors:
            errors.append(f"{field.label or field.name} – {error}")
    return errors


def _refuse_too_many(count: int) -> LabelSelection:
    remark = _(
        "Labels are made for at most %(most)s copies at a time, and there are %(count)s here. "
        "Take them in parts, by location or by range of shelfmarks."
    ) % {"most": format_count(MAX_COPIES), "count": format_count(count)}
    return LabelSelection([], [remark])
