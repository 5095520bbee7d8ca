"""The fields that stand for one subfield or indicator, and the way back from them to its value.

A browser does not return every value as it was given: it drops line ends from an input, and cannot hold NUL.
So a field that comes back as it was shown yields the stored value itself, byte for byte.
"""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django import forms
from django.core.validators import RegexValidator
from django.utils.translation import gettext as _

from holdings.unimarc.messages import Label
from holdings.unimarc.rules.checks import fits_positions
from holdings.unimarc.rules.findings import Finding
from holdings.unimarc.rules.table import CodedPosition, CodeList, SubfieldRule
from holdings.unimarc.rules.values import VALUE_FORMATS, parse_date
from holdings.wording import say

# Not 98 and 9C, the non-sorting marks.
_CONTROLS = "[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]"
_BLANK_INDICATOR = "#"


@dataclass
class Input:
    """One occurrence of a subfield. `stored` is None where the form only offers room for one."""

    name: str
    code: str
    rule: SubfieldRule | None
    stored: str | None
    # Its rank among the subfields of the stored zone.
    rank: int | None = None
    can_repeat: bool = False
    findings: list[Finding] = field(default_factory=list)
    fields: dict[str, forms.Field] = field(init=False)

    def __post_init__(self) -> None:
        self.fields = self._fields(self.stored or "")

    def _fields(self, value: str) -> dict[str, forms.Field]:
        rule = self.rule
        if rule is None:
            return {self.name: _text(_("Undefined subfield"), value)}
        if rule.positions and (not value or fits_positions(rule, value)):
            return {
                f"{self.name}-{at}": _choice(say(position.label), position.codes, value[at : at + 1])
                for at, position in enumerate(rule.positions)
            }
        label = say(rule.label)
        if rule.codes:
            return {self.name: _choice(label, rule.codes, _shown(value))}
        if rule.format is VALUE_FORMATS["date"] and (not value or parse_date(value)):
            widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")
            day = forms.DateField(
                label=label, initial=parse_date(value), required=False, widget=widget, input_formats=["%Y-%m-%d"]
            )
            return {self.name: day}
        advice = say(rule.format.advice) if rule.format and rule.format.needs_advice else ""
        return {self.name: _text(label, value, rule.long, advice)}

    def value(self, cleaned: Mapping[str, Any]) -> str | None:
        """None if the subfield is not to be there."""
        values = [cleaned[name] for name in self.fields]
        if all(
            (value or "") == (field.initial or "") for value, field in zip(values, self.fields.values(), strict=True)
        ):
            return self.stored
        if not any(values):
            return None
        if self.rule and len(values) > 1:
            return "".join(value or self.rule.filler for value in values)
        if isinstance(values[0], date):
            return values[0].isoformat().replace("-", "")
        return unicodedata.normalize("NFC", re.sub(r"\s*[\r\n\t]\s*", " ", values[0]).strip()) or None


def indicator_field(number: int, position: CodedPosition | None, value: str | None) -> forms.Field | None:
    """None where the indicator is blank and can be nothing else. A new zone starts with the first code."""
    codes = position.codes if position else {" ": Label("Non défini", "Undefined")}
    value = next(iter(codes)) if value is None else value
    if not position and value == " ":
        return None
    label = say(position.label) if position else _("Indicator %(number)s") % {"number": number}
    shown = {code.replace(" ", _BLANK_INDICATOR): name for code, name in codes.items()}
    return _choice(label, shown, _shown(value).replace(" ", _BLANK_INDICATOR), can_be_empty=False)


def indicator_value(field: forms.Field, cleaned: str, stored: str | None) -> str:
    if stored is not None and cleaned in ("", field.initial):
        return stored
    return (cleaned or field.initial).replace(_BLANK_INDICATOR, " ")


def _shown(value: str) -> str:
    return re.sub(_CONTROLS, "\ufffd", re.sub(r"[\r\n]", " ", value))


def _text(label: str, value: str, long: bool = False, advice: str = "") -> forms.Field:
    no_controls = RegexValidator(
        _CONTROLS, _("This text holds a control character. Type it again."), inverse_match=True
    )
    widget = forms.Textarea({"rows": min(8, 1 + len(value) // 80)}) if long else forms.TextInput()
    return forms.CharField(
        label=label,
        initial=_shown(value),
        help_text=advice,
        required=False,
        strip=False,
        widget=widget,
        validators=[no_controls],
    )


def _choice(label: str, codes: CodeList, value: str, can_be_empty: bool = True) -> forms.Field:
    choices = [("", "")] * can_be_empty + [(code, say(name)) for code, name in codes.items()]
    if value and value not in codes:
        choices.append((value, _("“%(value)s” (not in the list)") % {"value": value}))
    return forms.ChoiceField(label=label, choices=choices, initial=value, required=False)
