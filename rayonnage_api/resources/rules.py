"""The rule tables, as the editor and the checks read them."""

from typing import Any

from django.http import Http404
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from holdings.i18n import say
from holdings.unimarc.rules.schema import CodeList, ZoneRule
from holdings.unimarc.rules.table import PROFILES, load_profile, load_table
from rayonnage_api.fields import NullIfEmptyField, Serializer, TranslatedField, text_list_field
from rayonnage_api.resources.base import Resource


def _table_names() -> list[str]:
    """Returns the tables of every profile: that of its copy zones, and those of its descriptions."""
    names = set(PROFILES)
    for profile in PROFILES:
        names.update(load_profile(profile).descriptions)
    return sorted(names)


_TABLES = _table_names()


@extend_schema_field({"type": "object", "additionalProperties": {"type": "string"}})
class _Codes(serializers.Field[CodeList, Any, Any, Any]):
    def to_representation(self, value: CodeList) -> dict[str, str]:
        return {code: say(label) for code, label in value.items()}


class PositionRuleSerializer(Serializer):
    name = TranslatedField(source="label")
    start = serializers.IntegerField()
    end = serializers.IntegerField(help_text="The first position after it.")
    codes = _Codes()
    form = TranslatedField(source="format.advice", allow_null=True)


class SubfieldRuleSerializer(Serializer):
    name = TranslatedField(source="label")
    is_mandatory = serializers.BooleanField(source="mandatory")
    is_repeatable = serializers.BooleanField(source="repeatable")
    is_obsolete = serializers.BooleanField(source="obsolete")
    is_confidential = serializers.BooleanField(source="confidential")
    codes = _Codes()
    form = TranslatedField(source="format.advice", allow_null=True)
    positions = PositionRuleSerializer(many=True)


class ConditionSerializer(Serializer):
    """It applies when the first four hold, and then asks for the others."""

    subfield = NullIfEmptyField()
    value = NullIfEmptyField()
    if_indicator1 = NullIfEmptyField()
    if_indicator2 = NullIfEmptyField()
    needs = NullIfEmptyField()
    excludes = NullIfEmptyField()
    not_before = NullIfEmptyField()
    needs_zone = NullIfEmptyField()
    alone = serializers.BooleanField()
    severity = serializers.CharField()


class ZoneRuleSerializer(Serializer):
    tag = serializers.CharField()
    name = TranslatedField(source="label")
    is_mandatory = serializers.BooleanField(source="mandatory")
    is_obsolete = serializers.BooleanField(source="obsolete")
    if_repeated = NullIfEmptyField(source="once", help_text="`error` or `warning`. Null if it may be repeated.")
    serials = NullIfEmptyField(help_text="`required`, `only` or `never`.")
    indicator1 = PositionRuleSerializer(required=False, help_text="Absent if it must be blank.")
    indicator2 = PositionRuleSerializer(required=False)
    content = SubfieldRuleSerializer(required=False, help_text="For the leader and control zones.")
    subfields = serializers.DictField(child=SubfieldRuleSerializer())
    conditions = ConditionSerializer(many=True)

    def to_representation(self, instance: ZoneRule) -> Any:
        indicator1, indicator2 = instance.indicators
        values = vars(instance) | {"indicator1": indicator1, "indicator2": indicator2}
        return super().to_representation({name: value for name, value in values.items() if value is not None})


class RuleTableSerializer(Serializer):
    name = serializers.CharField()
    zones = ZoneRuleSerializer(many=True)


class ProfileSerializer(Serializer):
    name = serializers.CharField(help_text="Also that of its table of copy zones.")
    title = TranslatedField(source="profile.label")
    descriptions = text_list_field(
        source="profile.descriptions", help_text="The tables of which a description may follow any."
    )


class Rules(Resource):
    serializer_class = ProfileSerializer
    lookup_field = "name"
    lookup_value_converter = "str"

    def list(self, request: Request) -> Response:
        """The validation profiles."""
        return self.respond_with_page([{"name": name, "profile": load_profile(name)} for name in PROFILES])

    @extend_schema(parameters=[OpenApiParameter("name", str, "path", enum=_TABLES)], responses=RuleTableSerializer)
    def retrieve(self, request: Request, name: str) -> Response:
        """One table, with its names in the language of the request."""
        if name not in _TABLES:
            raise Http404
        return self.respond({"name": name, "zones": load_table(name).values()}, serializer_class=RuleTableSerializer)
