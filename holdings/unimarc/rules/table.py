"""The rule files of `data/`, loaded. One table drives the checks, the editor and the pages."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from typing import Any

from holdings.unimarc.messages import Label
from holdings.unimarc.record import Subfield
from holdings.unimarc.rules.findings import Severity
from holdings.unimarc.rules.values import VALUE_FORMATS, ValueFormat

CodeList = Mapping[str, Label]


@dataclass(frozen=True)
class CodedPosition:
    """An indicator, or one position of a coded subfield."""

    label: Label
    codes: CodeList


@dataclass(frozen=True)
class SubfieldRule:
    label: Label
    mandatory: bool = False
    repeatable: bool = False
    codes: CodeList = field(default_factory=dict)
    lenient: bool = False
    positions: tuple[CodedPosition, ...] = ()
    filler: str = " "
    format: ValueFormat | None = None
    long: bool = False
    confidential: bool = False
    becomes: str = ""
    becomes_values: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Condition:
    """When it applies (the first four, or always), and what it then asks for."""

    subfield: str = ""
    value: str = ""
    if_indicator1: str = ""
    if_indicator2: str = ""
    needs: str = ""
    excludes: str = ""
    not_before: str = ""
    needs_zone: str = ""
    alone: bool = False
    severity: Severity = Severity.ERROR


@dataclass(frozen=True)
class ZoneRule:
    tag: str
    label: Label
    subfields: Mapping[str, SubfieldRule]
    indicators: tuple[CodedPosition | None, CodedPosition | None]
    conditions: tuple[Condition, ...]
    odd_indicators: Severity
    once: Severity | None
    serials: str = ""
    main: bool = False
    usual: str = ""
    editable: bool = True
    sequence: bool = False

    def rank(self, subfield: Subfield) -> int:
        """Where the table lists this subfield. `$5` comes first, and what it does not know comes last."""
        codes = [*self.subfields] if "5" in self.subfields else ["5", *self.subfields]
        return codes.index(subfield[0]) if subfield[0] in codes else len(codes)


Table = Mapping[str, ZoneRule]


@cache
def load_table(name: str) -> Table:
    """A misspelt key in a rule file raises TypeError here, and never passes for a rule."""
    data = tomllib.loads(resources.files(__package__).joinpath("data", f"{name}.toml").read_text(encoding="utf-8"))
    lists = {
        title: {code.replace("#", " "): Label(**label) for code, label in codes.items()}
        for title, codes in data.get("lists", {}).items()
    }
    return {key: _zone_rule({"tag": key} | _inherited(data["zones"], key), lists) for key in data["zones"]}


def _inherited(zones: dict[str, dict[str, Any]], key: str) -> dict[str, Any]:
    own = dict(zones[key])
    if "like" not in own:
        return own
    model, without = _inherited(zones, own.pop("like")), own.pop("without", "")
    subfields = model["subfields"] | own.get("subfields", {})
    return model | own | {"subfields": {code: rule for code, rule in subfields.items() if code not in without}}


def _zone_rule(keys: dict[str, Any], lists: Mapping[str, CodeList]) -> ZoneRule:
    first, second = (_position(keys.pop(key), lists) if key in keys else None for key in ("indicator1", "indicator2"))
    return ZoneRule(
        label=Label(keys.pop("fr"), keys.pop("en")),
        subfields={code: _subfield_rule(dict(rule), lists) for code, rule in keys.pop("subfields").items()},
        indicators=(first, second),
        conditions=tuple(_condition(dict(condition)) for condition in keys.pop("conditions", [])),
        odd_indicators=Severity(keys.pop("odd_indicators", "error")),
        once=Severity(keys.pop("once")) if "once" in keys else None,
        **keys,
    )


def _subfield_rule(keys: dict[str, Any], lists: Mapping[str, CodeList]) -> SubfieldRule:
    return SubfieldRule(
        label=Label(keys.pop("fr"), keys.pop("en")),
        codes=lists[keys.pop("codes")] if "codes" in keys else {},
        positions=tuple(_position(position, lists) for position in keys.pop("positions", [])),
        format=VALUE_FORMATS[keys.pop("format")] if "format" in keys else None,
        **keys,
    )


def _position(keys: dict[str, str], lists: Mapping[str, CodeList]) -> CodedPosition:
    return CodedPosition(Label(keys["fr"], keys["en"]), lists[keys["codes"]])


def _condition(keys: dict[str, Any]) -> Condition:
    severity = Severity(keys.pop("severity", "error"))
    return Condition(subfield=keys.pop("if", ""), value=keys.pop("is", ""), severity=severity, **keys)
