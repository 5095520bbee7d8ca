"""Libraries and people, for administrators."""

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.db import transaction
from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from holdings.forms import LibraryForm, PersonForm
from holdings.models import Library, User
from holdings.views.requests import SignedInRequest, page_of, parameter, posted, require_administrator


def libraries(request: SignedInRequest) -> HttpResponse:
    require_administrator(request)
    text = parameter(request, "library")
    rows = Library.objects.named(text).annotate(copy_count=Count("copies", filter=Q(copies__is_deleted=False)))
    page = page_of(request, rows.order_by("-is_managed", "-copy_count", "rcr"))
    return render(request, "administration/libraries.html", {"page": page, "text": text})


def library(request: SignedInRequest, pk: int | None = None) -> HttpResponse:
    require_administrator(request)
    instance = get_object_or_404(Library, pk=pk) if pk else Library(is_managed=True)
    title = str(instance) if pk else _("New library")
    form = LibraryForm(posted(request), instance=instance)
    if not form.is_valid():
        return render(request, "administration/form.html", {"form": form, "title": title, "back": "libraries"})
    messages.success(request, _("Saved: %(name)s.") % {"name": form.save()})
    return redirect("libraries")


def people(request: SignedInRequest) -> HttpResponse:
    require_administrator(request)
    page = page_of(request, User.objects.order_by("username").prefetch_related("memberships__library"))
    return render(request, "administration/people.html", {"page": page})


def person(request: SignedInRequest, pk: int | None = None) -> HttpResponse:
    require_administrator(request)
    instance = get_object_or_404(User, pk=pk) if pk else User()
    title = str(instance) if pk else _("New person")
    form = PersonForm(posted(request), instance=instance, editor=request.user)
    if not form.is_valid():
        return render(request, "administration/form.html", {"form": form, "title": title, "back": "people"})
    with transaction.atomic():
        saved = form.save()
    update_session_auth_hash(request, saved)
    messages.success(request, _("Saved: %(name)s.") % {"name": saved})
    return redirect("people")
