"""Loads the rule files of `data/`. One table drives the checks, the editor and the pages.

It takes two steps: a zone's keys are merged with those that it inherits, and then given to the classes of `schema`.
A misspelt key in a rule file therefore raises TypeError here, and never passes for a rule.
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
# A table of a TOML file. Those of `_read_file` and `_zone_keys` are cached, so they are copied before any change.
_Keys = dict[str, Any]


@cache
def load_table(name: str) -> Table:
    """Returns the zone rules of `data/<name>.toml`."""
    table = {}
    for zone_name, keys in _zone_keys(name).items():
        # A zone's name is its tag, unless it gives another, as a dialect does.
        table[zone_name] = _build_zone_rule({"tag": zone_name} | keys)
    return table


@cache
def load_profile(name: str) -> Profile:
    """Returns one of PROFILES."""
    data = _read_file(name)
    keys = data["profile"]
    if "based_on" in data:
        keys = _read_file(data["based_on"])["profile"] | keys

    severities = {}
    for finding_name, severity in data.get("severities", {}).items():
        severities[finding_name] = None if severity == "none" else Severity(severity)

    return Profile(zones=load_table(name), severities=severities, **_convert_values(keys))


@cache
def load_list(name: str, title: str) -> CodeList:
    """Returns a code list of a file, or else of the file that it is based on. A `#` in a code is a blank."""
    data = _read_file(name)
    if title not in data.get("lists", {}) and "based_on" in data:
        return load_list(data["based_on"], title)
    return {code.replace("#", " "): Label(**label) for code, label in data["lists"][title].items()}


@cache
def _read_file(name: str) -> _Keys:
    path = resources.files(__package__).joinpath("data", f"{name}.toml")
    data = tomllib.loads(path.read_text(encoding="utf-8"))
    if unknown_keys := data.keys() - _FILE_KEYS:
        raise TypeError(f"{name}.toml has unknown keys: {sorted(unknown_keys)}")
    return data


@cache
def _zone_keys(file_name: str) -> dict[str, _Keys]:
    """Returns the keys of each zone of a file, with what it inherits. The leader counts as a zone."""
    data = _read_file(file_name)
    zones = {}
    if "based_on" in data:
        zones.update(_zone_keys(data["based_on"]))
    for zone_name in data["zones"]:
        zones[zone_name] = _with_inherited_keys(file_name, zone_name)
    if "leader" in data:
        zones[LEADER] = {"fr": "Label", "en": "Leader", "control": True} | _with_lists(file_name, data["leader"])
    return zones


def _with_inherited_keys(file_name: str, zone_name: str) -> _Keys:
    """Returns a zone's keys on top of those of its parent.

    With `like`, the parent is another zone of this file, and a subfield that the zone names replaces the parent's.
    With `from` or `based_on`, it is the same zone in another file, and a subfield amends the parent's, key by key.
    """
    data = _read_file(file_name)
    own_keys = _with_lists(file_name, data["zones"][zone_name])

    own_subfields = {}
    for code, keys in own_keys.pop("subfields", {}).items():
        own_subfields[code] = _with_lists(file_name, keys)
        if data.get("all_repeatable"):
            own_subfields[code].setdefault("repeatable", True)

    parent: _Keys = {"subfields": {}}
    if "like" in own_keys:
        parent = _with_inherited_keys(file_name, own_keys.pop("like"))
    elif parent_file := own_keys.pop("from", data.get("based_on")):
        tag = own_keys.get("tag", zone_name)
        parent = _zone_keys(parent_file).get(tag, parent)
        own_subfields = {code: parent["subfields"].get(code, {}) | keys for code, keys in own_subfields.items()}

    removed_codes = own_keys.pop("without", "")
    all_subfields = parent["subfields"] | own_subfields
    subfields = {code: keys for code, keys in all_subfields.items() if code not in removed_codes}
    return parent | own_keys | {"subfields": subfields}


def _with_lists(file_name: str, keys: _Keys) -> _Keys:
    """Returns the keys with each code list instead of its name.

    This comes before inheritance, so that a list is that of the file that names it, wherever the rule is inherited.
    """
    keys = dict(keys)
    for key in ("codes", "suggested"):
        if key in keys:
            keys[key] = load_list(file_name, keys[key])
    for key in _INDICATORS:
        if keys.get(key):
            keys[key] = _position_with_lists(file_name, keys[key])
    if "positions" in keys:
        keys["positions"] = [_position_with_lists(file_name, position) for position in keys["positions"]]
    return keys


def _position_with_lists(file_name: str, keys: _Keys) -> _Keys:
    """Does what `_with_lists` does, for a position, which also takes the fill character of its own file."""
    fill = _read_file(file_name).get("fill", "")
    return {"fill": fill} | _with_lists(file_name, keys)


def _convert_values(keys: _Keys) -> _Keys:
    """Returns the keys with the objects of `schema` instead of TOML's plain values."""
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
        positions = [_build_position(position, index) for index, position in enumerate(keys["positions"])]
        keys["positions"] = tuple(positions)
    return keys


def _build_zone_rule(keys: _Keys) -> ZoneRule:
    keys = _convert_values(keys)
    first_indicator = _build_indicator(keys.pop("indicator1", None))
    second_indicator = _build_indicator(keys.pop("indicator2", None))

    if keys.pop("control", False):
        content_keys = {}
        for key in ("format", "positions", "severity"):
            if key in keys:
                content_keys[key] = keys.pop(key)
        keys["content"] = SubfieldRule(keys["label"], **content_keys)

    subfields = {}
    for code, subfield_keys in keys.pop("subfields", {}).items():
        subfields[code] = SubfieldRule(**_convert_values(subfield_keys))
    conditions = tuple(_build_condition(condition_keys) for condition_keys in keys.pop("conditions", []))

    return ZoneRule(subfields=subfields, indicators=(first_indicator, second_indicator), conditions=conditions, **keys)


def _build_indicator(keys: _Keys | None) -> CodedPosition | None:
    return _build_position(keys, default_start=0) if keys else None


def _build_position(keys: _Keys, default_start: int) -> CodedPosition:
    keys = _convert_values(keys)
    keys["unlisted"] = [code.replace("#", " ") for code in keys.get("unlisted", ())]

    # The span is written as "8" or as "17-19".
    span = keys.pop("at", str(default_start))
    first, _, last = span.partition("-")
    if not last:
        last = first
    return CodedPosition(start=int(first), end=int(last) + 1, **keys)


def _build_condition(keys: _Keys) -> Condition:
    keys = _convert_values(keys)
    # In Python, `if` and `is` cannot be the names of fields.
    subfield = keys.pop("if", "")
    value = keys.pop("is", "")
    return Condition(subfield=subfield, value=value, **keys)
