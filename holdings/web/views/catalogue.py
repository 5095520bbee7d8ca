"""Finding and reading."""

from django.db.models import Q, Sum
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from holdings.catalogue.lists.choices import MANAGED
from holdings.catalogue.number_search import records_bearing
from holdings.catalogue.scanned_numbers import read_number
from holdings.catalogue.search import MOST_SORTED, find_copies, find_records, first_records
from holdings.models import Census, Library, Record, Tally
from holdings.models.catalogue import CopyStatus
from holdings.web import display
from holdings.web.dashboard import Overview
from holdings.web.requests import SignedInRequest, page_of, query_parameter

_COPIES_SHOWN_IN_A_SEARCH = 20


def home(request: SignedInRequest) -> HttpResponse:
    live = Q(tallies__is_deleted=False)
    libraries = (
        Library.objects.managed()
        .annotate(
            copy_count=Sum("tallies__count", filter=live, default=0),
            faulty_count=Sum("tallies__count", filter=live & Q(tallies__is_held_back=True), default=0),
        )
        .order_by("-copy_count", "rcr")
    )
    chosen = next((library for library in libraries if library.rcr == query_parameter(request, "library")), None)
    overview = Overview(chosen.rcr if chosen else MANAGED if libraries else "")
    context = {
        "chosen": chosen,
        "overview": overview,
        "headlines": overview.headlines(),
        "libraries": libraries,
        "record_count": Census.objects.values_list("record_count", flat=True).first() or 0,
        "copy_count": Tally.objects.live().total(),
        "recent": display.record_rows(Record.objects.live().order_by("-changed_in", "-pk")[:10]),
    }
    return render(request, "catalogue/home.html", context)


def search(request: SignedInRequest) -> HttpResponse:
    query = query_parameter(request, "q")
    if not query:
        return redirect("home")
    copies = (
        find_copies(query)
        .exclude(status=CopyStatus.DELETED)
        .select_related("record", "library")
        .order_by("is_deleted", "shelf_key", "pk")
    )
    records, is_cut = (find_records(query), False) if "all" in request.GET else first_records(query, MOST_SORTED)
    number = read_number(query)
    # Digits that find a copy, or a record in some other way, were not meant as a standard number.
    if number and (copies.exists() or (records.exists() and not records_bearing(number))):
        number = None
    if number and number.is_valid:
        if request.user.is_cataloguer:
            return redirect(reverse("isbn", query={"q": number.digits}))
        records = Record.objects.filter(pk__in=[record.pk for record in records_bearing(number)])
    page = page_of(request, records.order_by("title", "pk"), 25)
    context = {
        "query": query,
        "number": number,
        "is_cut": is_cut,
        "copies": copies[:_COPIES_SHOWN_IN_A_SEARCH],
        "copy_count": copies.count(),
        "page": page,
        "records": display.record_rows(page),
    }
    return render(request, "catalogue/search.html", context)
