"""A copy in JSON, and what is sent to find or change one."""

from rest_framework import serializers

from holdings.models import Record
from holdings.models.catalogue import COLUMN_LENGTH, CopyStatus
from rayonnage_api.fields import LibraryField, NullIfEmptyField, Serializer, number_field, row_field, text_field
from rayonnage_api.versions import ChangeSerializer
from rayonnage_api.zones import ShownZonesField, ZoneSerializer


class CopySerializer(Serializer):
    """Its zones are the truth. The shelfmark, the barcode and the like derive from them."""

    id = serializers.IntegerField()
    version = serializers.IntegerField()
    key = serializers.CharField(help_text="Its `$5`.")
    library = LibraryField()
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
    set_number = NullIfEmptyField(source="copy_set.number")
    due_back = serializers.DateField(allow_null=True)
    withdrawn_on = serializers.DateField(source="withdrawal_date", allow_null=True)
    withdrawal_reason = NullIfEmptyField()
    moved_to = serializers.IntegerField(source="moved_to_id", allow_null=True)
    error_count = serializers.IntegerField()
    warning_count = serializers.IntegerField()
    is_held_back = serializers.BooleanField(help_text="From a national export.")
    created_at = serializers.DateTimeField(source="created_in.at")
    changed_at = serializers.DateTimeField(source="changed_in.at")
    zones = ShownZonesField("packed_zones", lambda copy: copy.library.rcr)


class CopyQuery(Serializer):
    key = text_field(required=False, help_text="A whole `$5`.")
    barcode = text_field(required=False, help_text="A whole barcode.")
    record = number_field(required=False)
    set = number_field(required=False)


class NewCopySerializer(Serializer):
    record = row_field(Record.objects.all())
    library = LibraryField()
    identifier = text_field(
        required=False, max_length=200, help_text="If left out, that of the first `$5`, or a new one."
    )
    zones = ZoneSerializer(many=True, help_text="One without a `$5` is given the copy's.")


class CopyChangeSerializer(ChangeSerializer):
    zones = ZoneSerializer(many=True, help_text="All of them. One without a `$5` is given the copy's.")
    record = number_field(required=False, help_text="It cannot change here.")
    library = serializers.CharField(required=False, help_text="It cannot change here.")


class WithdrawalSerializer(ChangeSerializer):
    reason = text_field(max_length=COLUMN_LENGTH)
    date = serializers.DateField(required=False, help_text="Today, if left out.")


class MoveSerializer(ChangeSerializer):
    record = row_field(Record.objects.all(), required=False)
    library = LibraryField(required=False)
    zones = ZoneSerializer(many=True, required=False, help_text="If left out, its own, fitted to the new place.")
