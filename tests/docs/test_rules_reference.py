import re
import runpy
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/rules-reference.md").read_text(encoding="utf-8")


def test_the_rules_reference_is_what_the_rule_files_give():
    is_current = runpy.run_path(str(ROOT / "scripts/rules_reference.py"))["reference"]() == PAGE
    assert is_current, "docs/rules-reference.md is stale: run `make docs`"


def test_the_reference_lists_the_finding_codes_of_the_source_and_no_other():
    paths = (path for package in ("holdings", "exports", "rayonnage_api") for path in (ROOT / package).rglob("*.py"))
    source = "".join(path.read_text(encoding="utf-8") for path in paths)
    listed = set(re.findall(r"^\| `([a-z0-9-]+)` \| (?:Error|Warning) \|", PAGE, re.MULTILINE))
    assert set(re.findall(r'(?:\b[Ff]inding\(\s*|yield )"([a-z]+-[a-z0-9-]+)",', source)) <= listed
    assert [code for code in listed if f'"{code.rstrip("12")}' not in source] == []


def test_each_link_within_the_reference_has_its_heading():
    headings = re.findall(r"^#+ (.*)", PAGE, re.MULTILINE)
    anchors = {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
    assert set(re.findall(r"\]\(#([^)]*)\)", PAGE)) <= anchors
