from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import get_language

from exports.forms import ExportForm
from exports.models import ExportRun
from exports.tasks import run_export
from holdings.jobs import queue
from holdings.models.jobs import Status
from holdings.views.requests import SignedInRequest, page_of, posted


def exports(request: SignedInRequest) -> HttpResponse:
    if not request.user.is_cataloguer:
        raise PermissionDenied
    form = ExportForm(
        posted(request), user=request.user, instance=ExportRun(user=request.user, language=get_language())
    )
    if form.is_valid():
        with transaction.atomic():
            run = form.save()
            transaction.on_commit(lambda: queue(run_export, run.pk))
        return redirect(run)
    runs = ExportRun.objects.visible_to(request.user).select_related("user").prefetch_related("libraries")
    return render(request, "exports/list.html", {"form": form, "page": page_of(request, runs, 15)})


def export(request: SignedInRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(ExportRun.objects.visible_to(request.user), pk=pk)
    return render(request, "exports/run.html", {"run": run, "page": page_of(request, run.left_out.all())})


def download(request: SignedInRequest, pk: int) -> FileResponse:
    run = get_object_or_404(ExportRun.objects.visible_to(request.user), pk=pk, status=Status.DONE)
    if not run.path.is_file():
        raise Http404
    return FileResponse(
        run.path.open("rb"), as_attachment=True, filename=run.file_name, content_type="application/octet-stream"
    )
