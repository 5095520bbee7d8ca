"""Importing in the browser: upload, preview, confirm, and undo."""

from typing import Any

from django.contrib import messages
from django.db import transaction
from django.db.models import Count
from django.http import FileResponse, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from holdings.importing.deposit_hooks import deposit_hooks
from holdings.importing.jobs import discard_import
from holdings.models import ImportJob, ImportRun
from holdings.models.imports import Kind, Step
from holdings.models.jobs import Status
from holdings.web.forms.imports import OptionsForm, UploadForm
from holdings.web.import_summary import describe
from holdings.web.requests import (
    REFUSED,
    SignedInRequest,
    page_of,
    posted_data,
    query_parameter,
    require_cataloguer,
    required_number,
)
from holdings.web.uploads import rejects_response, start_import, start_job


def imports(request: SignedInRequest) -> HttpResponse:
    require_cataloguer(request)
    form = UploadForm(posted_data(request), request.FILES or None, user=request.user)
    if form.is_valid():
        chosen = form.cleaned_data
        return redirect(start_import(request.user, chosen["file"], {"library": chosen["library"]}))
    runs = ImportRun.objects.visible_to(request.user).select_related("user").prefetch_related("jobs").order_by("-pk")
    return render(request, "imports/list.html", {"form": form, "page": page_of(request, runs, 15)})


def run(request: SignedInRequest, pk: int) -> HttpResponse:
    if request.method != "POST":
        return _page(request, get_object_or_404(ImportRun.objects.visible_to(request.user), pk=pk))
    # Two clicks on one button, or two people, must not start two jobs.
    with transaction.atomic():
        run = get_object_or_404(ImportRun.objects.visible_to(request.user).select_for_update(), pk=pk)
        job = run.last_job
        if required_number(request.POST, "job") != (job.pk if job else 0) or (job and not job.is_over):
            return redirect(run)
        if job and job.step == Step.PREVIEW:
            return _answer_preview(request, job)
        if "undo" in request.POST:
            start_job(request.user, run, Step.UNDO, {})
        elif job and job.status == Status.FAILED:
            start_job(request.user, run, Step(job.step), job.options)
    return redirect(run)


def _answer_preview(request: SignedInRequest, preview: ImportJob) -> HttpResponse:
    run = preview.run
    if "discard" in request.POST:
        discard_import(run)
        messages.info(request, _("The file is discarded. Nothing was imported."))
        return redirect("imports")
    form = OptionsForm(preview, request.user, request.POST)
    if not form.is_valid():
        return _page(request, run, form)
    if "confirm" in request.POST and not form.is_as_previewed:
        messages.info(request, _("Nothing is imported yet. You changed an option, so here is a new preview."))
    elif "confirm" in request.POST and preview.is_stale:
        messages.info(
            request, _("Nothing is imported yet. Another import has changed the catalogue, so here is a new preview.")
        )
    elif "confirm" in request.POST and preview.can_be_confirmed:
        form.remember_branches()
        start_job(request.user, run, Step.IMPORT, preview.options)
        return redirect(run)
    start_job(request.user, run, Step.PREVIEW, form.options())
    return redirect(run)


def _page(request: SignedInRequest, run: ImportRun, form: OptionsForm | None = None) -> HttpResponse:
    context: dict[str, Any] = {"run": run, "job": (job := run.last_job)}
    if job and job.is_over:
        counts = dict(job.lines.order_by().values_list("kind").annotate(Count("pk")))
        kinds = [(kind, label, counts[kind]) for kind, label in Kind.choices if kind in counts]
        kind = query_parameter(request, "kind") or next((kind for kind, *_rest in kinds), "")
        lines = job.lines.filter(kind=kind).select_related("copy__library")
        context |= {"kinds": kinds, "kind": kind, "page": page_of(request, lines, 25), "found": describe(job.detected)}
        if job.step == Step.PREVIEW:
            context["form"] = form or OptionsForm(job, request.user)
        elif job.step == Step.IMPORT:
            context["deposits"] = deposit_hooks().deposits_filled_by(run, request.user)
    return render(request, "imports/run.html", context, status=REFUSED if form else 200)


def rejects(request: SignedInRequest, pk: int) -> FileResponse:
    return rejects_response(get_object_or_404(ImportRun.objects.visible_to(request.user), pk=pk))
