"""The form of one zone."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from holdings.i18n import labelled_choices, say
from holdings.models import Location
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import Label
from holdings.unimarc.record import Subfield, Zone
from holdings.unimarc.rules.findings import Finding
from holdings.unimarc.rules.lookup import sudoc_label
from holdings.unimarc.rules.schema import SubfieldRule, ZoneRule
from holdings.unimarc.serials.sequences import HOLDINGS_TAGS
from holdings.web.editor.inputs import Input, SubfieldInput, subfield_input
from holdings.web.editor.location_input import LocationInput
from holdings.web.editor.serial_inputs import GapsInput, SequenceInput, sequence_indicators
from holdings.web.editor.subfield_edits import rewritten
from holdings.web.forms.fields import choice_field

_UNDEFINED = Label("Sous-zone non définie", "Undefined subfield")
_BLANK = "#"
_SCANNED = {("915", "b"), ("995", "f")}


class CopyContext(NamedTuple):
    """What every zone of a copy's form needs to know."""

    key: CopyKey
    locations: Sequence[Location]


class InputCell(NamedTuple):
    input: Input
    fields: list[forms.BoundField]
    # The id of the element that holds its findings.
    slot: str


class OrderedSubfield(NamedTuple):
    """A subfield in the list that puts them in order."""

    code: str
    value: str
    # What finds it again: its zone's form, its rank among those of its code, and that code.
    address: str


class ZoneForm(forms.Form):
    """`zone` is None for a zone that the copy does not have yet. `repeat` is a code to offer once more."""

    def __init__(self, rule: ZoneRule, zone: Zone | None, setting: CopyContext, repeat: str, **kwargs: Any) -> None:
        super().__init__(use_required_attribute=False, **kwargs)
        self.rule, self.zone, self._key = rule, zone, setting.key
        self._base = zone or self._blank()
        self.findings: list[Finding] = []
        self.has_earlier = self.has_later = self.is_being_ordered = False
        self._group = self._group_input(setting)
        self.inputs = self._inputs(repeat)
        for entry in self.inputs:
            self.fields.update(entry.fields)
            for field in entry.fields.values():
                field.widget.attrs["aria-describedby"] = self._slot(entry)
                if (rule.tag, entry.codes) in _SCANNED:
                    field.widget.attrs["data-enter"] = "next"
        self._add_indicators()
        self.fields["remove"] = forms.BooleanField(label=_("Remove"), required=False)
        self._typed = self._read()

    def _blank(self) -> Zone:
        indicators = "".join(next(iter(position.codes)) if position else " " for position in self.rule.indicators)
        own = [(code, self._key.rcr) for code, rule in self.rule.subfields.items() if rule.equals == "rcr"]
        return Zone.build(self.rule.tag, indicators, [("5", str(self._key)), *own])

    def _group_input(self, setting: CopyContext) -> Input | None:
        if LocationInput.fits(self.rule, self._base):
            return LocationInput(self.rule, self._base, setting.locations)
        if SequenceInput.fits(self._base):
            return SequenceInput(self._base)
        return GapsInput(self._base) if self.rule.tag == "959" else None

    def _inputs(self, repeat: str) -> list[Input]:
        rules, seen, inputs = self.rule.subfields, Counter[str](), list[SubfieldInput]()
        grouped = set(self._group.codes if self._group else "")

        def add(code: str, stored: str | None, rank: int | None = None) -> None:
            stem = code if code.isascii() and code.isalnum() and len(code) == 1 else "other"
            seen[stem] += 1
            rule = rules.get(code) or SubfieldRule(sudoc_label(self.rule.tag, code) or _UNDEFINED)
            inputs.append(subfield_input(f"{stem}{seen[stem]}", code, rule, stored, rank))

        codes = [code for code, _value in self._base.subfields]
        for rank, (code, value) in enumerate(self._base.subfields):
            if code not in grouped and (not self._is_automatic(code, value) or rank != codes.index(code)):
                add(code, value, rank)
        for code in (code for code in rules if code not in grouped):
            for _room in range((code not in codes) + (code == repeat and rules[code].repeatable)):
                add(code, None)
        for entry in {entry.codes: entry for entry in inputs}.values():
            entry.can_repeat = entry.rule.repeatable
        return self._in_order(inputs, [*self.rule.usual, *rules, *codes])

    def _in_order(self, inputs: Sequence[SubfieldInput], order: list[str]) -> list[Input]:
        """The order of a run's subfields is its meaning, so they are shown as they stand, and in both views."""
        if self.rule.sequence:
            for entry in (entry for entry in inputs if entry.is_filled):
                entry.simple = set(entry.fields)
            return [self._group, *inputs] if self._group else [*inputs]
        every = [*inputs, *filter(None, [self._group])]
        return sorted(every, key=lambda entry: order.index(entry.codes if entry in inputs else entry.codes[0]))

    def _is_automatic(self, code: str, value: str) -> bool:
        """`$5` and 930 `$b` are the application's to fill in. A wrong `$b` is shown, so that it can be mended."""
        rule = self.rule.subfields.get(code)
        return code == "5" if rule is None else rule.equals == "rcr" and value == self._key.rcr

    def _add_indicators(self) -> None:
        """One that is blank and can be nothing else has no field."""
        for number, (position, value) in enumerate(zip(self.rule.indicators, self._base.indicators, strict=True), 1):
            if position or value != " ":
                label = say(position.label) if position else _("Indicator %(number)s") % {"number": number}
                codes = labelled_choices(position.codes) if position else [(" ", _("Undefined"))]
                choices = [(code.replace(" ", _BLANK), name) for code, name in codes]
                self.fields[f"indicator{number}"] = choice_field(
                    label, choices, value.replace(" ", _BLANK), can_be_empty=False
                )

    def _slot(self, entry: Input) -> str:
        return f"id_{self.prefix}-{entry.name}_findings"

    def _cells(self, inputs: Iterable[Input]) -> list[InputCell]:
        return [InputCell(entry, [self[name] for name in entry.fields], self._slot(entry)) for entry in inputs]

    def all_cells(self) -> list[InputCell]:
        return self._cells(self.inputs)

    def cells(self) -> list[InputCell]:
        return self._cells(entry for entry in self.inputs if not self._is_folded(entry))

    def folded_cells(self) -> list[InputCell]:
        return self._cells(entry for entry in self.inputs if self._is_folded(entry))

    def _is_folded(self, entry: Input) -> bool:
        """An unusual subfield stays out of sight until it holds something or is at fault."""
        if (
            entry is self._group
            or entry.is_filled
            or entry.findings
            or entry.problems
            or self._base.values(entry.codes)
        ):
            return False
        is_typed = any(self.data.get(self.add_prefix(name)) for name in entry.fields)
        is_focused = any("autofocus" in field.widget.attrs for field in entry.fields.values())
        return not is_typed and not is_focused and entry.codes not in (self.rule.usual or entry.codes)

    def indicators(self) -> list[forms.BoundField]:
        return [self[name] for name in self.fields if name.startswith("indicator")]

    @property
    def is_simple(self) -> bool:
        return any(entry.simple for entry in self.inputs)

    def lines(self) -> Iterator[OrderedSubfield]:
        seen = Counter[str]()
        zone = self.edited() if self.is_bound else self.zone
        for code, value in zone.subfields if zone else ():
            seen[code] += 1
            if len(code) == 1 and (code, seen[code]) != ("5", 1):
                yield OrderedSubfield(code, value, f"{self.prefix} {seen[code]} {code}")

    def focus(self, code: str = "") -> None:
        """On the last field of this subfield, on the empty row of gaps, or else on the zone's first field."""
        entry = next((entry for entry in reversed(self.inputs) if entry.codes == code), self.inputs[0])
        fields = list(entry.fields.values())
        fields[-entry.row_length if isinstance(entry, GapsInput) else 0].widget.attrs["autofocus"] = True

    def show(self, finding: Finding) -> None:
        """Beside the field at fault, or else at the head of the zone."""
        fellows = [entry for entry in self.inputs if finding.subfield and self._answers_for(entry, finding.subfield)]
        if not fellows:
            self.findings.append(finding)
            return
        entry = next((entry for entry in fellows if self._holds(entry, finding.value)), fellows[-1])
        entry.findings.append(finding)
        if finding.is_error:
            entry.mark_wrong()

    def _answers_for(self, entry: Input, code: str) -> bool:
        return code in set(entry.codes) if entry is self._group else code == entry.codes

    def _holds(self, entry: Input, value: str) -> bool:
        if entry in self._typed:
            return (entry.codes, value) in self._typed[entry]
        return isinstance(entry, SubfieldInput) and entry.stored == value

    def _read(self) -> dict[Input, list[Subfield]]:
        """What each touched input holds. One that is unreadable is told why, and counts as untouched."""
        typed: dict[Input, list[Subfield]] = {}
        for entry in self.inputs if self.is_bound else ():
            entry.problems = [str(error) for name in entry.fields for error in self.errors.get(name, ())]
            try:
                if entry.is_touched(self.cleaned_data):
                    typed[entry] = entry.read(self.cleaned_data)
            except ValidationError as error:
                entry.problems = error.messages
            if entry.problems:
                entry.mark_wrong()
        return typed

    @property
    def is_unreadable(self) -> bool:
        return not self.is_removed and bool(self.errors or any(entry.problems for entry in self.inputs))

    @property
    def is_removed(self) -> bool:
        return self.is_bound and bool(self.cleaned_data.get("remove"))

    def edited(self) -> Zone | None:
        """The stored zone itself if nothing was changed, and None if nothing is left of it."""
        if self.is_removed:
            return None
        subfields = rewritten(self.rule, self._base, self._typed, self._key)
        indicators = self._indicators(subfields)
        if subfields == self._base.subfields and (not self.zone or indicators == self.zone.indicators):
            return self.zone
        is_empty = all(self._is_automatic(*subfield) for subfield in subfields) and self.rule.tag != "930"
        return None if is_empty else Zone.build(self.rule.tag, indicators, subfields)

    def _indicators(self, subfields: list[Subfield]) -> str:
        follows = self.rule.tag in HOLDINGS_TAGS and subfields != self._base.subfields
        implied = sequence_indicators(self._base, subfields) if follows else self._base.indicators

        def value(number: int) -> str:
            name = f"indicator{number}"
            picked = self.cleaned_data.get(name)
            return (
                implied[number - 1]
                if not picked or picked == self.fields[name].initial
                else picked.replace(_BLANK, " ")
            )

        return value(1) + value(2)
