"""The rule files of `data/`, loaded. One table drives the checks, the editor and the pages.

A misspelt key in a rule file raises TypeError here, and never passes for a rule.
"""

import tomllib
from functools import cache
from importlib import resources
from typing import Any

from holdings.unimarc.messages import Label
from holdings.unimarc.rules.findings import Severity
from holdings.unimarc.rules.schema import (
    LEADER,
    CodedPosition,
    CodeList,
    Condition,
    Profile,
    SubfieldRule,
    Table,
    ZoneRule,
)
from holdings.unimarc.rules.values import VALUE_FORMATS, pattern_format

PROFILES = ("national", "sudoc", "bnf", "ccfr", "995")
_FILE_KEYS = {"profile", "severities", "based_on", "fill", "all_repeatable", "lists", "leader", "zones"}
_INDICATORS = ("indicator1", "indicator2")
_Keys = dict[str, Any]


@cache
def load_table(name: str) -> Table:
    return {key: _zone_rule({"tag": key} | keys) for key, keys in _zones(name).items()}


@cache
def load_profile(name: str) -> Profile:
    data = _file(name)
    keys = (_file(data["based_on"])["profile"] if "based_on" in data else {}) | data["profile"]
    severities = {
        finding: None if grade == "none" else Severity(grade) for finding, grade in data.get("severities", {}).items()
    }
    return Profile(zones=load_table(name), severities=severities, **_typed(keys))


@cache
def load_list(name: str, title: str) -> CodeList:
    """A file may use the lists of the file that it is based on."""
    data = _file(name)
    if title not in data.get("lists", {}) and "based_on" in data:
        return load_list(data["based_on"], title)
    return {code.replace("#", " "): Label(**label) for code, label in data["lists"][title].items()}


@cache
def _file(name: str) -> _Keys:
    data = tomllib.loads(resources.files(__package__).joinpath("data", f"{name}.toml").read_text(encoding="utf-8"))
    if unknown := data.keys() - _FILE_KEYS:
        raise TypeError(f"{name}.toml has unknown keys: {sorted(unknown)}")
    return data


@cache
def _zones(name: str) -> dict[str, _Keys]:
    """Each zone's keys, with what it inherits."""
    data = _file(name)
    zones = dict(_zones(data["based_on"])) if "based_on" in data else {}
    zones |= {key: _inherited(name, key) for key in data["zones"]}
    if "leader" in data:
        zones[LEADER] = {"fr": "Label", "en": "Leader", "control": True} | _with_lists(name, data["leader"])
    return zones


def _inherited(name: str, key: str) -> _Keys:
    """`like` replaces the subfields that it names. `from` and `based_on` amend them, key by key."""
    data = _file(name)
    own = _with_lists(name, data["zones"][key])
    subfields = {code: _with_lists(name, keys) for code, keys in own.pop("subfields", {}).items()}
    if data.get("all_repeatable"):
        subfields = {code: {"repeatable": True} | keys for code, keys in subfields.items()}
    if "like" in own:
        model = _inherited(name, own.pop("like"))
    elif source := own.pop("from", data.get("based_on")):
        model = _zones(source).get(own.get("tag", key), {"subfields": {}})
        subfields = {code: model["subfields"].get(code, {}) | keys for code, keys in subfields.items()}
    else:
        model = {"subfields": {}}
    without = own.pop("without", "")
    kept = {code: keys for code, keys in (model["subfields"] | subfields).items() if code not in without}
    return model | own | {"subfields": kept}


def _with_lists(name: str, keys: _Keys) -> _Keys:
    """Lists and the fill character are those of the file that names them, wherever the rule is inherited."""

    def position(keys: _Keys) -> _Keys:
        return {"fill": _file(name).get("fill", "")} | _with_lists(name, keys)

    found = dict(keys)
    found |= {key: load_list(name, keys[key]) for key in ("codes", "suggested") if key in keys}
    found |= {key: position(keys[key]) for key in _INDICATORS if keys.get(key)}
    if "positions" in keys:
        found["positions"] = [position(one) for one in keys["positions"]]
    return found


def _typed(keys: _Keys) -> _Keys:
    keys = dict(keys)
    if "fr" in keys:
        keys["label"] = Label(keys.pop("fr"), keys.pop("en"))
    for key in ("severity", "odd_indicators", "once"):
        if key in keys:
            keys[key] = Severity(keys[key]) if keys[key] else None
    if "format" in keys:
        keys["format"] = VALUE_FORMATS[keys["format"]]
    if "pattern" in keys:
        keys["format"] = pattern_format(keys.pop("pattern"), keys.pop("example"))
    if "positions" in keys:
        keys["positions"] = tuple(_position(rank, position) for rank, position in enumerate(keys["positions"]))
    return keys


def _zone_rule(keys: _Keys) -> ZoneRule:
    keys = _typed(keys)
    first, second = (_position(0, found) if (found := keys.pop(key, None)) else None for key in _INDICATORS)
    if keys.pop("control", False):
        content = {key: keys.pop(key) for key in ("format", "positions", "severity") if key in keys}
        keys["content"] = SubfieldRule(keys["label"], **content)
    return ZoneRule(
        subfields={code: SubfieldRule(**_typed(rule)) for code, rule in keys.pop("subfields", {}).items()},
        indicators=(first, second),
        conditions=tuple(_condition(_typed(condition)) for condition in keys.pop("conditions", [])),
        **keys,
    )


def _position(rank: int, keys: _Keys) -> CodedPosition:
    keys = _typed(keys)
    first, _, last = keys.pop("at", str(rank)).partition("-")
    keys["unlisted"] = [code.replace("#", " ") for code in keys.get("unlisted", ())]
    return CodedPosition(start=int(first), end=int(last or first) + 1, **keys)


def _condition(keys: _Keys) -> Condition:
    return Condition(subfield=keys.pop("if", ""), value=keys.pop("is", ""), **keys)
