"""The page where an administrator sees the backups, asks for one, and downloads them."""

from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy
from django.views.decorators.cache import never_cache

from holdings.web.requests import SignedInRequest, require_administrator
from rayonnage.backups import daily, store

_LABEL_BY_KIND = {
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
        "is_busy": store.is_busy(),  # It is asked first, so that a backup that ends meanwhile is in the list.
        "backups": [(backup, _LABEL_BY_KIND[backup.kind]) for backup in store.list_backups()],
        "fault": daily.fault(),
        "warning": daily.warning(),
        "folder": store.folder(),
        "daily_kept": store.daily_kept(),
        "others_kept": store.OTHERS_KEPT,
    }
    return render(request, "backups/page.html", context)


@never_cache
def download(request: SignedInRequest, name: str) -> FileResponse:
    """Sends a backup. Its name is looked up in the list, so no other file can be asked for."""
    require_administrator(request)

    path_by_name = {backup.path.name: backup.path for backup in store.list_backups()}
    if name not in path_by_name:
        raise Http404
    try:
        stream = path_by_name[name].open("rb")
    except FileNotFoundError:
        raise Http404 from None
    return FileResponse(stream, as_attachment=True)
