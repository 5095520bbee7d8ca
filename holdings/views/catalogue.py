"""Finding and reading."""

from django.core.paginator import Page, Paginator
from django.db.models import Case, F, Q, QuerySet, Sum, When
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from holdings import display
from holdings.cataloguing.sets import lacking_volumes
from holdings.listing.choices import MANAGED
from holdings.models import Census, Copy, Library, Record, Tally, User
from holdings.models.catalogue import CopyStatus
from holdings.overview import Overview
from holdings.search import MOST_SORTED, find_copies, find_records, first_records
from holdings.sru.known import records_bearing
from holdings.sru.numbers import read_number
from holdings.timeline import timeline
from holdings.unimarc import isbd
from holdings.unimarc.description import is_serial
from holdings.unimarc.rules.findings import errors
from holdings.views.requests import PAGE_SIZE, SignedInRequest, page_of, parameter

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
    chosen = next((library for library in libraries if library.rcr == parameter(request, "library")), None)
    overview = Overview(chosen.rcr if chosen else MANAGED if libraries else "")
    context = {
        "chosen": chosen,
        "overview": overview,
        "headlines": overview.headlines(),
        "libraries": libraries,
        "record_count": Census.objects.values_list("record_count", flat=True).first() or 0,
        "copy_count": Tally.objects.live().total(),
        "recent": display.with_counts(Record.objects.live().order_by("-changed_in", "-pk")[:10]),
    }
    return render(request, "catalogue/home.html", context)


def search(request: SignedInRequest) -> HttpResponse:
    query = parameter(request, "q")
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
        "records": display.with_counts(page),
    }
    return render(request, "catalogue/search.html", context)


def record(request: SignedInRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(Record, pk=pk)
    if record.merged_into:
        return redirect(record.merged_into)
    if record.is_deleted:
        return redirect("record-history", pk)
    rows = _nearest_first(record.copies.filter(is_deleted=False), request.user)
    if text := parameter(request, "library"):
        rows = rows.filter(library__in=Library.objects.named(text))
    page, saved = _page_with(request, rows, parameter(request, "copy"))
    shown, findings = list(page), display.record_findings(record)
    context = {
        "record": record,
        "description": isbd.describe(record.zones),
        "addresses": display.addresses(record.zones),
        "findings": findings,
        "error_count": len(errors(findings)),
        "page": page,
        "rows": display.copy_rows(shown, lacking_volumes(record)),
        "timeline": timeline(record, shown),
        "is_serial": is_serial(record.leader),
        "deleted_count": record.copies.filter(is_deleted=True).count(),
        "saved": saved,
        "text": text,
        "own_libraries": Library.objects.offered_to(request.user),
    }
    return render(request, "catalogue/record.html", context)


def _nearest_first(copies: QuerySet[Copy], user: User) -> QuerySet[Copy]:
    """By library and set: the user's libraries, then those managed here, then the rest."""
    nearness = Case(When(library__in=list(user.roles), then=0), When(library__is_managed=True, then=1), default=2)
    order = (nearness, "library__name", "library__rcr", F("copy_set__number").asc(nulls_last=True), "pk")
    return copies.select_related("library", "copy_set").order_by(*order)


def _page_with(request: SignedInRequest, copies: QuerySet[Copy], wanted: str) -> tuple[Page[Copy], int | None]:
    """After a save, the page that shows the saved copy."""
    for rank, pk in enumerate(copies.values_list("pk", flat=True) if wanted else ()):
        if str(pk) == wanted:
            return Paginator(copies, PAGE_SIZE).page(rank // PAGE_SIZE + 1), pk
    return page_of(request, copies), None
