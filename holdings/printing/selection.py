"""The copies that a run of labels is for: a scanned pile, or those that an address names."""

from typing import NamedTuple

from django.utils.translation import gettext as _

from holdings.catalogue.lists.filters import CopyFilter
from holdings.catalogue.lists.scans import codes_in, copies_by_code
from holdings.models import Copy, User
from holdings.printing.tables import grouped

MAX_COPIES = 2_000


class LabelSelection(NamedTuple):
    copies: list[Copy]
    # What was asked for and is not among them.
    remarks: list[str]


def scanned(text: str, user: User) -> LabelSelection:
    """In the order of the pile. A copy that is scanned twice is labelled once."""
    codes = list(dict.fromkeys(codes_in(text)))
    if len(codes) > MAX_COPIES:
        return _too_many(len(codes))
    found = copies_by_code(codes, Copy.objects.editable_by(user))
    unknown, shared = (
        _("%(code)s is on no copy of your libraries."),
        _("%(code)s is on several copies, which are left out."),
    )
    copies = dict.fromkeys(found[code][0] for code in codes if len(found.get(code, ())) == 1)
    remarks = [
        (shared if code in found else unknown) % {"code": code} for code in codes if len(found.get(code, ())) != 1
    ]
    return LabelSelection(list(copies), remarks)


def filtered(form: CopyFilter, user: User) -> LabelSelection:
    if not form.is_valid():
        return LabelSelection([], filter_errors(form))
    listed = form.copies()
    own = listed.editable_by(user)
    if (count := own.count()) > MAX_COPIES:
        return _too_many(count)
    foreign = listed.count() - count
    remark = _("Copies of other libraries, which are left out: %(foreign)s.") % {"foreign": foreign}
    return LabelSelection(list(own.select_related("record", "library")), [remark] if foreign else [])


def filter_errors(form: CopyFilter) -> list[str]:
    named = [f"{field.label or field.name} – {error}" for field in form for error in field.errors]
    return [*map(str, form.non_field_errors()), *named]


def _too_many(count: int) -> LabelSelection:
    message = _(
        "Labels are made for at most %(most)s copies at a time, and there are %(count)s here. "
        "Take them in parts, by location or by range of shelfmarks."
    )
    return LabelSelection([], [message % grouped(most=MAX_COPIES, count=count)])
