"""The health address, for monitoring programs, and the status page, for administrators."""

from django import forms
from django.conf import settings
from django.contrib import messages
from django.core.mail import send_mail
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.cache import never_cache

from holdings.web.requests import SignedInRequest, posted_data, require_administrator
from rayonnage.status import checks

_UNAVAILABLE = 503


class MailForm(forms.Form):
    address = forms.EmailField(label=gettext_lazy("Send a test message to"))


@never_cache
def health(request: HttpRequest) -> HttpResponse:
    """Says in JSON whether each vital part works. `?only=` narrows that to the parts that it names."""
    works_by_part = {part: not check.fault for part, check in checks.check_vital_parts().items()}

    asked_parts = request.GET.getlist("only") or list(works_by_part)
    if any(part not in works_by_part for part in asked_parts):
        return JsonResponse({"only": list(works_by_part)}, status=400)

    answers = {part: works_by_part[part] for part in asked_parts}
    is_ok = all(answers.values())
    return JsonResponse({"ok": is_ok, **answers}, status=200 if is_ok else _UNAVAILABLE)


def database_fault_page() -> HttpResponse | None:
    """Returns a page that says what is wrong with the database, or None if it works.

    Nobody can be recognised without the database, so this one fault is shown to anyone.
    """
    fault = checks.check_vital_parts()["database"].fault
    if not fault:
        return None
    return HttpResponse(render_to_string("status/no_database.html", {"fault": fault}), status=_UNAVAILABLE)


@never_cache
def status(request: SignedInRequest) -> HttpResponse:
    """Shows every check, with a form that sends a test message."""
    require_administrator(request)

    form = MailForm(posted_data(request), initial={"address": request.user.email})
    if settings.MAIL_IS_SET and form.is_valid():
        _send_test_mail(request, form.cleaned_data["address"])
        return redirect("status")

    context = {
        "checks": [*checks.check_vital_parts().values(), checks.check_data_folder(), checks.check_backups()],
        "form": form if settings.MAIL_IS_SET else None,
        "mail": {"host": settings.EMAIL_HOST, "sender": settings.DEFAULT_FROM_EMAIL},
    }
    return render(request, "status/page.html", context)


def _send_test_mail(request: HttpRequest, address: str) -> None:
    try:
        send_mail(_("Test message from Rayonnage"), _("Rayonnage can send mail to this address."), None, [address])
    except (OSError, ValueError) as error:
        # An encoding error would quote the password.
        cause = error if isinstance(error, OSError) else type(error).__name__
        text = _("The message was not sent (%(cause)s). Check RAYONNAGE_SMTP_URL and RAYONNAGE_MAIL_FROM.")
        messages.error(request, text % {"cause": cause})
    else:
        messages.success(request, _("The mail server accepted a message for %(address)s.") % {"address": address})
