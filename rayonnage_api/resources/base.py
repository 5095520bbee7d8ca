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
from rayonnage_api.errors import Fault, invalid
from rayonnage_api.fields import Shape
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

    def body(self, shape: type[Shape], **options: Any) -> dict[str, Any]:
        """A misspelt field would pass for one left out. What was read can be sent back whole."""
        serializer, shown = shape(data=self.request.data, **options), self.get_serializer_class()()
        assert isinstance(shown, serializers.Serializer)
        _refuse(*_strangers(serializer, self.request.data, shown.fields))
        return _read(serializer)

    def query(self, shape: type[Shape]) -> dict[str, Any]:
        serializer = shape(data=self.request.query_params.dict())
        self._parameters.update(serializer.fields)
        return _read(serializer)

    def copy_filter(self) -> CopyFilter:
        self._parameters.update(FILTER_NAMES)
        return copy_filter(self.request.query_params, self.user)

    def one(self, subject: Any, status: int = 200, shape: type[Shape] | None = None, route: str = "") -> Response:
        """201 and 202 also say where it is."""
        headers = {"ETag": etag(subject)} if isinstance(subject, Versioned) else {}
        if status != 200:
            address = reverse(route or f"{self.basename}-detail", args=[getattr(subject, self.lookup_field)])
            headers["Location"] = self.request.build_absolute_uri(address)
        return Response(self._shown(subject, shape), status, headers=headers)

    def page(self, rows: QuerySet[Any] | Sequence[Any], shape: type[Shape] | None = None) -> Response:
        return self.results(self.cut(rows), shape)

    def cut(self, rows: QuerySet[Any] | Sequence[Any]) -> Sequence[Any]:
        """A misspelt filter would choose everything."""
        _refuse(*(name for name in self.request.query_params if name not in self._parameters))
        return self.paginate_queryset(rows) or []  # type: ignore[arg-type]

    def results(self, rows: Sequence[Any], shape: type[Shape] | None = None, **context: Any) -> Response:
        return self.get_paginated_response(self._shown(rows, shape, context, many=True))

    def _shown(
        self, subject: Any, shape: type[Shape] | None, context: Mapping[str, Any] | None = None, many: bool = False
    ) -> Any:
        context = {"request": self.request, "viewer": self.viewer, **(context or {})}
        return (shape or self.get_serializer_class())(subject, many=many, context=context).data


def _read(serializer: Shape) -> dict[str, Any]:
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)


def _strangers(field: object, given: Any, tolerated: Collection[str] = ()) -> Iterator[str]:
    """The places in `given` that the serializer has no field for."""
    if isinstance(field, serializers.ListSerializer) and isinstance(given, list):
        for rank, item in enumerate(given):
            yield from (f"{rank}.{place}" for place in _strangers(field.child, item))
    elif isinstance(field, serializers.Serializer) and isinstance(given, dict):
        for name in given:
            if name in field.fields:
                yield from (f"{name}.{place}" for place in _strangers(field.fields[name], given[name]))
            elif name not in tolerated:
                yield name


def _refuse(*places: str) -> None:
    if places:
        message = _("Nothing has this name here. /api/v1/docs/ lists the fields and the filters.")
        raise invalid(*(Fault("unknown-field", message, place) for place in places))
