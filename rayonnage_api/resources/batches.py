"""Batches: one change to many copies, previewed, applied, undone."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from holdings.batches.forms import ChangeForm, describe_change
from holdings.batches.models import Batch, BatchLine, BatchOutcome, BatchStep
from holdings.batches.operations import OPERATIONS
from holdings.batches.starting import new_batch, start_step
from holdings.models import Copy
from holdings.models.jobs import Status
from holdings.unimarc.record import unpack
from rayonnage_api.errors import Fault, invalid_request, wrong_step
from rayonnage_api.fields import JobSerializer, NullIfEmptyField, Serializer, number_field, text_list_field
from rayonnage_api.filters import filter_field, filter_from_text
from rayonnage_api.forms import form_data, valid_form
from rayonnage_api.permissions import Cataloguer, require
from rayonnage_api.resources.base import Resource
from rayonnage_api.zones import ShownZonesField


def _change_field(name: str, text: str = "") -> serializers.CharField:
    """Returns a field of a change. Its help names the kinds of change that use it."""
    kinds = ", ".join(f"`{kind}`" for kind, operation in OPERATIONS.items() if name in operation.fields)
    help_text = f"For {kinds}. {text}".strip()
    return serializers.CharField(required=False, allow_blank=True, trim_whitespace=False, help_text=help_text)


class BatchChangeSerializer(Serializer):
    kind = serializers.ChoiceField(list(OPERATIONS))
    site = _change_field("site")
    section = _change_field("section")
    shelving_place = _change_field("shelving_place")
    place = _change_field("place", "Such as `930 $e`.")
    value = _change_field("value")
    find = _change_field("find")
    where = serializers.ChoiceField(["start", "anywhere", "whole"], default="start")
    replacement = _change_field("replacement")
    finding = _change_field("finding", "A `name` that `/findings/` gives.")
    reason = _change_field("reason")
    date = serializers.DateField(source="day", required=False, help_text="For `withdraw`. Today, if left out.")


class NewBatchSerializer(Serializer):
    """Give `copies` or `filter`. A filter takes only the copies that you may change."""

    copies = serializers.ListField(child=number_field(), required=False, max_length=10_000)
    filter = filter_field()
    change = BatchChangeSerializer()


class BatchSerializer(JobSerializer):
    user = serializers.CharField(source="user.username")
    step = serializers.ChoiceField(BatchStep.values)
    kind = NullIfEmptyField(source="change.kind")
    description = serializers.SerializerMethodField()

    def get_description(self, batch: Batch) -> str:
        return describe_change(batch.change)


class BatchLineSerializer(Serializer):
    copy = serializers.IntegerField(source="copy_id")
    outcome = serializers.ChoiceField(BatchOutcome.values)
    before = ShownZonesField("before", lambda line: line.copy.library.rcr)
    after = ShownZonesField("after", lambda line: line.copy.library.rcr)
    reasons = text_list_field(source="errors", help_text="Why it is refused, skipped or left alone.")
    warnings = text_list_field()

    def to_representation(self, instance: BatchLine) -> Any:
        """Leaves out the sentences about a private subfield. Each opens with its subfield, and may quote the value."""
        zones = unpack(instance.before) + unpack(instance.after)
        unreadable = tuple(self.context["viewer"].unreadable_subfields(zones, instance.copy.library.rcr))

        line = super().to_representation(instance)
        for name in ("reasons", "warnings"):
            line[name] = [sentence for sentence in line[name] if not sentence.startswith(unreadable)]
        return line


class _BatchLineQuery(Serializer):
    outcome = serializers.ChoiceField(BatchOutcome.values, required=False)


_STARTED = {202: BatchSerializer}


class Batches(Resource):
    queryset = Batch.objects.none()
    serializer_class = BatchSerializer
    permission_classes = [Cataloguer]

    def get_queryset(self) -> QuerySet[Batch]:
        return Batch.objects.visible_to(self.user).select_related("user").defer("copies").order_by("-pk")

    def _start(self, batch: Batch, step: BatchStep, is_ready: bool, change: dict[str, Any] | None = None) -> Response:
        if not is_ready:
            raise wrong_step()
        start_step(batch, step, self.user, change)
        return self.respond(self.get_queryset().get(pk=batch.pk), 202)

    def _chosen_copies(self, data: dict[str, Any]) -> QuerySet[Copy]:
        if ("copies" in data) == ("filter" in data):
            raise invalid_request(Fault("required", _("Give either the copies or a filter."), "copies"))
        if "filter" in data:
            return filter_from_text(data["filter"], self.user).copies().editable_by(self.user)

        copies = Copy.objects.filter(pk__in=data["copies"]).in_shelf_order()
        if unknown := set(data["copies"]) - set(copies.values_list("pk", flat=True)):
            raise invalid_request(
                Fault("does-not-exist", _("No copy has the id %(id)s.") % {"id": min(unknown)}, "copies")
            )
        require(copies.editable_by(self.user).count() == copies.count())
        return copies

    def _change_form(self, change: dict[str, Any], copy_count: int) -> ChangeForm:
        """Returns the pages' form for this change. Raises ApiError unless it is valid."""
        initial = {"finding": change.get("finding", "")}
        blank = ChangeForm(None, initial, self.user, copy_count)
        form = ChangeForm(form_data(blank, change), initial, self.user, copy_count)

        api_names = {name: f"change.{name}" for name in ChangeForm.base_fields}
        api_names["day"] = "change.date"
        return valid_form(form, api_names)

    def list(self, request: Request) -> Response:
        """The newest first."""
        return self.respond_with_page(self.get_queryset())

    def retrieve(self, request: Request, pk: int) -> Response:
        return self.respond(self.get_object())

    @extend_schema(request=NewBatchSerializer, responses=_STARTED)
    def create(self, request: Request) -> Response:
        """Starts a preview. Nothing changes until it is applied."""
        data = self.read_body(NewBatchSerializer)
        pks = list(self._chosen_copies(data).values_list("pk", flat=True))
        form = self._change_form(data["change"], len(pks))

        batch = new_batch(self.user, pks, _("A list of copies"))
        return self._start(batch, BatchStep.PREVIEW, is_ready=True, change=form.change())

    def destroy(self, request: Request, pk: int) -> Response:
        """Discards a batch that has only been previewed."""
        batch = self.get_object()
        if not (batch.has_written_nothing and batch.is_over):
            raise wrong_step()

        # Its heartbeat has moved if another request has just started a step.
        deleted_count, _by_model = Batch.objects.filter(pk=pk, heartbeat=batch.heartbeat).delete()
        if not deleted_count:
            raise wrong_step()
        return Response(status=204)

    @extend_schema(request=None, responses=_STARTED)
    @action(["POST"], detail=True)
    def apply(self, request: Request, pk: int) -> Response:
        """A copy that has changed since the preview is skipped."""
        batch = self.get_object()
        return self._start(batch, BatchStep.APPLY, batch.can_be_applied)

    @extend_schema(request=None, responses=_STARTED)
    @action(["POST"], detail=True)
    def undo(self, request: Request, pk: int) -> Response:
        """A copy that has changed since the batch is left alone."""
        batch = self.get_object()
        return self._start(batch, BatchStep.UNDO, batch.can_be_undone)

    @extend_schema(request=None, responses=_STARTED)
    @action(["POST"], detail=True)
    def resume(self, request: Request, pk: int) -> Response:
        """Goes on with a step that failed."""
        batch = self.get_object()
        return self._start(batch, BatchStep(batch.step), batch.status == Status.FAILED)

    @extend_schema(parameters=[_BatchLineQuery], responses=BatchLineSerializer(many=True))
    @action(["GET"], detail=True)
    def lines(self, request: Request, pk: int) -> Response:
        """What it does to each copy. One that it would leave as it is has no line."""
        lines = self.get_object().lines.filter(**self.read_query(_BatchLineQuery)).select_related("copy__library")
        return self.respond_with_page(lines.order_by("pk"), BatchLineSerializer)
