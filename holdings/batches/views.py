"""Batches: choose the copies, choose the change, read the preview, apply it, undo it."""

from typing import Any

from django.contrib import messages
from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from holdings.batches.forms import REASONS, ChangeForm, describe_change, places
from holdings.batches.models import Batch, BatchOutcome, BatchStep
from holdings.batches.starting import new_batch, start_step
from holdings.catalogue.findings import wants_a_value
from holdings.catalogue.lists.filters import CopyFilter
from holdings.catalogue.lists.in_words import filter_in_words
from holdings.catalogue.lists.scans import codes_in, copies_by_code
from holdings.models import Copy
from holdings.models.jobs import Status
from holdings.unimarc.copies.repairs import repair_for
from holdings.web.requests import REFUSED, SignedInRequest, page_of, posted_data, query_parameter, require_cataloguer


def batches(request: SignedInRequest) -> HttpResponse:
    require_cataloguer(request)
    if codes := codes_in(request.POST.get("codes", "")):
        found = copies_by_code(codes, Copy.objects.editable_by(request.user))
        unknown, shared = (
            _("%(code)s is on no copy of your libraries."),
            _("%(code)s is on several copies, which are left out."),
        )
        remarks = [
            (shared if code in found else unknown) % {"code": code}
            for code in dict.fromkeys(codes)
            if len(found.get(code, ())) != 1
        ]
        pks = [found[code][0].pk for code in codes if len(found.get(code, ())) == 1]
        return redirect(new_batch(request.user, pks, _("Scanned barcodes"), remarks=remarks))
    page = page_of(request, Batch.objects.visible_to(request.user).select_related("user").defer("copies"), 15)
    rows = [(one, describe_change(one.change)) for one in page]
    return render(request, "batches/list.html", {"page": page, "rows": rows})


def new(request: SignedInRequest) -> HttpResponse:
    """For the copies that the address names."""
    require_cataloguer(request)
    listed = (chosen := CopyFilter(request.GET, request.user)).copies()
    copies = listed.editable_by(request.user)
    form = ChangeForm(posted_data(request), _likely_change(request), request.user, count := copies.count())
    origin = _("Ticked copies") if "copy" in request.GET else filter_in_words(chosen)
    if form.is_valid():
        batch = new_batch(request.user, copies.values_list("pk", flat=True), origin)
        start_step(batch, BatchStep.PREVIEW, request.user, form.change())
        return redirect(batch)
    return _page(
        request, "batches/new.html", form, {"count": count, "origin": origin, "foreign": listed.count() - count}
    )


def _likely_change(request: SignedInRequest) -> dict[str, Any]:
    """For the copies that have a finding: its repair, or else a value for its subfield."""
    finding = query_parameter(request, "finding")
    kind = "repair" if repair_for(finding) else "set" if wants_a_value(finding) else ""
    return {"kind": query_parameter(request, "change") or kind, "finding": finding, "place": finding.partition(" ")[2]}


def batch(request: SignedInRequest, pk: int) -> HttpResponse:
    batch = get_object_or_404(Batch.objects.visible_to(request.user), pk=pk)
    action, form = request.POST.get("action", ""), None
    if batch.has_written_nothing and batch.is_over:
        form = ChangeForm(request.POST if action == "preview" else None, batch.change, request.user, len(batch.copies))
    if request.method == "POST" and not (form and form.errors):
        return _act(request, batch, action, form)
    counts = dict(batch.lines.order_by().values_list("outcome").annotate(Count("pk"))) if batch.is_over else {}
    outcomes = [(name, label, counts[name]) for name, label in BatchOutcome.choices if name in counts]
    outcome = query_parameter(request, "outcome") or next((name for name, *_rest in outcomes), "")
    context = {
        "batch": batch,
        "change": describe_change(batch.change),
        "count": len(batch.copies),
        "unchanged": len(batch.copies) - sum(counts.values()),
        "outcomes": outcomes,
        "outcome": outcome,
        "page": page_of(
            request, batch.lines.filter(outcome=outcome).select_related("copy__record", "copy__library"), 25
        ),
    }
    return _page(request, "batches/batch.html", form, context)


def _act(request: SignedInRequest, batch: Batch, action: str, form: ChangeForm | None) -> HttpResponse:
    if request.POST.get("seen") != batch.state:
        messages.info(request, _("This batch has moved on since that page was shown. Here is how it stands."))
    elif form and action == "preview":
        start_step(batch, BatchStep.PREVIEW, request.user, form.change())
    elif form and action == "discard":
        batch.delete()
        return redirect("batches")
    elif action == "apply" and batch.can_be_applied:
        start_step(batch, BatchStep.APPLY, request.user)
    elif action == "undo" and batch.can_be_undone:
        start_step(batch, BatchStep.UNDO, request.user)
    elif action == "resume" and batch.status == Status.FAILED:
        start_step(batch, BatchStep(batch.step), request.user)
    return redirect(batch)


def _page(request: SignedInRequest, template: str, form: ChangeForm | None, context: dict[str, Any]) -> HttpResponse:
    context |= {"form": form, "places": places(), "reasons": REASONS}
    return render(request, template, context, status=REFUSED if form and form.errors else 200)
