"""Reads a list of copies from the query of its address. Batches, labels, registers and exports read the same query.

The menus of the filter choose among tallies, which are few and already counted. Its other fields have to look at
the copies themselves.
"""

import datetime
from collections.abc import Iterable
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.db.models import Exists, OuterRef, Q
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from holdings import access
from holdings.catalogue.lists import choices, zone_conditions
from holdings.catalogue.lists.zone_conditions import Operator
from holdings.catalogue.search import matching_copy_pks
from holdings.models import Copy, DoubleBarcode, Library, Tally, User
from holdings.models.catalogue import CopyQuerySet, CopyStatus
from holdings.models.tallies import TallyQuerySet
from holdings.unimarc.copies.shelf_order import key_range

# The one finding that a filter can ask for and that tallies do not hold.
DUPLICATE_BARCODE = "double-barcode"
# In an address, this is the location of the copies that have none.
NONE = "-"
# The columns that each value of `sort` orders by.
ORDERS = {
    "shelfmark": ("shelf_key",),
    "title": ("record__title_key", "shelf_key"),
    "library": ("library__name", "library", "location", "shelf_key"),
    "location": ("location", "shelf_key"),
    "barcode": ("barcode",),
    "changed": ("changed_in",),
}
_DEFAULT_SORT = "shelfmark"
_DATES = {"entered": _("Entered"), "changed": _("Last changed"), "withdrawn": _("Withdrawn"), "due": _("Due back")}
# A longer number may not fit in a database's integer.
_LONGEST_PK = 18

# The fields that `CopyFilter.tallies` reads, and those that `CopyFilter._apply_copy_fields` reads.
_TALLY_FIELDS = ("status", "library", "location", "collection", "kind", "held_back", "finding")
_COPY_FIELDS = ("q", "since", "until", "zone", "first", "last")


def _text_field(label: Any) -> forms.CharField:
    return forms.CharField(label=label, required=False, max_length=300)


def _menu_field(label: Any, options: Iterable[tuple[str, Any]]) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, required=False, choices=list(options))


def _date_field(label: Any) -> forms.DateField:
    return forms.DateField(label=label, required=False, widget=forms.DateInput({"type": "date"}))


def _sort_choices() -> list[tuple[str, str]]:
    """Returns each order twice: ascending, and with a minus sign for descending."""
    options = []
    for name in ORDERS:
        options.append((name, name))
        options.append((f"-{name}", name))
    return options


class CopyFilter(forms.Form):
    """The form that chooses and sorts copies. A filter that is not valid gives no copy.

    The address may also name copies one by one, as in `copy=12&copy=15`. The list then has no others.
    """

    q = _text_field(_("Words, number, barcode or shelfmark"))
    library = _text_field(_("Library"))
    location = _text_field(_("Location"))
    collection = _text_field(_("Collection"))
    kind = _text_field(_("Kind of document"))
    status = _menu_field(
        _("Status"), [("", _("All but withdrawn and deleted")), *CopyStatus.choices, ("ever", _("All, withdrawn too"))]
    )
    held_back = _menu_field(_("National export"), [("", ""), ("0", _("Ready")), ("1", _("Held back"))])
    finding = _text_field(_("Finding"))
    first = _text_field(_("From shelfmark"))
    last = _text_field(_("To shelfmark"))
    date = _menu_field(_("Date"), _DATES.items())
    since = _date_field(_("From"))
    until = _date_field(_("To"))
    zone = _text_field(_("Zone or subfield"))
    test = _menu_field(_("Condition"), Operator.choices)
    value = _text_field(_("Text"))
    sort = _menu_field("", _sort_choices())

    def __init__(self, query: QueryDict, user: User | None) -> None:
        """Without a user, the filter may look into every copy's private subfields."""
        super().__init__(query, auto_id="filter-%s")
        self._query = query
        self._user = user
        self._copy_pks = query.getlist("copy")

    def clean_library(self) -> str:
        rcr: str = self.cleaned_data["library"]
        if rcr not in ("", choices.MANAGED) and not Library.objects.filter(rcr=rcr).exists():
            raise forms.ValidationError(_("No library in this catalogue has the RCR %(rcr)s.") % {"rcr": rcr})
        return rcr

    def clean_zone(self) -> tuple[str, str] | None:
        text = self.cleaned_data["zone"]
        tag_and_code = zone_conditions.parse_tag_and_code(text)
        if text and not tag_and_code:
            raise forms.ValidationError(_("Write a zone, such as 316, or a subfield, such as 930 $a."))
        return tag_and_code

    def clean(self) -> None:
        # A zone that is not valid is absent from the cleaned data, and already has its error.
        is_zone_empty = "zone" in self.cleaned_data and self.cleaned_data["zone"] is None
        if self.cleaned_data.get("value") and is_zone_empty:
            self.add_error("zone", _("Say in which zone to look for the text."))
        if not all(_is_pk(text) for text in self._copy_pks):
            self.add_error(None, _("This address does not name copies."))

    def asked(self) -> list[tuple[str, str]]:
        """Returns the parameters of the address that belong to the filter and are not empty."""
        parameters = []
        for name in [*self.fields, "copy"]:
            for value in self._query.getlist(name):
                if value:
                    parameters.append((name, value))
        return parameters

    @property
    def address(self) -> str:
        """The query string that gives this list again. It is never empty."""
        parameters = self.asked()
        if not parameters:
            parameters = [("sort", _DEFAULT_SORT)]
        return urlencode(parameters)

    @property
    def order(self) -> list[str]:
        """The arguments for `order_by`."""
        sort = self.cleaned_data["sort"] or _DEFAULT_SORT
        columns = [*ORDERS[sort.removeprefix("-")], "pk"]
        if sort.startswith("-"):
            return [f"-{column}" for column in columns]
        return columns

    @property
    def is_tallied(self) -> bool:
        """Whether the list is all the copies of its tallies, so that they give its length."""
        if not self.is_valid():
            return False
        if self._copy_pks or self.cleaned_data["finding"] == DUPLICATE_BARCODE:
            return False
        return not self._uses_any(_COPY_FIELDS)

    def copies(self) -> CopyQuerySet:
        """Returns the copies in the order that is asked for, or else in shelf order."""
        if not self.is_valid():
            return Copy.objects.none()

        copies = Copy.objects.all()
        if not self.cleaned_data["status"]:
            copies = copies.live()
        if self._uses_any(_TALLY_FIELDS):
            copies = copies.filter(tally__in=self.tallies())
        copies = self._apply_copy_fields(copies)
        return copies.order_by(*self.order)

    def tallies(self) -> TallyQuerySet:
        """Returns the tallies that match the menus."""
        data = self.cleaned_data
        tallies = Tally.objects.filter(count__gt=0)

        if data["library"]:
            tallies = tallies.filter(library__in=choices.libraries_named(data["library"]))
        if data["location"] == NONE:
            tallies = tallies.filter(location="")
        elif data["location"]:
            tallies = tallies.in_location(data["location"])
        if data["collection"]:
            tallies = tallies.filter(collection=data["collection"])
        if data["kind"]:
            tallies = tallies.filter(kind=data["kind"])
        if data["held_back"]:
            tallies = tallies.filter(is_held_back=data["held_back"] == "1")
        if data["finding"] and data["finding"] != DUPLICATE_BARCODE:
            tallies = _tallies_with_finding(tallies, data["finding"])

        if data["status"] == "ever":
            return tallies.exclude(status=CopyStatus.DELETED)
        if data["status"]:
            return tallies.filter(status=data["status"])
        return tallies.live()

    def _uses_any(self, field_names: Iterable[str]) -> bool:
        return any(self.cleaned_data[name] for name in field_names)

    def _apply_copy_fields(self, copies: CopyQuerySet) -> CopyQuerySet:
        """Applies the conditions that tallies know nothing of. Each of their fields must be in `_COPY_FIELDS`."""
        data = self.cleaned_data
        if self._copy_pks:
            copies = copies.filter(pk__in=self._copy_pks)
        if data["q"]:
            copies = copies.filter(pk__in=matching_copy_pks(data["q"]))
        if data["finding"] == DUPLICATE_BARCODE:
            copies = with_finding(copies, DUPLICATE_BARCODE)
        if data["since"]:
            copies = self._filter_by_date(copies, "gte", data["since"])
        if data["until"]:
            copies = self._filter_by_date(copies, "lte", data["until"])
        if data["zone"]:
            tag, code = data["zone"]
            copies = self._filter_by_zone(copies, tag, code)
        if data["first"] or data["last"]:
            copies = copies.filter(shelf_key__range=key_range(data["first"], data["last"]))
        return copies

    def _filter_by_date(self, copies: CopyQuerySet, lookup: str, day: datetime.date) -> CopyQuerySet:
        """Compares the day with the date that the menu names, which by default is the date of entry."""
        chosen_date = self.cleaned_data["date"]
        if chosen_date == "changed":
            column = "changed_in__at__date"
        elif chosen_date == "due":
            column = "due_back"
        elif chosen_date == "withdrawn":
            column = "withdrawn_on"
            copies = copies.exclude(withdrawn_on="")
        else:
            column = "entry_date"
            copies = copies.with_entry_date()
        return copies.filter(Q((f"{column}__{lookup}", day.isoformat())))

    def _filter_by_zone(self, copies: CopyQuerySet, tag: str, code: str) -> CopyQuerySet:
        """Keeps the copies that meet the condition in their own zones or in their record's."""
        operator = self.cleaned_data["test"] or Operator.CONTAINS
        text = self.cleaned_data["value"]
        private_codes = access.unsearchable_codes(tag)
        is_searchable = access.copies_searchable_by(self._user)

        in_copy = zone_conditions.found_in("packed_zones", tag, code, operator, text)
        if private_codes and is_searchable:
            in_public_subfields = zone_conditions.found_in("packed_zones", tag, code, operator, text, private_codes)
            in_copy = (is_searchable & in_copy) | in_public_subfields
        in_record = zone_conditions.found_in("record__packed_zones", tag, code, operator, text, private_codes)

        if operator == Operator.ABSENT:
            return copies.exclude(in_copy | in_record)
        return copies.filter(in_copy | in_record)


def with_finding(copies: CopyQuerySet, name: str) -> CopyQuerySet:
    """Keeps the copies that have this finding. `name` is a rule, alone or with its subject: `bad-code 930 $j`."""
    if name != DUPLICATE_BARCODE:
        return copies.filter(tally__in=_tallies_with_finding(Tally.objects.all(), name))

    duplicates = DoubleBarcode.objects.filter(library=OuterRef("library"), barcode=OuterRef("barcode"))
    return copies.filter(Exists(duplicates), barcode__in=DoubleBarcode.objects.values("barcode"))


def _tallies_with_finding(tallies: TallyQuerySet, name: str) -> TallyQuerySet:
    # The column holds each finding between bars: `|bad-code 930 $j|`.
    is_rule_alone = " " not in name
    if is_rule_alone:
        return tallies.filter(findings__contains=f"|{name} ")
    return tallies.filter(findings__contains=f"|{name}|")


def _is_pk(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) <= _LONGEST_PK
