"""What the buttons and the scanner of a deposit's page do. Each answers with a message on that page."""

import re
from collections.abc import Callable
from typing import BinaryIO, cast

from django.conf import settings
from django.contrib import messages
from django.core.exceptions import BadRequest, PermissionDenied
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from holdings.catalogue.lists.scans import tidy_code
from holdings.deposits import lending, returning
from holdings.deposits.forms import DateForm
from holdings.deposits.models import Deposit
from holdings.deposits.views import visible
from holdings.unimarc.messages import Message, RefusalError
from holdings.web.requests import SignedInRequest, refusals_as_messages, required_number


def _code(request: SignedInRequest) -> str:
    if not (code := tidy_code(request.POST.get("code", ""))):
        raise RefusalError(Message("Scan or type a barcode."))
    return code


def _add(request: SignedInRequest, deposit: Deposit) -> str:
    copy = lending.add_copy(deposit, request.user, _code(request))
    return _("%(code)s added: %(title)s") % {"code": copy.barcode, "title": copy.record}


def _take_out(request: SignedInRequest, deposit: Deposit) -> str:
    lending.take_out(deposit, request.user, required_number(request.POST, "lines"))
    return _("The copy is taken out of the deposit.")


def _discard(request: SignedInRequest, deposit: Deposit) -> str:
    lending.discard(deposit, request.user)
    return _("The deposit is discarded. No copy was changed.")


def _send(request: SignedInRequest, deposit: Deposit) -> str:
    lending.send(deposit, request.user)
    return _("The deposit is sent.")


def _set_date(request: SignedInRequest, deposit: Deposit) -> str:
    if not (form := DateForm(request.POST)).is_valid():
        raise RefusalError(Message("%(name)s: %(reason)s", name=form["due"].label, reason=form["due"].errors[0]))
    lending.set_return_date(deposit, request.user, form.cleaned_data["due"])
    return _("The return date is changed.")


def _return_scanned(request: SignedInRequest, deposit: Deposit) -> str:
    copy = returning.return_scanned(deposit, request.user, code := _code(request))
    if copy.withdrawn_on:
        messages.warning(request, _("%(code)s was withdrawn while it was out, and still is.") % {"code": code})
    return _("%(code)s returned: %(title)s") % {"code": code, "title": copy.record}


def _return(request: SignedInRequest, deposit: Deposit) -> str:
    """The numbers come in one field, since a form may not have a thousand."""
    pks = re.findall(r"[0-9]{1,18}", request.POST.get("lines", ""))
    lines = deposit.lines.out() if request.POST["action"] == "return-all" else deposit.lines.filter(pk__in=pks)
    return _("Copies returned: %(count)s.") % {"count": len(returning.return_lines(deposit, request.user, lines))}


_ACTIONS: dict[str, Callable[[SignedInRequest, Deposit], str]] = {
    "add": _add,
    "take-out": _take_out,
    "discard": _discard,
    "send": _send,
    "date": _set_date,
    "scan-back": _return_scanned,
    "return": _return,
    "return-all": _return,
}


def _own(request: SignedInRequest, pk: int) -> Deposit:
    if not (deposit := visible(request, pk)).is_run_by(request.user):
        raise PermissionDenied
    return deposit


@require_POST
def act(request: SignedInRequest, pk: int) -> HttpResponse:
    deposit = _own(request, pk)
    if not (action := _ACTIONS.get(request.POST.get("action", ""))):
        raise BadRequest
    with refusals_as_messages(request):
        messages.success(request, action(request, deposit))
    return redirect(deposit if deposit.pk else "deposits")


@require_POST
def read_return(request: SignedInRequest, pk: int) -> HttpResponse:
    """Shows what the receiver's file would bring back."""
    deposit = _own(request, pk)
    if deposit.is_received or deposit.is_draft or not (upload := request.FILES.get("file")):
        raise BadRequest
    with refusals_as_messages(request):
        settings.LIMITS.check_file(upload.size or 0)
        lines, remarks = returning.read_return_file(deposit, cast(BinaryIO, upload.file))
        return render(request, "deposits/return_file.html", {"deposit": deposit, "lines": lines, "remarks": remarks})
    return redirect(deposit)
