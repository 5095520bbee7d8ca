"""The plain fields that the editors are made of.

A browser does not return every value as it was given: it drops line ends from an input, and cannot hold NUL.
So the editors ask whether a field came back as it was shown, and if so keep the stored value, byte for byte.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

from django import forms
from django.core.validators import RegexValidator
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

# Not 98 and 9C, the non-sorting marks.
_CONTROLS = "[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]"
no_control_characters = RegexValidator(
    _CONTROLS, gettext_lazy("This text holds a control character. Type it again."), inverse_match=True
)


def displayable(value: str) -> str:
    return re.sub(_CONTROLS, "\ufffd", re.sub(r"[\r\n]", " ", value))


def tidy_text(typed: str) -> str:
    return unicodedata.normalize("NFC", re.sub(r"[\r\n\t]\s*", " ", typed).strip())


def is_untouched(fields: Mapping[str, forms.Field], cleaned: Mapping[str, Any]) -> bool:
    return all((cleaned[name] or "") == (field.initial or "") for name, field in fields.items())


def typed_or_stored(field: forms.Field, typed: str, stored: str) -> str:
    return stored if typed == field.initial else tidy_text(typed)


def text_field(label: str, value: str = "", *, long: bool = False, **attrs: Any) -> forms.Field:
    widget = forms.Textarea({"rows": min(8, 1 + len(value) // 80), **attrs}) if long else forms.TextInput(attrs)
    return forms.CharField(
        label=label,
        initial=displayable(value),
        required=False,
        strip=False,
        widget=widget,
        validators=[no_control_characters],
    )


def choice_field(
    label: str, choices: Iterable[tuple[str, str]], value: str, *, can_be_empty: bool = True
) -> forms.Field:
    """A stored value that the list lacks is offered too, so that it can stay."""
    offered, value = dict([("", "")] * (can_be_empty or not value)) | dict(choices), displayable(value)
    if value not in offered:
        offered[value] = _("“%(value)s” (not in the list)") % {"value": value}
    return forms.ChoiceField(label=label, choices=[*offered.items()], initial=value, required=False)
