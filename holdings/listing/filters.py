"""A list of copies, as its address gives it. Batches, labels, registers and exports read the same address."""

import datetime
from collections.abc import Callable, Iterable
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.db.models import Exists, OuterRef, Q
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from holdings.listing import choices, zones
from holdings.models import Copy, Library, User
from holdings.models.catalogue import CopyQuerySet, CopyStatus
from holdings.search import find_copies, find_records
from holdings.unimarc.confidential import maybe_confidential_codes
from holdings.unimarc.filing import key_range

DOUBLE_BARCODE, NONE = "double-barcode", "-"
ORDERS = {
    "shelfmark": ("shelf_key",),
    "title": ("record__title_key", "shelf_key"),
    "library": ("library__name", "library", "location", "shelf_key"),
    "location": ("location", "shelf_key"),
    "barcode": ("barcode",),
    "changed": ("changed_in",),
}
_DATES = {"entered": _("Entered"), "changed": _("Last changed"), "withdrawn": _("Withdrawn"), "due": _("Due back")}


def _text(label: Any) -> forms.CharField:
    return forms.CharField(label=label, required=False, max_length=300)


def _menu(label: Any, options: Iterable[tuple[str, Any]]) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, required=False, choices=list(options))


def _day(label: Any) -> forms.DateField:
    return forms.DateField(label=label, required=False, widget=forms.DateInput({"type": "date"}))


class CopyFilter(forms.Form):
    """With `copy` in the address, once for each, only those copies. A filter that is not valid gives no copy."""

    q = _text(_("Words, number, barcode or shelfmark"))
    library = _text(_("Library"))
    location = _text(_("Location"))
    collection = _text(_("Collection"))
    kind = _text(_("Kind of document"))
    status = _menu(
        _("Status"), [("", _("All but withdrawn and deleted")), *CopyStatus.choices, ("ever", _("All, withdrawn too"))]
    )
    held_back = _menu(_("National export"), [("", ""), ("0", _("Ready")), ("1", _("Held back"))])
    finding = _text(_("Finding"))
    first = _text(_("From shelfmark"))
    last = _text(_("To shelfmark"))
    date = _menu(_("Date"), _DATES.items())
    since = _day(_("From"))
    until = _day(_("To"))
    zone = _text(_("Zone or subfield"))
    test = _menu(_("Condition"), zones.Test.choices)
    value = _text(_("Text"))
    sort = _menu("", [(sign + name, name) for name in ORDERS for sign in ("", "-")])

    def __init__(self, query: QueryDict, user: User | None) -> None:
        """Without a user, it may look into confidential subfields."""
        super().__init__(query, auto_id="filter-%s")
        self._query, self._user, self._pks = query, user, query.getlist("copy")

    def clean_library(self) -> str:
        rcr: str = self.cleaned_data["library"]
        if rcr not in ("", choices.MANAGED) and not Library.objects.filter(rcr=rcr).exists():
            raise forms.ValidationError(_("No library in this catalogue has the RCR %(rcr)s.") % {"rcr": rcr})
        return rcr

    def clean_zone(self) -> tuple[str, str] | None:
        if (text := self.cleaned_data["zone"]) and not zones.parse_place(text):
            raise forms.ValidationError(_("Write a zone, such as 316, or a subfield, such as 930 $a."))
        return zones.parse_place(text)

    def clean(self) -> None:
        if self.cleaned_data.get("value") and self.cleaned_data.get("zone", "") is None:
            self.add_error("zone", _("Say in which zone to look for the text."))
        if not all(pk.isascii() and pk.isdigit() and len(pk) < 19 for pk in self._pks):
            self.add_error(None, _("This address does not name copies."))

    def asked(self) -> list[tuple[str, str]]:
        return [(name, value) for name in (*self.fields, "copy") for value in self._query.getlist(name) if value]

    @property
    def address(self) -> str:
        """Never empty."""
        return urlencode(self.asked() or [("sort", "shelfmark")])

    def copies(self) -> CopyQuerySet:
        """In the order that is asked for, or in shelf order."""
        if not self.is_valid():
            return Copy.objects.none()
        chosen, rows = self.cleaned_data, Copy.objects.all()
        if self._pks:
            rows = rows.filter(pk__in=self._pks)
        for name, narrow in self._filters().items():
            if chosen[name]:
                rows = narrow(rows, chosen[name])
        if not chosen["status"]:
            rows = rows.live()
        if chosen["first"] or chosen["last"]:
            rows = rows.filter(shelf_key__range=key_range(chosen["first"], chosen["last"]))
        name = chosen["sort"] or "shelfmark"
        sign = "-" * name.startswith("-")
        return rows.order_by(*(sign + column for column in (*ORDERS[name.removeprefix("-")], "pk")))

    def _filters(self) -> dict[str, Callable[[CopyQuerySet, Any], CopyQuerySet]]:
        return {
            "q": lambda rows, text: rows.filter(Q(pk__in=find_copies(text)) | Q(record__in=find_records(text))),
            "library": lambda rows, rcr: rows.filter(library__in=choices.libraries_named(rcr)),
            "location": lambda rows, name: rows.filter(location="") if name == NONE else rows.in_location(name),
            "collection": lambda rows, name: rows.filter(collection=name),
            "kind": lambda rows, kind: rows.filter(record__kind=kind),
            "status": lambda rows, status: (
                rows.exclude(status=CopyStatus.DELETED) if status == "ever" else rows.filter(status=status)
            ),
            "held_back": lambda rows, answer: rows.filter(is_held_back=answer == "1"),
            "finding": with_finding,
            "since": lambda rows, day: self._dated(rows, "gte", day),
            "until": lambda rows, day: self._dated(rows, "lte", day),
            "zone": self._with_zone,
        }

    def _dated(self, rows: CopyQuerySet, side: str, day: datetime.date) -> CopyQuerySet:
        columns = {"changed": "changed_in__at__date", "withdrawn": "withdrawn_on", "due": "due_back"}
        column = columns.get(self.cleaned_data["date"], "entry_date")
        rows = rows.with_entry_date() if column == "entry_date" else rows
        rows = rows.exclude(withdrawn_on="") if column == "withdrawn_on" else rows
        return rows.filter(Q((f"{column}__{side}", day.isoformat())))

    def _with_zone(self, rows: CopyQuerySet, place: tuple[str, str]) -> CopyQuerySet:
        """Guessing at a confidential subfield would be a way to read it."""
        user, test, text = self._user, self.cleaned_data["test"] or zones.Test.CONTAINS, self.cleaned_data["value"]
        hidden = maybe_confidential_codes(place[0])
        found = zones.found_in("packed_zones", *place, test, text)
        if hidden and user and not user.is_superuser:
            found = (Q(library__in=list(user.roles)) & found) | zones.found_in(
                "packed_zones", *place, test, text, hidden
            )
        found |= zones.found_in("record__packed_zones", *place, test, text, hidden)
        return rows.exclude(found) if test == zones.Test.ABSENT else rows.filter(found)


def with_finding(rows: CopyQuerySet, name: str) -> CopyQuerySet:
    if name != DOUBLE_BARCODE:
        return rows.filter(findings__contains=f"|{name}|" if " " in name else f"|{name} ")
    twins = Copy.objects.live().filter(library=OuterRef("library"), barcode=OuterRef("barcode"))
    return rows.exclude(barcode="").filter(Exists(twins.exclude(pk=OuterRef("pk"))))
