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
        sets = self.get_queryset().filter(**self.read_query(_SetQuery))
        return self.respond_with_results(_described(self.page_of(sets)))

    def retrieve(self, request: Request, pk: int) -> Response:
        return self.respond(_described([self.get_object()])[0])

    @extend_schema(request=ArrangementSerializer, responses={204: None, 412: ErrorSerializer})
    @action(["POST"], detail=False)
    def arrange(self, request: Request) -> Response:
        """Puts a record's copies into sets, or takes them out: all of them or none."""
        require(self.user.is_cataloguer)
        data = self.read_body(ArrangementSerializer)
        copies = data["record"].copies.live().select_related("library").in_bulk()

        assignments = {}
        for index, placement in enumerate(data["placements"]):
            pk = placement["copy"]
            if pk not in copies or pk in assignments:
                message = _("Name each copy once, among those of the record.")
                raise invalid_request(Fault("invalid", message, f"placements.{index}.copy"))

            require(self.user.can_edit(copies[pk].library))
            assignments[pk] = _assignment(placement)

        arrange_sets(self.user, data["record"], list(assignments.values()))
        return Response(status=204)


def _assignment(placement: dict[str, Any]) -> SetAssignment:
    """Reads one placement. For the operation, None leaves a value as it is, and "" takes the copy out of its set."""
    set_number = None
    if "set_number" in placement:
        set_number = placement["set_number"] or ""

    volume = tidy_text(placement["volume"]) if "volume" in placement else None
    return SetAssignment(placement["copy"], placement["version"], set_number, volume)


def _described(sets: Sequence[CopySet]) -> list[dict[str, Any]]:
    """Returns each set with its copies, and with the volumes that it lacks beside its record's other sets."""
    record_pks = {copy_set.record_id for copy_set in sets}
    copies = Copy.objects.filter(record__in=record_pks).exclude(copy_set=None).order_by("pk")

    copies_by_set: dict[int, list[Any]] = defaultdict(list)
    volumes_by_record: dict[int, dict[int, list[str]]] = defaultdict(dict)
    for copy in copies.values("id", "version", "volume", "record", "copy_set"):
        copies_by_set[copy["copy_set"]].append(copy)
        volumes_by_record[copy["record"]].setdefault(copy["copy_set"], []).append(copy["volume"])

    lacking: dict[int, list[str]] = {}
    for volumes_by_set in volumes_by_record.values():
        lacking.update(lacking_by_set(volumes_by_set))

    return [
        {"set": copy_set, "copies": copies_by_set[copy_set.pk], "lacking": lacking.get(copy_set.pk, [])}
        for copy_set in sets
    ]
