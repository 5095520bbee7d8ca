"""The work that a release left unfinished goes on in this one. `tests/releases/unfinished.py` says what it was."""

import hashlib
import json
import shutil

import pytest

from tests.releases.unfinished import FOLDER
from tests.support.samples import read_by_pymarc
from tests.support.sftp_server import PASSWORD

pytestmark = pytest.mark.parametrize("kept", sorted(FOLDER.glob("*-unfinished")), ids=lambda folder: folder.name)


def test_work_goes_on_in_its_data_folder(installation, kept, sftp):
    shutil.unpack_archive(kept / "data-folder.zip", installation.env["RAYONNAGE_HOME"])

    go_on_and_check(installation, kept, sftp)


@pytest.mark.slow
def test_work_goes_on_from_its_backup_on_sqlite(installation, kept, sftp):
    installation.run("restore", kept / "backup.zip")

    go_on_and_check(installation, kept, sftp)


@pytest.mark.slow
def test_work_goes_on_from_its_backup_on_postgresql(installation, kept, sftp, postgresql_url):
    installation.env["DATABASE_URL"] = postgresql_url
    installation.run("restore", kept / "backup.zip")

    go_on_and_check(installation, kept, sftp)


def go_on_and_check(installation, kept, sftp):
    """One process does all the work, since starting it takes most of the time."""
    notes_path = kept / "notes.json"
    arguments = (str(notes_path), sftp.port, sftp.fingerprints[0])
    installation.env["PYTHONPATH"] = str(FOLDER.parents[1])
    done = installation.run("shell", "-v0", "-c", f"from tests.releases.going_on import go_on; go_on{arguments!r}")

    seen = json.loads(done.stdout)
    notes = json.loads(notes_path.read_text("utf-8"))
    check_that_the_queued_jobs_ran(seen)
    check_that_the_run_was_delivered(seen, sftp)
    check_that_the_batch_was_undone(seen)
    check_that_the_import_was_undone(seen)
    check_that_the_next_run_followed_on(seen, sftp)
    check_that_the_harvest_went_on(seen, notes)


def check_that_the_queued_jobs_ran(seen):
    assert seen["queued_before_tick"] == {"import": "waiting", "batch": "waiting", "export": "waiting"}
    assert seen["queued_after_tick"] == {"import": "done", "batch": "done", "export": "done"}
    assert seen["shelfmarks_after_tick"]["C300"] == "Queued import"
    assert seen["shelfmarks_after_tick"]["C3"] == "Queued batch"


def check_that_the_run_was_delivered(seen, sftp):
    [file] = seen["run_before_tick"]["files"]

    assert file["delivered_at"] is None
    assert seen["run_after_tick"]["failure"] is None
    assert seen["run_after_tick"]["status"] == "done"
    assert set(sftp.passwords_heard) == {PASSWORD}
    assert sftp.arrivals[file["name"]] == 1
    assert hashlib.sha256((sftp.root / file["name"]).read_bytes()).hexdigest() == file["sha256"]


def check_that_the_batch_was_undone(seen):
    before = seen["shelfmarks_after_tick"]

    assert before["C2"] == "Changed by a batch"
    assert seen["shelfmarks_after_undoing_batch"] == before | {"C2": "Étagère 2"}


def check_that_the_import_was_undone(seen):
    """It had changed the copy C1, and created C200 on the record NEW."""
    before = seen["shelfmarks_after_undoing_batch"]
    expected = before | {"C1": "Étagère 1"}
    del expected["C200"]

    assert before["C1"] == "Imported"
    assert seen["shelfmarks_after_undoing_import"] == expected


def check_that_the_next_run_followed_on(seen, sftp):
    """The schedule knows what the old release's file held, so it sends only the changes, and deletes NEW."""
    [file] = seen["next_run"]["files"]
    sent = {record["001"].data: record for record in read_by_pymarc((sftp.root / file["name"]).read_bytes())}

    assert set(sent) == {"R1", "R2", "R3", "NEW", "QUEUED"}
    assert sent["NEW"].leader[5] == "d"


def check_that_the_harvest_went_on(seen, notes):
    assert seen["rest_of_harvest"]["datestamps"] == notes["harvest"]["rest"]
    assert seen["rest_of_harvest"]["token"] == ""
    assert set(seen["next_harvest"]["datestamps"]) == {"R1", "R2", "R3", "NEW", "QUEUED"}
    assert seen["next_harvest"]["deleted"] == ["NEW"]
