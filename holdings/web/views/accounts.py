"""Signing in, the first visit, and one's own password."""

from typing import Any

from axes.utils import reset as unlock
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import PasswordChangeForm
from django.contrib.auth.views import LoginView, PasswordResetConfirmView
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_post_parameters

from holdings.models import User
from holdings.web import first_run
from holdings.web.forms.accounts import AccountForm, ResetForm
from holdings.web.forms.libraries import FirstLibraryForm
from holdings.web.requests import SignedInRequest, posted_data, query_parameter

_login = LoginView.as_view(template_name="accounts/sign_in.html", redirect_authenticated_user=True)


@login_not_required
def sign_in(request: HttpRequest) -> HttpResponseBase:
    return redirect("first-run") if not User.objects.exists() else _login(request)


@login_not_required
def welcome(request: HttpRequest) -> HttpResponse:
    if not first_run.is_pending():
        return redirect("home")
    if not first_run.accepts(query_parameter(request, "token")):
        return render(request, "accounts/first_run_locked.html", status=200 if request.method == "GET" else 403)
    account = AccountForm(posted_data(request), instance=User(is_superuser=True))
    library = FirstLibraryForm(posted_data(request), prefix="library")
    if not (account.is_valid() and library.is_valid()):
        return render(request, "accounts/first_run.html", {"account": account, "library": library})
    with transaction.atomic():
        library.save()
        login(request, account.save(), "django.contrib.auth.backends.ModelBackend")
    return redirect("home")


@sensitive_post_parameters()
def account(request: SignedInRequest) -> HttpResponse:
    form = PasswordChangeForm(request.user, posted_data(request))
    if not form.is_valid():
        return render(request, "accounts/account.html", {"form": form})
    update_session_auth_hash(request, form.save())
    messages.success(request, _("Your password is changed. Other browsers will have to sign in again."))
    return redirect("account")


@login_not_required
def forgotten(request: HttpRequest) -> HttpResponse:
    form = ResetForm(posted_data(request)) if settings.MAIL_IS_SET else None
    if not (form and form.is_valid()):
        return render(request, "accounts/forgotten.html", {"form": form})
    form.save(
        request=request,
        subject_template_name="accounts/reset_subject.html",
        email_template_name="accounts/reset_mail.html",
        extra_email_context={"site": settings.PUBLIC_URL or request.build_absolute_uri("/").rstrip("/")},
    )
    messages.info(request, _("If an account has this address, a link has been sent to it. It is valid for two hours."))
    return redirect("sign-in")


class NewPassword(PasswordResetConfirmView):
    template_name = "accounts/new_password.html"
    success_url = reverse_lazy("sign-in")

    def form_valid(self, form: Any) -> HttpResponse:
        unlock(username=form.user.username)
        messages.success(self.request, _("Your password is changed. Sign in with it."))
        return super().form_valid(form)
