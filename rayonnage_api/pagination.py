"""Cursors. DRF's own remembers one column and an offset, and loses its way among thousands of equal shelfmarks."""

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

_USUAL_SIZE, _LARGEST_SIZE = 50, 500
# To order by a relation is to order by several columns.
_COLUMNS = {"library": "library__rcr", "changed_in": "changed_in_id"}


class _Asked(serializers.Serializer[Any]):
    cursor = serializers.CharField(default="", allow_blank=True)
    page_size = serializers.IntegerField(default=_USUAL_SIZE, min_value=1, max_value=_LARGEST_SIZE)


class CursorPagination(BasePagination):
    def paginate_queryset(
        self, queryset: QuerySet[Any] | Sequence[Any], request: Request, view: "APIView | None" = None
    ) -> list[Any]:
        """A queryset's order has one direction, no null, and ends in `pk`. A sequence grows only at its end."""
        query = _Asked(data=request.query_params.dict())
        query.is_valid(raise_exception=True)
        self._request, self._next = request, ""
        cursor, size = query.validated_data["cursor"], query.validated_data["page_size"]
        order = list(map(str, queryset.query.order_by)) if isinstance(queryset, QuerySet) else []
        signer = signing.Signer(salt=f"cursor {request.path} {order}")
        try:
            last: Any = signer.unsign_object(cursor) if cursor else None
        except signing.BadSignature:
            raise invalid_request(Fault("invalid", _("This cursor does not come from this list."), "cursor")) from None
        if isinstance(queryset, QuerySet):
            later = _after(queryset, order or ["pk"], last)
            # Asked for whole rows, a database would read and join them all before it sorts.
            rows = list(later.filter(pk__in=list(later.values_list("pk", flat=True)[: size + 1])))
        else:
            rows = list(queryset[last or 0 :][: size + 1])
        if rows[size:]:
            place = [getattr(rows[size - 1], f"place{rank}") for rank in range(len(order))] or (last or 0) + size
            self._next = signer.sign_object(place, compress=True)
        return rows[:size]

    def get_paginated_response(self, data: Any) -> Response:
        address = replace_query_param(self._request.build_absolute_uri(), "cursor", self._next) if self._next else None
        return Response({"next": address, "results": data})

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        following = {"type": "string", "nullable": True, "description": "The address of the next page."}
        return {"type": "object", "required": ["next", "results"], "properties": {"next": following, "results": schema}}

    def get_schema_operation_parameters(self, view: "APIView") -> list[Any]:
        size = {"type": "integer", "minimum": 1, "maximum": _LARGEST_SIZE, "default": _USUAL_SIZE}
        return [
            {"name": "cursor", "in": "query", "description": "As `next` gives it.", "schema": {"type": "string"}},
            {"name": "page_size", "in": "query", "schema": size},
        ]


def _after(rows: QuerySet[Any], order: list[str], last: list[Any] | None) -> QuerySet[Any]:
    sign, beyond = ("-", "lt") if order[0].startswith("-") else ("", "gt")
    columns = [_COLUMNS.get(name, name) for name in (name.removeprefix("-") for name in order)]
    if last:
        later = Q(pk__in=[])
        for column, value in reversed(list(zip(columns, last, strict=True))):
            later = Q((f"{column}__{beyond}", value)) | (Q((column, value)) & later)
        # The first condition adds nothing, but lets an index be used.
        rows = rows.filter(Q((f"{columns[0]}__{beyond}e", last[0])), later)
    places = {f"place{rank}": F(column) for rank, column in enumerate(columns)}
    placed: QuerySet[Any] = rows.annotate(**places)
    return placed.order_by(*(sign + column for column in columns))
