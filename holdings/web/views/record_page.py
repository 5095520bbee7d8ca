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
from holdings.web.timeline import timeline_of


def record(request: SignedInRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(Record, pk=pk)
    if record.merged_into:
        return redirect(record.merged_into)
    if record.is_deleted:
        return redirect("record-history", pk)

    sought = query_parameter(request, "find")
    only_held_back = "held_back" in request.GET
    copies = record.copies.live().filter(_matching(sought))
    if only_held_back:
        copies = copies.filter(is_held_back=True)

    page, saved_pk = _page_of_pks(request, _nearest_first(copies, request.user))
    shown = load_copies(page)
    findings = shown_for_record(request.user, record)

    context = {
        "record": record,
        "description": isbd.describe(record.zones),
        "addresses": display.electronic_addresses(record.zones),
        "findings": findings,
        "error_count": len(errors(findings)),
        "page": page,
        "rows": display.copy_rows(shown, lacking_volumes(record, shown)),
        "timeline": timeline_of(record, shown),
        "is_serial": is_serial(record.leader),
        "counts": _copy_counts(record),
        "saved": saved_pk,
        "sought": sought,
        "only_held_back": only_held_back,
        "own_libraries": Library.objects.offered_to(request.user),
    }
    return render(request, "catalogue/record.html", context)


def _matching(text: str) -> Q:
    """Returns the condition on copies for what was typed in the page's own search box."""
    if not text:
        return Q()

    condition = Q(library__rcr__contains=text) | Q(library__name__icontains=text) | Q(location__icontains=text)
    condition |= Q(barcode=text) | Q(identifier=text) | Q(volume__iexact=text)
    if folded := fold(text):
        condition |= Q(shelfmark_key__contains=folded)
    return condition


def _nearest_first(copies: QuerySet[Copy], user: User) -> QuerySet[Copy]:
    """Sorts copies by library and set: the user's libraries come first, then those managed here, then the rest."""
    nearness = Case(When(library__in=list(user.roles), then=0), When(library__is_managed=True, then=1), default=2)
    set_number = F("copy_set__number").asc(nulls_last=True)
    return copies.order_by(nearness, "library__name", "library__rcr", set_number, "pk")


def _page_of_pks(request: SignedInRequest, copies: QuerySet[Copy]) -> tuple[Page[int], int | None]:
    """Returns a page of the copies' ids, and the id of the copy that was just saved, if any.

    After a save, `?copy` names that copy, and the page is the one that shows it.
    """
    pks = list(copies.values_list("pk", flat=True))
    pages = Paginator(pks, PAGE_SIZE)

    if saved := query_parameter(request, "copy"):
        for index, pk in enumerate(pks):
            if str(pk) == saved:
                return pages.page(index // PAGE_SIZE + 1), pk
    return pages.get_page(request.GET.get("page")), None


def _copy_counts(record: Record) -> dict[str, int]:
    return record.copies.aggregate(
        live=Count("pk", filter=Q(is_deleted=False)),
        held_back=Count("pk", filter=Q(is_deleted=False, is_held_back=True)),
        deleted=Count("pk", filter=Q(is_deleted=True)),
    )
