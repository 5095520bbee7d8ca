"""What every page reads from its request."""

from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, QueryDict

from holdings.models import User
from holdings.unimarc.text import printable

PAGE_SIZE = 50


class SignedInRequest(HttpRequest):
    """What LoginRequiredMiddleware lets through."""

    user: User


def posted(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None


def parameter(request: HttpRequest, name: str) -> str:
    return printable(request.GET.get(name, "")).strip()[:300]


def page_of(request: HttpRequest, rows: QuerySet[Any], size: int = PAGE_SIZE) -> Page[Any]:
    return Paginator(rows, size).get_page(request.GET.get("page"))
