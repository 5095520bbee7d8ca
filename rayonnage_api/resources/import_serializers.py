"""An import in JSON, and what is sent to move it on."""

from typing import Any

from rest_framework import serializers

from holdings.models import ImportJob, ImportLine, ImportRun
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
        columns = []
        for index, _letters, heading, meaning, _samples in instance.get("columns", ()):
            columns.append({"index": index, "heading": heading, "meaning": meaning})

        return {
            "formats": instance.get("formats", []),
            "charsets": dict(instance.get("charsets", ())),
            "dialects": dict(instance.get("dialects", ())),
            "branches": dict(instance.get("branches", ())),
            "columns": columns,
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
        job = instance.last_job
        if job is None:  # The command line makes no job.
            job = ImportJob(step=Step.IMPORT, status=Status.DONE if instance.finished_at else Status.RUNNING)

        # One object shows the import and its last job together. Where both have a field, the import's counts.
        values = vars(job) | vars(instance)
        values["job"] = job.pk
        values["user"] = instance.user.username if instance.user else None
        values["created_at"] = instance.started_at
        return super().to_representation(values)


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


def _rcr_of_line(line: ImportLine) -> str | None:
    return line.copy.library.rcr if line.copy else None


class ImportLineSerializer(Serializer):
    kind = serializers.ChoiceField(Kind.values)
    record = serializers.IntegerField(source="record_id", allow_null=True, help_text="Null in a preview.")
    copy = serializers.IntegerField(source="copy_id", allow_null=True)
    name = serializers.CharField()
    text = serializers.CharField()
    before = ShownZonesField("before", _rcr_of_line)
    after = ShownZonesField("after", _rcr_of_line)
