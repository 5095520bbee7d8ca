"""The deposits' pages, their packing lists and their files. What changes a deposit is in `actions`."""

from datetime import date
from io import BytesIO
from typing import Any

from django.core.exceptions import BadRequest
from django.db.models import Count, F, Q
from django.http import FileResponse, Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from holdings.deposits import files
from holdings.deposits.forms import DateForm, OpeningForm, ReceivingForm
from holdings.deposits.lending import open_deposit
from holdings.deposits.models import Deposit
from holdings.models import Library
from holdings.web.requests import (
    REFUSED,
    SignedInRequest,
    page_of,
    query_parameter,
    refusals_as_messages,
    require_cataloguer,
)
from holdings.web.uploads import start_import

_PAST_DEPOSITS_ON_A_PAGE = 15


def get_visible_deposit(request: SignedInRequest, pk: int) -> Deposit:
    return get_object_or_404(Deposit.objects.visible_to(request.user).counted(), pk=pk)


def deposits(request: SignedInRequest) -> HttpResponse:
    """Lists the user's deposits, with a form to open one and a form to receive one."""
    require_cataloguer(request)
    user = request.user
    action = request.POST.get("action")

    opening_form = OpeningForm(request.POST if action == "open" else None, user=user)
    if action == "receive":
        receiving_form = ReceivingForm(request.POST, request.FILES, user=user)
    else:
        receiving_form = ReceivingForm(user=user)

    if opening_form.is_valid():
        return redirect(open_deposit(**opening_form.cleaned_data))
    if receiving_form.is_valid():
        return redirect(start_import(user, receiving_form.cleaned_data["file"], receiving_form.options()))

    context = {"opening": opening_form, "receiving": receiving_form, **_deposit_lists(request)}
    return render(request, "deposits/list.html", context, status=REFUSED if action else 200)


def _deposit_lists(request: SignedInRequest) -> dict[str, Any]:
    """Returns the user's current deposits, lent and held, a page of the past ones, and the libraries to suggest."""
    lent = Deposit.objects.lent_by(request.user)
    held = Deposit.objects.held_by(request.user)

    is_draft = Q(is_received=False, sent_on=None)
    is_current = Q(out__gt=0) | is_draft
    soonest_due_first = F("due_on").asc(nulls_last=True)
    current_lent = lent.counted().filter(is_current).order_by(soonest_due_first, "pk")
    current_held = held.counted().filter(is_current).order_by(soonest_due_first, "pk")

    # A received deposit with no copy out and none returned is one whose import was undone.
    is_undone = Q(is_received=True, returned=0)
    past = (lent | held).counted().exclude(is_current | is_undone).order_by("-pk")

    return {
        "lent": current_lent,
        "held": sorted(current_held, key=lambda deposit: deposit.lender_name),
        "page": page_of(request, past, _PAST_DEPOSITS_ON_A_PAGE),
        "partners": Library.objects.filter(Q(is_managed=True) | Q(pk__in=lent.values("receiver"))),
    }


def deposit(request: SignedInRequest, pk: int) -> HttpResponse:
    """Shows a deposit and its copies."""
    deposit = get_visible_deposit(request, pk)

    lines = deposit.lines.with_copies()
    if deposit.is_received:
        lines = lines.out() | lines.exclude(returned_on=None)
    if deposit.is_draft:
        lines = lines.order_by("-pk")  # The last one scanned is at the top.
    else:
        lines = lines.order_by(F("returned_on").desc(nulls_first=True), "copy__shelf_key", "pk")

    returns_by_day = deposit.lines.exclude(returned_on=None).values_list("returned_on").annotate(Count("pk"))
    context = {
        "deposit": deposit,
        "is_mine": deposit.is_run_by(request.user),
        "is_local": not deposit.is_received and Library.objects.kept_here().filter(pk=deposit.receiver_id).exists(),
        "page": page_of(request, lines),
        "returns": returns_by_day.order_by("-returned_on"),
        "date_form": DateForm(initial={"due": deposit.due_on}),
    }
    return render(request, "deposits/deposit.html", context)


def _return_day(request: SignedInRequest) -> date | None:
    """Returns the day of a return, if the query string names one."""
    text = query_parameter(request, "returned")
    if not text:
        return None
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise BadRequest from None


def packing_list(request: SignedInRequest, pk: int) -> HttpResponse:
    """Shows a list to print, of the copies that are out or of those that were returned on one day."""
    deposit = get_visible_deposit(request, pk)
    day = _return_day(request)

    lines = deposit.lines.filter(returned_on=day) if day else deposit.lines.out()
    context = {"deposit": deposit, "day": day, "lines": lines.with_copies().order_by("copy__shelf_key", "pk")}
    return render(request, "deposits/packing_list.html", context)


def file(request: SignedInRequest, pk: int) -> HttpResponseBase:
    """Sends a 995 file: the lender's for the copies that are out, or the receiver's for one day's return."""
    deposit = get_visible_deposit(request, pk)
    day = _return_day(request)
    encoding = query_parameter(request, "encoding") or "utf-8"
    if encoding not in files.ENCODINGS:
        raise BadRequest

    # A received deposit has only return files, and a lent one has none.
    is_return_file = day is not None
    if deposit.is_draft or deposit.is_received != is_return_file:
        raise Http404

    with refusals_as_messages(request):
        if day:
            content = files.return_file(deposit, day, encoding)
            name = f"retour-{deposit.receiver.rcr}-{day:%Y%m%d}-{pk}.mrc"
        else:
            content = files.deposit_file(deposit, encoding)
            name = f"depot-{deposit.lender.rcr}-{pk}.mrc"
        if not content:
            raise Http404
        return FileResponse(BytesIO(content), as_attachment=True, filename=name, content_type="application/marc")

    # A copy cannot go in the file.
    return redirect(deposit)
