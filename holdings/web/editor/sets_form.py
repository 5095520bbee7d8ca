"""The form that puts copies into sets, and names their volumes."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from django import forms
from django.utils.translation import gettext as _

from holdings.catalogue.sets import NEW_SET, SetAssignment
from holdings.models import Copy
from holdings.web.forms.fields import choice_field, text_field, tidy_text


class SetsFormRow(NamedTuple):
    copy: Copy
    number: forms.BoundField
    volume: forms.BoundField
    version: forms.BoundField


class SetsForm(forms.Form):
    """Has a row for each copy. A row also sends back what it showed, so that only what was changed is written."""

    def __init__(self, copies: Sequence[Copy], numbers: Sequence[str], data: Mapping[str, Any] | None) -> None:
        super().__init__(data, use_required_attribute=False)

        choices = [("", _("In no set"))]
        for number in numbers:
            choices.append((number, _("Set %(number)s") % {"number": number}))
        choices.append((NEW_SET, _("A new set")))

        self.rows = [self._add_row(copy, choices) for copy in copies]

    def _add_row(self, copy: Copy, choices: list[tuple[str, str]]) -> SetsFormRow:
        number = choice_field(_("Set"), choices, copy.copy_set.number if copy.copy_set else "")
        volume = text_field(_("Volume"), copy.volume)
        version = forms.IntegerField(initial=copy.version, widget=forms.HiddenInput, required=False)
        for field in (number, volume):
            field.show_hidden_initial = True
            field.widget.attrs["aria-label"] = f"{field.label} · {copy.name}"

        self.fields[f"set{copy.pk}"] = number
        self.fields[f"volume{copy.pk}"] = volume
        self.fields[f"version{copy.pk}"] = version
        return SetsFormRow(copy, self[f"set{copy.pk}"], self[f"volume{copy.pk}"], self[f"version{copy.pk}"])

    def assignments(self) -> list[SetAssignment]:
        """Returns what changes, for each row that was changed."""
        assignments = []
        for row in self.rows:
            version = self.cleaned_data[row.version.name]
            if not version:
                # This copy was not on the page that was sent.
                continue

            number = self._changed_value(row.number)
            volume = self._changed_value(row.volume)
            if number is not None or volume is not None:
                assignments.append(SetAssignment(row.copy.pk, version, number, volume))
        return assignments

    def _changed_value(self, field: forms.BoundField) -> str | None:
        if field.name not in self.changed_data:
            return None
        return tidy_text(self.cleaned_data[field.name])
