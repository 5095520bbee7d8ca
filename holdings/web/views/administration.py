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

    matching = Library.objects.filter(pk__in=Library.objects.run_by(request.user)).named(text)
    counted = matching.annotate(copy_count=Sum("tallies__count", filter=Q(tallies__is_deleted=False), default=0))
    page = page_of(request, counted.order_by("-is_managed", "-copy_count", "rcr"))
    return render(request, "administration/libraries.html", {"page": page, "text": text})


def library(request: SignedInRequest, pk: int | None = None) -> HttpResponse:
    """Edits a library, or creates one if there is no `pk`."""
    if pk:
        require_manager(request)
        instance = get_object_or_404(Library.objects.run_by(request.user), pk=pk)
        title = str(instance)
    else:
        require_administrator(request)
        instance = Library(is_managed=True)
        title = _("New library")

    form = LibraryForm(posted_data(request), instance=instance)
    form.fields["is_managed"].disabled = not access.can_set_managed(request.user)
    if not form.is_valid():
        return render(request, "administration/library.html", {"form": form, "title": title})

    saved = form.save()
    messages.success(request, _("Saved: %(name)s.") % {"name": saved})
    return redirect("libraries")


def people(request: SignedInRequest) -> HttpResponse:
    require_manager(request)
    accounts = access.people_open_to(User.objects.all(), request.user)
    page = page_of(request, accounts.order_by("username").prefetch_related("memberships__library"))
    return render(request, "administration/people.html", {"page": page})


def person(request: SignedInRequest, pk: int | None = None) -> HttpResponse:
    """Edits a person's account and roles, or creates an account if there is no `pk`."""
    require_manager(request)
    if pk:
        instance = get_object_or_404(access.people_open_to(User.objects.all(), request.user), pk=pk)
        title = str(instance)
    else:
        instance = User()
        title = _("New person")

    form = PersonForm(posted_data(request), instance=instance, editor=request.user)
    if not form.is_valid():
        return render(request, "administration/person.html", {"form": form, "title": title})

    with transaction.atomic():
        saved = form.save()
    # Someone who changes their own password here stays signed in.
    update_session_auth_hash(request, saved)
    if form.cleaned_data.get("new_password"):
        unlock(username=saved.username)

    messages.success(request, _("Saved: %(name)s.") % {"name": saved})
    _warn_if_without_role(request, saved)
    return redirect("people")


def _warn_if_without_role(request: SignedInRequest, person: User) -> None:
    if person.is_active and not person.is_administrator and not person.memberships.exists():
        message = _(
            "%(name)s has no role, but can still sign in and read the catalogue. "
            "An administrator can close the account."
        )
        messages.warning(request, message % {"name": person})
