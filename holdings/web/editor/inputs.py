"""The inputs of the editor. An input is the fields that stand for a subfield, and it reads its value from them."""

from collections.abc import Mapping
from datetime import date
from typing import Any, ClassVar

from django import forms
from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.utils.dates import MONTHS
from django.utils.translation import gettext as _

from holdings.i18n import labelled_choices, say
from holdings.unimarc.record import Subfield
from holdings.unimarc.rules.findings import Finding
from holdings.unimarc.rules.schema import SubfieldRule
from holdings.unimarc.rules.values import VALUE_FORMATS, parse_date, parse_partial_date
from holdings.unimarc.text import fold
from holdings.web.forms.fields import choice_field, is_untouched, text_field, tidy_text


class Input:
    """A part of a zone's form, which edits the subfields that have its `codes`."""

    template: ClassVar[str] = "editor/inputs/plain.html"

    def __init__(self, name: str, codes: str, is_filled: bool) -> None:
        self.name = name
        self.codes = codes
        self.is_filled = is_filled
        self.fields: dict[str, forms.Field] = {}
        # The names of the fields that the simple view shows.
        self.simple: set[str] = set()
        self.findings: list[Finding] = []
        # Why what was typed makes no value at all.
        self.problems: list[str] = []

    def edits(self, code: str) -> bool:
        """Whether the subfields that have this code are among those that the input edits."""
        return code in set(self.codes)

    def mark_invalid(self) -> None:
        for field in self.fields.values():
            field.widget.attrs["aria-invalid"] = "true"

    def is_touched(self, cleaned: Mapping[str, Any]) -> bool:
        """Whether the user changed a field, to something that can be read."""
        return not self.problems and not is_untouched(self.fields, cleaned)

    def read(self, cleaned: Mapping[str, Any]) -> list[Subfield]:
        """Returns what a touched input puts in place of its subfields. Raises ValidationError."""
        raise NotImplementedError


class SubfieldInput(Input):
    """Edits one occurrence of a subfield, as text. Its subclasses have other fields.

    `stored` is its value, and `position` its index among the subfields of the stored zone.
    Both are None where the form only offers room for a new subfield.
    """

    def __init__(self, name: str, code: str, rule: SubfieldRule, stored: str | None, position: int | None) -> None:
        super().__init__(name, code, is_filled=stored is not None)
        self.rule = rule
        self.stored = stored
        self.position = position
        self.can_repeat = False
        self.fields = self._make_fields(stored or "")
        self.simple = self._simple_field_names()

    def edits(self, code: str) -> bool:
        # Here `codes` is one code, which can have several characters in a damaged zone.
        return code == self.codes

    def _make_fields(self, value: str) -> dict[str, forms.Field]:
        return {self.name: text_field(say(self.rule.label), value, long=self.rule.long)}

    def _simple_field_names(self) -> set[str]:
        return set(self.fields) if self.rule.simple else set()

    def read(self, cleaned: Mapping[str, Any]) -> list[Subfield]:
        values = [cleaned[name] for name in self.fields]
        if not any(values):
            return []

        value = self._subfield_value(values)
        return [(self.codes, value)] if value else []

    def _subfield_value(self, values: list[Any]) -> str:
        """Returns the value of the subfield, from those of the fields. At least one of them is filled."""
        return tidy_text(values[0])


class _CodeInput(SubfieldInput):
    """A drop-down list of the subfield's codes, or else of the values that its rule suggests."""

    def _make_fields(self, value: str) -> dict[str, forms.Field]:
        choices = labelled_choices(self.rule.codes)
        if not choices:
            choices = [(code, f"{label} ({code})") for code, label in labelled_choices(self.rule.suggested)]
            choices.sort(key=_folded_label)
        return {self.name: choice_field(say(self.rule.label), choices, value)}


def _folded_label(choice: tuple[str, str]) -> str:
    _code, label = choice
    return fold(label)


class _PositionsInput(SubfieldInput):
    """A drop-down list for each position of a coded value."""

    def _make_fields(self, value: str) -> dict[str, forms.Field]:
        fields = {}
        for position in self.rule.positions:
            code = value[position.start : position.end].strip()
            choices = labelled_choices(position.codes)
            fields[f"{self.name}-{position.at}"] = choice_field(say(position.label), choices, code)
        return fields

    def _simple_field_names(self) -> set[str]:
        return {f"{self.name}-{position.at}" for position in self.rule.positions if position.simple}

    def _subfield_value(self, values: list[Any]) -> str:
        # A first code that stands alone, such as "kept for good" in 916, leaves the period with no meaning.
        first_code = values[0]
        if self.rule.format and self.rule.format.accepts(first_code):
            return str(first_code)

        codes = [value or self.rule.filler for value in values]
        return "".join(codes).rstrip()


class _DateInput(SubfieldInput):
    """The browser's date picker, for a value written YYYYMMDD."""

    def _make_fields(self, value: str) -> dict[str, forms.Field]:
        field = forms.DateField(
            label=say(self.rule.label),
            initial=parse_date(value),
            required=False,
            widget=forms.DateInput({"type": "date"}, format="%Y-%m-%d"),
            input_formats=["%Y-%m-%d"],
        )
        return {self.name: field}

    def _subfield_value(self, values: list[date]) -> str:
        return values[0].isoformat().replace("-", "")


class _PartialDateInput(SubfieldInput):
    """A day, a month and a year, of which only the year is needed."""

    template = "editor/inputs/partial_date.html"

    def _make_fields(self, value: str) -> dict[str, forms.Field]:
        year, month, day = parse_partial_date(value) or ("", "", "")

        days = [(f"{number:02}", str(number)) for number in range(1, 32)]
        months = [(f"{number:02}", str(name)) for number, name in MONTHS.items()]
        year_field = text_field(_("Year"), year, inputmode="numeric", maxlength=4, placeholder=_("Year"))
        year_field.validators.append(RegexValidator(r"^\s*[0-9]{4}\s*$", _("Write the year with its four digits.")))

        return {
            f"{self.name}-day": choice_field(_("Day"), [("", _("Day")), *days], day),
            f"{self.name}-month": choice_field(_("Month"), [("", _("Month")), *months], month),
            f"{self.name}-year": year_field,
        }

    def _subfield_value(self, values: list[str]) -> str:
        day, month, year = values
        if not year:
            raise ValidationError(_("Give the year too."))

        # An unknown month is two blanks.
        return f"{year.strip()}{month:2}{day}".rstrip()


def input_class_for(rule: SubfieldRule, stored: str | None) -> type[SubfieldInput]:
    """Chooses the input of a subfield. A value that no picker could show is text, so that it can stay or be cleared."""
    if rule.codes or rule.suggested:
        return _CodeInput
    if rule.positions and (not stored or rule.fits_positions(stored.ljust(rule.positions[-1].end))):
        return _PositionsInput
    if rule.format is VALUE_FORMATS["date"] and (not stored or parse_date(stored)):
        return _DateInput
    if rule.format is VALUE_FORMATS["partial-date"] and (not stored or parse_partial_date(stored)):
        return _PartialDateInput
    return SubfieldInput
