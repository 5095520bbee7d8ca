"""What each release stored opens whole in this one."""

import gzip
import json

import pytest

from tests.releases.keeping import FOLDER
from tests.support.samples import location, record

pytestmark = pytest.mark.parametrize(
    "kept", [path.parent for path in sorted(FOLDER.glob("*/contents.json"))], ids=lambda folder: folder.name
)


def check(installation, kept):
    installation.env["PYTHONPATH"] = str(FOLDER.parents[1])
    installation.run("export", "--profile", "as-imported", "--output", "all.mrc")
    assert (installation.folder / "all.mrc").read_bytes() == (kept / "as-imported.mrc").read_bytes()
    printed = installation.run("shell", "-v0", "-c", "from tests.releases.stored import contents; contents()").stdout
    assert json.loads(printed) == json.loads((kept / "contents.json").read_text("utf-8"))
    counts = json.loads(installation.run("import", installation.file(record("R1", location(9))), "--json").stdout)
    assert counts["created"] == 0
    assert counts["updated"] == 1
    installation.run("shell", "-v0", "-c", "from tests.support.derived import check_derived_data; check_derived_data()")


def test_its_database_opens_whole(installation, kept):
    (home := installation.folder / "home").mkdir()
    (home / "catalogue.sqlite3").write_bytes(gzip.decompress((kept / "catalogue.sqlite3.gz").read_bytes()))
    check(installation, kept)


@pytest.mark.slow
def test_its_backup_is_restored_whole_on_sqlite(installation, kept):
    installation.run("restore", kept / "backup.zip")
    check(installation, kept)


@pytest.mark.slow
def test_its_backup_is_restored_whole_on_postgresql(installation, kept, postgresql_url):
    installation.env["DATABASE_URL"] = postgresql_url
    installation.run("restore", kept / "backup.zip")
    check(installation, kept)
