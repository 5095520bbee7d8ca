"""The page that groups one library's copies of a record into sets."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import F
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from holdings.cataloguing.sets import NEW_SET, Placement, arrange, lacking_volumes
from holdings.editor.fields import choice, text, tidied
from holdings.models import Copy, Record
from holdings.views.requests import REFUSED, SignedInRequest, editable_library, page_of, posted, telling_refusals


class SetsForm(forms.Form):
    """Each row also returns what it showed, so that only what this person changed is written."""

    def __init__(self, copies: Sequence[Copy], numbers: Sequence[str], data: Mapping[str, Any] | None) -> None:
        super().__init__(data, use_required_attribute=False)
        sets = [
            ("", _("In no set")),
            *((n, _("Set %(number)s") % {"number": n}) for n in numbers),
            (NEW_SET, _("A new set")),
        ]
        self.rows: list[tuple[Copy, forms.BoundField, forms.BoundField, forms.BoundField]] = []
        for copy in copies:
            fields = {
                f"set{copy.pk}": choice(_("Set"), sets, copy.copy_set.number if copy.copy_set else ""),
                f"volume{copy.pk}": text(_("Volume"), copy.volume),
                f"version{copy.pk}": forms.IntegerField(initial=copy.version, widget=forms.HiddenInput, required=False),
            }
            for field in list(fields.values())[:2]:
                field.show_hidden_initial = True
                field.widget.attrs["aria-label"] = f"{field.label} · {copy.name}"
            self.fields.update(fields)
            number, volume, version = (self[name] for name in fields)
            self.rows.append((copy, number, volume, version))

    def placements(self) -> list[Placement]:
        def changed(field: forms.BoundField) -> str | None:
            return tidied(self.cleaned_data[field.name]) if field.name in self.changed_data else None

        rows = (
            Placement(copy.pk, self.cleaned_data[version.name], changed(number), changed(volume))
            for copy, number, volume, version in self.rows
            if self.cleaned_data[version.name]
        )
        return [row for row in rows if (row.number, row.volume) != (None, None)]


def sets(request: SignedInRequest, pk: int) -> HttpResponse:
    record, library = get_object_or_404(Record.objects.live(), pk=pk), editable_library(request)
    copies = record.copies.live().filter(library=library).select_related("copy_set")
    page = page_of(request, copies.order_by(F("copy_set__number").asc(nulls_last=True), "pk"))
    own = record.sets.filter(library=library).order_by("number")
    # Another person's change may have moved a copy to another page since this one was drawn.
    returned = [int(name[7:]) for name in request.POST if re.fullmatch(r"version[0-9]{1,18}", name)]
    rows = list(copies.filter(pk__in=returned).order_by("pk") if returned else page)
    form = SetsForm(rows, [copy_set.number for copy_set in own], posted(request))
    if form.is_valid():
        with telling_refusals(request):
            arrange(request.user, record, placements := form.placements())
            messages.success(request, _("The sets are saved.") if placements else _("Nothing was changed."))
            return redirect(record)
    lacking = lacking_volumes(record, rows)
    context = {"record": record, "library": library, "page": page, "form": form}
    context["lacking"] = [(copy_set, lacking[copy_set.pk]) for copy_set in own if copy_set.pk in lacking]
    return render(request, "catalogue/sets.html", context, status=REFUSED if form.is_bound else 200)
