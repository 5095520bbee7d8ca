"""A list of copies, as its address gives it. Batches, labels, registers and exports read the same address."""

import datetime
from collections.abc import Callable, Iterable
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.db.models import Exists, OuterRef, Q
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from holdings import access
from holdings.catalogue.lists import choices, zone_conditions
from holdings.catalogue.search import matching_copy_pks
from holdings.models import Copy, DoubleBarcode, Library, Tally, User
from holdings.models.catalogue import CopyQuerySet, CopyStatus
from holdings.models.tallies import TallyQuerySet
from holdings.unimarc.copies.shelf_order import key_range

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


def _breaking(rows: TallyQuerySet, name: str) -> TallyQuerySet:
    return rows.filter(findings__contains=f"|{name}|" if " " in name else f"|{name} ")


_OF_TALLIES: dict[str, Callable[[TallyQuerySet, str], TallyQuerySet]] = {
    "library": lambda rows, rcr: rows.filter(library__in=choices.libraries_named(rcr)),
    "location": lambda rows, name: rows.filter(location="") if name == NONE else rows.in_location(name),
    "collection": lambda rows, name: rows.filter(collection=name),
    "kind": lambda rows, kind: rows.filter(kind=kind),
    "held_back": lambda rows, answer: rows.filter(is_held_back=answer == "1"),
    "finding": lambda rows, name: rows if name == DOUBLE_BARCODE else _breaking(rows, name),
}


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
    test = _menu(_("Condition"), zone_conditions.Operator.choices)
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
        if (text := self.cleaned_data["zone"]) and not zone_conditions.parse_tag_and_code(text):
            raise forms.ValidationError(_("Write a zone, such as 316, or a subfield, such as 930 $a."))
        return zone_conditions.parse_tag_and_code(text)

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

    @property
    def order(self) -> list[str]:
        name = self.cleaned_data["sort"] or "shelfmark"
        return ["-" * name.startswith("-") + column for column in (*ORDERS[name.removeprefix("-")], "pk")]

    def copies(self) -> CopyQuerySet:
        """In the order that is asked for, or in shelf order."""
        if not self.is_valid():
            return Copy.objects.none()
        chosen, rows = self.cleaned_data, Copy.objects.all()
        if not chosen["status"]:
            rows = rows.live()
        if chosen["status"] or any(chosen[name] for name in _OF_TALLIES):
            rows = rows.filter(tally__in=self.tallies())
        for narrow in self._of_copies():
            rows = narrow(rows)
        return rows.order_by(*self.order)

    def tallies(self) -> TallyQuerySet:
        """Those that the menus leave."""
        chosen, rows = self.cleaned_data, Tally.objects.filter(count__gt=0)
        for name, narrow in _OF_TALLIES.items():
            rows = narrow(rows, chosen[name]) if chosen[name] else rows
        if chosen["status"] == "ever":
            return rows.exclude(status=CopyStatus.DELETED)
        return rows.filter(status=chosen["status"]) if chosen["status"] else rows.live()

    @property
    def is_tallied(self) -> bool:
        """Whether the list is all the copies of its tallies."""
        return self.is_valid() and not self._of_copies()

    def _of_copies(self) -> list[Callable[[CopyQuerySet], CopyQuerySet]]:
        """What is asked for that tallies know nothing of."""
        chosen = self.cleaned_data
        ends = chosen["first"], chosen["last"]
        filters: list[tuple[object, Callable[[CopyQuerySet], CopyQuerySet]]] = [
            (self._pks, lambda rows: rows.filter(pk__in=self._pks)),
            (chosen["q"], lambda rows: rows.filter(pk__in=matching_copy_pks(chosen["q"]))),
            (chosen["finding"] == DOUBLE_BARCODE, lambda rows: with_finding(rows, DOUBLE_BARCODE)),
            (chosen["since"], lambda rows: self._dated(rows, "gte", chosen["since"])),
            (chosen["until"], lambda rows: self._dated(rows, "lte", chosen["until"])),
            (chosen["zone"], lambda rows: self._with_zone(rows, chosen["zone"])),
            (any(ends), lambda rows: rows.filter(shelf_key__range=key_range(*ends))),
        ]
        return [narrow for is_asked, narrow in filters if is_asked]

    def _dated(self, rows: CopyQuerySet, side: str, day: datetime.date) -> CopyQuerySet:
        columns = {"changed": "changed_in__at__date", "withdrawn": "withdrawn_on", "due": "due_back"}
        column = columns.get(self.cleaned_data["date"], "entry_date")
        rows = rows.with_entry_date() if column == "entry_date" else rows
        rows = rows.exclude(withdrawn_on="") if column == "withdrawn_on" else rows
        return rows.filter(Q((f"{column}__{side}", day.isoformat())))

    def _with_zone(self, rows: CopyQuerySet, place: tuple[str, str]) -> CopyQuerySet:
        """Keeps the copies that meet the condition in their own zones or in their record's."""
        test = self.cleaned_data["test"] or zone_conditions.Operator.CONTAINS
        text = self.cleaned_data["value"]
        hidden = access.unsearchable_codes(place[0])
        searchable = access.copies_searchable_by(self._user)

        found = zone_conditions.found_in("packed_zones", *place, test, text)
        if hidden and searchable:
            found = (searchable & found) | zone_conditions.found_in("packed_zones", *place, test, text, hidden)
        found |= zone_conditions.found_in("record__packed_zones", *place, test, text, hidden)
        return rows.exclude(found) if test == zone_conditions.Operator.ABSENT else rows.filter(found)


def with_finding(rows: CopyQuerySet, name: str) -> CopyQuerySet:
    if name != DOUBLE_BARCODE:
        return rows.filter(tally__in=_breaking(Tally.objects.all(), name))
    twins = DoubleBarcode.objects.filter(library=OuterRef("library"), barcode=OuterRef("barcode"))
    return rows.filter(Exists(twins), barcode__in=DoubleBarcode.objects.values("barcode"))
