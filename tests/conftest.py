import gc
import os
import shutil
import subprocess
from contextlib import closing

import pytest
from django.utils import translation

from tests.support.examples import register_profiles
from tests.support.sftp_server import SftpServer

pytest_plugins = [
    "tests.fixtures.browsers",
    "tests.fixtures.catalogues",
    "tests.fixtures.installations",
    "tests.fixtures.pages",
    "tests.fixtures.people",
    "tests.fixtures.servers",
    "tests.fixtures.visitors",
]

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
    is_known_fault = hasattr(report, "wasxfail")
    if report.skipped and not is_known_fault and os.environ.get("RAYONNAGE_TEST_NO_SKIPS"):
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
