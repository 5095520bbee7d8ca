"""The pages of export runs: the form that starts one by hand, a run's report, and its files."""

from django.db import transaction
from django.http import FileResponse, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import get_language

from exports.models import ExportRun
from exports.schedules.starting import give_up, send_again
from exports.tasks import run_export
from exports.web.downloads import file_of, manifest_of
from exports.web.run_forms import ExportForm
from holdings.catalogue.lists.filters import CopyFilter
from holdings.jobs import queue
from holdings.web.requests import SignedInRequest, page_of, posted_data, refusals_as_messages, require_cataloguer


def exports(request: SignedInRequest) -> HttpResponse:
    require_cataloguer(request)

    # A list of copies leads here with its own filter in the address, and `list`.
    listed = CopyFilter(request.GET, request.user)
    run = ExportRun(user=request.user, language=get_language())
    if "list" in request.GET:
        run.listed = listed.address

    form = ExportForm(posted_data(request), user=request.user, instance=run)
    if form.is_valid():
        with transaction.atomic():
            run = form.save()
            transaction.on_commit(lambda: queue(run_export, run.pk))
        return redirect(run)

    runs = ExportRun.objects.visible_to(request.user).select_related("user", "schedule").prefetch_related("libraries")
    return render(
        request,
        "exports/list.html",
        {
            "form": form,
            "count": listed.copies().live().count() if run.listed else None,
            "page": page_of(request, runs, 15),
        },
    )


def export(request: SignedInRequest, pk: int) -> HttpResponse:
    run = _visible_run(request, pk)
    if request.method == "POST":
        with refusals_as_messages(request):
            if "give-up" in request.POST:
                give_up(run, request.user)
            else:
                send_again(run, request.user)
                queue(run_export, run.pk)
        return redirect(run)

    context = {"run": run, "files": run.files.all(), "log": run.log.all(), "page": page_of(request, run.left_out.all())}
    return render(request, "exports/run.html", context)


def download(request: SignedInRequest, pk: int, name: str) -> FileResponse:
    return file_of(_visible_run(request, pk), name)


def manifest(request: SignedInRequest, pk: int) -> FileResponse:
    return manifest_of(_visible_run(request, pk))


def _visible_run(request: SignedInRequest, pk: int) -> ExportRun:
    return get_object_or_404(ExportRun.objects.visible_to(request.user), pk=pk)
