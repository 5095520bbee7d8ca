"""The manual names every setting, and every option of every command."""

import re
from dataclasses import fields
from pathlib import Path

import pytest
from django.core.management import get_commands, load_command_class

from holdings.sru.services import SERVICES
from holdings.unimarc.formats.reading import Limits

ROOT = Path(__file__).parents[2]
PACKAGES = ("rayonnage", "rayonnage_api", "exports", "holdings")


def test_the_settings_have_a_row_each_and_no_other_has():
    source = "".join(path.read_text("utf-8") for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    read = set(re.findall(r'"(RAYONNAGE_[A-Z_]+)"', source))
    read |= {f"RAYONNAGE_MAX_{field.name.upper()}" for field in fields(Limits)}
    read |= {f"RAYONNAGE_SRU_{service.code.upper()}_URL" for service in SERVICES}
    cells = re.findall(r"^\|(.*?)\|", (ROOT / "docs/installation.md").read_text("utf-8"), re.MULTILINE)
    assert sorted(re.findall(r"RAYONNAGE_\w+", " ".join(cells))) == sorted(read)


@pytest.mark.parametrize("name", [name for name, package in get_commands().items() if package in PACKAGES])
def test_a_command_is_shown_with_its_options(name):
    usage = load_command_class(get_commands()[name], name).create_parser("rayonnage", name).format_usage()
    shown = re.search(rf"^rayonnage {name}\b.*(\n .*)*", (ROOT / "docs/commands.md").read_text("utf-8"), re.MULTILINE)
    assert set(re.findall(r"--[\w-]+", shown[0])) == set(re.findall(r"--[\w-]+", usage)) - {"--skip-checks"}


@pytest.mark.parametrize("page", ["architecture.md", "development.md", "rules.md"])
def test_the_paths_that_a_page_names_exist(page):
    text = (ROOT / "docs" / page).read_text("utf-8")
    paths = re.findall(r"`((?:holdings|exports|templates|tests|scripts)/[\w./-]+)`", text)

    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []
