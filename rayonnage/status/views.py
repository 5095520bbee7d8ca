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
    parts = {name: not check.fault for name, check in checks.vital().items()}
    asked = request.GET.getlist("only") or list(parts)
    if not parts.keys() >= set(asked):
        return JsonResponse({"only": list(parts)}, status=400)
    is_ok = all(parts[name] for name in asked)
    return JsonResponse({"ok": is_ok} | {name: parts[name] for name in asked}, status=200 if is_ok else _UNAVAILABLE)


def no_database() -> HttpResponse | None:
    """Nobody can be recognised without the database, so that one fault is told to anyone."""
    if fault := checks.vital()["database"].fault:
        return HttpResponse(render_to_string("status/no_database.html", {"fault": fault}), status=_UNAVAILABLE)
    return None


@never_cache
def status(request: SignedInRequest) -> HttpResponse:
    require_administrator(request)
    form = MailForm(posted_data(request), initial={"address": request.user.email})
    if settings.MAIL_IS_SET and form.is_valid():
        _try_mail(request, form.cleaned_data["address"])
        return redirect("status")
    context = {
        "checks": [*checks.vital().values(), checks.data_folder(), checks.backups()],
        "form": form if settings.MAIL_IS_SET else None,
        "mail": {"host": settings.EMAIL_HOST, "sender": settings.DEFAULT_FROM_EMAIL},
    }
    return render(request, "status/page.html", context)


def _try_mail(request: HttpRequest, address: str) -> None:
    try:
        send_mail(_("Test message from Rayonnage"), _("Rayonnage can send mail to this address."), None, [address])
    except (OSError, ValueError) as error:
        # An encoding error would quote the password.
        cause = error if isinstance(error, OSError) else type(error).__name__
        text = _("The message was not sent (%(cause)s). Check RAYONNAGE_SMTP_URL and RAYONNAGE_MAIL_FROM.")
        messages.error(request, text % {"cause": cause})
    else:
        messages.success(request, _("The mail server accepted a message for %(address)s.") % {"address": address})
