from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LoginView
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render

from holdings import first_run
from holdings.forms import AccountForm, FirstLibraryForm
from holdings.models import User
from holdings.views.requests import parameter, posted

_login = LoginView.as_view(template_name="accounts/sign_in.html", redirect_authenticated_user=True)


@login_not_required
def sign_in(request: HttpRequest) -> HttpResponseBase:
    return redirect("first-run") if not User.objects.exists() else _login(request)


@login_not_required
def welcome(request: HttpRequest) -> HttpResponse:
    if not first_run.is_pending():
        return redirect("home")
    if not first_run.accepts(parameter(request, "token")):
        return render(request, "accounts/first_run_locked.html", status=200 if request.method == "GET" else 403)
    account = AccountForm(posted(request), instance=User(is_superuser=True))
    library = FirstLibraryForm(posted(request), prefix="library")
    if not (account.is_valid() and library.is_valid()):
        return render(request, "accounts/first_run.html", {"account": account, "library": library})
    with transaction.atomic():
        library.save()
        login(request, account.save())
    return redirect("home")
