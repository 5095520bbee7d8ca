"""Bibliographic records: reading, adding, changing and merging them."""

from collections.abc import Sequence
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from holdings.catalogue.findings import record_findings
from holdings.catalogue.merging import merge_records
from holdings.catalogue.records import add_record, edit_record, new_number
from holdings.catalogue.restoring import restore_record
from holdings.catalogue.search import find_records
from holdings.models import Record
from holdings.unimarc.messages import Message
from holdings.unimarc.record import DEFAULT_LEADER, MarcRecord, Zone, first_zone
from holdings.unimarc.rules.findings import Finding
from holdings.writing import BrokenRulesError
from rayonnage_api.errors import ErrorSerializer
from rayonnage_api.fields import Serializer, row_field, text_field
from rayonnage_api.permissions import require
from rayonnage_api.resources.base import Resource
from rayonnage_api.resources.findings import FindingSerializer
from rayonnage_api.resources.history import RecordVersionSerializer, RestoreSerializer, history_of, version_to_restore
from rayonnage_api.resources.marc import MEDIA_TYPES, marc_file
from rayonnage_api.versions import IF_MATCH, ChangeSerializer, check_version
from rayonnage_api.zones import ShownZonesField, ZoneSerializer, leader_field, zones_from_json

_ORDERS = {"id": (), "title": ("title_key",), "changed": ("changed_in",)}


class RecordSerializer(Serializer):
    """Its zones are those of no copy."""

    id = serializers.IntegerField()
    version = serializers.IntegerField()
    control_number = serializers.CharField(help_text="Its 001.")
    title = serializers.CharField()
    kind = serializers.CharField()
    is_deleted = serializers.BooleanField(help_text="By the undoing of its import.")
    merged_into = serializers.IntegerField(source="merged_into_id", allow_null=True)
    created_at = serializers.DateTimeField(source="created_in.at")
    changed_at = serializers.DateTimeField(source="changed_in.at", help_text="It also moves when a copy changes.")
    leader = serializers.CharField()
    zones = ShownZonesField("packed_zones", lambda record: None)


class NewRecordSerializer(Serializer):
    leader = leader_field(default=DEFAULT_LEADER)
    zones = ZoneSerializer(many=True, help_text="Without a 001, it is given one.")


class RecordChangeSerializer(ChangeSerializer):
    leader = leader_field()
    zones = ZoneSerializer(many=True)


class MergeSerializer(ChangeSerializer):
    into = row_field(Record.objects.all(), help_text="The record that stays.")


class _RecordQuery(Serializer):
    q = text_field(required=False, allow_blank=True, help_text="Words, or a control or standard number.")
    control_number = text_field(required=False)
    changed_since = serializers.DateField(required=False, help_text="The record, or one of its copies.")
    ordering = serializers.ChoiceField([sign + name for name in _ORDERS for sign in ("", "-")], default="id")


class Records(Resource):
    queryset = Record.objects.select_related("created_in", "changed_in")
    serializer_class = RecordSerializer

    def _editable(self) -> Record:
        require(self.user.is_cataloguer)
        record: Record = self.get_object()
        return record

    def _content(self, data: dict[str, Any], stored: Sequence[Zone] = ()) -> MarcRecord:
        """Reads the record of a request, and refuses any subfield in it that the user may not read."""
        zones = zones_from_json(data["zones"], stored, self.viewer.shown(stored))

        # Even the stored value is refused, or the answer would tell a right guess from a wrong one.
        for zone_json, zone in zip(data["zones"], zones, strict=True):
            sent_codes = {subfield["code"] for subfield in zone_json.get("subfields", ())}
            if guessed := sent_codes & self.viewer.unreadable_codes(zone):
                message = Message("This subfield is confidential, and belongs to another library.")
                raise BrokenRulesError([Finding("foreign-zone", zone.tag, min(guessed), message)])

        return MarcRecord(data["leader"], zones)

    @extend_schema(parameters=[_RecordQuery])
    def list(self, request: Request) -> Response:
        """All but the merged and the deleted."""
        query = self.read_query(_RecordQuery)
        rows = find_records(query["q"]) if query.get("q") else Record.objects.live()
        if "control_number" in query:
            rows = rows.filter(control_number=query["control_number"])
        if "changed_since" in query:
            rows = rows.filter(changed_in__at__date__gte=query["changed_since"])

        rows = rows.select_related("created_in", "changed_in")
        return self.respond_with_page(rows.order_by(*_order_by(query["ordering"])))

    def retrieve(self, request: Request, pk: int) -> Response:
        return self.respond(self.get_object())

    @extend_schema(request=NewRecordSerializer)
    def create(self, request: Request) -> Response:
        """The description alone. Its copies are added afterwards."""
        require(self.user.is_cataloguer)
        content = self._content(self.read_body(NewRecordSerializer))
        if not first_zone(content.zones, "001"):
            content.zones.insert(0, Zone("001", new_number()))
        return self.respond(add_record(self.user, content), 201)

    @extend_schema(request=RecordChangeSerializer, parameters=[IF_MATCH])
    def update(self, request: Request, pk: int) -> Response:
        """Replaces the leader and the zones. Those of other libraries must come back as they were read."""
        record = self._editable()
        data = self.read_body(RecordChangeSerializer)
        check_version(request, record, data.get("version"))
        return self.respond(edit_record(self.user, pk, record.version, self._content(data, record.zones)))

    @extend_schema(request=RestoreSerializer, parameters=[IF_MATCH])
    @action(["POST"], detail=True)
    def restore(self, request: Request, pk: int) -> Response:
        """Makes a new version from an earlier one. A merged record comes out again, with its copies."""
        record = self._editable()
        return self.respond(restore_record(self.user, pk, record.version, version_to_restore(self, record)))

    @extend_schema(request=MergeSerializer, parameters=[IF_MATCH])
    @action(["POST"], detail=True)
    def merge(self, request: Request, pk: int) -> Response:
        """Gives this record's copies to another, which is the answer."""
        record = self._editable()
        data = self.read_body(MergeSerializer)
        check_version(request, record, data.get("version"))
        merge_records(self.user, record, data["into"], lambda message: None)
        return self.respond(Record.objects.get(pk=data["into"].pk))

    @extend_schema(responses=FindingSerializer(many=True))
    @action(["GET"], detail=True)
    def findings(self, request: Request, pk: int) -> Response:
        """Those of the description."""
        record = self.get_object()
        return self.respond_with_page(self.viewer.findings(record_findings(record), record.zones), FindingSerializer)

    @extend_schema(responses=RecordVersionSerializer(many=True))
    @action(["GET"], detail=True)
    def history(self, request: Request, pk: int) -> Response:
        """Every version, the oldest first."""
        return history_of(self, self.get_object())

    @extend_schema(responses={(200, MEDIA_TYPES["iso2709"]): bytes, 409: ErrorSerializer})
    @action(["GET"], detail=True)
    def iso2709(self, request: Request, pk: int) -> HttpResponse:
        """With its copies as they are stored, in UTF-8. Over 99,999 bytes, it comes in several parts."""
        return marc_file(get_object_or_404(Record.objects.live(), pk=pk).pk, "iso2709", self.viewer)

    @extend_schema(responses={(200, MEDIA_TYPES["marcxchange"]): bytes})
    @action(["GET"], detail=True)
    def marcxchange(self, request: Request, pk: int) -> HttpResponse:
        """With its copies as they are stored."""
        return marc_file(get_object_or_404(Record.objects.live(), pk=pk).pk, "marcxchange", self.viewer)


def _order_by(ordering: str) -> list[str]:
    """Returns the columns that an `ordering` such as `-title` stands for."""
    sign = "-" if ordering.startswith("-") else ""
    columns = (*_ORDERS[ordering.removeprefix("-")], "pk")
    return [sign + column for column in columns]
