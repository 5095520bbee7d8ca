"""Serves the page that a scanned number leads to, and the settings of the national catalogues."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from holdings.catalogue.number_search import records_bearing
from holdings.catalogue.scanned_numbers import ScannedNumber, read_number
from holdings.i18n import say
from holdings.models import Library, Record
from holdings.sru.client import ServiceAnswer, search_services
from holdings.sru.forms import SettingForm
from holdings.sru.importing import import_offer
from holdings.sru.offers import Offer
from holdings.sru.services import services_with_settings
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

# The key, in the session, of the library that had the last copy.
_LAST_LIBRARY_KEY = "isbn_library"


def isbn(request: SignedInRequest) -> HttpResponse:
    """Asks for a number, then shows the records that have it here, or else those of the national catalogues."""
    require_cataloguer(request)
    if request.method == "POST":
        return _use_chosen_record(request)

    text = query_parameter(request, "q")
    number = read_number(text)
    if not number or not number.is_valid:
        return render(request, "sru/scan.html", {"text": text, "number": number})

    known_records = records_bearing(number)
    context: dict[str, Any] = {
        "number": number,
        "libraries": Library.objects.offered_to(request.user),
        "last_library": request.session.get(_LAST_LIBRARY_KEY),
    }
    # "other" says that the document in hand is none of the known records.
    if known_records and "other" not in request.GET:
        context["records"] = display.record_rows(known_records)
        return render(request, "sru/known.html", context)

    answers = search_services(number)
    context["answers"] = answers
    context["offers"] = _make_offers(answers, number, known_records)
    context["has_problems"] = any(answer.problems for answer in answers)
    return render(request, "sru/answers.html", context)


def _make_offers(answers: list[ServiceAnswer], number: ScannedNumber, known_records: list[Record]) -> list[Offer]:
    """Makes an offer of each record that came. Those that do give the scanned number come first."""
    set_aside = [record.pk for record in known_records]
    offers = []
    for answer in answers:
        for record in answer.records:
            offers.append(Offer(answer.service.name, number, record, set_aside))
    return sorted(offers, key=lambda offer: not offer.bears_the_number)


def _use_chosen_record(request: SignedInRequest) -> HttpResponse:
    """Leads to the form of a new copy, for a known record or for an offer, which is imported first."""
    library = _chosen_library(request)
    with refusals_as_messages(request):
        if "record" in request.POST:
            record = get_object_or_404(Record, pk=required_number(request.POST, "record")).survivor()
        else:
            offer = Offer.unsign(request.POST.get("offer", ""))
            record = import_offer(request.user, offer, notify=lambda message: messages.info(request, say(message)))
        return redirect(copy_form_url(request.user, record, library))

    # This is reached only after a refusal.
    return redirect(reverse("isbn", query={"q": query_parameter(request, "q")}))


def _chosen_library(request: SignedInRequest) -> Library | None:
    """Returns the library chosen for the new copy, if any, and remembers it for the next document."""
    if "library" not in request.POST:
        return None

    library = get_object_or_404(Library, pk=required_number(request.POST, "library"))
    if not request.user.can_edit(library):
        raise PermissionDenied

    request.session[_LAST_LIBRARY_KEY] = library.pk
    return library


def configure(request: SignedInRequest) -> HttpResponse:
    """Shows and saves the settings of all the services, on one page."""
    require_administrator(request)
    forms = [SettingForm(posted_data(request), service, setting) for service, setting in services_with_settings()]
    if not all(form.is_valid() for form in forms):
        return render(request, "sru/settings.html", {"forms": forms})

    for form in forms:
        form.save()
    messages.success(request, _("The settings are saved."))
    return redirect("sru-settings")
