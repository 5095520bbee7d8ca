"""Stocktakes: choose a scope, scan, read the report, hand a list to a batch."""

import re
import secrets

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.core.paginator import Paginator
from django.db.models import Count, F
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from holdings.catalogue.lists.scans import tidy_code
from holdings.i18n import say
from holdings.stocktake import files, report, scanning
from holdings.stocktake.forms import FileForm, ScopeForm
from holdings.stocktake.lists import LISTS, for_batch, start_batch
from holdings.stocktake.models import Stocktake
from holdings.stocktake.verdicts import bearers
from holdings.unimarc.messages import RefusalError
from holdings.web.requests import (
    CONFLICT,
    REFUSED,
    SignedInRequest,
    page_of,
    posted_data,
    refusals_as_messages,
    require_cataloguer,
    required_number,
)

_LINES_ON_A_PAGE, _SKIPPED_NAMED = 200, 10


def _stocktake(request: SignedInRequest, pk: int) -> Stocktake:
    return get_object_or_404(Stocktake.objects.editable_by(request.user), pk=pk)


def stocktakes(request: SignedInRequest) -> HttpResponse:
    require_cataloguer(request)
    form = ScopeForm(posted_data(request), request.user)
    if form.is_valid():
        return redirect("stocktake-scan", form.save().pk)
    rows = Stocktake.objects.editable_by(request.user).order_by(F("closed_at").desc(nulls_first=True), "-pk")
    context = {"form": form, "page": page_of(request, rows, 15)}
    return render(request, "stocktake/stocktakes.html", context, status=REFUSED if form.errors else 200)


def stocktake(request: SignedInRequest, pk: int) -> HttpResponse:
    stocktake, action = _stocktake(request, pk), request.POST.get("action")
    form = FileForm(request.POST, request.FILES) if action == "upload" else FileForm()
    if form.is_valid():
        _upload(request, stocktake, form)
    if request.method == "POST" and not form.errors:
        with refusals_as_messages(request):
            if action == "close":
                report.close(stocktake)
            elif action == "reopen":
                report.reopen(stocktake)
            elif action == "remove":
                scanning.remove_file(stocktake, required_number(request.POST, "round"))
            elif action == "discard" and scanning.discard(stocktake):
                return redirect("stocktakes")
        return redirect(stocktake)
    made = report.report_of(stocktake)
    rounds = stocktake.rounds.annotate(count=Count("scans")).filter(count__gt=0).select_related("user")
    context = {
        "stocktake": stocktake,
        "report": made,
        "lists": [(name, heading, len(made.lists.get(name, ()))) for name, heading in LISTS.items()],
        "rounds": rounds.order_by("-pk"),
        "form": form,
    }
    return render(request, "stocktake/report.html", context, status=REFUSED if form.errors else 200)


def _upload(request: SignedInRequest, stocktake: Stocktake, form: FileForm) -> None:
    file = form.cleaned_data["file"]
    try:
        codes, skipped = files.read(file.read(), lambda texts: bearers(stocktake, texts))
        unknown = scanning.add_file(stocktake, request.user, tidy_code(file.name) or "?", codes)
    except RefusalError as refusal:
        form.add_error("file", say(refusal.message))
        return
    told = _("Scans added: %(count)s. Unknown barcodes among them: %(unknown)s.")
    told %= {"count": len(codes), "unknown": unknown}
    if skipped:
        lines = ", ".join(map(str, skipped[:_SKIPPED_NAMED])) + "…" * (len(skipped) > _SKIPPED_NAMED)
        told += " " + _("Numbers of the lines left out, as headings or for want of a barcode: %(lines)s") % {
            "lines": lines
        }
    messages.success(request, told)


@never_cache
def scan(request: SignedInRequest, pk: int) -> HttpResponse:
    """The page's script gets only the answers. A token names each scan, so that sending it again adds nothing."""
    stocktake, digest = _stocktake(request, pk), scanning.live_digest(request.session.session_key or "")
    is_script = "X-Scanner" in request.headers
    if request.method == "POST":
        try:
            _record(request, stocktake, digest)
        except RefusalError as refusal:
            if is_script:
                return HttpResponse(say(refusal.message), "text/plain; charset=utf-8", CONFLICT)
            messages.error(request, say(refusal.message))
        if not is_script:
            return redirect("stocktake-scan", pk)
    context = {
        "stocktake": stocktake,
        "answers": scanning.latest_answers(stocktake, digest),
        "count": scanning.scans_of(stocktake).filter(round__digest=digest).count(),
        "token": secrets.token_hex(16),
    }
    return render(request, "stocktake/answers.html" if is_script else "stocktake/scan.html", context)


def _record(request: SignedInRequest, stocktake: Stocktake, digest: str) -> None:
    if not re.fullmatch("[0-9a-f]{32}", token := request.POST.get("token", "")):
        raise BadRequest
    if request.POST.get("action") == "undo":
        scanning.take_back(stocktake, request.user, token)
    elif code := tidy_code(request.POST.get("code", "")):
        scanning.add_scan(stocktake, request.user, digest, code, token)


def report_list(request: SignedInRequest, pk: int, name: str) -> HttpResponse:
    stocktake = _stocktake(request, pk)
    if name not in LISTS:
        raise Http404
    lines = report.report_of(stocktake).lists.get(name, [])
    changeable = len(for_batch(stocktake, name, lines))
    if request.method == "POST" and changeable:
        return redirect(start_batch(stocktake, request.user, name, lines))
    size = len(lines) + 1 if "all" in request.GET else _LINES_ON_A_PAGE
    context = {
        "stocktake": stocktake,
        "name": name,
        "heading": LISTS[name],
        "page": Paginator(lines, size).get_page(request.GET.get("page")),
        "changeable": changeable,
        "has_neighbours": any(line.after for line in lines),
    }
    return render(request, "stocktake/list.html", context)
