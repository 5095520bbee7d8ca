"""A record's page: its description, and its copies by library and set."""

from django.core.paginator import Page, Paginator
from django.db.models import Case, F, QuerySet, When
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from holdings import display
from holdings.cataloguing.sets import lacking_volumes
from holdings.models import Copy, Library, Record, User
from holdings.timeline import timeline
from holdings.unimarc import isbd
from holdings.unimarc.description import is_serial
from holdings.unimarc.rules.findings import errors
from holdings.views.requests import PAGE_SIZE, SignedInRequest, page_of, parameter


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
