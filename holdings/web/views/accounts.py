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

_login_view = LoginView.as_view(template_name="accounts/sign_in.html", redirect_authenticated_user=True)


@login_not_required
def sign_in(request: HttpRequest) -> HttpResponseBase:
    if not User.objects.exists():
        return redirect("first-run")
    return _login_view(request)


@login_not_required
def welcome(request: HttpRequest) -> HttpResponse:
    """Creates the first administrator and the first library, for whoever has the link that the server printed."""
    if not first_run.is_pending():
        return redirect("home")
    if not first_run.accepts(query_parameter(request, "token")):
        status = 200 if request.method == "GET" else 403
        return render(request, "accounts/first_run_locked.html", status=status)

    account_form = AccountForm(posted_data(request), instance=User(is_superuser=True))
    library_form = FirstLibraryForm(posted_data(request), prefix="library")
    if not (account_form.is_valid() and library_form.is_valid()):
        return render(request, "accounts/first_run.html", {"account": account_form, "library": library_form})

    with transaction.atomic():
        library_form.save()
        administrator = account_form.save()
        login(request, administrator, "django.contrib.auth.backends.ModelBackend")
    return redirect("home")


@sensitive_post_parameters()
def account(request: SignedInRequest) -> HttpResponse:
    """Shows the user's own account, and changes their password."""
    form = PasswordChangeForm(request.user, posted_data(request))
    if not form.is_valid():
        return render(request, "accounts/account.html", {"form": form})

    user = form.save()
    update_session_auth_hash(request, user)
    messages.success(request, _("Your password is changed. Other browsers will have to sign in again."))
    return redirect("account")


@login_not_required
def forgotten_password(request: HttpRequest) -> HttpResponse:
    """Mails a link to choose a new password. The page has no form if the installation cannot send mail."""
    form = ResetForm(posted_data(request)) if settings.MAIL_IS_SET else None
    if form is None or not form.is_valid():
        return render(request, "accounts/forgotten.html", {"form": form})

    site = settings.PUBLIC_URL or request.build_absolute_uri("/").rstrip("/")
    form.save(
        request=request,
        subject_template_name="accounts/reset_subject.html",
        email_template_name="accounts/reset_mail.html",
        extra_email_context={"site": site},
    )
    messages.info(request, _("If an account has this address, a link has been sent to it. It is valid for two hours."))
    return redirect("sign-in")


class NewPassword(PasswordResetConfirmView):
    """The page that the mailed link opens. It also unlocks an account that had too many wrong passwords."""

    template_name = "accounts/new_password.html"
    success_url = reverse_lazy("sign-in")

    def form_valid(self, form: Any) -> HttpResponse:
        unlock(username=form.user.username)
        messages.success(self.request, _("Your password is changed. Sign in with it."))
        return super().form_valid(form)
