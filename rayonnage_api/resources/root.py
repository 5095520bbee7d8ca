"""The schema, one's own account, and the addresses that lead nowhere."""

from functools import cache
from typing import Any

from django.db.models import Prefetch, prefetch_related_objects
from django.utils import translation
from django.utils.translation import gettext as _
from drf_spectacular.generators import SchemaGenerator
from rest_framework import serializers
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from holdings.models import Membership, Role
from rayonnage_api.fields import LibraryField, Serializer
from rayonnage_api.resources.base import Resource


@cache
def _schema() -> Any:
    with translation.override("en"):
        return SchemaGenerator().get_schema(public=True)  # type: ignore[no-untyped-call]


class OpenApi(APIView):
    http_method_names = ["get", "head"]
    authentication_classes = permission_classes = ()
    schema = None

    def get(self, request: Request) -> Response:
        return Response(_schema())


class Unknown(APIView):
    schema = None

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        raise NotFound(_("There is no such address. Each ends in a slash, and /api/v1/docs/ lists them."))


class RoleSerializer(Serializer):
    library = LibraryField()
    role = serializers.ChoiceField(Role.values)


class AccountSerializer(Serializer):
    username = serializers.CharField()
    name = serializers.CharField(source="get_full_name")
    is_administrator = serializers.BooleanField()
    roles = RoleSerializer(many=True, source="listed_roles")


class Me(Resource):
    serializer_class = AccountSerializer

    def retrieve(self, request: Request) -> Response:
        """The account that is asking, with its role in each library."""
        roles = Prefetch("memberships", Membership.objects.select_related("library").order_by("pk"), "listed_roles")
        prefetch_related_objects([self.user], roles)
        return self.respond(self.user)
