import re
import subprocess
import sys

import pytest

from benchmarks.processes import ROOT

pytestmark = pytest.mark.slow


def test_the_benchmark_runs_and_sets_each_command_beside_the_baseline():
    command = [sys.executable, "-m", "benchmarks", "--records", "100", "--repeats", "1"]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    rows = dict(re.findall(r"^\| (.+?) \| [0-9.]+ \| ([0-9.]+) \| [0-9.]+ \| [0-9]+ \|$", printed, re.MULTILINE))
    assert rows["pymarc, the baseline"] == "1.0"
    assert {"Import", "The same file again", "National export", "Validation, `sudoc`"} <= rows.keys()
