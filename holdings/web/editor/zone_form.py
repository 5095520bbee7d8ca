"""The form of one zone of a copy."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from holdings.i18n import labelled_choices, say
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.record import Subfield, Zone
from holdings.unimarc.rules.findings import Finding
from holdings.unimarc.rules.schema import ZoneRule
from holdings.unimarc.serials.sequences import HOLDINGS_TAGS
from holdings.web.editor.inputs import Input, SubfieldInput
from holdings.web.editor.serial_inputs import GapsInput, sequence_indicators
from holdings.web.editor.subfield_edits import edited_subfields
from holdings.web.editor.zone_inputs import CopyContext, inputs_for, is_automatic
from holdings.web.forms.fields import choice_field

# How a blank indicator is written in a drop-down list.
_BLANK = "#"
# The barcodes. A barcode reader ends with Enter, which must not send the form from these.
_SCANNED_SUBFIELDS = {("915", "b"), ("995", "f")}


class InputCell(NamedTuple):
    """An input as the template draws it."""

    input: Input
    fields: list[forms.BoundField]
    # The id of the element that holds its findings.
    slot: str


class OrderedSubfield(NamedTuple):
    """A subfield in the list that puts them in order."""

    code: str
    value: str
    # What its buttons send to find it again: its form's prefix, its rank among those of its code, and that code.
    address: str


def _blank_zone(rule: ZoneRule, key: CopyKey) -> Zone:
    """Returns the zone that an empty form starts from: it has default indicators, and the automatic subfields."""
    indicators = ""
    for indicator in rule.indicators:
        # The default is the first code of the rule.
        indicators += next(iter(indicator.codes)) if indicator else " "

    subfields = [("5", str(key))]
    for code, subfield_rule in rule.subfields.items():
        if subfield_rule.equals == "rcr":
            subfields.append((code, key.rcr))
    return Zone.build(rule.tag, indicators, subfields)


class ZoneForm(forms.Form):
    """Edits one zone, through its inputs, its indicators and a box that removes it.

    `zone` is None for a zone that the copy does not have yet. `repeated_code` is a subfield to offer once more.
    """

    def __init__(
        self, rule: ZoneRule, zone: Zone | None, context: CopyContext, repeated_code: str, **kwargs: Any
    ) -> None:
        super().__init__(use_required_attribute=False, **kwargs)
        self.rule = rule
        self.zone = zone
        # The findings that belong to no input.
        self.findings: list[Finding] = []
        # Whether the zone can change places with another of its tag.
        self.has_earlier = False
        self.has_later = False
        # Whether the list that puts its subfields in order is open.
        self.is_being_ordered = False

        self._key = context.key
        # The zone that the fields show.
        self._base = zone or _blank_zone(rule, context.key)
        self.inputs = inputs_for(rule, self._base, context, repeated_code)

        self._add_input_fields()
        self._add_indicator_fields()
        self.fields["remove"] = forms.BooleanField(label=_("Remove"), required=False)

        self._typed = self._read_inputs()

    def _add_input_fields(self) -> None:
        for input_ in self.inputs:
            self.fields.update(input_.fields)
            for field in input_.fields.values():
                field.widget.attrs["aria-describedby"] = self._slot(input_)
                if (self.rule.tag, input_.codes) in _SCANNED_SUBFIELDS:
                    field.widget.attrs["data-enter"] = "next"

    def _add_indicator_fields(self) -> None:
        """Adds a drop-down list for each indicator, except one that is blank and can be nothing else."""
        for number in (1, 2):
            indicator_rule = self.rule.indicators[number - 1]
            value = self._base.indicators[number - 1]

            if indicator_rule:
                label = say(indicator_rule.label)
                codes = labelled_choices(indicator_rule.codes)
            elif value != " ":
                label = _("Indicator %(number)s") % {"number": number}
                codes = [(" ", _("Undefined"))]
            else:
                continue

            choices = [(code.replace(" ", _BLANK), name) for code, name in codes]
            initial = value.replace(" ", _BLANK)
            self.fields[f"indicator{number}"] = choice_field(label, choices, initial, can_be_empty=False)

    # Drawing the form

    def all_cells(self) -> list[InputCell]:
        return [self._cell(input_) for input_ in self.inputs]

    def cells(self) -> list[InputCell]:
        """Returns the inputs that are in sight."""
        return [self._cell(input_) for input_ in self.inputs if not self._is_folded(input_)]

    def folded_cells(self) -> list[InputCell]:
        """Returns the inputs that the user has to unfold."""
        return [self._cell(input_) for input_ in self.inputs if self._is_folded(input_)]

    def _cell(self, input_: Input) -> InputCell:
        return InputCell(input_, [self[name] for name in input_.fields], self._slot(input_))

    def _slot(self, input_: Input) -> str:
        return f"id_{self.prefix}-{input_.name}_findings"

    def _is_folded(self, input_: Input) -> bool:
        """Whether the input is out of sight, as an unusual subfield is until it holds something or is at fault."""
        if not isinstance(input_, SubfieldInput):
            return False
        if not self.rule.usual or input_.codes in self.rule.usual:
            return False
        if input_.is_filled or self._base.values(input_.codes):
            return False
        if input_.findings or input_.problems:
            return False

        is_typed_in = any(self.data.get(self.add_prefix(name)) for name in input_.fields)
        is_focused = any("autofocus" in field.widget.attrs for field in input_.fields.values())
        return not is_typed_in and not is_focused

    def indicators(self) -> list[forms.BoundField]:
        return [self[name] for name in self.fields if name.startswith("indicator")]

    @property
    def is_simple(self) -> bool:
        """Whether the simple view shows this zone."""
        return any(input_.simple for input_ in self.inputs)

    def lines(self) -> Iterator[OrderedSubfield]:
        """Yields the subfields that the user can put in order. The first `$5` stays where it is."""
        zone = self.edited() if self.is_bound else self.zone
        if not zone:
            return

        count_by_code = Counter[str]()
        for code, value in zone.subfields:
            count_by_code[code] += 1
            occurrence = count_by_code[code]
            is_key = code == "5" and occurrence == 1
            if len(code) == 1 and not is_key:
                yield OrderedSubfield(code, value, f"{self.prefix} {occurrence} {code}")

    def focus(self, code: str = "") -> None:
        """Sends the keyboard to the last input of this subfield, or else to the zone's first input."""
        matching = [input_ for input_ in self.inputs if input_.codes == code]
        input_ = matching[-1] if matching else self.inputs[0]

        fields = list(input_.fields.values())
        if isinstance(input_, GapsInput):
            # The last row of gaps is the empty one.
            fields = fields[-input_.row_length :]
        fields[0].widget.attrs["autofocus"] = True

    def show(self, finding: Finding) -> None:
        """Puts a finding beside the field at fault, or else at the head of the zone."""
        input_ = self._input_at_fault(finding)
        if not input_:
            self.findings.append(finding)
            return

        input_.findings.append(finding)
        if finding.is_error:
            input_.mark_invalid()

    def _input_at_fault(self, finding: Finding) -> Input | None:
        """Returns the input of the finding's subfield. Among several, it is the one with that value, or the last."""
        if not finding.subfield:
            return None

        candidates = [input_ for input_ in self.inputs if input_.edits(finding.subfield)]
        for input_ in candidates:
            if self._has_value(input_, finding.value):
                return input_
        return candidates[-1] if candidates else None

    def _has_value(self, input_: Input, value: str) -> bool:
        if input_ in self._typed:
            return (input_.codes, value) in self._typed[input_]
        return isinstance(input_, SubfieldInput) and input_.stored == value

    # Reading what was typed

    def _read_inputs(self) -> dict[Input, list[Subfield]]:
        """Returns what each touched input holds. One that is unreadable gets `problems`, and counts as untouched."""
        if not self.is_bound:
            return {}

        typed = {}
        for input_ in self.inputs:
            for name in input_.fields:
                input_.problems += [str(error) for error in self.errors.get(name, ())]

            try:
                if input_.is_touched(self.cleaned_data):
                    typed[input_] = input_.read(self.cleaned_data)
            except ValidationError as error:
                input_.problems = error.messages

            if input_.problems:
                input_.mark_invalid()
        return typed

    @property
    def is_unreadable(self) -> bool:
        if self.is_removed:
            return False
        return bool(self.errors) or any(input_.problems for input_ in self.inputs)

    @property
    def is_removed(self) -> bool:
        return self.is_bound and bool(self.cleaned_data.get("remove"))

    def edited(self) -> Zone | None:
        """Returns the zone with what was typed: the stored one if nothing was changed, and None if nothing is left."""
        if self.is_removed:
            return None

        subfields = edited_subfields(self.rule, self._base, self._typed, self._key)
        indicators = self._edited_indicators(subfields)

        if subfields == self._base.subfields:
            # Indicators alone do not make a new zone.
            if not self.zone:
                return None
            if indicators == self.zone.indicators:
                return self.zone

        # A 930 still says which library has the copy.
        is_empty = all(is_automatic(self.rule, self._key, code, value) for code, value in subfields)
        if is_empty and self.rule.tag != "930":
            return None
        return Zone.build(self.rule.tag, indicators, subfields)

    def _edited_indicators(self, subfields: list[Subfield]) -> str:
        """Returns the indicators that the user picked. Those that were left alone follow a serial's sequence."""
        if self.rule.tag in HOLDINGS_TAGS and subfields != self._base.subfields:
            defaults = sequence_indicators(self._base, subfields)
        else:
            defaults = self._base.indicators

        indicators = ""
        for number, default in enumerate(defaults, 1):
            name = f"indicator{number}"
            picked = self.cleaned_data.get(name)
            if picked and picked != self.fields[name].initial:
                indicators += picked.replace(_BLANK, " ")
            else:
                indicators += default
        return indicators
