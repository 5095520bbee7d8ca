"""The home page and the search."""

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

_RECENT_RECORDS = 10
_RECORDS_PER_PAGE = 25
_COPIES_SHOWN_IN_A_SEARCH = 20


def home(request: SignedInRequest) -> HttpResponse:
    """Shows the figures of one library, of all those managed here or, if there is none, of the whole catalogue."""
    live = Q(tallies__is_deleted=False)
    held_back = live & Q(tallies__is_held_back=True)
    libraries = (
        Library.objects.managed()
        .annotate(
            copy_count=Sum("tallies__count", filter=live, default=0),
            faulty_count=Sum("tallies__count", filter=held_back, default=0),
        )
        .order_by("-copy_count", "rcr")
    )

    library_by_rcr = {library.rcr: library for library in libraries}
    chosen = library_by_rcr.get(query_parameter(request, "library"))
    if chosen:
        overview = Overview(chosen.rcr)
    elif libraries:
        overview = Overview(MANAGED)
    else:
        overview = Overview("")

    recent_records = Record.objects.live().order_by("-changed_in", "-pk")[:_RECENT_RECORDS]
    context = {
        "chosen": chosen,
        "overview": overview,
        "headlines": overview.headlines(),
        "libraries": libraries,
        "record_count": Census.objects.values_list("record_count", flat=True).first() or 0,
        "copy_count": Tally.objects.live().total(),
        "recent": display.record_rows(recent_records),
    }
    return render(request, "catalogue/home.html", context)


def search(request: SignedInRequest) -> HttpResponse:
    """Finds copies and records. A cataloguer who scans an ISBN or the like goes to the page that adds a document."""
    query = query_parameter(request, "q")
    if not query:
        return redirect("home")

    copies = (
        find_copies(query)
        .exclude(status=CopyStatus.DELETED)
        .select_related("record", "library")
        .order_by("is_deleted", "shelf_key", "pk")
    )
    if "all" in request.GET:
        records = find_records(query)
        is_cut = False
    else:
        records, is_cut = first_records(query, MOST_SORTED)

    number = read_number(query)
    # Digits that find a copy, or a record in some other way, were not meant as a standard number.
    if number and copies.exists():
        number = None
    if number and records.exists() and not records_bearing(number):
        number = None

    if number and number.is_valid:
        if request.user.is_cataloguer:
            return redirect(reverse("isbn", query={"q": number.digits}))
        records = Record.objects.filter(pk__in=[record.pk for record in records_bearing(number)])

    page = page_of(request, records.order_by("title", "pk"), _RECORDS_PER_PAGE)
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
