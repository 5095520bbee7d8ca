"""Pages of a list, each reached by a signed cursor that says where the last one ended.

DRF's own cursor remembers one column and an offset, and loses its way among thousands of equal shelfmarks.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from django.core import signing
from django.db.models import F, Q, QuerySet
from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.pagination import BasePagination
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from rayonnage_api.errors import Fault, invalid_request

if TYPE_CHECKING:
    from rest_framework.views import APIView

_USUAL_SIZE = 50
_LARGEST_SIZE = 500
# To order by a relation is to order by several columns.
_COLUMNS = {"library": "library__rcr", "changed_in": "changed_in_id"}


class _PageQuery(serializers.Serializer[Any]):
    cursor = serializers.CharField(default="", allow_blank=True)
    page_size = serializers.IntegerField(default=_USUAL_SIZE, min_value=1, max_value=_LARGEST_SIZE)


class CursorPagination(BasePagination):
    def paginate_queryset(
        self, queryset: QuerySet[Any] | Sequence[Any], request: Request, view: "APIView | None" = None
    ) -> list[Any]:
        """Returns the page that the request asks for, and remembers the cursor of the next one.

        A queryset's order must have one direction and no null, and end in `pk`. A sequence may grow only at its end.
        """
        query = _PageQuery(data=request.query_params.dict())
        query.is_valid(raise_exception=True)
        size = query.validated_data["page_size"]

        order = [str(name) for name in queryset.query.order_by] if isinstance(queryset, QuerySet) else []
        signer = signing.Signer(salt=f"cursor {request.path} {order}")
        # The sort values of the last row that was sent. For rows with no order, how many were sent.
        position = _read_cursor(query.validated_data["cursor"], signer)

        # One more row than is wanted tells whether there is a next page.
        if isinstance(queryset, QuerySet):
            rows = _first_rows(_rows_after(queryset, order or ["pk"], position), size + 1)
        else:
            rows = list(queryset[position or 0 :][: size + 1])

        self._request = request
        self._next_cursor = ""
        if len(rows) > size:
            next_position = _sort_values(rows[size - 1], order) if order else (position or 0) + size
            self._next_cursor = signer.sign_object(next_position, compress=True)

        return rows[:size]

    def get_paginated_response(self, data: Any) -> Response:
        next_page = None
        if self._next_cursor:
            next_page = replace_query_param(self._request.build_absolute_uri(), "cursor", self._next_cursor)
        return Response({"next": next_page, "results": data})

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        following = {"type": "string", "nullable": True, "description": "The address of the next page."}
        return {"type": "object", "required": ["next", "results"], "properties": {"next": following, "results": schema}}

    def get_schema_operation_parameters(self, view: "APIView") -> list[Any]:
        size = {"type": "integer", "minimum": 1, "maximum": _LARGEST_SIZE, "default": _USUAL_SIZE}
        return [
            {"name": "cursor", "in": "query", "description": "As `next` gives it.", "schema": {"type": "string"}},
            {"name": "page_size", "in": "query", "schema": size},
        ]


def _read_cursor(cursor: str, signer: signing.Signer) -> Any:
    if not cursor:
        return None

    try:
        return signer.unsign_object(cursor)
    except signing.BadSignature:
        raise invalid_request(Fault("invalid", _("This cursor does not come from this list."), "cursor")) from None


def _rows_after(rows: QuerySet[Any], order: list[str], last_values: list[Any] | None) -> QuerySet[Any]:
    """Returns the rows that sort after these values, in order, each annotated for `_sort_values`."""
    is_descending = order[0].startswith("-")
    names = [name.removeprefix("-") for name in order]
    columns = [_COLUMNS.get(name, name) for name in names]

    if last_values:
        rows = rows.filter(_sorts_after(columns, last_values, "lt" if is_descending else "gt"))

    annotations = {f"sort_value{index}": F(column) for index, column in enumerate(columns)}
    annotated: QuerySet[Any] = rows.annotate(**annotations)

    sign = "-" if is_descending else ""
    return annotated.order_by(*(sign + column for column in columns))


def _sorts_after(columns: list[str], values: list[Any], lookup: str) -> Q:
    """Returns the condition `a > x OR (a = x AND (b > y OR (b = y AND …)))`. `lookup` is `gt` or `lt`."""
    condition = Q(pk__in=[])
    for column, value in reversed(list(zip(columns, values, strict=True))):
        condition = Q((f"{column}__{lookup}", value)) | (Q((column, value)) & condition)

    # `a >= x` adds nothing, but lets an index be used.
    return Q((f"{columns[0]}__{lookup}e", values[0])) & condition


def _first_rows(rows: QuerySet[Any], count: int) -> list[Any]:
    """Finds the primary keys first. Asked for whole rows, a database would read and join them all before it sorts."""
    pks = list(rows.values_list("pk", flat=True)[:count])
    return list(rows.filter(pk__in=pks))


def _sort_values(row: Any, order: list[str]) -> list[Any]:
    return [getattr(row, f"sort_value{index}") for index in range(len(order))]
