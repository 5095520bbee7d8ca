"""Reads the single values that release 0.1.0 signed, stored or wrote. That release made them: never edit them."""

import json
from pathlib import Path


def made_by_first_release(name):
    path = Path(__file__).parent / "0.1.0-values" / f"{name}.json"
    return json.loads(path.read_text("utf-8"))
