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
    record, library = get_object_or_404(Record.objects.live(), pk=pk), editable_library(request)
    copies = record.copies.live().filter(library=library).select_related("copy_set")
    page = page_of(request, copies.order_by(F("copy_set__number").asc(nulls_last=True), "pk"))
    own = record.sets.filter(library=library).order_by("number")
    # Another person's change may have moved a copy to another page since this one was drawn.
    returned = [int(name[7:]) for name in request.POST if re.fullmatch(r"version[0-9]{1,18}", name)]
    rows = list(copies.filter(pk__in=returned).order_by("pk") if returned else page)
    form = SetsForm(rows, [copy_set.number for copy_set in own], posted_data(request))
    if form.is_valid():
        with refusals_as_messages(request):
            arrange_sets(request.user, record, placements := form.placements())
            messages.success(request, _("The sets are saved.") if placements else _("Nothing was changed."))
            return redirect(record)
    lacking = lacking_volumes(record, rows)
    context = {"record": record, "library": library, "page": page, "form": form}
    context["lacking"] = [(copy_set, lacking[copy_set.pk]) for copy_set in own if copy_set.pk in lacking]
    return render(request, "catalogue/sets.html", context, status=REFUSED if form.is_bound else 200)
