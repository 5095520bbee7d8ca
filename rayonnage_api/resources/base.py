"""What the views of every resource do: read the input, and answer."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.http import Http404
from django.http.response import HttpResponseBase
from django.urls import reverse
from django.utils.cache import patch_cache_control
from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import GenericViewSet

from holdings.access import Viewer
from holdings.catalogue.lists.filters import CopyFilter
from holdings.models import User
from holdings.models.catalogue import Versioned
from rayonnage_api.errors import Fault, invalid_request
from rayonnage_api.fields import Serializer
from rayonnage_api.filters import FILTER_NAMES, copy_filter
from rayonnage_api.versions import etag


# It has no docstring, since the schema would show it for every operation that lacks its own.
class Resource(GenericViewSet[Any]):
    http_method_names = ["get", "head", "post", "put", "patch", "delete"]
    lookup_value_converter = "int"

    @property
    def user(self) -> User:
        assert isinstance(self.request.user, User)
        return self.request.user

    @cached_property
    def viewer(self) -> Viewer:
        return Viewer(self.user)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        self._known_parameters = {"cursor", "page_size"}
        if "\0" in request.path:  # PostgreSQL cannot even look for it.
            raise Http404

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        """Forbids any cache to keep the response, since what is shown depends on who asks."""
        final: HttpResponseBase = super().finalize_response(request, response, *args, **kwargs)
        patch_cache_control(final, private=True, no_store=True)
        return final

    def read_body(self, serializer_class: type[Serializer], **options: Any) -> dict[str, Any]:
        """Returns the validated body of the request.

        An unknown field is refused, since a misspelt one would pass for one left out. The resource's own fields are
        let through, so that what was read can be sent back whole.
        """
        serializer = serializer_class(data=self.request.data, **options)
        own_serializer = self.get_serializer_class()()
        assert isinstance(own_serializer, serializers.Serializer)

        _refuse_unknown(list(_unknown_fields(serializer, self.request.data, tolerated=own_serializer.fields)))
        return _validated(serializer)

    def read_query(self, serializer_class: type[Serializer]) -> dict[str, Any]:
        """Returns the validated query parameters that this serializer knows."""
        serializer = serializer_class(data=self.request.query_params.dict())
        self._known_parameters.update(serializer.fields)
        return _validated(serializer)

    def copy_filter(self) -> CopyFilter:
        self._known_parameters.update(FILTER_NAMES)
        return copy_filter(self.request.query_params, self.user)

    def respond(
        self, subject: Any, status: int = 200, serializer_class: type[Serializer] | None = None, route: str = ""
    ) -> Response:
        """Answers with one object. With 201 or 202, `Location` gives its address: by default, in this resource."""
        headers = {}
        if isinstance(subject, Versioned):
            headers["ETag"] = etag(subject)
        if status != 200:
            address = reverse(route or f"{self.basename}-detail", args=[getattr(subject, self.lookup_field)])
            headers["Location"] = self.request.build_absolute_uri(address)

        return Response(self._serialize(subject, serializer_class), status, headers=headers)

    def respond_with_page(
        self, rows: QuerySet[Any] | Sequence[Any], serializer_class: type[Serializer] | None = None
    ) -> Response:
        """Answers with the page of these rows that the request asks for."""
        return self.respond_with_results(self.page_of(rows), serializer_class)

    def page_of(self, rows: QuerySet[Any] | Sequence[Any]) -> Sequence[Any]:
        """Returns the page that the request asks for. Call it once the query has been read.

        A parameter that nothing has read is refused, since a misspelt filter would choose everything.
        """
        _refuse_unknown([name for name in self.request.query_params if name not in self._known_parameters])
        return self.paginate_queryset(rows) or []  # type: ignore[arg-type]

    def respond_with_results(
        self, rows: Sequence[Any], serializer_class: type[Serializer] | None = None, **context: Any
    ) -> Response:
        """Answers with the rows that were made from `page_of`, and with the address of the next page."""
        return self.get_paginated_response(self._serialize(rows, serializer_class, context, many=True))

    def _serialize(
        self,
        subject: Any,
        serializer_class: type[Serializer] | None,
        context: Mapping[str, Any] | None = None,
        many: bool = False,
    ) -> Any:
        chosen_class = serializer_class or self.get_serializer_class()
        context = {"request": self.request, "viewer": self.viewer, **(context or {})}
        return chosen_class(subject, many=many, context=context).data


def _validated(serializer: Serializer) -> dict[str, Any]:
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)


def _unknown_fields(field: object, data: Any, tolerated: Collection[str] = ()) -> Iterator[str]:
    """Yields the path of each value in `data` that the serializer has no field for, such as `zones.2.tga`."""
    if isinstance(field, serializers.ListSerializer) and isinstance(data, list):
        for index, item in enumerate(data):
            for path in _unknown_fields(field.child, item):
                yield f"{index}.{path}"

    elif isinstance(field, serializers.Serializer) and isinstance(data, dict):
        for name, value in data.items():
            if name in field.fields:
                for path in _unknown_fields(field.fields[name], value):
                    yield f"{name}.{path}"
            elif name not in tolerated:
                yield name


def _refuse_unknown(paths: list[str]) -> None:
    if paths:
        message = _("Nothing has this name here. /api/v1/docs/ lists the fields and the filters.")
        raise invalid_request(*(Fault("unknown-field", message, path) for path in paths))
