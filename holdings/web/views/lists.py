"""Lists of copies: by a filter, and along a shelf."""

from collections.abc import Mapping
from typing import Any, cast

from django import forms
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from holdings.catalogue.lists import choices, finding_counts
from holdings.catalogue.lists.filters import DUPLICATE_BARCODE, NONE, CopyFilter
from holdings.catalogue.lists.paging import PageableCopies, load_copies
from holdings.models import Copy, Library, Tally
from holdings.web.requests import SignedInRequest, page_of, required_number

# The filter's fields that are always in sight, then the rows of those that are folded away.
_USUAL_FIELDS = ("q", "library", "location", "status")
_FURTHER_ROWS = (
    ("collection", "kind", "first", "last"),
    ("held_back", "finding"),
    ("date", "since", "until"),
    ("zone", "test", "value"),
)
# These do not unfold the rows. A browser always sends `date` and `test`, and `sort` and `copy` are in no row.
_NOT_UNFOLDING = (*_USUAL_FIELDS, "date", "test", "sort", "copy")

# How many neighbours the shelf shows on each side of a copy.
_EACH_SIDE = 12


def copies(request: SignedInRequest) -> HttpResponse:
    """Lists the copies that match the filter in the address."""
    form = CopyFilter(request.GET, request.user)
    page = page_of(request, cast(Any, PageableCopies(form)))
    _add_menus(form)

    further_rows = []
    for names in _FURTHER_ROWS:
        further_rows.append([form[name] for name in names])

    asked = form.asked()
    context = {
        "form": form,
        "page": page,
        "asked": asked,
        "can_tick": "copy" not in request.GET,
        "usual": [form[name] for name in _USUAL_FIELDS],
        "further": further_rows,
        "is_unfolded": any(name not in _NOT_UNFOLDING for name, _value in asked),
    }
    return render(request, "catalogue/copies.html", context)


def _add_menus(form: CopyFilter) -> None:
    """Turns some of the filter's fields into drop-down lists, of the values that the chosen libraries have."""
    libraries = choices.libraries_named(form.cleaned_data.get("library") or choices.MANAGED)
    library_by_rcr = {library.rcr: library for library in Library.objects.managed() | libraries}
    _set_menu(form, "library", {choices.MANAGED: _("Those managed here"), **library_by_rcr})

    tallies = Tally.objects.live().filter(library__in=libraries)
    finding_names = {*finding_counts.count_by_name(tallies.by("findings").items()), DUPLICATE_BARCODE}
    if asked_finding := form.data.get("finding"):
        finding_names.add(asked_finding)
    sorted_names = sorted(finding_names, key=finding_counts.label)
    _set_menu(form, "finding", {name: finding_counts.label(name) for name in sorted_names})

    locations = {name: name for name in sorted(choices.locations(libraries))}
    _set_menu(form, "location", {**locations, NONE: _("No location")})
    _set_menu(form, "collection", {name: name for name in sorted(choices.collections(libraries))})
    _set_menu(form, "kind", choices.kinds())


def _set_menu(form: CopyFilter, name: str, labels: Mapping[str, object]) -> None:
    options = {"": "", **labels}
    # A bookmark may name what the menu no longer offers.
    value = form.data.get(name, "")
    options.setdefault(value, value)
    form.fields[name].widget = forms.Select(choices=list(options.items()))


def shelf(request: SignedInRequest, pk: int) -> HttpResponse:
    """Shows the copies that stand round this one in its library and location, or round the one that `?at` names."""
    copy = get_object_or_404(Copy.objects.select_related("record", "library"), pk=pk)
    centre = copy
    if "at" in request.GET:
        centre = get_object_or_404(Copy, pk=required_number(request.GET, "at"))

    tallies = Tally.objects.live().filter(library=copy.library, location=copy.location)
    pks = Copy.objects.filter(tally__in=tallies).in_shelf_order().values_list("pk", flat=True)
    is_before = Q(shelf_key__lt=centre.shelf_key) | Q(shelf_key=centre.shelf_key, pk__lt=centre.pk)

    # Each side is read as far as the centre of the next page. `after` opens with the centre itself.
    page_length = 2 * _EACH_SIDE + 1
    before = load_copies(pks.filter(is_before, shelf_key__lte=centre.shelf_key).reverse()[:page_length])
    after = load_copies(pks.filter(~is_before, shelf_key__gte=centre.shelf_key)[: page_length + 1])

    context = {
        "copy": copy,
        "record": copy.record,
        "copies": [*reversed(before[:_EACH_SIDE]), *after[: _EACH_SIDE + 1]],
        "earlier": before[-1] if len(before) > _EACH_SIDE else None,
        "later": after[-1] if len(after) > _EACH_SIDE + 1 else None,
    }
    return render(request, "catalogue/shelf.html", context)
