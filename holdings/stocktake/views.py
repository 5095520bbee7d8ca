"""The pages of stocktakes: choose a scope, scan, read the report, hand a list to a batch."""

import re
import secrets
from functools import partial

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
from holdings.stocktake.lists import LISTS, changeable_lines, start_batch
from holdings.stocktake.models import Stocktake
from holdings.stocktake.outcomes import find_copies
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

_STOCKTAKES_ON_A_PAGE = 15
_LINES_ON_A_PAGE = 200
_SKIPPED_LINES_NAMED = 10
# Sixteen random bytes, in hexadecimal.
_SCAN_TOKEN = re.compile("[0-9a-f]{32}")


def _get_stocktake(request: SignedInRequest, pk: int) -> Stocktake:
    return get_object_or_404(Stocktake.objects.editable_by(request.user), pk=pk)


def stocktakes(request: SignedInRequest) -> HttpResponse:
    """Lists the user's stocktakes, the open ones first, with a form to start another."""
    require_cataloguer(request)

    form = ScopeForm(posted_data(request), request.user)
    if form.is_valid():
        new_stocktake = form.save()
        return redirect("stocktake-scan", new_stocktake.pk)

    rows = Stocktake.objects.editable_by(request.user).order_by(F("closed_at").desc(nulls_first=True), "-pk")
    context = {"form": form, "page": page_of(request, rows, _STOCKTAKES_ON_A_PAGE)}
    return render(request, "stocktake/stocktakes.html", context, status=REFUSED if form.errors else 200)


def stocktake(request: SignedInRequest, pk: int) -> HttpResponse:
    """Shows a stocktake's report and its rounds. It also takes a scanner's file, and the page's buttons."""
    stocktake = _get_stocktake(request, pk)
    action = request.POST.get("action", "")

    form = FileForm(request.POST, request.FILES) if action == "upload" else FileForm()
    if form.is_valid():
        _add_uploaded_file(request, stocktake, form)
    if request.method == "POST" and not form.errors:
        return _do_action(request, stocktake, action)

    shown_report = report.report_of(stocktake)
    rounds = stocktake.rounds.annotate(count=Count("scans")).filter(count__gt=0).select_related("user")
    context = {
        "stocktake": stocktake,
        "report": shown_report,
        "lists": [(name, kind, len(shown_report.lists.get(name, ()))) for name, kind in LISTS.items()],
        "rounds": rounds.order_by("-pk"),
        "form": form,
    }
    return render(request, "stocktake/report.html", context, status=REFUSED if form.errors else 200)


def _do_action(request: SignedInRequest, stocktake: Stocktake, action: str) -> HttpResponse:
    with refusals_as_messages(request):
        if action == "close":
            report.close(stocktake)
        elif action == "reopen":
            report.reopen(stocktake)
        elif action == "remove":
            scanning.remove_file(stocktake, required_number(request.POST, "round"))
        elif action == "discard":
            was_discarded = scanning.discard(stocktake)
            if was_discarded:
                return redirect("stocktakes")
    return redirect(stocktake)


def _add_uploaded_file(request: SignedInRequest, stocktake: Stocktake, form: FileForm) -> None:
    """Adds the scans of the form's file. If the file is refused, the form gets an error."""
    upload = form.cleaned_data["file"]
    try:
        scanner_file = files.read(upload.read(), partial(find_copies, stocktake))
        file_name = tidy_code(upload.name) or "?"
        unknown_count = scanning.add_file(stocktake, request.user, file_name, scanner_file.codes)
    except RefusalError as refusal:
        form.add_error("file", say(refusal.message))
    else:
        messages.success(request, _upload_summary(scanner_file, unknown_count))


def _upload_summary(scanner_file: files.ScannerFile, unknown_count: int) -> str:
    counts = {"count": len(scanner_file.codes), "unknown": unknown_count}
    added = _("Scans added: %(count)s. Unknown barcodes among them: %(unknown)s.") % counts
    if not scanner_file.skipped:
        return added

    lines = ", ".join(str(line) for line in scanner_file.skipped[:_SKIPPED_LINES_NAMED])
    if len(scanner_file.skipped) > _SKIPPED_LINES_NAMED:
        lines += "…"
    left_out = _("Numbers of the lines left out, as headings or for want of a barcode: %(lines)s") % {"lines": lines}
    return f"{added} {left_out}"


@never_cache
def scan(request: SignedInRequest, pk: int) -> HttpResponse:
    """Shows the scanning page, and takes its scans. The page's script gets only the answers, without the page."""
    stocktake = _get_stocktake(request, pk)
    digest = scanning.browser_digest(request.session.session_key or "")
    is_script = "X-Scanner" in request.headers

    if request.method == "POST":
        try:
            _add_or_remove_scan(request, stocktake, digest)
        except RefusalError as refusal:
            if is_script:
                return HttpResponse(say(refusal.message), content_type="text/plain; charset=utf-8", status=CONFLICT)
            messages.error(request, say(refusal.message))
        if not is_script:
            return redirect("stocktake-scan", pk)

    context = {
        "stocktake": stocktake,
        "answers": scanning.latest_answers(stocktake, digest),
        "count": scanning.scans_of(stocktake).filter(round__digest=digest).count(),
        # A token names each scan, so that sending it again adds nothing.
        "token": secrets.token_hex(16),
    }
    template = "stocktake/answers.html" if is_script else "stocktake/scan.html"
    return render(request, template, context)


def _add_or_remove_scan(request: SignedInRequest, stocktake: Stocktake, digest: str) -> None:
    token = request.POST.get("token", "")
    if not _SCAN_TOKEN.fullmatch(token):
        raise BadRequest

    if request.POST.get("action") == "undo":
        scanning.remove_scan(stocktake, request.user, token)
    elif code := tidy_code(request.POST.get("code", "")):
        scanning.add_scan(stocktake, request.user, digest, code, token)


def report_list(request: SignedInRequest, pk: int, name: str) -> HttpResponse:
    """Shows one list of the report. Its button makes a batch of the list's copies."""
    stocktake = _get_stocktake(request, pk)
    if name not in LISTS:
        raise Http404

    lines = report.report_of(stocktake).lists.get(name, [])
    changeable_count = len(changeable_lines(name, lines))
    if request.method == "POST" and changeable_count:
        return redirect(start_batch(stocktake, request.user, name, lines))

    # One more than the lines, since a page cannot have a size of zero.
    page_size = len(lines) + 1 if "all" in request.GET else _LINES_ON_A_PAGE
    context = {
        "stocktake": stocktake,
        "name": name,
        "heading": LISTS[name],
        "page": Paginator(lines, page_size).get_page(request.GET.get("page")),
        "changeable": changeable_count,
        "has_neighbours": any(line.after for line in lines),
    }
    return render(request, "stocktake/list.html", context)
