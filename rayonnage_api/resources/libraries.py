"""Libraries, known by their RCR."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from holdings import access
from holdings.models import Library
from holdings.web.forms.libraries import LibraryForm
from rayonnage_api.fields import Serializer, text_field
from rayonnage_api.forms import form_data, valid_form
from rayonnage_api.permissions import require
from rayonnage_api.resources.base import Resource


class LibraryChangeSerializer(Serializer):
    name = text_field(required=False, allow_blank=True, max_length=200)
    is_managed = serializers.BooleanField(required=False, help_text="Whether menus and lists show it.")


class LibrarySerializer(LibraryChangeSerializer):
    rcr = text_field()


class _LibraryQuery(Serializer):
    q = text_field(required=False, allow_blank=True, help_text="A part of the name or of the RCR.")
    is_managed = serializers.BooleanField(required=False)


class Libraries(Resource):
    queryset = Library.objects.order_by("rcr", "pk")
    serializer_class = LibrarySerializer
    lookup_field = "rcr"
    lookup_value_converter = "str"

    @extend_schema(parameters=[_LibraryQuery])
    def list(self, request: Request) -> Response:
        """By RCR. An import creates each library that it meets."""
        query = self.read_query(_LibraryQuery)
        libraries = Library.objects.named(query.pop("q", "")).filter(**query)
        return self.respond_with_page(libraries.order_by("rcr", "pk"))

    def retrieve(self, request: Request, rcr: str) -> Response:
        return self.respond(self.get_object())

    def create(self, request: Request) -> Response:
        """For administrators."""
        require(self.user.is_administrator)
        return self.respond(_saved(Library(is_managed=True), self.read_body(LibrarySerializer)), 201)

    @extend_schema(request=LibraryChangeSerializer)
    def partial_update(self, request: Request, rcr: str) -> Response:
        """For administrators. A manager can change the name."""
        library = self.get_object()
        require(Library.objects.run_by(self.user).contains(library))
        data = self.read_body(LibraryChangeSerializer)
        if data.get("is_managed", library.is_managed) != library.is_managed:
            require(access.can_set_managed(self.user))

        return self.respond(_saved(library, data))


def _saved(library: Library, data: dict[str, object]) -> Library:
    blank = LibraryForm(instance=library)
    form = valid_form(LibraryForm(form_data(blank, data), instance=library))
    return form.save()
