"""A record's page: its description, and its copies by library and set.

A record may have thousands of copies and the catalogue a million, so every query starts from the record or from a key.
"""

from django.core.paginator import Page, Paginator
from django.db.models import Case, Count, F, Q, QuerySet, When
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from holdings.catalogue.findings import shown_for_record
from holdings.catalogue.lists.paging import load_copies
from holdings.catalogue.sets import lacking_volumes
from holdings.models import Copy, Library, Record, User
from holdings.unimarc.descriptions import isbd
from holdings.unimarc.descriptions.kinds import is_serial
from holdings.unimarc.rules.findings import errors
from holdings.unimarc.text import fold
from holdings.web import display
from holdings.web.requests import PAGE_SIZE, SignedInRequest, query_parameter
from holdings.web.timeline import timeline


def record(request: SignedInRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(Record, pk=pk)
    if record.merged_into:
        return redirect(record.merged_into)
    if record.is_deleted:
        return redirect("record-history", pk)
    sought, only_held_back = query_parameter(request, "find"), "held_back" in request.GET
    copies = record.copies.live().filter(_matching(sought), Q(is_held_back=True) if only_held_back else Q())
    page, saved = _page_of_keys(request, _nearest_first(copies, request.user))
    shown, findings = load_copies(page), shown_for_record(request.user, record)
    context = {
        "record": record,
        "description": isbd.describe(record.zones),
        "addresses": display.addresses(record.zones),
        "findings": findings,
        "error_count": len(errors(findings)),
        "page": page,
        "rows": display.copy_rows(shown, lacking_volumes(record, shown)),
        "timeline": timeline(record, shown),
        "is_serial": is_serial(record.leader),
        "counts": _counts(record),
        "saved": saved,
        "sought": sought,
        "only_held_back": only_held_back,
        "own_libraries": Library.objects.offered_to(request.user),
    }
    return render(request, "catalogue/record.html", context)


def _matching(text: str) -> Q:
    if not text:
        return Q()
    found = Q(library__rcr__contains=text) | Q(library__name__icontains=text) | Q(location__icontains=text)
    found |= Q(barcode=text) | Q(identifier=text) | Q(volume__iexact=text)
    return found | Q(shelfmark_key__contains=fold(text)) if fold(text) else found


def _nearest_first(copies: QuerySet[Copy], user: User) -> QuerySet[Copy]:
    """By library and set: the user's libraries, then those managed here, then the rest."""
    nearness = Case(When(library__in=list(user.roles), then=0), When(library__is_managed=True, then=1), default=2)
    return copies.order_by(nearness, "library__name", "library__rcr", F("copy_set__number").asc(nulls_last=True), "pk")


def _page_of_keys(request: SignedInRequest, copies: QuerySet[Copy]) -> tuple[Page[int], int | None]:
    """The page that is asked for or, after a save, the one that shows the saved copy, with that copy's key."""
    keys, wanted = list(copies.values_list("pk", flat=True)), query_parameter(request, "copy")
    pages = Paginator(keys, PAGE_SIZE)
    for rank, key in enumerate(keys if wanted else ()):
        if str(key) == wanted:
            return pages.page(rank // PAGE_SIZE + 1), key
    return pages.get_page(request.GET.get("page")), None


def _counts(record: Record) -> dict[str, int]:
    return record.copies.aggregate(
        live=Count("pk", filter=Q(is_deleted=False)),
        held_back=Count("pk", filter=Q(is_deleted=False, is_held_back=True)),
        deleted=Count("pk", filter=Q(is_deleted=True)),
    )
