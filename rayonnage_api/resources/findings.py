"""Broken rules: counted over the catalogue, or found in a record that is posted."""

from contextlib import closing
from dataclasses import asdict
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from holdings.catalogue.lists import finding_counts
from holdings.catalogue.lists.filters import DUPLICATE_BARCODE, with_finding
from holdings.unimarc.record import DEFAULT_LEADER, MarcRecord
from holdings.unimarc.rules.findings import Severity
from holdings.unimarc.rules.table import PROFILES
from holdings.unimarc.rules.validation import Validator
from rayonnage_api.fields import NullIfEmptyField, Serializer, TranslatedField
from rayonnage_api.filters import COPY_FILTERS
from rayonnage_api.resources.base import Resource
from rayonnage_api.zones import ZoneSerializer, example, leader_field, zones_from_json


class FindingSerializer(Serializer):
    zone = NullIfEmptyField(source="tag")
    subfield = NullIfEmptyField()
    severity = serializers.ChoiceField([severity.value for severity in Severity])
    rule = serializers.CharField(help_text="A stable code.")
    message = TranslatedField()


class FindingCountSerializer(Serializer):
    name = serializers.CharField(help_text="For the filter `finding` of the copies.")
    rule = serializers.CharField()
    zone = NullIfEmptyField()
    subfield = NullIfEmptyField()
    title = serializers.CharField()
    copy_count = serializers.IntegerField()


class Findings(Resource):
    serializer_class = FindingCountSerializer

    @extend_schema(parameters=COPY_FILTERS)
    def list(self, request: Request) -> Response:
        """How many of the chosen copies break each rule, at each place."""
        copies = self.copy_filter().copies()
        counts = finding_counts.count_findings(copies)
        counts[DUPLICATE_BARCODE] = with_finding(copies, DUPLICATE_BARCODE).count()
        return self.respond_with_page([_count_as_json(name, count) for name, count in sorted(counts.items()) if count])


def _count_as_json(name: str, count: int) -> dict[str, Any]:
    """Spells out the count of a finding, whose name is such as `bad-code 930 $j`."""
    rule, _, where = name.partition(" ")
    zone, _, code = where.partition(" $")
    return {
        "name": name,
        "rule": rule,
        "zone": zone,
        "subfield": code,
        "title": finding_counts.label(name),
        "copy_count": count,
    }


class ValidationSerializer(Serializer):
    profile = serializers.ChoiceField(PROFILES, default=PROFILES[0])
    leader = leader_field(default=DEFAULT_LEADER)
    zones = ZoneSerializer(many=True, help_text="Of the description and of the copies.")


class PlacedFindingSerializer(FindingSerializer):
    copy = NullIfEmptyField(help_text="Its `$5`. Null for the description.")


class VerdictSerializer(Serializer):
    error_count = serializers.IntegerField()
    warning_count = serializers.IntegerField()
    findings = PlacedFindingSerializer(many=True)


class Validation(Resource):
    serializer_class = VerdictSerializer
    changes_nothing = True

    @extend_schema(
        operation_id="validate", request=ValidationSerializer, responses={200: VerdictSerializer}, examples=[example()]
    )
    def create(self, request: Request) -> Response:
        """Checks a whole record, as `rayonnage validate` does, and stores nothing."""
        data = self.read_body(ValidationSerializer)
        record = MarcRecord(data["leader"], zones_from_json(data["zones"]))
        with closing(Validator(data["profile"])) as validator:
            results = validator.check(record)

        error_count = sum(1 for _copy, finding in results if finding.is_error)
        body = {
            "error_count": error_count,
            "warning_count": len(results) - error_count,
            "findings": [{"copy": copy, **asdict(finding)} for copy, finding in results],
        }
        return self.respond(body)
