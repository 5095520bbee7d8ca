"""Choosing copies, with the filter of the pages."""

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers

from holdings.catalogue.lists.filters import CopyFilter
from holdings.models import User
from rayonnage_api.errors import ApiError, Fault, invalid_request
from rayonnage_api.forms import valid_form

_HELP = {
    "q": "Words of the record, a number, or a whole barcode, shelfmark or `$5`.",
    "library": "An RCR, or `here` for the libraries managed here.",
    "location": "With those below it. `-` is no location.",
    "kind": "Leader/06-07, such as `am`.",
    "status": "If left out, all but withdrawn and deleted. `ever` adds the withdrawn.",
    "held_back": "From a national export.",
    "finding": "A rule, or a `name` that `/findings/` gives.",
    "first": "From this shelfmark.",
    "last": "To this shelfmark.",
    "date": "Which date `since` and `until` apply to.",
    "zone": "Such as `316` or `930$a`, for `test` and `value`.",
}


def _parameter(name: str, field: forms.Field) -> OpenApiParameter:
    """Describes a field of the pages' filter as a query parameter."""
    schema: dict[str, object] = {"type": "string"}
    if isinstance(field, forms.DateField):
        schema["format"] = "date"
    if isinstance(field, forms.ChoiceField):
        schema["enum"] = [value for value, _label in field.widget.choices if value]

    api_name = "ordering" if name == "sort" else name
    return OpenApiParameter(api_name, schema, description=_HELP.get(name, ""))


FILTER_NAMES = {*CopyFilter.base_fields, "copy", "ordering"}
COPY_FILTERS = [
    *(_parameter(name, field) for name, field in CopyFilter.base_fields.items()),
    OpenApiParameter("copy", int, many=True, description="Only these ids."),
]


def copy_filter(query: QueryDict, user: User) -> CopyFilter:
    """Returns the pages' filter, filled in from a query. What they call `sort`, the API calls `ordering`."""
    query = query.copy()
    if "ordering" in query:
        query["sort"] = query["ordering"]  # type: ignore[assignment]
    return valid_form(CopyFilter(query, user), {"sort": "ordering"})


def filter_field() -> serializers.CharField:
    text = "A query string, such as `library=990016101&location=Bourg`, with the filters that `/findings/` takes."
    return serializers.CharField(required=False, max_length=20_000, help_text=text)


def filter_from_text(text: str, user: User) -> CopyFilter:
    """Reads the query string of a `filter` field. A misspelt or empty one is refused: it would choose every copy."""
    query = QueryDict(text.removeprefix("?"))
    if not query:
        raise _not_a_filter(text)

    for name in query:
        if name not in FILTER_NAMES or not query[name]:
            raise _not_a_filter(name)

    return copy_filter(query, user)


def _not_a_filter(name: str) -> ApiError:
    message = _("“%(name)s” is not a filter, or has no value.") % {"name": name}
    return invalid_request(Fault("invalid", message, "filter"))
