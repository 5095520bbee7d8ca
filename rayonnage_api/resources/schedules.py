"""Export definitions, for administrators."""

from typing import Any

from django.conf import settings
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from exports.delivery.connecting import check_destination
from exports.delivery.keys import public_line
from exports.models import Schedule
from exports.models.schedules import Frequency, Transport
from exports.schedules import editing
from exports.schedules.purging import delete_schedule
from exports.schedules.starting import start
from exports.tasks import run_export
from exports.web.schedule_forms import ScheduleForm
from holdings.jobs import queue
from rayonnage_api.errors import ApiError
from rayonnage_api.fields import Serializer, number_field, text_field, text_list_field
from rayonnage_api.forms import form_data, valid_form
from rayonnage_api.permissions import Administrator
from rayonnage_api.resources.base import Resource
from rayonnage_api.resources.exports import ContentSerializer, ExportSerializer


def _optional_text(help_text: str | None = None) -> serializers.CharField:
    return text_field(required=False, allow_blank=True, max_length=2000, help_text=help_text)


class ScheduleSerializer(ContentSerializer):
    id = serializers.IntegerField(read_only=True)
    name = text_field(max_length=100)
    locations = text_list_field(required=False)
    collections = text_list_field(required=False)
    kinds = text_list_field(required=False)
    is_heritage = serializers.BooleanField(required=False, allow_null=True)
    is_incremental = serializers.BooleanField(required=False, help_text="Changes only. True by default.")
    withhold_owners = serializers.BooleanField(required=False)
    sender = _optional_text("For 801 `$b`.")
    name_pattern = _optional_text()
    records_per_file = number_field(required=False, allow_null=True)

    frequency = serializers.ChoiceField(Frequency.values, required=False)
    at = serializers.RegexField(r"^[0-9]{2}:[0-9]{2}(:[0-9]{2})?$", required=False, help_text="Such as `02:30`.")
    weekday = serializers.IntegerField(required=False, min_value=0, max_value=6, help_text="From 0 for Monday.")
    day = _optional_text("Of the month: `1` to `28`, or `L` for the last.")
    cron = _optional_text()
    time_zone = _optional_text()
    next_run_at = serializers.DateTimeField(read_only=True, allow_null=True)

    transport = serializers.ChoiceField(Transport.values, required=False)
    folder = _optional_text()
    host = _optional_text()
    port = number_field(required=False)
    username = _optional_text()
    host_key = _optional_text("The server's fingerprint, or its public key.")
    sign_in = serializers.ChoiceField(["password", "key"], required=False, write_only=True)
    password = serializers.CharField(required=False, allow_blank=True, trim_whitespace=False, write_only=True)
    has_password = serializers.BooleanField(source="sealed_password", read_only=True)
    public_key = serializers.SerializerMethodField(help_text="To give to the server, when signing in with a key.")
    past = serializers.ChoiceField(
        [editing.SAME_RECIPIENT, editing.START_AFRESH],
        required=False,
        write_only=True,
        help_text="When the destination changes: whether it has what was sent so far.",
    )

    keep_days = number_field(required=False)
    recipients = _optional_text("Mail addresses to tell of a failure, separated by blanks.")

    def get_public_key(self, schedule: Schedule) -> str:
        return "" if schedule.sealed_password else public_line(schedule.sealed_key)


class RunSerializer(Serializer):
    is_full = serializers.BooleanField(default=False, help_text="Everything, and not only the changes.")
    is_dry = serializers.BooleanField(default=False, help_text="Makes the files, and delivers nothing.")


class Schedules(Resource):
    queryset = Schedule.objects.prefetch_related("libraries").order_by("pk")
    serializer_class = ScheduleSerializer
    permission_classes = [Administrator]

    def _saved(self, schedule: Schedule, data: dict[str, Any]) -> Schedule:
        blank = ScheduleForm(instance=schedule, user=self.user)
        blank.initial.setdefault("sign_in", "password")
        form = valid_form(ScheduleForm(form_data(blank, data), instance=schedule, user=self.user))

        saved = form.save()
        return Schedule.objects.get(pk=saved.pk)

    def list(self, request: Request) -> Response:
        return self.respond_with_page(self.get_queryset())

    def retrieve(self, request: Request, pk: int) -> Response:
        return self.respond(self.get_object())

    def create(self, request: Request) -> Response:
        """What is left out takes the value that the page proposes."""
        schedule = Schedule(time_zone=settings.TIME_ZONE, is_incremental=True, language=get_language())
        return self.respond(self._saved(schedule, self.read_body(ScheduleSerializer)), 201)

    def partial_update(self, request: Request, pk: int) -> Response:
        """Changes the fields that are sent. Another host, port or account needs the password again."""
        return self.respond(self._saved(self.get_object(), self.read_body(ScheduleSerializer, partial=True)))

    def destroy(self, request: Request, pk: int) -> Response:
        """With its runs and their files."""
        delete_schedule(self.get_object())
        return Response(status=204)

    @extend_schema(request=RunSerializer, responses={202: ExportSerializer})
    @action(["POST"], detail=True)
    def run(self, request: Request, pk: int) -> Response:
        run = start(self.get_object(), self.user, **self.read_body(RunSerializer))
        queue(run_export, run.pk)
        return self.respond(run, 202, ExportSerializer, "api-export-detail")

    @extend_schema(request=None, responses={204: None})
    @action(["POST"], detail=True)
    def test(self, request: Request, pk: int) -> Response:
        """Writes a file at the destination, renames it and removes it."""
        schedule = self.get_object()
        if not schedule.address:
            raise ApiError(409, "refused", _("This schedule has no destination to test."))
        check_destination(schedule)
        return Response(status=204)
