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
# The HTTP statuses of a form that comes back: with errors, or because someone else saved first.
REFUSED = 422
CONFLICT = 409

_LONGEST_PARAMETER = 300


class SignedInRequest(HttpRequest):
    """The type of the requests that LoginRequiredMiddleware lets through."""

    user: User


def posted_data(request: HttpRequest) -> QueryDict | None:
    """Returns the data to bind a form to, or None if the request is not a POST."""
    return request.POST if request.method == "POST" else None


def query_parameter(request: HttpRequest, name: str) -> str:
    """Returns a parameter of the address, made printable and cut to a safe length. A missing one is empty."""
    value = printable(request.GET.get(name, ""))
    return value.strip()[:_LONGEST_PARAMETER]


def required_number(values: QueryDict, name: str) -> int:
    """Returns a number that a page wrote, such as an id. Nobody types it, so anything else is a bad request."""
    text = values.get(name, "")
    # Up to 18 digits fit the database's integers.
    if not re.fullmatch(r"[0-9]{1,18}", text):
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
    """Returns the library whose RCR is in `?library`, provided that the user may edit it."""
    library = get_object_or_404(Library, rcr=query_parameter(request, "library"))
    if not request.user.can_edit(library):
        raise PermissionDenied
    return library


@contextmanager
def refusals_as_messages(request: HttpRequest) -> Iterator[None]:
    """Turns a refusal into a message on the next page, for a change that has no form to come back to.

    A refusal ends the block, and the view goes on after it.
    """
    try:
        yield
    except RefusalError as refusal:
        messages.error(request, say(refusal.message))
    except BrokenRulesError as error:
        reasons = [sentence(finding) for finding in error.findings]
        messages.error(request, " ".join([_("Nothing was changed."), *reasons]))
    except StaleVersionError:
        message = _("Somebody changed this while your page was open. Nothing was done. Check it, then try again.")
        messages.error(request, message)


def page_of(request: HttpRequest, rows: QuerySet[Any] | range, size: int = PAGE_SIZE) -> Page[Any]:
    """Returns the page of these rows that `?page` asks for."""
    return Paginator(rows, size).get_page(request.GET.get("page"))
