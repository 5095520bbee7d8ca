"""The page of one's tokens, and the documentation."""

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from holdings.web.requests import REFUSED, SignedInRequest, posted_data, required_number
from rayonnage_api.models import Token, new_token


class TokenForm(forms.ModelForm[Token]):
    class Meta:
        model = Token
        fields = ["name", "is_read_only"]
        help_texts = {"name": gettext_lazy("The program that will use it.")}


@never_cache
def tokens(request: SignedInRequest) -> HttpResponse:
    if "revoke" in request.POST:
        token = get_object_or_404(request.user.tokens, pk=required_number(request.POST, "revoke"))
        token.delete()
        messages.success(request, _("The token “%(name)s” is revoked.") % {"name": token})
        return redirect("tokens")

    secret = ""
    form = TokenForm(posted_data(request))
    if form.is_valid():
        # There is no redirect, since the secret would have to wait somewhere.
        secret = new_token(request.user, **form.cleaned_data)
        form = TokenForm()

    context = {"form": form, "secret": secret, "tokens": request.user.tokens.all()}
    return render(request, "api/tokens.html", context, status=REFUSED if form.errors else 200)


@login_not_required
@require_safe
def documentation(request: HttpRequest) -> HttpResponse:
    return render(request, "api/documentation.html")
