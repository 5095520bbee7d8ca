import json

import pytest

from tests.support.samples import RCR, file, location, record

FAULTY = file(
    record("R1", location(1)),
    record("R2", location(2, more="$t1"), "010 ## $a123", title="Le \x1b[2JGué"),
    record("R3") + "suite\n",
)


def test_findings_as_json_with_no_database(installation):
    installation.env["DATABASE_URL"] = "postgresql://nobody@127.0.0.1:1/absent"
    done = installation.run("validate", installation.file(FAULTY), "--json", status=1)
    findings = [json.loads(line) for line in done.stdout.splitlines()]
    assert "three digits" in findings[1]["message"]
    assert "input.txt, record 3, line 16" in findings[2]["message"]
    assert [tuple(finding.values())[:-1] for finding in findings] == [
        ("R2", None, "010", "a", "error", "bad-value"),
        ("R2", f"{RCR}:C2", "930", "t", "error", "bad-value"),
        (None, None, None, None, "error", "unreadable-record"),
    ]
    assert list(findings[0]) == ["record", "copy", "zone", "subfield", "severity", "rule", "message"]
    assert not (installation.folder / "home").exists()


def test_findings_by_record_then_by_rule(installation):
    done = installation.run("validate", installation.file(FAULTY), status=1)
    by_record, summary = done.stdout.split("Summary by rule\n")
    assert by_record.startswith("R2 Le  [2JGué (input.txt, record 2, line 8)\n  010 $a  error")
    assert f"\n  Copy {RCR}:C2\n    930 $t  error" in by_record
    assert summary.split("\n")[0].split() == ["2", "error", "bad-value", "010", "$a", "(1),", "930", "$t", "(1)"]
    assert "Records: 2. Errors: 3. Warnings: 0." in done.stderr


@pytest.mark.slow
def test_exit_statuses(installation):
    sound = installation.file(record("R1", location(1).removesuffix("$ju")))
    assert "warning" in installation.run("validate", sound).stdout
    assert "absent.mrc" in installation.run("validate", sound, "absent.mrc", status=1).stderr
    authority = installation.file(
        "LDR 00000nx###2200000###450#\n100 ## $a20240506afrey50\n152 ## $aAFNOR\n", "names.txt"
    )
    refused = installation.run("validate", authority, status=2)
    assert refused.stdout == ""
    assert "names.txt: This is a file of authority records" in refused.stderr
    assert "invalid choice" in installation.run("validate", sound, "--profile", "marc21", status=2).stderr
