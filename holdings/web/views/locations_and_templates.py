"""The page on which a library's cataloguers keep its list of locations and its templates."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from holdings.catalogue.shelves import toggle_default
from holdings.models import CopyTemplate, Library, Location
from holdings.web.forms.libraries import LocationForm
from holdings.web.requests import REFUSED, SignedInRequest, editable_library, posted_data, required_number


def shelves(request: SignedInRequest) -> HttpResponse:
    """Lists the locations and the templates. A POST adds a location, or comes from a button of one row."""
    library = editable_library(request)
    if request.method == "POST" and "site" not in request.POST:
        _answer_row_button(request, library)
        return redirect(request.get_full_path())

    form = LocationForm(posted_data(request))
    if form.is_valid():
        location, is_new = library.locations.get_or_create(**form.cleaned_data)
        message = _("Saved: %(name)s.") if is_new else _("The list already has %(name)s.")
        messages.success(request, message % {"name": location})
        return redirect(request.get_full_path())

    copy_counts = library.tallies.live().by("location")
    locations = [(location, copy_counts[str(location)]) for location in library.locations.all()]
    context = {"library": library, "form": form, "locations": locations}
    status = REFUSED if form.is_bound else 200
    return render(request, "administration/shelves.html", context, status=status)


def _answer_row_button(request: SignedInRequest, library: Library) -> None:
    """Removes a location or a template, or changes whether it is the default.

    No copy changes: one whose location leaves the list keeps it.
    """
    chosen: Location | CopyTemplate | None
    if "template" in request.POST:
        chosen = library.templates.filter(pk=required_number(request.POST, "template")).first()
    else:
        chosen = library.locations.filter(pk=required_number(request.POST, "location")).first()
    if not chosen:
        return

    if "remove" in request.POST:
        chosen.delete()
        messages.success(request, _("Removed from the list: %(name)s.") % {"name": chosen})
    else:
        toggle_default(chosen)
