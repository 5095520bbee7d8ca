"""Lists of copies: by a filter, and along a shelf."""

from collections.abc import Mapping
from typing import Any, cast

from django import forms
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from holdings.catalogue.lists import choices, finding_counts
from holdings.catalogue.lists.filters import DOUBLE_BARCODE, NONE, CopyFilter
from holdings.catalogue.lists.paging import PageableCopies, load_copies
from holdings.models import Copy, Library, Tally
from holdings.web.requests import SignedInRequest, page_of, required_number

_USUAL = ("q", "library", "location", "status")
_FURTHER = (
    ("collection", "kind", "first", "last"),
    ("held_back", "finding"),
    ("date", "since", "until"),
    ("zone", "test", "value"),
)
_EACH_SIDE = 12


def copies(request: SignedInRequest) -> HttpResponse:
    form = CopyFilter(request.GET, request.user)
    page = page_of(request, cast(Any, PageableCopies(form)))
    _draw_menus(form)
    asked, always_sent = form.asked(), ("date", "test")
    context = {
        "form": form,
        "page": page,
        "asked": asked,
        "can_tick": "copy" not in request.GET,
        "usual": [form[name] for name in _USUAL],
        "further": [[form[name] for name in row] for row in _FURTHER],
        "is_unfolded": any(name not in (*_USUAL, *always_sent, "sort", "copy") for name, _value in asked),
    }
    return render(request, "catalogue/copies.html", context)


def _draw_menus(form: CopyFilter) -> None:
    """A bookmark may name what a menu no longer offers."""

    def menu(name: str, offered: Mapping[str, object]) -> None:
        value = form.data.get(name, "")
        form.fields[name].widget = forms.Select(
            choices=[*({"": "", **offered} | {value: offered.get(value, value)}).items()]
        )

    rcr = form.cleaned_data.get("library")
    libraries = choices.libraries_named(rcr or choices.MANAGED)
    named = {library.rcr: library for library in Library.objects.managed() | libraries}
    found = finding_counts.count_by_name(Tally.objects.live().filter(library__in=libraries).by("findings").items())
    names = {*found, DOUBLE_BARCODE, *filter(None, [form.data.get("finding")])}
    menu("library", {choices.MANAGED: _("Those managed here"), **named})
    menu("location", {**{name: name for name in sorted(choices.locations(libraries))}, NONE: _("No location")})
    menu("collection", {name: name for name in sorted(choices.collections(libraries))})
    menu("kind", choices.kinds())
    menu("finding", {name: finding_counts.label(name) for name in sorted(names, key=finding_counts.label)})


def shelf(request: SignedInRequest, pk: int) -> HttpResponse:
    """The copies that stand round one, or round the one that `at` names, in its library and location."""
    copy = get_object_or_404(Copy.objects.select_related("record", "library"), pk=pk)
    at = get_object_or_404(Copy, pk=required_number(request.GET, "at")) if "at" in request.GET else copy
    tallies = Tally.objects.live().filter(library=copy.library, location=copy.location)
    row = Copy.objects.filter(tally__in=tallies).in_shelf_order().values_list("pk", flat=True)
    is_before = Q(shelf_key__lt=at.shelf_key) | Q(shelf_key=at.shelf_key, pk__lt=at.pk)
    before = load_copies(row.filter(is_before, shelf_key__lte=at.shelf_key).reverse()[: 2 * _EACH_SIDE + 1])
    after = load_copies(row.filter(~is_before, shelf_key__gte=at.shelf_key)[: 2 * _EACH_SIDE + 2])
    context = {
        "copy": copy,
        "record": copy.record,
        "copies": [*reversed(before[:_EACH_SIDE]), *after[: _EACH_SIDE + 1]],
        "earlier": before[-1] if before[_EACH_SIDE:] else None,
        "later": after[-1] if after[_EACH_SIDE + 1 :] else None,
    }
    return render(request, "catalogue/shelf.html", context)
