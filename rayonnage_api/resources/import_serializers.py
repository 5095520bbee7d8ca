"""An import in JSON, and what is sent to move it on."""

from typing import Any

from rest_framework import serializers

from holdings.models import ImportJob, ImportRun
from holdings.models.imports import Kind, Step
from holdings.models.jobs import Status
from rayonnage_api.fields import (
    JobSerializer,
    LibraryField,
    NullIfEmptyField,
    Serializer,
    number_field,
    text_field,
    text_list_field,
)
from rayonnage_api.zones import ShownZonesField


class ColumnSerializer(Serializer):
    index = serializers.IntegerField()
    heading = serializers.CharField()
    meaning = serializers.CharField()


class DetectedSerializer(Serializer):
    """What the file turned out to be. The numbers count records or copies."""

    formats = text_list_field()
    charsets = serializers.DictField(child=serializers.IntegerField())
    dialects = serializers.DictField(child=serializers.IntegerField())
    branches = serializers.DictField(child=serializers.IntegerField())
    columns = ColumnSerializer(many=True)

    def to_representation(self, instance: dict[str, Any]) -> dict[str, Any]:
        columns = instance.get("columns", ())
        return {
            "formats": instance.get("formats", []),
            **{name: dict(instance.get(name, ())) for name in ("charsets", "dialects", "branches")},
            "columns": [{"index": at, "heading": heading, "meaning": name} for at, _, heading, name, _ in columns],
        }


class ImportSerializer(JobSerializer):
    """`status`, `summary` and the like are those of its last step."""

    file_name = serializers.CharField()
    user = NullIfEmptyField(help_text="Null for the command line.")
    step = serializers.ChoiceField(Step.values)
    job = serializers.IntegerField(allow_null=True, help_text="It changes at each step.")
    detected = DetectedSerializer()
    finished_at = serializers.DateTimeField(allow_null=True)
    undone_at = serializers.DateTimeField(allow_null=True)

    def to_representation(self, instance: ImportRun) -> Any:
        # The command line makes no job.
        job = instance.last_job or ImportJob(
            step=Step.IMPORT, status=Status.DONE if instance.finished_at else Status.RUNNING
        )
        own = {"job": job.pk, "user": instance.user and instance.user.username, "created_at": instance.started_at}
        return super().to_representation(vars(job) | vars(instance) | own)


class UploadSerializer(Serializer):
    file = serializers.FileField(allow_empty_file=True)
    library = text_field(required=False, help_text="The RCR of the copies for which the file names no library.")


class ImportOptionsSerializer(Serializer):
    """Those of `rayonnage import`."""

    library = text_field(required=False, allow_blank=True)
    encoding = text_field(required=False, allow_blank=True)
    dialect = text_field(required=False, allow_blank=True)
    dates = serializers.ChoiceField(["", "dmy", "mdy"], required=False)
    overwrite = serializers.BooleanField(required=False)
    repair = serializers.BooleanField(required=False)
    columns = serializers.DictField(
        child=text_field(allow_blank=True), required=False, help_text="Meanings, by `index`."
    )
    branches = serializers.DictField(
        child=LibraryField(allow_null=True), required=False, help_text="RCRs, by branch code."
    )


class ConfirmationSerializer(Serializer):
    job = number_field(
        required=False, help_text="That of the preview that was read. It is refused if another has followed."
    )


class ImportLineQuery(Serializer):
    kind = serializers.ChoiceField(Kind.values, required=False)


class ImportLineSerializer(Serializer):
    kind = serializers.ChoiceField(Kind.values)
    record = serializers.IntegerField(source="record_id", allow_null=True, help_text="Null in a preview.")
    copy = serializers.IntegerField(source="copy_id", allow_null=True)
    name = serializers.CharField()
    text = serializers.CharField()
    before = ShownZonesField("before", lambda line: line.copy and line.copy.library.rcr)
    after = ShownZonesField("after", lambda line: line.copy and line.copy.library.rcr)
