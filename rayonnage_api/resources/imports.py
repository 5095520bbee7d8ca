"""Imports: upload, preview, confirm, undo."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.http import FileResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from holdings.importing.jobs import discard_import
from holdings.importing.options import destination_name
from holdings.models import ImportJob, ImportLine, ImportRun
from holdings.models.imports import Step
from holdings.models.jobs import Status
from holdings.web.forms.imports import OptionsForm, UploadForm
from holdings.web.uploads import rejects_response, start_import, start_job
from rayonnage_api.errors import ApiError, wrong_step
from rayonnage_api.forms import form_data, valid_form
from rayonnage_api.media import LimitedJsonParser
from rayonnage_api.permissions import Cataloguer
from rayonnage_api.resources import import_serializers
from rayonnage_api.resources.base import Resource

_STARTED = {202: import_serializers.ImportSerializer}


class Imports(Resource):
    queryset = ImportRun.objects.none()
    serializer_class = import_serializers.ImportSerializer
    permission_classes = [Cataloguer]
    parser_classes = [MultiPartParser]

    def get_queryset(self) -> QuerySet[ImportRun]:
        return ImportRun.objects.visible_to(self.user).select_related("user").prefetch_related("jobs").order_by("-pk")

    @contextmanager
    def _locked_run(self, pk: int) -> Iterator[tuple[ImportRun, ImportJob | None]]:
        """Locks an import that has no job under way, and gives it with its last job. Two requests cannot start two."""
        visible = self.get_object()
        with transaction.atomic():
            run = get_object_or_404(ImportRun.objects.select_for_update(), pk=visible.pk)
            job = run.last_job
            if job and not job.is_over:
                raise wrong_step()
            yield run, job

    def list(self, request: Request) -> Response:
        """The newest first."""
        return self.respond_with_page(self.get_queryset())

    def retrieve(self, request: Request, pk: int) -> Response:
        return self.respond(self.get_object())

    @extend_schema(request=import_serializers.UploadSerializer, responses=_STARTED)
    def create(self, request: Request) -> Response:
        """Starts a preview. Nothing is stored until it is confirmed."""
        data = self.read_body(import_serializers.UploadSerializer)
        files = {"file": data.pop("file")}
        blank = UploadForm(user=self.user)
        form = valid_form(UploadForm(form_data(blank, data), files, user=self.user))

        run = start_import(self.user, form.cleaned_data["file"], {"library": form.cleaned_data["library"]})
        return self.respond(run, 202)

    def destroy(self, request: Request, pk: int) -> Response:
        """Discards a file that has only been previewed."""
        with self._locked_run(pk) as (run, job):
            _require_preview(job)
            discard_import(run)
        return Response(status=204)

    @extend_schema(request=import_serializers.ImportOptionsSerializer, responses=_STARTED)
    @action(["POST"], detail=True, parser_classes=[LimitedJsonParser])
    def preview(self, request: Request, pk: int) -> Response:
        """Previews the file again. The options that are left out stay as they were."""
        data = self.read_body(import_serializers.ImportOptionsSerializer)
        with self._locked_run(pk) as (run, job):
            preview = _require_preview(job)
            blank = OptionsForm(preview, self.user)
            api_names = _api_names(blank)

            form = OptionsForm(preview, self.user, form_data(blank, _as_form_fields(data, api_names)))
            valid_form(form, api_names)
            start_job(self.user, run, Step.PREVIEW, form.options())
        return self.respond(run, 202)

    @extend_schema(request=import_serializers.ConfirmationSerializer, responses=_STARTED)
    @action(["POST"], detail=True, parser_classes=[LimitedJsonParser])
    def confirm(self, request: Request, pk: int) -> Response:
        """Stores what the last preview showed."""
        data = self.read_body(import_serializers.ConfirmationSerializer)
        with self._locked_run(pk) as (run, job):
            preview = _require_preview(job)
            if not preview.can_be_confirmed:
                raise wrong_step()
            if preview.is_stale or data.get("job", preview.pk) != preview.pk:
                raise ApiError(409, "stale-preview", _("This preview is out of date. Ask for another."))

            start_job(self.user, run, Step.IMPORT, preview.options)
        return self.respond(run, 202)

    @extend_schema(request=None, responses=_STARTED)
    @action(["POST"], detail=True)
    def undo(self, request: Request, pk: int) -> Response:
        """Takes back what it did. Whatever has been changed since is listed, and left alone."""
        with self._locked_run(pk) as (run, job):
            if job and job.step == Step.PREVIEW:
                raise wrong_step()
            start_job(self.user, run, Step.UNDO, {})
        return self.respond(run, 202)

    @extend_schema(request=None, responses=_STARTED)
    @action(["POST"], detail=True)
    def resume(self, request: Request, pk: int) -> Response:
        """Starts again a step that failed."""
        with self._locked_run(pk) as (run, job):
            if not job or job.status != Status.FAILED:
                raise wrong_step()
            start_job(self.user, run, Step(job.step), job.options)
        return self.respond(run, 202)

    @extend_schema(
        parameters=[import_serializers.ImportLineQuery], responses=import_serializers.ImportLineSerializer(many=True)
    )
    @action(["GET"], detail=True)
    def lines(self, request: Request, pk: int) -> Response:
        """The report of the last step: at most 5,000 lines of each kind."""
        job = self.get_object().last_job
        lines = ImportLine.objects.filter(
            job=job, **self.read_query(import_serializers.ImportLineQuery)
        ).select_related("copy__library")
        return self.respond_with_page(lines.order_by("pk"), import_serializers.ImportLineSerializer)

    @extend_schema(responses={(200, "application/octet-stream"): bytes})
    @action(["GET"], detail=True)
    def rejects(self, request: Request, pk: int) -> FileResponse:
        """What could not be read, with its position and the reason."""
        return rejects_response(self.get_object())


def _require_preview(job: ImportJob | None) -> ImportJob:
    if not job or job.step != Step.PREVIEW:
        raise wrong_step()
    return job


def _api_names(form: OptionsForm) -> dict[str, str]:
    """Returns the API's name, such as `columns.2`, for the field that the form has for each column and branch code."""
    names = {field.name: field.name.replace("column", "columns.") for field, _samples in form.columns}
    for field, _count in form.branches:
        names[field.name] = f"branches.{field.label}"
    return names


def _as_form_fields(data: dict[str, Any], api_names: dict[str, str]) -> dict[str, Any]:
    """Flattens the `columns` and `branches` of a request into the fields of the form."""
    value_by_path = {f"columns.{index}": meaning for index, meaning in data.pop("columns", {}).items()}
    for code, library in data.pop("branches", {}).items():
        value_by_path[f"branches.{code}"] = destination_name(library.pk, None) if library else ""

    # A path that the form has no field for stays as it is, and `form_data` refuses it.
    field_by_path = {path: field for field, path in api_names.items()}
    return data | {field_by_path.get(path, path): value for path, value in value_by_path.items()}
