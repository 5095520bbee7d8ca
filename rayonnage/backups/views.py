from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy
from django.views.decorators.cache import never_cache

from holdings.web.requests import SignedInRequest, require_administrator
from rayonnage.backups import daily, store

_KINDS = {
    store.DAILY: gettext_lazy("Daily backup"),
    store.MANUAL: gettext_lazy("Made on request"),
    store.UPGRADE: gettext_lazy("Before an upgrade"),
    store.RESTORE: gettext_lazy("Before a restore"),
}


@never_cache
def backups(request: SignedInRequest) -> HttpResponse:
    require_administrator(request)
    if request.method == "POST":
        daily.start_manual()
        return redirect("backups")
    context = {
        "is_busy": store.is_busy(),  # First, so that one that ends meanwhile is in the list.
        "backups": [(backup, _KINDS[backup.kind]) for backup in store.list_backups()],
        "fault": daily.fault(),
        "warning": daily.warning(),
        "folder": store.folder(),
        "daily_kept": store.daily_kept(),
        "others_kept": store.OTHERS_KEPT,
    }
    return render(request, "backups/page.html", context)


@never_cache
def download(request: SignedInRequest, name: str) -> FileResponse:
    require_administrator(request)
    try:
        stream = {backup.path.name: backup.path for backup in store.list_backups()}[name].open("rb")
    except (KeyError, FileNotFoundError):
        raise Http404 from None
    return FileResponse(stream, as_attachment=True)
