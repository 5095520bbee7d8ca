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
from holdings.web.import_summary import describe_file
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

_RUNS_PER_PAGE = 15
_LINES_PER_PAGE = 25


def imports(request: SignedInRequest) -> HttpResponse:
    """Lists the user's imports. A POST uploads a file and starts its preview."""
    require_cataloguer(request)
    form = UploadForm(posted_data(request), request.FILES or None, user=request.user)
    if form.is_valid():
        options = {"library": form.cleaned_data["library"]}
        run = start_import(request.user, form.cleaned_data["file"], options)
        return redirect(run)

    runs = ImportRun.objects.visible_to(request.user).select_related("user").prefetch_related("jobs").order_by("-pk")
    return render(request, "imports/list.html", {"form": form, "page": page_of(request, runs, _RUNS_PER_PAGE)})


def run(request: SignedInRequest, pk: int) -> HttpResponse:
    """Shows an import and the report of its last job. A POST starts its next job."""
    runs = ImportRun.objects.visible_to(request.user)
    if request.method != "POST":
        return _run_page(request, get_object_or_404(runs, pk=pk))

    # Two clicks on one button, or two people, must not start two jobs.
    with transaction.atomic():
        run = get_object_or_404(runs.select_for_update(), pk=pk)
        return _start_next_job(request, run)


def _start_next_job(request: SignedInRequest, run: ImportRun) -> HttpResponse:
    """Answers a preview, undoes the import, or tries a failed job again."""
    job = run.last_job
    last_job_pk = job.pk if job else 0
    is_page_outdated = required_number(request.POST, "job") != last_job_pk
    if is_page_outdated or (job and not job.is_over):
        return redirect(run)

    if job and job.step == Step.PREVIEW:
        return _answer_preview(request, job)

    if "undo" in request.POST:
        start_job(request.user, run, Step.UNDO, {})
    elif job and job.status == Status.FAILED:
        start_job(request.user, run, Step(job.step), job.options)
    return redirect(run)


def _answer_preview(request: SignedInRequest, preview: ImportJob) -> HttpResponse:
    """Discards the file, imports it, or previews it again. Only what was previewed is ever imported."""
    run = preview.run
    if "discard" in request.POST:
        discard_import(run)
        messages.info(request, _("The file is discarded. Nothing was imported."))
        return redirect("imports")

    form = OptionsForm(preview, request.user, request.POST)
    if not form.is_valid():
        return _run_page(request, run, form)

    if "confirm" in request.POST:
        if not form.is_as_previewed:
            messages.info(request, _("Nothing is imported yet. You changed an option, so here is a new preview."))
        elif preview.is_stale:
            message = _("Nothing is imported yet. Another import has changed the catalogue, so here is a new preview.")
            messages.info(request, message)
        elif preview.can_be_confirmed:
            form.remember_branches()
            start_job(request.user, run, Step.IMPORT, preview.options)
            return redirect(run)

    start_job(request.user, run, Step.PREVIEW, form.options())
    return redirect(run)


def _run_page(request: SignedInRequest, run: ImportRun, refused_form: OptionsForm | None = None) -> HttpResponse:
    job = run.last_job
    context: dict[str, Any] = {"run": run, "job": job}

    if job and job.is_over:
        context |= _report_context(request, job)
        if job.step == Step.PREVIEW:
            context["form"] = refused_form or OptionsForm(job, request.user)
        elif job.step == Step.IMPORT:
            context["deposits"] = deposit_hooks().deposits_filled_by(run, request.user)

    status = REFUSED if refused_form else 200
    return render(request, "imports/run.html", context, status=status)


def _report_context(request: SignedInRequest, job: ImportJob) -> dict[str, Any]:
    """Returns a job's report: a tab for each kind of line, and one page of the tab asked for, or of the first."""
    count_by_kind = dict(job.lines.order_by().values_list("kind").annotate(Count("pk")))
    tabs = [(kind, label, count_by_kind[kind]) for kind, label in Kind.choices if kind in count_by_kind]

    shown_kind = query_parameter(request, "kind")
    if not shown_kind and tabs:
        shown_kind, _label, _count = tabs[0]

    lines = job.lines.filter(kind=shown_kind).select_related("copy__library")
    return {
        "kinds": tabs,
        "kind": shown_kind,
        "page": page_of(request, lines, _LINES_PER_PAGE),
        "file_facts": describe_file(job.detected),
    }


def rejects(request: SignedInRequest, pk: int) -> FileResponse:
    """Downloads what an import could not take."""
    run = get_object_or_404(ImportRun.objects.visible_to(request.user), pk=pk)
    return rejects_response(run)
