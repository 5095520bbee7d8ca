"""Chooses the inputs of a zone's form, and their order."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from holdings.models import Location
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import Label
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.lookup import sudoc_label
from holdings.unimarc.rules.schema import SubfieldRule, ZoneRule
from holdings.web.editor.inputs import Input, SubfieldInput, input_class_for
from holdings.web.editor.location_input import LocationInput
from holdings.web.editor.serial_inputs import GapsInput, SequenceInput

_UNDEFINED = Label("Sous-zone non définie", "Undefined subfield")


class CopyContext(NamedTuple):
    """What every zone of a copy's form needs to know."""

    key: CopyKey
    locations: Sequence[Location]


def is_automatic(rule: ZoneRule, key: CopyKey, code: str, value: str) -> bool:
    """Whether the application fills in this subfield, as it does `$5` and 930 `$b`.

    A wrong `$b` is not automatic: it is shown, so that it can be corrected.
    """
    subfield_rule = rule.subfields.get(code)
    if subfield_rule is None:
        return code == "5"
    return subfield_rule.equals == "rcr" and value == key.rcr


def inputs_for(rule: ZoneRule, zone: Zone, context: CopyContext, repeated_code: str) -> list[Input]:
    """Returns the inputs of a zone, in the order of the page. `repeated_code` is a subfield to offer once more."""
    group = _group_input(rule, zone, context)
    grouped_codes = set(group.codes) if group else set()

    builder = _SubfieldInputs(rule, grouped_codes)
    builder.add_stored(zone, context.key)
    builder.add_empty(zone, repeated_code)
    builder.offer_repeats()

    if rule.sequence:
        return _in_stored_order(builder.inputs, group)
    return _in_rule_order(builder.inputs, group, rule, zone)


def _group_input(rule: ZoneRule, zone: Zone, context: CopyContext) -> Input | None:
    """Returns the input that edits several of the zone's subfields together, if there is one."""
    if LocationInput.fits(rule, zone):
        return LocationInput(rule, zone, context.locations)
    if SequenceInput.fits(zone):
        return SequenceInput(zone)
    if rule.tag == "959":
        return GapsInput(zone)
    return None


class _SubfieldInputs:
    """Collects the inputs of the subfields that no group input edits, and names them `a1`, `a2`, `b1` and so on."""

    def __init__(self, rule: ZoneRule, grouped_codes: set[str]) -> None:
        self.inputs: list[SubfieldInput] = []
        self._rule = rule
        self._grouped_codes = grouped_codes
        self._count_by_stem = Counter[str]()

    def add_stored(self, zone: Zone, key: CopyKey) -> None:
        """Adds an input for each subfield of the zone. An automatic one has none, unless it repeats a code."""
        seen_codes = set()
        for position, (code, value) in enumerate(zone.subfields):
            is_left_out = code not in seen_codes and is_automatic(self._rule, key, code, value)
            seen_codes.add(code)
            if code not in self._grouped_codes and not is_left_out:
                self._add(code, value, position)

    def add_empty(self, zone: Zone, repeated_code: str) -> None:
        """Adds an empty input for each subfield that the zone lacks, and for the one to repeat."""
        stored_codes = {code for code, _value in zone.subfields}
        for code, subfield_rule in self._rule.subfields.items():
            if code in self._grouped_codes:
                continue
            if code not in stored_codes:
                self._add(code)
            if code == repeated_code and subfield_rule.repeatable:
                self._add(code)

    def offer_repeats(self) -> None:
        """Gives the button that repeats a subfield to the last input of each repeatable code."""
        last_by_code = {input_.codes: input_ for input_ in self.inputs}
        for input_ in last_by_code.values():
            input_.can_repeat = input_.rule.repeatable

    def _add(self, code: str, stored: str | None = None, position: int | None = None) -> None:
        # A damaged zone can have any code, which would not do in a field's name.
        is_plain_code = len(code) == 1 and code.isascii() and code.isalnum()
        stem = code if is_plain_code else "other"
        self._count_by_stem[stem] += 1
        name = f"{stem}{self._count_by_stem[stem]}"

        rule = self._rule.subfields.get(code)
        if rule is None:
            rule = SubfieldRule(sudoc_label(self._rule.tag, code) or _UNDEFINED)

        input_class = input_class_for(rule, stored)
        self.inputs.append(input_class(name, code, rule, stored, position))


def _in_stored_order(inputs: list[SubfieldInput], group: Input | None) -> list[Input]:
    """Leaves the subfields of a sequence as they stand, and shows them in both views: their order is their meaning."""
    for input_ in inputs:
        if input_.is_filled:
            input_.simple = set(input_.fields)
    return [group, *inputs] if group else [*inputs]


def _in_rule_order(inputs: list[SubfieldInput], group: Input | None, rule: ZoneRule, zone: Zone) -> list[Input]:
    """Sorts the inputs: the usual subfields, then the others of the rule, then those that the rule does not know."""
    stored_codes = [code for code, _value in zone.subfields]
    order = [*rule.usual, *rule.subfields, *stored_codes]

    ranks: dict[Input, int] = {input_: order.index(input_.codes) for input_ in inputs}
    if group:
        ranks[group] = order.index(group.codes[0])
    return sorted(ranks, key=lambda input_: ranks[input_])
