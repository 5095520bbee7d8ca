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

_VERSIONS_PER_PAGE = 20


def _history_context(request: SignedInRequest, subject: Versioned) -> dict[str, Any]:
    """Returns one page of the versions of a copy or a record, the newest first."""
    version_numbers = range(subject.version, 0, -1)
    page = page_of(request, version_numbers, _VERSIONS_PER_PAGE)
    return {"subject": subject, "page": page, "versions": versions_of(subject, list(page))}


def copy(request: SignedInRequest, pk: int) -> HttpResponse:
    """Shows a copy's history. A POST restores one of its versions."""
    copy = get_object_or_404(Copy.objects.select_related("record", "library"), pk=pk)
    if request.method == "POST":
        return _restore_copy(request, pk)

    context = {
        "copy": copy,
        "record": copy.record,
        **_history_context(request, copy),
        "origins": copy.origins.select_related("record", "library"),
        "can_restore": request.user.can_edit(copy.library),
    }
    return render(request, "history/copy.html", context)


def _restore_copy(request: SignedInRequest, pk: int) -> HttpResponse:
    current_version = required_number(request.POST, "current")
    wanted_version = required_number(request.POST, "version")

    with refusals_as_messages(request):
        restored = restore_copy(request.user, pk, current_version, wanted_version)
        messages.success(request, _("The copy %(name)s is restored.") % {"name": restored.name})
        return redirect(f"{restored.record.get_absolute_url()}?copy={restored.pk}")
    return redirect(request.path)


def record(request: SignedInRequest, pk: int) -> HttpResponse:
    """Shows a record's history. A POST restores one of its versions."""
    record = get_object_or_404(Record, pk=pk)
    if request.method == "POST":
        return _restore_record(request, record)

    context = {
        "record": record,
        **_history_context(request, record),
        "absorbed": Record.objects.filter(merged_into=record).order_by("pk"),
        "can_restore": request.user.is_cataloguer,
    }
    return render(request, "history/record.html", context)


def _restore_record(request: SignedInRequest, record: Record) -> HttpResponse:
    current_version = required_number(request.POST, "current")
    wanted_version = required_number(request.POST, "version")

    with refusals_as_messages(request):
        restore_record(request.user, record.pk, current_version, wanted_version)
        messages.success(request, _("The record is restored."))
        return redirect(record)
    return redirect(request.path)


def deleted_copies(request: SignedInRequest, pk: int) -> HttpResponse:
    """Lists the deleted copies of the record `pk`, the latest deletion first."""
    record = get_object_or_404(Record, pk=pk)
    copies = (
        record.copies.filter(is_deleted=True)
        .select_related("library", "changed_in__user", "changed_in__import_run")
        .order_by("-changed_in", "pk")
    )
    return render(request, "history/deleted.html", {"record": record, "page": page_of(request, copies)})
