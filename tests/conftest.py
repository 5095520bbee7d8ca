import gc
import io
import os
import shutil
import subprocess
from contextlib import closing

import pytest
from django.db import connection
from django.utils import translation

from exports.exporting import export
from exports.options import ExportOptions
from exports.report import ExportReport
from holdings.importing import ImportOptions, import_files
from holdings.models import Library, Membership, Role, User
from tests.derived import check_derived_data
from tests.examples import register_profiles
from tests.samples import OTHER, RCR
from tests.sftp_server import SftpServer

register_profiles()


def pytest_sessionstart():
    """Has the garbage collector run less often, as the `rayonnage` command does."""
    gc.set_threshold(50_000)


def pytest_collection_finish():
    """Keeps the garbage collector from going through the modules and the tests, which last for the whole run."""
    gc.freeze()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("RAYONNAGE_TEST_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"No test may be skipped here: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def _english_and_own_folder(settings, tmp_path):
    settings.HOME = tmp_path / "state"
    with translation.override("en"):
        yield


@pytest.fixture(autouse=True)
def _no_heartbeat_behind_the_tests_transaction(request, monkeypatch):
    """It comes from another connection, which would wait for the end of the test."""
    if not getattr(request.node.get_closest_marker("django_db"), "kwargs", {}).get("transaction"):
        monkeypatch.setattr("holdings.jobs._BEAT_SECONDS", 3600)


class Shelves:
    """The test's catalogue, seen through imports and exports."""

    def __init__(self, folder):
        self.folder = folder
        self.told = []

    def load(self, *files, user=None, **options):
        """Each file is text, or bytes."""
        paths = [self.folder / f"file{rank}" for rank in range(len(files))]
        for path, content in zip(paths, files, strict=True):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        self.told = []
        return import_files(paths, ImportOptions(**options), lambda message: self.told.append(str(message)), user=user)

    def export(self, profile="as-imported", **options):
        stream, self.left_out = io.BytesIO(), []
        self.report = ExportReport(lambda omission: self.left_out.append(str(omission.message)))
        export(ExportOptions(profile=profile, **options), stream, self.report)
        return stream.getvalue()

    def text(self, profile="as-imported", **options):
        return self.export(profile, format="line", **options).decode()

    def lines(self, *tags, **options):
        return [line for line in self.text(**options).splitlines() if line[:3] in tags]


@pytest.fixture
def shelves(db, tmp_path):
    """Whatever the test does, what derives from the zones must end as it would be made afresh."""
    yield Shelves(tmp_path)
    if not connection.needs_rollback:
        check_derived_data()


def _member(name, rcr, role):
    user = User.objects.create_user(name, password="correct horse")
    library, _ = Library.objects.update_or_create(rcr=rcr, defaults={"is_managed": True})
    Membership.objects.create(user=user, library=library, role=role)
    return user


@pytest.fixture
def cataloguer(db):
    return _member("cataloguer", RCR, Role.CATALOGUER)


@pytest.fixture
def colleague(db):
    return _member("colleague", RCR, Role.CATALOGUER)


@pytest.fixture
def reader(db):
    return _member("reader", RCR, Role.READER)


@pytest.fixture
def outsider(db):
    return _member("outsider", OTHER, Role.CATALOGUER)


@pytest.fixture
def administrator(db):
    return User.objects.create_superuser("administrator", password="correct horse")


@pytest.fixture
def sftp(tmp_path):
    with closing(SftpServer(tmp_path / "sftp")) as server:
        yield server


@pytest.fixture
def yaz(tmp_path):
    """Converts a file's bytes with yaz-marcdump, which must find nothing to complain of."""
    if not shutil.which("yaz-marcdump"):
        pytest.skip("needs yaz-marcdump (Debian's yaz)")

    def convert(data, source, target):
        (path := tmp_path / "for-yaz").write_bytes(data)
        done = subprocess.run(["yaz-marcdump", "-i", source, "-o", target, path], capture_output=True, check=True)
        assert not done.stderr
        assert b"<!--" not in done.stdout
        return done.stdout

    return convert
