"""Importing in the browser: upload, preview, confirm, and undo."""

from typing import Any

from django.contrib import messages
from django.core.files.move import file_move_safe
from django.core.files.uploadedfile import TemporaryUploadedFile, UploadedFile
from django.db import transaction
from django.db.models import Count
from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from holdings.importing.forms import OptionsForm, UploadForm
from holdings.importing.steps import discard
from holdings.importing.summary import describe
from holdings.jobs import queue
from holdings.models import ImportJob, ImportRun
from holdings.models.imports import Kind, Step
from holdings.models.jobs import Status
from holdings.tasks import run_import_job
from holdings.unimarc.text import printable
from holdings.views.requests import REFUSED, SignedInRequest, number, page_of, parameter, posted, require_cataloguer


def imports(request: SignedInRequest) -> HttpResponse:
    require_cataloguer(request)
    form = UploadForm(posted(request), request.FILES or None, user=request.user)
    if form.is_valid():
        file = form.cleaned_data["file"]
        run = ImportRun.objects.create(user=request.user, file_name=printable(file.name))
        keep_upload(file, run)
        start_job(request, run, Step.PREVIEW, {"library": form.cleaned_data["library"]})
        return redirect(run)
    runs = ImportRun.objects.visible_to(request.user).select_related("user").prefetch_related("jobs").order_by("-pk")
    return render(request, "imports/list.html", {"form": form, "page": page_of(request, runs, 15)})


def keep_upload(file: UploadedFile, run: ImportRun) -> None:
    run.folder.mkdir(parents=True, exist_ok=True)
    if isinstance(file, TemporaryUploadedFile):
        file_move_safe(file.temporary_file_path(), str(run.upload), allow_overwrite=True)
    else:
        run.upload.write_bytes(file.read())


def start_job(request: SignedInRequest, run: ImportRun, step: Step, options: dict[str, Any]) -> None:
    job = run.jobs.create(user=request.user, step=step, options=options, language=get_language())
    transaction.on_commit(lambda: queue(run_import_job, job.pk))


def run(request: SignedInRequest, pk: int) -> HttpResponse:
    if request.method != "POST":
        return _page(request, get_object_or_404(ImportRun.objects.visible_to(request.user), pk=pk))
    # Two clicks on one button, or two people, must not start two jobs.
    with transaction.atomic():
        run = get_object_or_404(ImportRun.objects.visible_to(request.user).select_for_update(), pk=pk)
        job = run.last_job
        if number(request.POST, "job") != (job.pk if job else 0) or (job and not job.is_over):
            return redirect(run)
        if job and job.step == Step.PREVIEW:
            return _answer_preview(request, job)
        if "undo" in request.POST:
            start_job(request, run, Step.UNDO, {})
        elif job and job.status == Status.FAILED:
            start_job(request, run, Step(job.step), job.options)
    return redirect(run)


def _answer_preview(request: SignedInRequest, preview: ImportJob) -> HttpResponse:
    run = preview.run
    if "discard" in request.POST:
        discard(run)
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
        start_job(request, run, Step.IMPORT, preview.options)
        return redirect(run)
    start_job(request, run, Step.PREVIEW, form.options())
    return redirect(run)


def _page(request: SignedInRequest, run: ImportRun, form: OptionsForm | None = None) -> HttpResponse:
    context: dict[str, Any] = {"run": run, "job": (job := run.last_job)}
    if job and job.is_over:
        counts = dict(job.lines.order_by().values_list("kind").annotate(Count("pk")))
        kinds = [(kind, label, counts[kind]) for kind, label in Kind.choices if kind in counts]
        kind = parameter(request, "kind") or next((kind for kind, *_rest in kinds), "")
        lines = job.lines.filter(kind=kind).select_related("copy__library")
        context |= {"kinds": kinds, "kind": kind, "page": page_of(request, lines, 25), "found": describe(job.detected)}
        if job.step == Step.PREVIEW:
            context["form"] = form or OptionsForm(job, request.user)
    return render(request, "imports/run.html", context, status=REFUSED if form else 200)


def rejects(request: SignedInRequest, pk: int) -> FileResponse:
    run = get_object_or_404(ImportRun.objects.visible_to(request.user), pk=pk)
    job = run.jobs.exclude(step=Step.UNDO).order_by("pk").last()
    if not job or not job.rejects.is_file():
        raise Http404
    name = f"rayonnage-rejects-{run.pk}.txt"
    return FileResponse(
        job.rejects.open("rb"), as_attachment=True, filename=name, content_type="application/octet-stream"
    )
