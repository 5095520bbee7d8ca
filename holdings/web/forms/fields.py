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

# The control characters, except tabs and line ends. 98 and 9C are not among them: they are the non-sorting marks.
_CONTROL_CHARACTER = "[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]"
_CHARACTERS_PER_ROW = 80
_MOST_ROWS = 8

no_control_characters = RegexValidator(
    _CONTROL_CHARACTER, gettext_lazy("This text holds a control character. Type it again."), inverse_match=True
)


def displayable(value: str) -> str:
    """Returns a stored value as a field can hold it: on one line, and with U+FFFD for each control character."""
    on_one_line = re.sub(r"[\r\n]", " ", value)
    return re.sub(_CONTROL_CHARACTER, "\ufffd", on_one_line)


def tidy_text(typed: str) -> str:
    """Returns typed text as it is stored: on one line, stripped, and with its accents composed."""
    # A line end or a tab, with the blanks that follow it, becomes one space.
    on_one_line = re.sub(r"[\r\n\t]\s*", " ", typed)
    return unicodedata.normalize("NFC", on_one_line.strip())


def is_untouched(fields: Mapping[str, forms.Field], cleaned: Mapping[str, Any]) -> bool:
    """Whether all these fields came back as they were shown. None, False and an empty string count as the same."""
    for name, field in fields.items():
        value = cleaned[name]
        are_both_empty = not value and not field.initial
        if value != field.initial and not are_both_empty:
            return False
    return True


def typed_or_stored(field: forms.Field, typed: str, stored: str) -> str:
    """Returns the stored value if the field came back as it was shown, and otherwise what was typed."""
    if typed == field.initial:
        return stored
    return tidy_text(typed)


def text_field(label: str, value: str = "", *, long: bool = False, **attrs: Any) -> forms.Field:
    """Makes an optional field for a text. A `long` one is a text area, as high as its value needs."""
    widget: forms.Widget
    if long:
        rows = min(_MOST_ROWS, 1 + len(value) // _CHARACTERS_PER_ROW)
        widget = forms.Textarea({"rows": rows, **attrs})
    else:
        widget = forms.TextInput(attrs)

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
    """Makes an optional drop-down list. A stored value that the list lacks is offered too, so that it can stay."""
    initial = displayable(value)

    labels = {}
    if can_be_empty or not initial:
        labels[""] = ""
    labels.update(choices)
    if initial not in labels:
        labels[initial] = unlisted_label(initial)

    return forms.ChoiceField(label=label, choices=list(labels.items()), initial=initial, required=False)


def unlisted_label(value: str) -> str:
    """Returns the label of a stored value that its drop-down list lacks."""
    return _("“%(value)s” (not in the list)") % {"value": value}
