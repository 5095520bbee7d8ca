"""The fields that several resources share."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from holdings.i18n import say
from holdings.models import Library
from holdings.models.jobs import Status
from holdings.unimarc.messages import Label, Message
from holdings.web.forms.fields import no_control_characters

Serializer = serializers.Serializer[Any]


def _no_controls(value: str) -> None:
    """Hides the validator from the schema, which would give its pattern as required instead of forbidden."""
    no_control_characters(value)


def text_field(**options: Any) -> serializers.CharField:
    """Returns a field for a short text with no control character."""
    return serializers.CharField(**{"max_length": 300, "validators": [_no_controls], **options})


def number_field(**options: Any) -> serializers.IntegerField:
    """Returns a field for an id, a version or a count."""
    return serializers.IntegerField(min_value=1, max_value=2**31 - 1, **options)


def text_list_field(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), **options)


class TranslatedField(serializers.CharField):
    """Gives a message or a label in the language of the request."""

    def to_representation(self, value: Message | Label) -> str:  # type: ignore[override]
        return say(value)


class NullIfEmptyField(serializers.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_null=True, **options)

    def to_representation(self, value: str) -> str | None:  # type: ignore[override]
        return str(value) or None


@extend_schema_field({"type": "string", "description": "The RCR of a library."})
class LibraryField(serializers.Field[Library, str, str, Any]):
    def to_internal_value(self, data: Any) -> Library:
        rcr = text_field().run_validation(data)
        library = Library.objects.filter(rcr=rcr).first()
        if not library:
            message = _("No library in this catalogue has the RCR %(rcr)s.") % {"rcr": rcr}
            raise serializers.ValidationError(message, "does-not-exist")
        return library

    def to_representation(self, value: Library) -> str:
        return value.rcr


def row_field(rows: QuerySet[Any], **options: Any) -> "serializers.PrimaryKeyRelatedField[Any]":
    """Returns a field that takes the id of one of these rows, and gives the row."""
    return serializers.PrimaryKeyRelatedField(queryset=rows, pk_field=number_field(), **options)


class JobSerializer(Serializer):
    id = serializers.IntegerField()
    status = serializers.ChoiceField(Status.values)
    done = serializers.IntegerField(help_text="Progress, out of `total`.")
    total = serializers.IntegerField()
    failure = NullIfEmptyField()
    summary = serializers.DictField(help_text="Its counts, once it is done.")
    created_at = serializers.DateTimeField()
