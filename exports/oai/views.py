"""The endpoint, and the page that turns it on."""

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from exports.oai.forms import RepositoryForm, publication_forms
from exports.oai.models import Repository
from exports.oai.verbs import reply
from holdings.web.requests import SignedInRequest, posted_data, require_administrator


@login_not_required
@csrf_exempt
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def endpoint(request: HttpRequest) -> HttpResponse:
    repository = _open_repository()
    if not repository:
        raise Http404

    # Not request.POST, which would store the files that anyone cared to send.
    query = QueryDict(request.body) if request.method == "POST" else request.GET
    return HttpResponse(reply(repository, _base_url(request), query), content_type="text/xml; charset=utf-8")


def configure(request: SignedInRequest) -> HttpResponse:
    require_administrator(request)
    form = RepositoryForm(posted_data(request))
    rows = publication_forms(posted_data(request))
    if not (form.is_valid() and all(row.is_valid() for row in rows)):
        context = {"form": form, "rows": rows, "is_open": bool(_open_repository()), "base_url": _base_url(request)}
        return render(request, "oai/settings.html", context)

    repository = form.save()
    for row in rows:
        row.save()
    messages.success(request, _("Saved: %(name)s.") % {"name": repository})
    return redirect("oai-settings")


def _open_repository() -> Repository | None:
    repository = Repository.objects.first()
    return repository if repository and repository.is_open else None


def _base_url(request: HttpRequest) -> str:
    path = reverse("oai")
    return settings.PUBLIC_URL + path if settings.PUBLIC_URL else request.build_absolute_uri(path)
