"""The deposits' pages, their lists and their files."""

from datetime import date
from io import BytesIO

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


def visible(request: SignedInRequest, pk: int) -> Deposit:
    return get_object_or_404(Deposit.objects.visible_to(request.user).counted(), pk=pk)


def deposits(request: SignedInRequest) -> HttpResponse:
    require_cataloguer(request)
    user, action = request.user, request.POST.get("action")
    opening = OpeningForm(request.POST if action == "open" else None, user=user)
    receiving = ReceivingForm(*((request.POST, request.FILES) if action == "receive" else ()), user=user)
    if opening.is_valid():
        return redirect(open_deposit(**opening.cleaned_data))
    if receiving.is_valid():
        return redirect(start_import(user, receiving.cleaned_data["file"], receiving.options()))
    lent, held = Deposit.objects.lent_by(user), Deposit.objects.held_by(user)
    is_current = Q(out__gt=0) | Q(is_received=False, sent_on=None)
    is_undone = Q(is_received=True, returned=0)
    due = F("due_on").asc(nulls_last=True)
    over = (lent | held).counted().exclude(is_current | is_undone)
    context = {
        "opening": opening,
        "receiving": receiving,
        "lent": lent.counted().filter(is_current).order_by(due, "pk"),
        "held": sorted(held.counted().filter(is_current).order_by(due, "pk"), key=lambda one: one.lender_name),
        "page": page_of(request, over.order_by("-pk"), 15),
        "partners": Library.objects.filter(Q(is_managed=True) | Q(pk__in=lent.values("receiver"))),
    }
    return render(request, "deposits/list.html", context, status=REFUSED if action else 200)


def deposit(request: SignedInRequest, pk: int) -> HttpResponse:
    deposit = visible(request, pk)
    lines = deposit.lines.with_copies()
    if deposit.is_received:
        lines = lines.out() | lines.exclude(returned_on=None)
    order = ["-pk"] if deposit.is_draft else [F("returned_on").desc(nulls_first=True), "copy__shelf_key", "pk"]
    returns = deposit.lines.exclude(returned_on=None).values_list("returned_on").annotate(Count("pk"))
    context = {
        "deposit": deposit,
        "is_mine": deposit.is_run_by(request.user),
        "is_local": not deposit.is_received and Library.objects.kept_here().filter(pk=deposit.receiver_id).exists(),
        "page": page_of(request, lines.order_by(*order)),
        "returns": returns.order_by("-returned_on"),
        "date_form": DateForm(initial={"due": deposit.due_on}),
    }
    return render(request, "deposits/deposit.html", context)


def _return_day(request: SignedInRequest) -> date | None:
    try:
        return date.fromisoformat(text) if (text := query_parameter(request, "returned")) else None
    except ValueError:
        raise BadRequest from None


def packing_list(request: SignedInRequest, pk: int) -> HttpResponse:
    """Of the copies that are out, or of those that were returned on one day."""
    deposit, day = visible(request, pk), _return_day(request)
    lines = deposit.lines.filter(returned_on=day) if day else deposit.lines.out()
    context = {"deposit": deposit, "day": day, "lines": lines.with_copies().order_by("copy__shelf_key", "pk")}
    return render(request, "deposits/packing_list.html", context)


def file(request: SignedInRequest, pk: int) -> HttpResponseBase:
    deposit, day, encoding = visible(request, pk), _return_day(request), query_parameter(request, "encoding") or "utf-8"
    if encoding not in files.ENCODINGS:
        raise BadRequest
    if deposit.is_draft or deposit.is_received != bool(day):
        raise Http404
    with refusals_as_messages(request):
        content = files.return_file(deposit, day, encoding) if day else files.deposit_file(deposit, encoding)
        if not content:
            raise Http404
        name = f"retour-{deposit.receiver.rcr}-{day:%Y%m%d}" if day else f"depot-{deposit.lender.rcr}"
        return FileResponse(
            BytesIO(content), as_attachment=True, filename=f"{name}-{pk}.mrc", content_type="application/marc"
        )
    return redirect(deposit)
