"""Who changed what in a copy or a record, and the way back to any version."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from holdings.catalogue.history import versions_of
from holdings.catalogue.restoring import restore_copy, restore_record
from holdings.models import Copy, Record
from holdings.models.catalogue import Versioned
from holdings.web.requests import SignedInRequest, page_of, refusals_as_messages, required_number

_PAGE_SIZE = 20


def _history(request: SignedInRequest, subject: Versioned) -> dict[str, Any]:
    page = page_of(request, range(subject.version, 0, -1), _PAGE_SIZE)
    return {"subject": subject, "page": page, "versions": versions_of(subject, list(page))}


def copy(request: SignedInRequest, pk: int) -> HttpResponse:
    copy = get_object_or_404(Copy.objects.select_related("record", "library"), pk=pk)
    if request.method == "POST":
        with refusals_as_messages(request):
            copy = restore_copy(
                request.user, pk, required_number(request.POST, "current"), required_number(request.POST, "version")
            )
            messages.success(request, _("The copy %(name)s is restored.") % {"name": copy.name})
            return redirect(f"{copy.record.get_absolute_url()}?copy={copy.pk}")
        return redirect(request.path)
    context = {
        "copy": copy,
        "record": copy.record,
        **_history(request, copy),
        "origins": copy.origins.select_related("record", "library"),
        "can_restore": request.user.can_edit(copy.library),
    }
    return render(request, "history/copy.html", context)


def record(request: SignedInRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(Record, pk=pk)
    if request.method == "POST":
        with refusals_as_messages(request):
            restore_record(
                request.user, pk, required_number(request.POST, "current"), required_number(request.POST, "version")
            )
            messages.success(request, _("The record is restored."))
            return redirect(record)
        return redirect(request.path)
    context = {
        "record": record,
        **_history(request, record),
        "absorbed": Record.objects.filter(merged_into=record).order_by("pk"),
        "can_restore": request.user.is_cataloguer,
    }
    return render(request, "history/record.html", context)


def deleted_copies(request: SignedInRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(Record, pk=pk)
    rows = record.copies.filter(is_deleted=True).select_related("library", "changed_in__user", "changed_in__import_run")
    return render(
        request,
        "history/deleted.html",
        {"record": record, "page": page_of(request, rows.order_by("-changed_in", "pk"))},
    )
