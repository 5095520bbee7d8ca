"""Sets: the copies of one library that share a 930 `$t` on a record."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from holdings.catalogue.sets import NEW_SET, SetAssignment, arrange_sets
from holdings.models import Copy, CopySet, Record
from holdings.unimarc.copies.volumes import lacking_by_set
from holdings.web.forms.fields import tidy_text
from rayonnage_api.errors import ErrorSerializer, Fault, invalid_request
from rayonnage_api.fields import LibraryField, Serializer, number_field, row_field, text_field, text_list_field
from rayonnage_api.permissions import require
from rayonnage_api.resources.base import Resource


class MemberSerializer(Serializer):
    id = serializers.IntegerField()
    version = serializers.IntegerField()
    volume = serializers.CharField()


class SetSerializer(Serializer):
    id = serializers.IntegerField(source="set.pk")
    record = serializers.IntegerField(source="set.record_id")
    library = LibraryField(source="set.library")
    number = serializers.CharField(source="set.number")
    copies = MemberSerializer(many=True)
    lacking = text_list_field(help_text="The volumes that the record's other sets have.")


class PlacementSerializer(Serializer):
    copy = number_field()
    version = number_field(help_text="Of the copy, as it was read.")
    set_number = serializers.RegexField(
        f"^([0-9]{{3}}|{NEW_SET})$",
        required=False,
        allow_null=True,
        help_text="All that ask for `new` go into one new set. Null is no set. If left out, no change.",
    )
    volume = text_field(required=False, allow_blank=True)


class ArrangementSerializer(Serializer):
    record = row_field(Record.objects.live())
    placements = PlacementSerializer(many=True)


class _SetQuery(Serializer):
    record = number_field(required=False)
    library = LibraryField(required=False)


class Sets(Resource):
    queryset = CopySet.objects.select_related("library").order_by("pk")
    serializer_class = SetSerializer

    @extend_schema(parameters=[_SetQuery])
    def list(self, request: Request) -> Response:
        return self.respond_with_results(
            _described(self.page_of(self.get_queryset().filter(**self.read_query(_SetQuery))))
        )

    def retrieve(self, request: Request, pk: int) -> Response:
        return self.respond(_described([self.get_object()])[0])

    @extend_schema(request=ArrangementSerializer, responses={204: None, 412: ErrorSerializer})
    @action(["POST"], detail=False)
    def arrange(self, request: Request) -> Response:
        """Puts a record's copies into sets, or takes them out: all of them or none."""
        require(self.user.is_cataloguer)
        data = self.read_body(ArrangementSerializer)
        copies = data["record"].copies.live().select_related("library").in_bulk()
        placements = {}
        for rank, one in enumerate(data["placements"]):
            if one["copy"] not in copies or one["copy"] in placements:
                raise invalid_request(
                    Fault("invalid", _("Name each copy once, among those of the record."), f"placements.{rank}.copy")
                )
            require(self.user.can_edit(copies[one["copy"]].library))
            set_number = one["set_number"] or "" if "set_number" in one else None
            volume = tidy_text(one["volume"]) if "volume" in one else None
            placements[one["copy"]] = SetAssignment(one["copy"], one["version"], set_number, volume)
        arrange_sets(self.user, data["record"], [*placements.values()])
        return Response(status=204)


def _described(sets: Sequence[CopySet]) -> list[dict[str, Any]]:
    members, volumes = defaultdict[int, list[Any]](list), defaultdict[int, dict[int, list[str]]](dict)
    copies = Copy.objects.filter(record__in={one.record_id for one in sets}).exclude(copy_set=None).order_by("pk")
    for copy in copies.values("id", "version", "volume", "record", "copy_set"):
        members[copy["copy_set"]].append(copy)
        volumes[copy["record"]].setdefault(copy["copy_set"], []).append(copy["volume"])
    lacks = {pk: names for of_record in volumes.values() for pk, names in lacking_by_set(of_record).items()}
    return [{"set": one, "copies": members[one.pk], "lacking": lacks.get(one.pk, [])} for one in sets]
