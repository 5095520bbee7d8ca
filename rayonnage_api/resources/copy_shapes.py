"""A copy in JSON, and what is sent to find or change one."""

from rest_framework import serializers

from holdings.models import Record
from holdings.models.catalogue import COLUMN_LENGTH, CopyStatus
from rayonnage_api.fields import OrNull, Rcr, Shape, number, row, text
from rayonnage_api.versions import ChangeSerializer
from rayonnage_api.zones import ShownZones, ZoneSerializer


class CopySerializer(Shape):
    """Its zones are the truth. The shelfmark, the barcode and the like derive from them."""

    id = serializers.IntegerField()
    version = serializers.IntegerField()
    key = serializers.CharField(help_text="Its `$5`.")
    library = Rcr()
    identifier = serializers.CharField()
    record = serializers.IntegerField(source="record_id")
    control_number = serializers.CharField(source="record.control_number")
    title = serializers.CharField(source="record.title")
    status = serializers.ChoiceField(CopyStatus.values)
    shelfmark = serializers.CharField()
    barcode = serializers.CharField()
    location = serializers.CharField()
    collection = serializers.CharField()
    inventory_number = serializers.CharField(source="inventory")
    volume = serializers.CharField()
    set = serializers.IntegerField(source="copy_set_id", allow_null=True)
    set_number = OrNull(source="copy_set.number")
    due_back = serializers.DateField(allow_null=True)
    withdrawn_on = serializers.DateField(source="withdrawal_date", allow_null=True)
    withdrawal_reason = OrNull()
    moved_to = serializers.IntegerField(source="moved_to_id", allow_null=True)
    error_count = serializers.IntegerField()
    warning_count = serializers.IntegerField()
    is_held_back = serializers.BooleanField(help_text="From a national export.")
    created_at = serializers.DateTimeField(source="created_in.at")
    changed_at = serializers.DateTimeField(source="changed_in.at")
    zones = ShownZones("packed_zones", lambda copy: copy.library.rcr)


class CopyQuery(Shape):
    key = text(required=False, help_text="A whole `$5`.")
    barcode = text(required=False, help_text="A whole barcode.")
    record = number(required=False)
    set = number(required=False)


class NewCopySerializer(Shape):
    record = row(Record.objects.all())
    library = Rcr()
    identifier = text(required=False, max_length=200, help_text="If left out, that of the first `$5`, or a new one.")
    zones = ZoneSerializer(many=True, help_text="One without a `$5` is given the copy's.")


class CopyChangeSerializer(ChangeSerializer):
    zones = ZoneSerializer(many=True, help_text="All of them. One without a `$5` is given the copy's.")
    record = number(required=False, help_text="It cannot change here.")
    library = serializers.CharField(required=False, help_text="It cannot change here.")


class WithdrawalSerializer(ChangeSerializer):
    reason = text(max_length=COLUMN_LENGTH)
    date = serializers.DateField(required=False, help_text="Today, if left out.")


class MoveSerializer(ChangeSerializer):
    record = row(Record.objects.all(), required=False)
    library = Rcr(required=False)
    zones = ZoneSerializer(many=True, required=False, help_text="If left out, its own, fitted to the new place.")
