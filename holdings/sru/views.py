"""The page that a scanned number leads to, and the services' settings."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from holdings.catalogue.number_search import records_bearing
from holdings.catalogue.scanned_numbers import read_number
from holdings.i18n import say
from holdings.models import Library, Record
from holdings.sru.client import search_services
from holdings.sru.forms import SettingForm
from holdings.sru.importing import import_offer
from holdings.sru.offers import Offer
from holdings.sru.services import with_settings
from holdings.web import display
from holdings.web.after_scan import copy_form_url
from holdings.web.requests import (
    SignedInRequest,
    posted_data,
    query_parameter,
    refusals_as_messages,
    require_administrator,
    require_cataloguer,
    required_number,
)

_LAST_LIBRARY = "isbn_library"


def isbn(request: SignedInRequest) -> HttpResponse:
    require_cataloguer(request)
    if request.method == "POST":
        return _pick(request)
    scanned = read_number(text := query_parameter(request, "q"))
    if not (scanned and scanned.is_valid):
        return render(request, "sru/scan.html", {"text": text, "number": scanned})
    known = records_bearing(scanned)
    context: dict[str, Any] = {
        "number": scanned,
        "libraries": Library.objects.offered_to(request.user),
        "last_library": request.session.get(_LAST_LIBRARY),
    }
    if known and "other" not in request.GET:
        return render(request, "sru/known.html", context | {"records": display.record_rows(known)})
    answers, set_aside = search_services(scanned), [record.pk for record in known]
    offers = [Offer(answer.service.name, scanned, one, set_aside) for answer in answers for one in answer.records]
    context |= {
        "answers": answers,
        "offers": sorted(offers, key=lambda offer: not offer.bears_the_number),
        "has_problems": any(answer.problems for answer in answers),
    }
    return render(request, "sru/answers.html", context)


def _pick(request: SignedInRequest) -> HttpResponse:
    library = _chosen_library(request)
    with refusals_as_messages(request):
        if "record" in request.POST:
            record = get_object_or_404(Record, pk=required_number(request.POST, "record")).survivor()
        else:
            offer = Offer.unsign(request.POST.get("offer", ""))
            record = import_offer(request.user, offer, lambda message: messages.info(request, say(message)))
        return redirect(copy_form_url(request.user, record, library))
    return redirect(reverse("isbn", query={"q": query_parameter(request, "q")}))


def _chosen_library(request: SignedInRequest) -> Library | None:
    """It is proposed again for the next book."""
    if "library" not in request.POST:
        return None
    library = get_object_or_404(Library, pk=required_number(request.POST, "library"))
    if not request.user.can_edit(library):
        raise PermissionDenied
    request.session[_LAST_LIBRARY] = library.pk
    return library


def configure(request: SignedInRequest) -> HttpResponse:
    require_administrator(request)
    forms = [SettingForm(posted_data(request), service, setting) for service, setting in with_settings()]
    if not all(form.is_valid() for form in forms):
        return render(request, "sru/settings.html", {"forms": forms})
    for form in forms:
        form.save()
    messages.success(request, _("The settings are saved."))
    return redirect("sru-settings")
