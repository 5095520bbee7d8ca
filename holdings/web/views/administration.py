"""Libraries and people, for administrators and, within their own libraries, for managers."""

from axes.utils import reset as unlock
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.db import transaction
from django.db.models import Q, Sum
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from holdings import access
from holdings.models import Library, User
from holdings.web.forms.accounts import PersonForm
from holdings.web.forms.libraries import LibraryForm
from holdings.web.requests import (
    SignedInRequest,
    page_of,
    posted_data,
    query_parameter,
    require_administrator,
    require_manager,
)


def libraries(request: SignedInRequest) -> HttpResponse:
    require_manager(request)
    text = query_parameter(request, "library")
    rows = (
        Library.objects.filter(pk__in=Library.objects.run_by(request.user))
        .named(text)
        .annotate(copy_count=Sum("tallies__count", filter=Q(tallies__is_deleted=False), default=0))
    )
    page = page_of(request, rows.order_by("-is_managed", "-copy_count", "rcr"))
    return render(request, "administration/libraries.html", {"page": page, "text": text})


def library(request: SignedInRequest, pk: int | None = None) -> HttpResponse:
    (require_manager if pk else require_administrator)(request)
    instance = get_object_or_404(Library.objects.run_by(request.user), pk=pk) if pk else Library(is_managed=True)
    title = str(instance) if pk else _("New library")
    form = LibraryForm(posted_data(request), instance=instance)
    form.fields["is_managed"].disabled = not request.user.is_administrator
    if not form.is_valid():
        return render(request, "administration/library.html", {"form": form, "title": title})
    messages.success(request, _("Saved: %(name)s.") % {"name": form.save()})
    return redirect("libraries")


def people(request: SignedInRequest) -> HttpResponse:
    require_manager(request)
    page = page_of(
        request,
        access.people_open_to(User.objects.all(), request.user)
        .order_by("username")
        .prefetch_related("memberships__library"),
    )
    return render(request, "administration/people.html", {"page": page})


def person(request: SignedInRequest, pk: int | None = None) -> HttpResponse:
    require_manager(request)
    instance = get_object_or_404(access.people_open_to(User.objects.all(), request.user), pk=pk) if pk else User()
    title = str(instance) if pk else _("New person")
    form = PersonForm(posted_data(request), instance=instance, editor=request.user)
    if not form.is_valid():
        return render(request, "administration/person.html", {"form": form, "title": title})
    with transaction.atomic():
        saved = form.save()
    update_session_auth_hash(request, saved)
    if form.cleaned_data.get("new_password"):
        unlock(username=saved.username)
    messages.success(request, _("Saved: %(name)s.") % {"name": saved})
    if saved.is_active and not (saved.is_administrator or saved.memberships.exists()):
        text = _(
            "%(name)s has no role, but can still sign in and read the catalogue. "
            "An administrator can close the account."
        )
        messages.warning(request, text % {"name": saved})
    return redirect("people")
