"""Copies: reading, adding, changing, moving and withdrawing them."""

from collections.abc import Sequence

from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from holdings.catalogue import copies
from holdings.catalogue.findings import copy_findings
from holdings.catalogue.restoring import restore_copy
from holdings.catalogue.search import additional_barcodes
from holdings.models import Copy
from holdings.unimarc.copies.new_copies import keyed
from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.keys import CopyKey, bare_rcr, copy_key, indexable
from holdings.unimarc.record import Zone
from holdings.writing import writing
from rayonnage_api.errors import ApiError, Fault, invalid_request
from rayonnage_api.filters import COPY_FILTERS
from rayonnage_api.permissions import require
from rayonnage_api.resources import copy_serializers
from rayonnage_api.resources.base import Resource
from rayonnage_api.resources.findings import FindingSerializer
from rayonnage_api.resources.history import CopyVersionSerializer, RestoreSerializer, history_of, version_to_restore
from rayonnage_api.versions import IF_MATCH, check_version
from rayonnage_api.zones import example, zones_from_json

_RELATED = ("record", "library", "copy_set", "created_in", "changed_in")


class Copies(Resource):
    queryset = Copy.objects.select_related(*_RELATED)
    serializer_class = copy_serializers.CopySerializer

    def _editable(self) -> Copy:
        copy: Copy = self.get_object()
        require(self.user.can_edit(copy.library))
        return copy

    @extend_schema(parameters=[*COPY_FILTERS, copy_serializers.CopyQuery])
    def list(self, request: Request) -> Response:
        """Searched and sorted as in the pages. In shelf order, unless told."""
        rows = self.copy_filter().copies()
        query = self.read_query(copy_serializers.CopyQuery)

        if "key" in query:
            rcr, _colon, identifier = query["key"].removeprefix("$5").partition(":")
            rows = rows.filter(library__rcr=bare_rcr(rcr), identifier=indexable(identifier.strip()))
        if barcode := query.get("barcode"):
            with_several = [pk for pk, code in additional_barcodes() if code == barcode]
            rows = rows.filter(Q(barcode=barcode) | Q(pk__in=with_several))
        if "record" in query:
            rows = rows.filter(record=query["record"])
        if "set" in query:
            rows = rows.filter(copy_set=query["set"])

        return self.respond_with_page(rows.select_related(*_RELATED).defer("record__packed_zones", "record__words"))

    def retrieve(self, request: Request, pk: int) -> Response:
        """A withdrawn, deleted or moved copy can still be read."""
        return self.respond(self.get_object())

    @extend_schema(request=copy_serializers.NewCopySerializer, examples=[example(record=1, library="990016101")])
    def create(self, request: Request) -> Response:
        """With an identifier, the same request sent twice adds one copy."""
        require(self.user.is_cataloguer)
        data = self.read_body(copy_serializers.NewCopySerializer)
        library = data["library"]
        require(self.user.can_edit(library))

        zones = zones_from_json(data["zones"])
        identifier = data.get("identifier") or _first_identifier(zones) or copies.new_identifier()
        key = CopyKey(library.rcr, identifier)

        (copy,) = copies.add_copies(self.user, data["record"], library, [_with_key(key, zones)])
        return self.respond(copy, 201)

    @extend_schema(request=copy_serializers.CopyChangeSerializer, parameters=[IF_MATCH], examples=[example(version=1)])
    def update(self, request: Request, pk: int) -> Response:
        """Replaces the zones. What was read can be sent back whole: the fields that derive from them are ignored."""
        copy = self._editable()
        data = self.read_body(copy_serializers.CopyChangeSerializer)
        check_version(request, copy, data.get("version"))
        _refuse_if_gone(copy)

        for name, value in (("record", copy.record_id), ("library", copy.library.rcr)):
            if data.get(name, value) != value:
                raise invalid_request(Fault("read-only", _("To change this, move the copy."), name))

        content = _with_key(copy.key, zones_from_json(data["zones"], copy.zones), copy.zones)
        return self.respond(copies.edit_copy(self.user, pk, copy.version, content.zones))

    @extend_schema(parameters=[IF_MATCH])
    def destroy(self, request: Request, pk: int) -> Response:
        """For a copy entered by mistake. It keeps its history, and can be restored."""
        copy = self._editable()
        check_version(request, copy)

        copies.delete_copy(self.user, pk, copy.version)
        return Response(status=204)

    @extend_schema(request=copy_serializers.WithdrawalSerializer, parameters=[IF_MATCH])
    @action(["POST"], detail=True)
    def withdraw(self, request: Request, pk: int) -> Response:
        """The copy leaves the collection, and stays in the inventory register."""
        copy = self._editable()
        data = self.read_body(copy_serializers.WithdrawalSerializer)
        check_version(request, copy, data.get("version"))
        _refuse_if_gone(copy)

        with writing(user=self.user) as writer:
            copy = copies.load_copy(pk, copy.version)
            writer.withdraw_copy(copy, data.get("date") or timezone.localdate(), data["reason"])
        return self.respond(copy)

    @extend_schema(request=RestoreSerializer, parameters=[IF_MATCH])
    @action(["POST"], detail=True)
    def restore(self, request: Request, pk: int) -> Response:
        """Makes a new version from an earlier one. A withdrawn, deleted or moved copy comes back."""
        copy = self._editable()
        return self.respond(restore_copy(self.user, pk, copy.version, version_to_restore(self, copy)))

    @extend_schema(
        request=copy_serializers.MoveSerializer, parameters=[IF_MATCH], responses={201: copy_serializers.CopySerializer}
    )
    @action(["POST"], detail=True)
    def move(self, request: Request, pk: int) -> Response:
        """To another record, another library or both. It has another id there, which `moved_to` gives here."""
        copy = self._editable()
        data = self.read_body(copy_serializers.MoveSerializer)
        record = data.get("record", copy.record).survivor()
        library = data.get("library", copy.library)

        require(self.user.can_edit(library))
        check_version(request, copy, data.get("version"))
        _refuse_if_gone(copy)

        key = copies.key_after_move(copy, record, library)
        if "zones" in data:
            content = _with_key(key, zones_from_json(data["zones"], copy.zones))
        else:
            content = CopyZones(key, copies.zones_after_move(copy, library, key))
        return self.respond(copies.move_copy(self.user, pk, copy.version, record, library, content), 201)

    @extend_schema(responses=FindingSerializer(many=True))
    @action(["GET"], detail=True)
    def findings(self, request: Request, pk: int) -> Response:
        """The national rules that it breaks, and its doubles."""
        copy = self.get_object()
        findings = self.viewer.findings(copy_findings(copy), copy.zones, copy.library.rcr)
        return self.respond_with_page(findings, FindingSerializer)

    @extend_schema(responses=CopyVersionSerializer(many=True))
    @action(["GET"], detail=True)
    def history(self, request: Request, pk: int) -> Response:
        """Every version, the oldest first."""
        return history_of(self, self.get_object())


def _refuse_if_gone(copy: Copy) -> None:
    if copy.is_deleted:
        copies.check_still_here(copy)
        raise ApiError(409, "refused", _("It is already withdrawn, deleted or moved."))


def _first_identifier(zones: Sequence[Zone]) -> str:
    """Returns the identifier in the first `$5` that names a copy, or ""."""
    for zone in zones:
        if key := copy_key(zone):
            return key.identifier
    return ""


def _with_key(key: CopyKey, zones: Sequence[Zone], stored: Sequence[Zone] = ()) -> CopyZones:
    """Returns the copy, with its `$5` added to each new zone that needs one and has none."""
    completed = []
    for zone in zones:
        needs_no_key = zone in stored or zone.tag == "995" or zone.is_control
        if needs_no_key or zone.values("5"):
            completed.append(zone)
        else:
            completed.append(keyed(zone, key))
    return CopyZones(key, completed)
