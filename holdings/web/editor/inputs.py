"""The fields that stand for one subfield, and the way back from them to its value."""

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
    """A part of a zone's form. It answers for the subfields that have its codes."""

    template: ClassVar[str] = "editor/inputs/plain.html"

    def __init__(self, name: str, codes: str, is_filled: bool) -> None:
        self.name, self.codes, self.is_filled = name, codes, is_filled
        self.fields: dict[str, forms.Field] = {}
        # The names of those that the simple view shows.
        self.simple: set[str] = set()
        self.findings: list[Finding] = []
        # Why what was typed makes no value at all.
        self.problems: list[str] = []

    def mark_wrong(self) -> None:
        for field in self.fields.values():
            field.widget.attrs["aria-invalid"] = "true"

    def is_touched(self, cleaned: Mapping[str, Any]) -> bool:
        return not self.problems and not is_untouched(self.fields, cleaned)

    def read(self, cleaned: Mapping[str, Any]) -> list[Subfield]:
        """What a touched input puts in place of its subfields. Raises ValidationError."""
        raise NotImplementedError


class SubfieldInput(Input):
    """One occurrence. `stored` is None where the form only offers room for one."""

    def __init__(self, name: str, code: str, rule: SubfieldRule, stored: str | None, rank: int | None) -> None:
        super().__init__(name, code, stored is not None)
        # Its rank among the subfields of the stored zone.
        self.rule, self.stored, self.rank = rule, stored, rank
        self.can_repeat = False
        self.fields = self._fields(stored or "")
        self.simple = self._simple()

    def _fields(self, value: str) -> dict[str, forms.Field]:
        return {self.name: text_field(say(self.rule.label), value, long=self.rule.long)}

    def _simple(self) -> set[str]:
        return set(self.fields) if self.rule.simple else set()

    def read(self, cleaned: Mapping[str, Any]) -> list[Subfield]:
        values = [cleaned[name] for name in self.fields]
        value = self._value(values) if any(values) else ""
        return [(self.codes, value)] if value else []

    def _value(self, values: list[Any]) -> str:
        return tidy_text(values[0])


class _Code(SubfieldInput):
    def _fields(self, value: str) -> dict[str, forms.Field]:
        suggested = sorted(
            ((code, f"{name} ({code})") for code, name in labelled_choices(self.rule.suggested)), key=_filed
        )
        return {self.name: choice_field(say(self.rule.label), labelled_choices(self.rule.codes) or suggested, value)}


def _filed(option: tuple[str, str]) -> str:
    return fold(option[1])


class _Positions(SubfieldInput):
    def _fields(self, value: str) -> dict[str, forms.Field]:
        return {
            f"{self.name}-{position.at}": choice_field(
                say(position.label), labelled_choices(position.codes), value[position.start : position.end].strip()
            )
            for position in self.rule.positions
        }

    def _simple(self) -> set[str]:
        return {f"{self.name}-{position.at}" for position in self.rule.positions if position.simple}

    def _value(self, values: list[Any]) -> str:
        # A first code that stands alone, such as "kept for good" in 916, leaves the period with no meaning.
        if self.rule.format and self.rule.format.accepts(values[0]):
            return str(values[0])
        return "".join(value or self.rule.filler for value in values).rstrip()


class _Day(SubfieldInput):
    def _fields(self, value: str) -> dict[str, forms.Field]:
        widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")
        day = forms.DateField(
            label=say(self.rule.label),
            initial=parse_date(value),
            required=False,
            widget=widget,
            input_formats=["%Y-%m-%d"],
        )
        return {self.name: day}

    def _value(self, values: list[date]) -> str:
        return values[0].isoformat().replace("-", "")


class _PartialDate(SubfieldInput):
    template = "editor/inputs/partial_date.html"

    def _fields(self, value: str) -> dict[str, forms.Field]:
        year, month, day = parse_partial_date(value) or ("", "", "")
        years = text_field(_("Year"), year, inputmode="numeric", maxlength=4, placeholder=_("Year"))
        years.validators.append(RegexValidator(r"^\s*[0-9]{4}\s*$", _("Write the year with its four digits.")))
        days = [("", _("Day")), *((f"{number:02}", str(number)) for number in range(1, 32))]
        months = [("", _("Month")), *((f"{number:02}", str(name)) for number, name in MONTHS.items())]
        return {
            f"{self.name}-day": choice_field(_("Day"), days, day),
            f"{self.name}-month": choice_field(_("Month"), months, month),
            f"{self.name}-year": years,
        }

    def _value(self, values: list[str]) -> str:
        day, month, year = values
        if not year:
            raise ValidationError(_("Give the year too."))
        return f"{year.strip()}{month:2}{day}".rstrip()


def subfield_input(name: str, code: str, rule: SubfieldRule, stored: str | None, rank: int | None) -> SubfieldInput:
    """A stored value that no picker could show comes as text, so that it can stay or be cleared."""
    kind = SubfieldInput
    if rule.codes or rule.suggested:
        kind = _Code
    elif rule.positions and (not stored or rule.fits_positions(stored.ljust(rule.positions[-1].end))):
        kind = _Positions
    elif rule.format is VALUE_FORMATS["date"] and (not stored or parse_date(stored)):
        kind = _Day
    elif rule.format is VALUE_FORMATS["partial-date"] and (not stored or parse_partial_date(stored)):
        kind = _PartialDate
    return kind(name, code, rule, stored, rank)
