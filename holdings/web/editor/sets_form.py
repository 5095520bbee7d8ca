"""The form that puts copies into sets, and names their volumes."""

from collections.abc import Mapping, Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from holdings.catalogue.sets import NEW_SET, SetAssignment
from holdings.models import Copy
from holdings.web.forms.fields import choice_field, text_field, tidy_text


class SetsForm(forms.Form):
    """Each row also returns what it showed, so that only what this person changed is written."""

    def __init__(self, copies: Sequence[Copy], numbers: Sequence[str], data: Mapping[str, Any] | None) -> None:
        super().__init__(data, use_required_attribute=False)
        sets = [
            ("", _("In no set")),
            *((n, _("Set %(number)s") % {"number": n}) for n in numbers),
            (NEW_SET, _("A new set")),
        ]
        self.rows: list[tuple[Copy, forms.BoundField, forms.BoundField, forms.BoundField]] = []
        for copy in copies:
            fields = {
                f"set{copy.pk}": choice_field(_("Set"), sets, copy.copy_set.number if copy.copy_set else ""),
                f"volume{copy.pk}": text_field(_("Volume"), copy.volume),
                f"version{copy.pk}": forms.IntegerField(initial=copy.version, widget=forms.HiddenInput, required=False),
            }
            for field in list(fields.values())[:2]:
                field.show_hidden_initial = True
                field.widget.attrs["aria-label"] = f"{field.label} · {copy.name}"
            self.fields.update(fields)
            number, volume, version = (self[name] for name in fields)
            self.rows.append((copy, number, volume, version))

    def placements(self) -> list[SetAssignment]:
        def changed(field: forms.BoundField) -> str | None:
            return tidy_text(self.cleaned_data[field.name]) if field.name in self.changed_data else None

        rows = (
            SetAssignment(copy.pk, self.cleaned_data[version.name], changed(number), changed(volume))
            for copy, number, volume, version in self.rows
            if self.cleaned_data[version.name]
        )
        return [row for row in rows if (row.number, row.volume) != (None, None)]
