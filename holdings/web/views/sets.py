"""The page that groups one library's copies of a record into sets."""

import re

from django.contrib import messages
from django.db.models import F
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from holdings.catalogue.sets import arrange_sets, lacking_volumes
from holdings.models import Record
from holdings.web.editor.sets_form import SetsForm
from holdings.web.requests import REFUSED, SignedInRequest, editable_library, page_of, posted_data, refusals_as_messages


def sets(request: SignedInRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(Record.objects.live(), pk=pk)
    library = editable_library(request)
    copies = record.copies.live().filter(library=library).select_related("copy_set")
    page = page_of(request, copies.order_by(F("copy_set__number").asc(nulls_last=True), "pk"))
    copy_sets = record.sets.filter(library=library).order_by("number")

    # Another person's change may have moved a copy to another page since this one was drawn.
    if posted_pks := _posted_copy_pks(request):
        shown = list(copies.filter(pk__in=posted_pks).order_by("pk"))
    else:
        shown = list(page)

    form = SetsForm(shown, [copy_set.number for copy_set in copy_sets], posted_data(request))
    if form.is_valid():
        assignments = form.assignments()
        with refusals_as_messages(request):
            arrange_sets(request.user, record, assignments)
            messages.success(request, _("The sets are saved.") if assignments else _("Nothing was changed."))
            return redirect(record)

    lacking = lacking_volumes(record, shown)
    context = {
        "record": record,
        "library": library,
        "page": page,
        "form": form,
        "lacking": [(copy_set, lacking[copy_set.pk]) for copy_set in copy_sets if copy_set.pk in lacking],
    }
    status = REFUSED if form.is_bound else 200
    return render(request, "catalogue/sets.html", context, status=status)


def _posted_copy_pks(request: SignedInRequest) -> list[int]:
    """Returns the ids of the copies whose rows were sent. The row of copy 12 has a field named `version12`."""
    pks = []
    for name in request.POST:
        if match := re.fullmatch(r"version([0-9]{1,18})", name):
            pks.append(int(match.group(1)))
    return pks
