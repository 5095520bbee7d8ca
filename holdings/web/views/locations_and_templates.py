"""A library's list of locations and its templates, kept by its cataloguers."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from holdings.catalogue.shelves import toggle_default
from holdings.models import Library
from holdings.web.forms.libraries import LocationForm
from holdings.web.requests import REFUSED, SignedInRequest, editable_library, required_number


def shelves(request: SignedInRequest) -> HttpResponse:
    library = editable_library(request)
    form = LocationForm(request.POST if "site" in request.POST else None)
    if form.is_valid():
        location, is_new = library.locations.get_or_create(**form.cleaned_data)
        text = _("Saved: %(name)s.") if is_new else _("The list already has %(name)s.")
        messages.success(request, text % {"name": location})
    elif request.method == "POST" and not form.is_bound:
        _change(request, library)
    else:
        counts = library.tallies.live().by("location")
        locations = [(location, counts[str(location)]) for location in library.locations.all()]
        context = {"library": library, "form": form, "locations": locations}
        return render(request, "administration/shelves.html", context, status=REFUSED if form.is_bound else 200)
    return redirect(request.get_full_path())


def _change(request: SignedInRequest, library: Library) -> None:
    """No copy changes: one whose location leaves the list keeps it."""
    rows = library.templates if "template" in request.POST else library.locations
    chosen = rows.filter(
        pk=required_number(request.POST, "template" if "template" in request.POST else "location")
    ).first()
    if chosen and "remove" in request.POST:
        chosen.delete()
        messages.success(request, _("Removed from the list: %(name)s.") % {"name": chosen})
    elif chosen:
        toggle_default(chosen)
