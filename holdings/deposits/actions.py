"""What the buttons and the scanner of a deposit's page do. Each action returns the message that the page shows."""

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
from holdings.deposits.models import Deposit, LineQuerySet
from holdings.deposits.views import get_visible_deposit
from holdings.unimarc.messages import Message, RefusalError, message_about
from holdings.web.requests import SignedInRequest, refusals_as_messages, required_number

# Any primary key that the database can hold.
_PRIMARY_KEY = re.compile(r"[0-9]{1,18}")


def _scanned_code(request: SignedInRequest) -> str:
    code = tidy_code(request.POST.get("code", ""))
    if not code:
        raise RefusalError(Message("Scan or type a barcode."))
    return code


def _add(request: SignedInRequest, deposit: Deposit) -> str:
    copy = lending.add_copy(deposit, request.user, _scanned_code(request))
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
    form = DateForm(request.POST)
    if not form.is_valid():
        field = form["due"]
        raise RefusalError(message_about(field.label, field.errors[0]))

    lending.set_return_date(deposit, request.user, form.cleaned_data["due"])
    return _("The return date is changed.")


def _return_scanned(request: SignedInRequest, deposit: Deposit) -> str:
    code = _scanned_code(request)
    copy = returning.return_scanned(deposit, request.user, code)

    if copy.withdrawn_on:
        messages.warning(request, _("%(code)s was withdrawn while it was out, and still is.") % {"code": code})
    return _("%(code)s returned: %(title)s") % {"code": code, "title": copy.record}


def _return_listed(request: SignedInRequest, deposit: Deposit) -> str:
    # The lines' numbers all come in one field, since a form may not have a thousand.
    pks = _PRIMARY_KEY.findall(request.POST.get("lines", ""))
    return _return_lines(request, deposit, deposit.lines.filter(pk__in=pks))


def _return_all(request: SignedInRequest, deposit: Deposit) -> str:
    return _return_lines(request, deposit, deposit.lines.out())


def _return_lines(request: SignedInRequest, deposit: Deposit, lines: LineQuerySet) -> str:
    returned = returning.return_lines(deposit, request.user, lines)
    return _("Copies returned: %(count)s.") % {"count": len(returned)}


_ACTIONS: dict[str, Callable[[SignedInRequest, Deposit], str]] = {
    "add": _add,
    "take-out": _take_out,
    "discard": _discard,
    "send": _send,
    "date": _set_date,
    "scan-back": _return_scanned,
    "return": _return_listed,
    "return-all": _return_all,
}


def _get_own_deposit(request: SignedInRequest, pk: int) -> Deposit:
    deposit = get_visible_deposit(request, pk)
    if not deposit.is_run_by(request.user):
        raise PermissionDenied
    return deposit


@require_POST
def act(request: SignedInRequest, pk: int) -> HttpResponse:
    """Does the action that the form names, and goes back to the deposit's page."""
    deposit = _get_own_deposit(request, pk)
    action = _ACTIONS.get(request.POST.get("action", ""))
    if not action:
        raise BadRequest

    with refusals_as_messages(request):
        success_message = action(request, deposit)
        messages.success(request, success_message)

    was_discarded = not deposit.pk
    if was_discarded:
        return redirect("deposits")
    return redirect(deposit)


@require_POST
def read_return(request: SignedInRequest, pk: int) -> HttpResponse:
    """Shows which copies the receiver's file would bring back."""
    deposit = _get_own_deposit(request, pk)
    if deposit.is_received or deposit.is_draft:
        raise BadRequest
    upload = request.FILES.get("file")
    if not upload:
        raise BadRequest

    with refusals_as_messages(request):
        settings.LIMITS.check_file(upload.size or 0)
        content = returning.read_return_file(deposit, cast(BinaryIO, upload.file))
        context = {"deposit": deposit, "lines": content.lines, "remarks": content.remarks}
        return render(request, "deposits/return_file.html", context)

    # The file was refused.
    return redirect(deposit)
