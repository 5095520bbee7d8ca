"""The form of one zone."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from django import forms
from django.utils.translation import gettext_lazy as _

from holdings.editor.inputs import Input, indicator_field, indicator_value
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.record import Subfield, Zone
from holdings.unimarc.rules.findings import Finding
from holdings.unimarc.rules.table import ZoneRule
from holdings.unimarc.rules.values import VALUE_FORMATS


class Cell(NamedTuple):
    field: forms.BoundField
    input: Input
    is_last: bool


class ZoneForm(forms.Form):
    """`zone` is None for a zone that the copy does not have yet. `repeats` are the codes to offer once more."""

    def __init__(self, rule: ZoneRule, zone: Zone | None, key: CopyKey, repeats: Sequence[str], **kwargs: Any) -> None:
        super().__init__(use_required_attribute=False, **kwargs)
        self.rule, self.zone, self._key = rule, zone, key
        self.findings: list[Finding] = []
        self.inputs = self._inputs(repeats)
        for entry in self.inputs:
            self.fields.update(entry.fields)
        for number, position in enumerate(rule.indicators, 1):
            if field := indicator_field(number, position, zone.indicators[number - 1] if zone else None):
                self.fields[f"indicator{number}"] = field
        if zone:
            self.fields["remove"] = forms.BooleanField(label=_("Remove"), required=False)

    def _inputs(self, repeats: Sequence[str]) -> list[Input]:
        rules, seen, inputs = self.rule.subfields, Counter[str](), []

        def add(code: str, stored: str | None, rank: int | None = None) -> None:
            stem = code if code.isascii() and code.isalnum() and len(code) == 1 else "other"
            seen[stem] += 1
            inputs.append(Input(f"{stem}{seen[stem]}", code, rules.get(code), stored, rank))

        subfields = self.zone.subfields if self.zone else []
        codes = [code for code, _value in subfields]
        for rank, (code, value) in enumerate(subfields):
            if not self._is_automatic(code, value) or rank != codes.index(code):
                add(code, value, rank)
        for code, rule in rules.items():
            # The order of a run's subfields is its meaning, so a run offers only what stands outside that order.
            is_offered = not (self.rule.sequence and rule.repeatable) and (self.zone or not self._is_automatic(code))
            if code not in codes and is_offered:
                add(code, None)
            if rule.repeatable and code in repeats:
                add(code, None)
        if not self.rule.sequence:
            order = [*self.rule.usual, *rules, *codes]
            inputs.sort(key=lambda entry: order.index(entry.code))
            for entry in {entry.code: entry for entry in inputs}.values():
                entry.can_repeat = bool(entry.rule and entry.rule.repeatable)
        return inputs

    def _is_automatic(self, code: str, value: str | None = None) -> bool:
        """`$5` and 930 `$b` are the application's to fill in. A wrong `$b` is shown, so that it can be mended."""
        rule = self.rule.subfields.get(code)
        if rule is None:
            return code == "5"
        return rule.format is VALUE_FORMATS["own-rcr"] and value in (None, self._key.rcr)

    def cells(self) -> list[Cell]:
        return self._cells(entry for entry in self.inputs if not self._is_folded(entry))

    def folded_cells(self) -> list[Cell]:
        return self._cells(entry for entry in self.inputs if self._is_folded(entry))

    def _cells(self, inputs: Iterable[Input]) -> list[Cell]:
        return [Cell(self[name], entry, name == [*entry.fields][-1]) for entry in inputs for name in entry.fields]

    def _is_folded(self, entry: Input) -> bool:
        """An unusual subfield stays out of sight until it holds something or is at fault."""
        is_typed = any(self.data.get(self.add_prefix(name)) for name in entry.fields)
        in_use = is_typed or entry.findings or (self.zone and self.zone.values(entry.code))
        return not in_use and entry.stored is None and entry.code not in (self.rule.usual or entry.code)

    def indicators(self) -> list[forms.BoundField]:
        return [self[name] for name in self.fields if name.startswith("indicator")]

    def focus(self, code: str = "") -> None:
        """On the last field of this subfield, or else on the zone's first."""
        entry = next((entry for entry in reversed(self.inputs) if code and entry.code == code), self.inputs[0])
        next(iter(entry.fields.values())).widget.attrs["autofocus"] = True

    def show(self, finding: Finding) -> None:
        """Beside the field at fault, or else at the head of the zone."""
        fellows = [entry for entry in self.inputs if finding.subfield and entry.code == finding.subfield]
        entry = next((entry for entry in fellows if entry.stored == finding.value), fellows[-1] if fellows else None)
        (entry.findings if entry else self.findings).append(finding)
        for name, field in entry.fields.items() if entry else ():
            field.widget.attrs["aria-describedby"] = f"{self[name].auto_id}_findings"
            if finding.is_error:
                field.widget.attrs["aria-invalid"] = "true"

    def edited(self) -> Zone | None:
        """The stored zone itself if nothing was changed, and None if nothing is left of it."""
        if self.cleaned_data.get("remove"):
            return None
        values = [(entry, entry.value(self.cleaned_data)) for entry in self.inputs]
        indicators = self._indicators()
        is_untouched = all(value == entry.stored for entry, value in values)
        if is_untouched and (not self.zone or indicators == self.zone.indicators):
            return self.zone
        changed = {entry.rank: value for entry, value in values}
        kept = ((code, changed.get(rank, value)) for rank, (code, value) in enumerate(self._first_subfields()))
        subfields = [(code, value) for code, value in kept if value is not None]
        for entry, value in values:
            if entry.rank is None and value is not None:
                self._insert(subfields, (entry.code, value))
        is_empty = all(code == "5" for code, _value in subfields)
        return None if is_empty else Zone.build(self.rule.tag, indicators, subfields)

    def _first_subfields(self) -> list[Subfield]:
        if self.zone:
            return self.zone.subfields
        return [
            ("5", str(self._key)),
            *((code, self._key.rcr) for code in self.rule.subfields if self._is_automatic(code)),
        ]

    def _indicators(self) -> str:
        def value(number: int) -> str:
            name, stored = f"indicator{number}", self.zone.indicators[number - 1] if self.zone else None
            return indicator_value(self.fields[name], self.cleaned_data[name], stored) if name in self.fields else " "

        return value(1) + value(2)

    def _insert(self, subfields: list[Subfield], new: Subfield) -> None:
        """After the last subfield that the table lists no later. The others keep their order."""
        earlier = [at for at, other in enumerate(subfields) if self.rule.rank(other) <= self.rule.rank(new)]
        subfields.insert(earlier[-1] + 1 if earlier else 0, new)
