"""The names that a release made public are all still there. `names.py` lists them."""

import inspect
import json
from importlib import import_module

import pytest

from tests.releases import names

PYTHON_LISTS = sorted(names.FOLDER.glob("*-names/python.json"))
each_release = pytest.mark.parametrize("path", PYTHON_LISTS, ids=lambda path: path.parent.name)
each_module = pytest.mark.parametrize("module_name", names.PUBLIC_MODULES)


def test_every_address_of_a_page_or_of_the_api_is_kept():
    assert names.released("addresses") - names.addresses() == set()


def test_every_command_is_kept_with_its_options():
    assert names.released("commands") - names.commands() == set()


def test_every_finding_code_is_kept():
    assert names.released("finding_codes") - names.finding_codes() == set()


@each_release
@each_module
def test_a_public_module_keeps_its_names(path, module_name):
    released = json.loads(path.read_text("utf-8"))[module_name]
    module = import_module(module_name)

    missing = [name for name in released if not has_name(module, name)]

    assert missing == []


@each_release
def test_public_functions_and_classes_take_the_same_arguments(path):
    changed = {}
    for module_name, released in json.loads(path.read_text("utf-8")).items():
        module = import_module(module_name)
        for name, before in released.items():
            if before is None:
                continue

            now = names.parameters(look_up(module, name))
            if now is None or not takes_the_same_calls(before, now):
                changed[f"{module_name}.{name}"] = f"({before}) became ({now})"

    assert changed == {}


@pytest.mark.parametrize(
    ("before", "now", "is_compatible"),
    [
        ("a, b", "a, b=", True),
        ("a", "a, b=, *, c=", True),
        ("*, a=, b=", "*, b=, c=, a=", True),
        ("a, b", "a, c", False),
        ("a, b", "b, a", False),
        ("a, b=", "a, b", False),
        ("a, b=", "a, *, b=", False),
        ("a", "a, b", False),
        ("a, *, b=", "a", False),
    ],
)
def test_only_optional_parameters_may_be_added(before, now, is_compatible):
    assert takes_the_same_calls(before, now) == is_compatible


def look_up(module, dotted_name):
    """Returns what a name such as `Copy.objects.live` stands for, or None."""
    value = module
    for name in dotted_name.split("."):
        value = getattr(value, name, None)
    return value


def has_name(module, dotted_name):
    owner_name, _, name = dotted_name.rpartition(".")
    owner = look_up(module, owner_name) if owner_name else module
    if hasattr(owner, name):
        return True

    # Some attributes are only on the instances of a class.
    return inspect.isclass(owner) and name in names.members(owner)


def takes_the_same_calls(before, now):
    """Tells whether each call that suited the parameters `before` means the same with the parameters `now`."""
    old_positional, old_optional = read_parameters(before)
    new_positional, new_optional = read_parameters(now)
    if new_positional[: len(old_positional)] != old_positional:
        return False
    if not old_optional.keys() <= new_optional.keys():
        return False

    # A parameter may be required only if it already was.
    required = [name for name, is_optional in new_optional.items() if not is_optional]
    return all(old_optional.get(name) is False for name in required)


def read_parameters(text):
    """Returns the names that can be given by position, in order, and for every name whether it is optional."""
    positional = []
    is_optional = {}
    is_by_keyword = False
    for word in text.replace(",", " ").split():
        name = word.removesuffix("=")
        if word.startswith("*"):
            is_by_keyword = True
        if not is_by_keyword:
            positional.append(name)
        if word != "*":
            is_optional[name] = word.endswith("=") or word.startswith("*")
    return positional, is_optional
