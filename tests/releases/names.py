"""Lists the names that scripts, bookmarks, brokers and backups rely on.

At a release, `python -m tests.releases.names NUMBER` writes the lists to the folder `NUMBER-names`.
The tests then look for every listed name in today's code. Names may be added, but none may go.
"""

import ast
import dis
import inspect
import json
import os
import re
import sys
import tempfile
import tomllib
from importlib import import_module
from pathlib import Path

import django
from django.apps import apps
from django.core.management import BaseCommand, get_commands, load_command_class
from django.urls import URLResolver, get_resolver

FOLDER = Path(__file__).parent
PACKAGES = ("rayonnage", "rayonnage_api", "exports", "holdings")
PUBLIC_MODULES = (
    "rayonnage.settings",
    "rayonnage.wsgi",
    "rayonnage.celery",
    "holdings.models",
    "holdings.writing",
    "holdings.unimarc.record",
    "holdings.unimarc.keys",
    "holdings.unimarc.grouping",
    "holdings.unimarc.splitting",
    "holdings.unimarc.formats",
)


def released(list_name):
    """Returns the lines of one list, such as "tasks", from all the releases together."""
    paths = sorted(FOLDER.glob(f"*-names/{list_name}.txt"))
    assert paths, f"No release has a list of {list_name}"

    lines = set()
    for path in paths:
        lines.update(path.read_text("utf-8").splitlines())
    return lines


def is_ours(module_name):
    return module_name.partition(".")[0] in PACKAGES


def tasks():
    app = import_module("rayonnage.celery").app
    app.autodiscover_tasks(force=True)
    return {name for name in app.tasks if not name.startswith("celery.")}


def app_labels():
    return {config.label for config in apps.get_app_configs() if is_ours(config.name)}


def model_labels():
    """Returns the labels under which a backup keeps its tables, such as `holdings.copy`."""
    return {model._meta.label_lower for model in apps.get_models(include_auto_created=True)}


def addresses(resolver=None, prefix=""):
    """Returns the pattern of each address. One of the API is listed once for each of its methods."""
    found = set()
    for entry in (resolver or get_resolver()).url_patterns:
        pattern = prefix + _without_parameter_names(str(entry.pattern))
        if isinstance(entry, URLResolver):
            found |= addresses(entry, pattern)
            continue

        found.add(f"/{pattern}")
        for method in getattr(entry.callback, "actions", ()):
            found.add(f"/{pattern} {method.upper()}")
    return found


def _without_parameter_names(pattern):
    """Turns `<int:pk>` into `<int>`, since the name of a parameter is no part of an address."""
    pattern = pattern.removeprefix("^").removesuffix("$")
    pattern = re.sub(r"\?P<\w+>", "", pattern)
    pattern = re.sub(r"<\w+>", "<str>", pattern)
    return re.sub(r"<(\w+):\w+>", r"<\1>", pattern)


def commands():
    """Returns each command, each of its options, and each value that an option offers."""
    from_django = {action.dest for action in BaseCommand().create_parser("rayonnage", "any")._actions}

    found = set()
    for name, package in get_commands().items():
        if not is_ours(package):
            continue

        found.add(name)
        parser = load_command_class(package, name).create_parser("rayonnage", name)
        for action in parser._actions:
            if action.dest in from_django:
                continue

            for option in action.option_strings or ["ARGUMENT"]:
                takes_a_value = action.option_strings and action.nargs != 0
                found.add(f"{name} {option} VALUE" if takes_a_value else f"{name} {option}")
                found.update(f"{name} {option} {choice}" for choice in action.choices or ())
    return found


def finding_codes():
    """Returns the documented codes. `test_rules_reference.py` checks that the source uses these and no others."""
    root = Path(import_module("holdings").__file__).parents[1]
    groups = tomllib.loads((root / "scripts/finding_codes.toml").read_text("utf-8"))
    return {code for group in groups.values() for code in group}


def python_names(module_name):
    """Returns the public names of a module and of its classes, each with its parameters if it has any."""
    module = import_module(module_name)
    found = {}
    for name in _own_names(module):
        value = getattr(module, name)
        found[name] = parameters(value)
        if not (inspect.isclass(value) and is_ours(value.__module__)):
            continue

        for member in members(value):
            found[f"{name}.{member}"] = parameters(getattr(value, member, None))
        if hasattr(value, "objects"):
            for member in members(type(value.objects.all())):
                found[f"{name}.objects.{member}"] = parameters(getattr(value.objects, member, None))
    return dict(sorted(found.items()))


def _own_names(module):
    """Returns the public names that a module defines or lists in `__all__`, and not those that it only imports."""
    names = set(getattr(module, "__all__", ()))
    for statement in ast.parse(inspect.getsource(module)).body:
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            names.add(statement.name)
            continue

        for node in ast.walk(statement):
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                names.add(node.id)
    return {name for name in names if not name.startswith("_") and hasattr(module, name)}


def members(cls):
    """Returns the public methods and attributes that our own code gives to a class and to its instances."""
    names = set()
    for base in cls.__mro__:
        if not is_ours(base.__module__):
            continue

        names.update(vars(base))
        names.update(inspect.get_annotations(base))
        if inspect.isfunction(initializer := vars(base).get("__init__")):
            names.update(step.argval for step in dis.get_instructions(initializer) if step.opname == "STORE_ATTR")
    return {name for name in names if not name.startswith("_") and name != "Meta"}


def parameters(value):
    """Spells the parameters of one of our functions or classes, such as `zones, *, strict=`. Else returns None.

    A parameter that ends in `=` has a default.
    """
    is_function = inspect.isfunction(value) or inspect.ismethod(value)
    if not ((is_function or inspect.isclass(value)) and is_ours(value.__module__)):
        return None
    if inspect.isclass(value) and issubclass(value, django.db.models.Model | django.db.models.Choices):
        return None

    try:
        signature = inspect.signature(value)
    except ValueError:  # An exception with no `__init__` of its own.
        return None

    bare = []
    for parameter in signature.parameters.values():
        default = parameter.empty if parameter.default is parameter.empty else ...
        bare.append(parameter.replace(annotation=parameter.empty, default=default))
    return str(inspect.Signature(bare))[1:-1].replace("Ellipsis", "")


def keep(number):
    folder = FOLDER / f"{number}-names"
    folder.mkdir()

    for lister in (tasks, app_labels, model_labels, addresses, commands, finding_codes):
        lines = [f"{line}\n" for line in sorted(lister())]
        (folder / f"{lister.__name__}.txt").write_text("".join(lines), "utf-8")

    modules = {name: python_names(name) for name in PUBLIC_MODULES}
    (folder / "python.json").write_text(json.dumps(modules, indent=1) + "\n", "utf-8")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(DJANGO_SETTINGS_MODULE="rayonnage.settings", RAYONNAGE_HOME=home, DATABASE_URL="")
        django.setup()
        keep(sys.argv[1])
