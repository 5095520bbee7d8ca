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
        self._parameters = {"cursor", "page_size"}
        if "\0" in request.path:  # PostgreSQL cannot even look for it.
            raise Http404

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        """What is shown depends on who asks."""
        final: HttpResponseBase = super().finalize_response(request, response, *args, **kwargs)
        patch_cache_control(final, private=True, no_store=True)
        return final

    def read_body(self, serializer_class: type[Serializer], **options: Any) -> dict[str, Any]:
        """A misspelt field would pass for one left out. What was read can be sent back whole."""
        serializer, shown = serializer_class(data=self.request.data, **options), self.get_serializer_class()()
        assert isinstance(shown, serializers.Serializer)
        _refuse(*_strangers(serializer, self.request.data, shown.fields))
        return _read(serializer)

    def read_query(self, serializer_class: type[Serializer]) -> dict[str, Any]:
        serializer = serializer_class(data=self.request.query_params.dict())
        self._parameters.update(serializer.fields)
        return _read(serializer)

    def copy_filter(self) -> CopyFilter:
        self._parameters.update(FILTER_NAMES)
        return copy_filter(self.request.query_params, self.user)

    def respond(
        self, subject: Any, status: int = 200, serializer_class: type[Serializer] | None = None, route: str = ""
    ) -> Response:
        """201 and 202 also say where it is."""
        headers = {"ETag": etag(subject)} if isinstance(subject, Versioned) else {}
        if status != 200:
            address = reverse(route or f"{self.basename}-detail", args=[getattr(subject, self.lookup_field)])
            headers["Location"] = self.request.build_absolute_uri(address)
        return Response(self._shown(subject, serializer_class), status, headers=headers)

    def respond_with_page(
        self, rows: QuerySet[Any] | Sequence[Any], serializer_class: type[Serializer] | None = None
    ) -> Response:
        return self.respond_with_results(self.page_of(rows), serializer_class)

    def page_of(self, rows: QuerySet[Any] | Sequence[Any]) -> Sequence[Any]:
        """A misspelt filter would choose everything."""
        _refuse(*(name for name in self.request.query_params if name not in self._parameters))
        return self.paginate_queryset(rows) or []  # type: ignore[arg-type]

    def respond_with_results(
        self, rows: Sequence[Any], serializer_class: type[Serializer] | None = None, **context: Any
    ) -> Response:
        return self.get_paginated_response(self._shown(rows, serializer_class, context, many=True))

    def _shown(
        self,
        subject: Any,
        serializer_class: type[Serializer] | None,
        context: Mapping[str, Any] | None = None,
        many: bool = False,
    ) -> Any:
        context = {"request": self.request, "viewer": self.viewer, **(context or {})}
        return (serializer_class or self.get_serializer_class())(subject, many=many, context=context).data


def _read(serializer: Serializer) -> dict[str, Any]:
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)


def _strangers(field: object, data: Any, tolerated: Collection[str] = ()) -> Iterator[str]:
    """The places in `given` that the serializer has no field for."""
    if isinstance(field, serializers.ListSerializer) and isinstance(data, list):
        for rank, item in enumerate(data):
            yield from (f"{rank}.{place}" for place in _strangers(field.child, item))
    elif isinstance(field, serializers.Serializer) and isinstance(data, dict):
        for name in data:
            if name in field.fields:
                yield from (f"{name}.{place}" for place in _strangers(field.fields[name], data[name]))
            elif name not in tolerated:
                yield name


def _refuse(*places: str) -> None:
    if places:
        message = _("Nothing has this name here. /api/v1/docs/ lists the fields and the filters.")
        raise invalid_request(*(Fault("unknown-field", message, place) for place in places))
