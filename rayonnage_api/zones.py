"""Zones in JSON, byte for byte."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiExample, extend_schema_field
from rest_framework import serializers

from holdings.unimarc.record import Zone, unpack
from rayonnage_api.errors import Fault, invalid_request

# NUL, the separators of ISO 2709, and lone surrogates.
_FORBIDDEN = re.compile("[\x00\x1d-\x1f\ud800-\udfff]")
_TAG = "[0-9A-Za-z]{3}"
ZoneJson = dict[str, Any]


@extend_schema_field(str)
class _ExactTextField(serializers.Field[str, str, str, Any]):
    """DRF's own text field trims, takes numbers, and refuses a NUL that came with an import."""

    def to_internal_value(self, data: Any) -> str:
        if not isinstance(data, str):
            raise serializers.ValidationError(serializers.CharField.default_error_messages["invalid"])
        return data

    def to_representation(self, value: str) -> str:
        return value


@extend_schema_field({"type": "string", "pattern": f"^{_TAG}$"})
class _TagField(_ExactTextField):
    pass


class SubfieldSerializer(serializers.Serializer[Any]):
    code = _ExactTextField(help_text="One character. An import may have kept a longer or an empty one.")
    value = _ExactTextField()


class ZoneSerializer(serializers.Serializer[Any]):
    """A control zone has a `value`. Any other has `subfields`, and `indicators`, which are blank if left out."""

    tag = _TagField()
    indicators = _ExactTextField(required=False, help_text="Two characters. A blank is a space.")
    subfields = SubfieldSerializer(many=True, required=False)
    value = _ExactTextField(required=False)

    def to_representation(self, instance: Zone) -> ZoneJson:
        return _as_json(instance)


def _as_json(zone: Zone) -> ZoneJson:
    if zone.is_control:
        return {"tag": zone.tag, "value": zone.data}
    subfields = [{"code": code, "value": value} for code, value in zone.subfields]
    return {"tag": zone.tag, "indicators": zone.indicators, "subfields": subfields}


def zones_from_json(sent: Sequence[ZoneJson], stored: Sequence[Zone] = (), shown: Sequence[Zone] = ()) -> list[Zone]:
    """Reads the zones of a request. Raises ApiError with every fault in them.

    A zone that comes back as it was shown yields the stored one, with whatever was not shown of it. `shown` has one
    zone for each of `stored`, and can be left out if they were shown whole.
    """
    stored_by_json: dict[str, list[Zone]] = {}
    for stored_zone, shown_zone in zip(stored, shown or stored, strict=True):
        stored_by_json.setdefault(repr(_as_json(shown_zone)), []).append(stored_zone)

    zones = []
    all_faults: list[Fault] = []
    for index, zone_json in enumerate(sent):
        if unchanged := stored_by_json.get(repr(zone_json)):
            zones.append(unchanged.pop(0))
        elif faults := list(_faults(zone_json, f"zones.{index}", stored)):
            all_faults += faults
        else:
            zones.append(_from_json(zone_json))

    if all_faults:
        raise invalid_request(*all_faults)
    return zones


def _from_json(zone: ZoneJson) -> Zone:
    if "value" in zone:
        return Zone(zone["tag"], zone["value"])

    subfields = [(subfield["code"], subfield["value"]) for subfield in zone["subfields"]]
    return Zone.build(zone["tag"], zone.get("indicators", "  "), subfields)


def _faults(zone: ZoneJson, path: str, stored: Sequence[Zone]) -> Iterator[Fault]:
    """Yields what keeps this JSON from being a zone. `path` is where it stands in the request."""
    tag = zone["tag"]
    if not re.fullmatch(_TAG, tag):
        yield Fault("bad-tag", _("A tag has three letters or digits."), f"{path}.tag", tag[:20])
        return

    is_control = zone.keys() == {"tag", "value"} and Zone(tag, "").is_control
    if not is_control and ("value" in zone or not zone.get("subfields")):
        yield Fault("bad-zone", _("A control zone has a value alone, and any other zone has subfields."), path, tag)

    if not re.fullmatch("[ -~]{2}", zone.get("indicators", "  ")):
        yield Fault("bad-indicators", _("Give two indicators, with a space for a blank."), f"{path}.indicators", tag)

    yield from _forbidden(zone.get("value", ""), f"{path}.value", tag, "")
    for index, subfield in enumerate(zone.get("subfields", ())):
        yield from _subfield_faults(subfield, f"{path}.subfields.{index}", tag, stored)


def _subfield_faults(subfield: dict[str, str], path: str, tag: str, stored: Sequence[Zone]) -> Iterator[Fault]:
    code = subfield["code"]
    yield from _forbidden(code, f"{path}.code", tag, code)
    yield from _forbidden(subfield["value"], f"{path}.value", tag, code)

    # A longer or an empty code may stay where an import has kept it.
    if len(code) != 1 and not any(code in dict(zone.subfields) for zone in stored if zone.tag == tag):
        yield Fault("bad-subfield-code", _("A subfield's code is one character."), f"{path}.code", tag, code[:20])


def _forbidden(text: str, path: str, tag: str, code: str) -> Iterator[Fault]:
    if match := _FORBIDDEN.search(text):
        message = _("A zone cannot hold the character U+%(number)s.") % {"number": f"{ord(match[0]):04X}"}
        yield Fault("forbidden-character", message, path, tag, code[:20])


def example(**body: Any) -> OpenApiExample:
    """Returns an example of a request for the schema: these fields, and one 930."""
    location = _as_json(Zone.build("930", "  ", [("b", "990016101"), ("a", "R MAU"), ("j", "u")]))
    return OpenApiExample("A shelfmark", body | {"zones": [location]}, request_only=True)


def leader_field(**options: Any) -> serializers.RegexField:
    return serializers.RegexField("^[ -~]{24}$", max_length=24, trim_whitespace=False, **options)


@extend_schema_field(ZoneSerializer(many=True))
class ShownZonesField(serializers.Field[Any, Any, Any, Any]):
    """The packed zones of an attribute, less what the person may not see. `rcr_of` gives their copy's library."""

    def __init__(self, attribute: str, rcr_of: Callable[[Any], str | None]) -> None:
        super().__init__(source="*", read_only=True)
        self._attribute = attribute
        self._rcr_of = rcr_of

    def to_representation(self, value: Any) -> list[ZoneJson]:
        zones = unpack(getattr(value, self._attribute))
        return [_as_json(zone) for zone in self.context["viewer"].shown(zones, self._rcr_of(value))]
