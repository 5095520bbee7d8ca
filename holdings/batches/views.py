"""The pages of batches: choose the copies, choose the change, read the preview, apply it, undo it."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from holdings.batches.forms import WITHDRAWAL_REASONS, ChangeForm, describe_change, suggested_subfields
from holdings.batches.models import Batch, BatchOutcome, BatchStep
from holdings.batches.starting import new_batch, start_step
from holdings.catalogue.findings import wants_a_value
from holdings.catalogue.lists.filters import CopyFilter
from holdings.catalogue.lists.in_words import filter_in_words
from holdings.catalogue.lists.scans import codes_in, copies_by_code
from holdings.models import Copy, User
from holdings.models.jobs import Status
from holdings.unimarc.copies.repairs import repair_for
from holdings.web.requests import REFUSED, SignedInRequest, page_of, posted_data, query_parameter, require_cataloguer

_BATCHES_ON_A_PAGE = 15
_LINES_ON_A_PAGE = 25


def batches(request: SignedInRequest) -> HttpResponse:
    """Lists the user's batches, and makes a new one from scanned barcodes."""
    require_cataloguer(request)

    if codes := codes_in(request.POST.get("codes", "")):
        return redirect(_batch_from_barcodes(request.user, codes))

    visible = Batch.objects.visible_to(request.user).select_related("user").defer("copies")
    page = page_of(request, visible, _BATCHES_ON_A_PAGE)
    rows = [(batch, describe_change(batch.change)) for batch in page]
    return render(request, "batches/list.html", {"page": page, "rows": rows})


def _batch_from_barcodes(user: User, codes: list[str]) -> Batch:
    """Makes a batch of the copies that have these barcodes. A barcode on no copy, or on several, gets a remark."""
    copies_with_code = copies_by_code(codes, Copy.objects.editable_by(user))

    pks = []
    remarks = []
    for code in dict.fromkeys(codes):
        if code not in copies_with_code:
            remarks.append(_("%(code)s is on no copy of your libraries.") % {"code": code})
        elif len(copies_with_code[code]) == 1:
            pks.append(copies_with_code[code][0].pk)
        else:
            remarks.append(_("%(code)s is on several copies, which are left out.") % {"code": code})

    return new_batch(user, pks, _("Scanned barcodes"), remarks=remarks)


def new(request: SignedInRequest) -> HttpResponse:
    """Asks what to change in the copies that the query string selects, then starts the preview."""
    require_cataloguer(request)

    copy_filter = CopyFilter(request.GET, request.user)
    selected = copy_filter.copies()
    editable = selected.editable_by(request.user)
    count = editable.count()
    origin = _("Ticked copies") if "copy" in request.GET else filter_in_words(copy_filter)

    form = ChangeForm(posted_data(request), _suggested_change(request), request.user, count)
    if form.is_valid():
        batch = new_batch(request.user, editable.values_list("pk", flat=True), origin)
        start_step(batch, BatchStep.PREVIEW, request.user, form.change())
        return redirect(batch)

    context = {"count": count, "origin": origin, "foreign": selected.count() - count}
    return _render_with_form(request, "batches/new.html", form, context)


def _suggested_change(request: SignedInRequest) -> dict[str, Any]:
    """Returns the form's first values. For copies that have a finding, that is its repair, or else a value to set."""
    finding = query_parameter(request, "finding")

    if asked_kind := query_parameter(request, "change"):
        kind = asked_kind
    elif repair_for(finding):
        kind = "repair"
    elif wants_a_value(finding):
        kind = "set"
    else:
        kind = ""

    # A finding is named by its code, a blank, then its zone or subfield.
    _code, _blank, subfield = finding.partition(" ")
    return {"kind": kind, "finding": finding, "place": subfield}


def batch(request: SignedInRequest, pk: int) -> HttpResponse:
    """Shows a batch and its lines, and takes the buttons that move it on."""
    batch = get_object_or_404(Batch.objects.visible_to(request.user), pk=pk)
    action = request.POST.get("action", "")

    form = None
    if batch.has_written_nothing and batch.is_over:
        data = request.POST if action == "preview" else None
        form = ChangeForm(data, batch.change, request.user, len(batch.copies))

    if request.method == "POST" and not _has_errors(form):
        return _do_action(request, batch, action, form)
    return _render_with_form(request, "batches/batch.html", form, _batch_context(request, batch))


def _batch_context(request: SignedInRequest, batch: Batch) -> dict[str, Any]:
    counts = batch.count_by_outcome() if batch.is_over else {}
    outcomes = [(outcome, label, counts[outcome]) for outcome, label in BatchOutcome.choices if outcome in counts]

    # The page has a tab for each outcome, and opens on the first.
    first_outcome = next((outcome for outcome in BatchOutcome.values if outcome in counts), "")
    shown_outcome = query_parameter(request, "outcome") or first_outcome
    lines = batch.lines.filter(outcome=shown_outcome).select_related("copy__record", "copy__library")

    return {
        "batch": batch,
        "change": describe_change(batch.change),
        "count": len(batch.copies),
        "unchanged": len(batch.copies) - sum(counts.values()),
        "outcomes": outcomes,
        "outcome": shown_outcome,
        "page": page_of(request, lines, _LINES_ON_A_PAGE),
    }


def _do_action(request: SignedInRequest, batch: Batch, action: str, form: ChangeForm | None) -> HttpResponse:
    """Does what the button asks, if the batch is still as the page showed it. `form` is None once it is too late."""
    if request.POST.get("seen") != batch.state:
        messages.info(request, _("This batch has moved on since that page was shown. Here is how it stands."))
    elif action == "preview" and form:
        start_step(batch, BatchStep.PREVIEW, request.user, form.change())
    elif action == "discard" and form:
        batch.delete()
        return redirect("batches")
    elif action == "apply" and batch.can_be_applied:
        start_step(batch, BatchStep.APPLY, request.user)
    elif action == "undo" and batch.can_be_undone:
        start_step(batch, BatchStep.UNDO, request.user)
    elif action == "resume" and batch.status == Status.FAILED:
        start_step(batch, BatchStep(batch.step), request.user)
    return redirect(batch)


def _has_errors(form: ChangeForm | None) -> bool:
    return form is not None and bool(form.errors)


def _render_with_form(
    request: SignedInRequest, template: str, form: ChangeForm | None, context: dict[str, Any]
) -> HttpResponse:
    context = {**context, "form": form, "suggested_subfields": suggested_subfields(), "reasons": WITHDRAWAL_REASONS}
    status = REFUSED if _has_errors(form) else 200
    return render(request, template, context, status=status)
