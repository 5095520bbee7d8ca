"""Creating, correcting and merging records."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from holdings.catalogue.merging import merge_obstacle, merge_records
from holdings.catalogue.records import start_record
from holdings.catalogue.search import other_records
from holdings.i18n import say
from holdings.models import Record
from holdings.unimarc import differences
from holdings.unimarc.descriptions import isbd
from holdings.unimarc.messages import Message
from holdings.web import display
from holdings.web.after_scan import with_scanned_number
from holdings.web.editor.draft import RecordDraft
from holdings.web.requests import (
    SignedInRequest,
    query_parameter,
    refusals_as_messages,
    require_cataloguer,
    required_number,
)
from holdings.web.views.record_editor import RecordEditor
from holdings.writing import StaleVersionError


def edit(request: SignedInRequest, pk: int = 0) -> HttpResponse:
    """Edits a record, or creates one if there is no `pk`."""
    require_cataloguer(request)
    record = get_object_or_404(Record, pk=pk) if pk else None
    editor = RecordEditor(request, record)

    if request.method == "POST":
        draft = RecordDraft.unsign(request.POST.get("draft", ""))
        return editor.answer(draft)

    if record is None:
        blank = with_scanned_number(start_record(request.user), query_parameter(request, "number"))
        return editor.show(RecordDraft(0, 0, blank), is_blank=True)
    if record.merged_into:
        return redirect(record.merged_into)
    return editor.show(editor.draft_of(record))


def choose_other(request: SignedInRequest, pk: int) -> HttpResponse:
    """Asks which record to merge with this one. The first search is for its title, without the subtitle."""
    require_cataloguer(request)
    record = get_object_or_404(Record.objects.live(), pk=pk)

    query = query_parameter(request, "q")
    if not query:
        query, _separator, _subtitle = isbd.title(record.zones).partition(" : ")

    context = {"record": record, "sought": query, "records": display.record_rows(other_records(record, query))}
    return render(request, "records/choose.html", context)


def merge(request: SignedInRequest, pk: int, other_pk: int) -> HttpResponse:
    """Compares two records, and merges them on a POST. The record `pk` is the one that stays."""
    require_cataloguer(request)
    kept = get_object_or_404(Record, pk=pk)
    other = get_object_or_404(Record, pk=other_pk)
    if request.method == "POST":
        return _confirm_merge(request, kept, other)

    rows = display.record_rows([kept, other])
    context = {
        "record": kept,
        "sides": [(row, isbd.describe(row.record.zones)) for row in rows],
        "other": other,
        "obstacle": merge_obstacle(request.user, other, kept),
        "differences": differences.differences(other.zones, kept.zones),
    }
    return render(request, "records/merge.html", context)


def _confirm_merge(request: SignedInRequest, kept: Record, other: Record) -> HttpResponse:
    def report(message: Message) -> None:
        messages.success(request, say(message))

    with refusals_as_messages(request):
        # The page sends the versions that it compared.
        if kept.version != required_number(request.POST, "kept"):
            raise StaleVersionError(kept.pk)
        if other.version != required_number(request.POST, "other"):
            raise StaleVersionError(other.pk)

        merge_records(request.user, other, kept, report)
        return redirect(kept)
    return redirect(request.path)
