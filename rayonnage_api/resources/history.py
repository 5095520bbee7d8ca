"""The versions of a record or of a copy."""

from typing import Any

from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.response import Response

from holdings.catalogue.history import Version, versions_of
from holdings.models import Copy, Record
from holdings.unimarc.record import pack
from rayonnage_api.errors import Fault, invalid_request
from rayonnage_api.fields import NullIfEmptyField, Serializer, number_field
from rayonnage_api.resources.base import Resource
from rayonnage_api.versions import ChangeSerializer, check_version
from rayonnage_api.zones import ZoneSerializer


class VersionSerializer(Serializer):
    version = serializers.IntegerField(source="number")
    at = serializers.DateTimeField(source="revision.at")
    user = NullIfEmptyField(source="revision.user.username", help_text="Null for the command line.")
    cause = serializers.CharField(source="revision", help_text="In words: a person, an import, a batch.")
    is_deleted = serializers.BooleanField(source="after.is_deleted", allow_null=True)
    zones = ZoneSerializer(many=True)

    def to_representation(self, instance: Version) -> Any:
        shown = self.context["viewer"].shown(instance.zones, self.context["rcr"])
        state = instance.after | {"packed_zones": pack(shown)}
        return super().to_representation(instance._replace(after=state))


class RecordVersionSerializer(VersionSerializer):
    leader = serializers.CharField(source="after.leader")
    merged_into = serializers.IntegerField(source="after.merged_into_id", allow_null=True)


class CopyVersionSerializer(VersionSerializer):
    record = serializers.IntegerField(source="after.record_id")
    moved_to = serializers.IntegerField(source="after.moved_to_id", allow_null=True)
    withdrawn_on = NullIfEmptyField(source="after.withdrawn_on")
    withdrawal_reason = NullIfEmptyField(source="after.withdrawal_reason")


class RestoreSerializer(ChangeSerializer):
    to_version = number_field(required=False, help_text="If left out, the last, to undo a deletion, a move or a merge.")


def history_of(view: Resource, subject: Copy | Record) -> Response:
    """Answers with a page of the versions, the oldest first."""
    numbers = view.page_of(range(1, subject.version + 1))
    versions = list(reversed(versions_of(subject, numbers)))

    if isinstance(subject, Copy):
        return view.respond_with_results(versions, CopyVersionSerializer, rcr=subject.library.rcr)
    return view.respond_with_results(versions, RecordVersionSerializer, rcr=None)


def version_to_restore(view: Resource, subject: Copy | Record) -> int:
    """Reads which version the request wants back, once its own version has been checked."""
    data = view.read_body(RestoreSerializer)
    check_version(view.request, subject, data.get("version"))

    wanted: int = data.get("to_version", subject.version)
    if wanted > subject.version:
        raise invalid_request(Fault("does-not-exist", _("There is no such version."), "to_version"))
    return wanted
