"""What every page reads from its request, and how it answers a refusal."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest, PermissionDenied
from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, QueryDict
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from holdings.catalogue.findings import sentence
from holdings.i18n import say
from holdings.models import Library, User
from holdings.unimarc.messages import RefusalError
from holdings.unimarc.text import printable
from holdings.writing import BrokenRulesError, StaleVersionError

PAGE_SIZE = 50
REFUSED, CONFLICT = 422, 409


class SignedInRequest(HttpRequest):
    """What LoginRequiredMiddleware lets through."""

    user: User


def posted_data(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None


def query_parameter(request: HttpRequest, name: str) -> str:
    return printable(request.GET.get(name, "")).strip()[:300]


def required_number(values: QueryDict, name: str) -> int:
    """One that a page wrote, and that nobody types."""
    if not re.fullmatch(r"[0-9]{1,18}", text := values.get(name, "")):
        raise BadRequest
    return int(text)


def require_cataloguer(request: SignedInRequest) -> None:
    if not request.user.is_cataloguer:
        raise PermissionDenied


def require_manager(request: SignedInRequest) -> None:
    if not request.user.is_manager:
        raise PermissionDenied


def require_administrator(request: SignedInRequest) -> None:
    if not request.user.is_administrator:
        raise PermissionDenied


def editable_library(request: SignedInRequest) -> Library:
    library = get_object_or_404(Library, rcr=query_parameter(request, "library"))
    if not request.user.can_edit(library):
        raise PermissionDenied
    return library


@contextmanager
def refusals_as_messages(request: HttpRequest) -> Iterator[None]:
    """For a change that has no form to come back to. A refusal ends the block, and the next page says why."""
    try:
        yield
    except RefusalError as refusal:
        messages.error(request, say(refusal.message))
    except BrokenRulesError as broken:
        messages.error(request, " ".join([_("Nothing was changed."), *map(sentence, broken.findings)]))
    except StaleVersionError:
        messages.error(
            request, _("Somebody changed this while your page was open. Nothing was done. Check it, then try again.")
        )


def page_of(request: HttpRequest, rows: QuerySet[Any] | range, size: int = PAGE_SIZE) -> Page[Any]:
    return Paginator(rows, size).get_page(request.GET.get("page"))
