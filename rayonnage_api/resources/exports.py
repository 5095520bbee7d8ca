"""Export runs, and their files."""

from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.http import FileResponse
from django.urls import reverse
from django.utils.translation import get_language
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from exports.models import ExportRun, RunFile
from exports.options import ENCODINGS, EXPORT_FORMATS, PROFILES
from exports.schedules.starting import give_up, send_again
from exports.tasks import run_export
from exports.web.downloads import file_of, manifest_of
from exports.web.run_forms import ExportForm
from holdings.jobs import queue
from rayonnage_api.errors import wrong_step
from rayonnage_api.fields import (
    JobSerializer,
    LibraryField,
    NullIfEmptyField,
    Serializer,
    number_field,
    text_list_field,
)
from rayonnage_api.filters import filter_field, filter_from_text
from rayonnage_api.forms import form_data, valid_form
from rayonnage_api.permissions import Cataloguer
from rayonnage_api.resources.base import Resource

_FILE = {(200, "application/octet-stream"): bytes}


class _LibraryListField(serializers.ListField):
    child = LibraryField()

    def to_representation(self, data: Any) -> Any:
        return super().to_representation(data.all())


class ContentSerializer(Serializer):
    profile = serializers.ChoiceField(list(PROFILES), required=False)
    format = serializers.ChoiceField(list(EXPORT_FORMATS), required=False)
    encoding = serializers.ChoiceField(ENCODINGS, required=False)
    libraries = _LibraryListField(required=False, help_text="None is the whole catalogue, for an administrator.")
    max_bytes = number_field(required=False, allow_null=True)
    include_confidential = serializers.BooleanField(required=False)

    def validate_libraries(self, libraries: list[Any]) -> list[int]:
        return [library.pk for library in libraries]


class NewExportSerializer(ContentSerializer):
    """By default the national profile, in ISO 2709, for all your libraries."""

    include_invalid = serializers.BooleanField(required=False)
    filter = filter_field()


class FileSerializer(Serializer):
    name = serializers.CharField()
    url = serializers.SerializerMethodField()
    size = serializers.IntegerField()
    sha256 = serializers.CharField()
    records = serializers.IntegerField()
    delivered_at = serializers.DateTimeField(allow_null=True)

    def get_url(self, file: RunFile) -> str:
        path = reverse("api-export-file", args=[file.run_id, file.name])
        return str(self.context["request"].build_absolute_uri(path))


class ExportSerializer(JobSerializer, ContentSerializer):
    user = NullIfEmptyField(source="user.username", help_text="Null if the clock started it.")
    schedule = serializers.IntegerField(source="schedule_id", allow_null=True)
    filter = NullIfEmptyField(source="listed")
    include_invalid = serializers.BooleanField()
    is_full = serializers.BooleanField()
    is_dry = serializers.BooleanField()
    retry_at = serializers.DateTimeField(allow_null=True, help_text="Of a delivery that failed.")
    remarks = text_list_field()
    files = FileSerializer(many=True)


class LeftOutSerializer(Serializer):
    record = serializers.IntegerField(source="record_id")
    copy = serializers.IntegerField(source="copy_id", allow_null=True)
    name = serializers.CharField()
    reason = serializers.CharField()


class LogLineSerializer(Serializer):
    at = serializers.DateTimeField()
    text = serializers.CharField()


class _ExportQuery(Serializer):
    schedule = number_field(required=False)


class Exports(Resource):
    queryset = ExportRun.objects.none()
    serializer_class = ExportSerializer
    permission_classes = [Cataloguer]

    def get_queryset(self) -> QuerySet[ExportRun]:
        runs = ExportRun.objects.visible_to(self.user)
        return runs.select_related("user").prefetch_related("libraries", "files").order_by("-pk")

    @extend_schema(parameters=[_ExportQuery])
    def list(self, request: Request) -> Response:
        """The newest first."""
        return self.respond_with_page(self.get_queryset().filter(**self.read_query(_ExportQuery)))

    def retrieve(self, request: Request, pk: int) -> Response:
        return self.respond(self.get_object())

    @extend_schema(request=NewExportSerializer, responses={202: ExportSerializer})
    def create(self, request: Request) -> Response:
        data = self.read_body(NewExportSerializer)
        run = ExportRun(user=self.user, language=get_language())
        if "filter" in data:
            run.listed = filter_from_text(data.pop("filter"), self.user).address

        blank = ExportForm(user=self.user, instance=run)
        form = valid_form(ExportForm(form_data(blank, data), user=self.user, instance=run))

        with transaction.atomic():
            form.save()
            transaction.on_commit(lambda: queue(run_export, run.pk))
        return self.respond(run, 202)

    @extend_schema(responses=_FILE)
    @action(["GET"], detail=True, url_path="files/<str:name>")
    def file(self, request: Request, pk: int, name: str) -> FileResponse:
        """For a schedule with no other destination, this counts as the file's delivery."""
        return file_of(self.get_object(), name)

    @extend_schema(responses=_FILE)
    @action(["GET"], detail=True)
    def manifest(self, request: Request, pk: int) -> FileResponse:
        return manifest_of(self.get_object())

    @extend_schema(responses=LeftOutSerializer(many=True))
    @action(["GET"], detail=True, url_path="left-out")
    def left_out(self, request: Request, pk: int) -> Response:
        """What is not in its files, and why."""
        return self.respond_with_page(self.get_object().left_out.order_by("pk"), LeftOutSerializer)

    @extend_schema(responses=LogLineSerializer(many=True))
    @action(["GET"], detail=True)
    def log(self, request: Request, pk: int) -> Response:
        return self.respond_with_page(self.get_object().log.order_by("pk"), LogLineSerializer)

    @extend_schema(request=None, responses={202: ExportSerializer})
    @action(["POST"], detail=True, url_path="send-again")
    def send_again(self, request: Request, pk: int) -> Response:
        """Delivers a schedule's run once more."""
        send_again(self.get_object(), self.user)
        queue(run_export, pk)
        return self.respond(self.get_object(), 202)

    @extend_schema(request=None)
    @action(["POST"], detail=True, url_path="give-up")
    def give_up(self, request: Request, pk: int) -> Response:
        """For a run that waits to try its delivery again. The next run carries its changes."""
        run = self.get_object()
        if not run.is_retrying:
            raise wrong_step()

        give_up(run, self.user)
        return self.respond(self.get_object())
