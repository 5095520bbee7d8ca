"""Scheduled exports with real workers and a Redis of their own. The test and the workers share one database."""

import os
import re
import shutil
import socket
import subprocess
from contextlib import closing, contextmanager
from datetime import timedelta
from email import message_from_bytes, policy
from urllib.parse import urlsplit

import pytest
from aiosmtpd.controller import Controller
from celery import Celery
from django.db import connection
from django.utils import timezone
from playwright.sync_api import expect

from exports.models import ExportRun, Range, Schedule
from exports.schedules.starting import start
from holdings.models import Library, Record
from tests.fixtures.installations import eventually
from tests.support.browsing import sign_in
from tests.support.samples import RCR, file, read_by_pymarc
from tests.support.schedules import Cataloguers, Recipient, by_sftp, fresh_export, repair_all, work

pytestmark = pytest.mark.slow

# Enough for three ranges.
MANY = 4100
with_workers = pytest.mark.django_db(transaction=True)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Farm:
    def __init__(self, installation, settings):
        self._installation, self._port = installation, free_port()
        name, broker = connection.settings_dict["NAME"], f"redis://127.0.0.1:{self._port}/0"
        server = urlsplit(settings.POSTGRESQL_URL)._replace(path=f"/{name}").geturl()
        database = f"sqlite:///{name}" if connection.vendor == "sqlite" else server
        installation.env |= {
            "DATABASE_URL": database,
            "CELERY_BROKER_URL": broker,
            "RAYONNAGE_HOME": str(settings.HOME),
        }
        settings.HOME.mkdir(exist_ok=True)
        (settings.HOME / "secret-key").write_text(str(settings.SECRET_KEY))
        self.producer = Celery(broker=broker, set_as_current=False)
        self.folder = installation.folder / "destination"
        self.folder.mkdir()
        where = {"transport": "folder", "folder": str(self.folder), "time_zone": "Europe/Paris"}
        self.schedule = Schedule.objects.create(name="CCFr", language="en", is_incremental=True, **where)
        self.start_redis()

    def start_redis(self):
        words = ["--port", str(self._port), "--bind", "127.0.0.1", "--save", ""]
        self.redis, _ = self._installation.start(shutil.which("redis-server"), *words, ready="Ready to accept")

    def start_worker(self):
        words = ["-A", "rayonnage", "worker", "--pool", "solo", "--without-mingle", "--loglevel", "info"]
        return self._installation.start("celery", *words, "--hostname", f"w{free_port()}", ready="ready.")[0]

    def send(self, task, *args):
        self.producer.send_task(f"exports.tasks.{task}", args)

    def start(self, **options):
        run = start(Schedule.objects.get(), **options)
        self.send("run_export", run.pk)
        return run

    def end_of(self, run, meanwhile=lambda: None):
        def has_ended():
            run.refresh_from_db()
            return run.is_over or run.is_retrying or meanwhile()

        eventually(has_ended, lambda: f"{run.status}: {list(run.log.all())}")
        return run

    def tick_later(self):
        """As if the silence that shows a death, and any back-off, had passed."""
        past = timezone.now() - timedelta(minutes=5)
        for model in (ExportRun, Range):
            model.objects.update(heartbeat=past)
        ExportRun.objects.exclude(retry_at=None).update(retry_at=past)
        self.send("tick")

    def assert_one_whole_file(self, run, records, folder=None):
        (path,) = (folder or self.folder).iterdir()
        numbers = [found["001"].data for found in read_by_pymarc(path.read_bytes())]
        assert run.status == "done"
        assert numbers == [f"R{n}" for n in range(records)]
        assert run.log.filter(text__contains="is delivered").count() <= 1
        assert not self.end_of(self.start()).files.exists()


@pytest.fixture
def farm(installation, settings):
    if not shutil.which("redis-server"):
        pytest.skip("needs redis-server on the PATH")
    with closing((farm := Farm(installation, settings)).producer):
        yield farm


@contextmanager
def small_disk(folder):
    """Full, until the file that it yields is removed."""
    as_root = ["sudo", "-n"] if os.environ.get("RAYONNAGE_TEST_NO_SKIPS") and os.geteuid() else []
    folder.mkdir(parents=True, exist_ok=True)
    mount = [*as_root, "mount", "-t", "tmpfs", "-o", "size=1m", "tmpfs", folder]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True, check=False).returncode:
        pytest.skip("needs the right to mount a tmpfs")
    try:
        (ballast := folder / "ballast").write_bytes(bytes(2**20 - 4096))
        yield ballast
    finally:
        subprocess.run([*as_root, "umount", "--lazy", folder], check=True)


@with_workers
def test_a_second_catalogue_fed_with_the_increments_ends_as_a_fresh_export(farm, shelves, administrator, installation):
    shelves.load(file(*(work(n, 1) for n in range(MANY))))
    farm.schedule.libraries.set(Library.objects.filter(rcr=RCR))
    Schedule.objects.update(locations=["Bourg"])
    farm.start_worker(), farm.start_worker()
    people = Cataloguers(administrator, list(Record.objects.order_by("pk").values_list("pk", flat=True))[::300], seed=1)
    during = 0
    for turn in range(8):
        run, before = farm.start(is_full=turn == 4), people.count
        assert farm.end_of(run, lambda: people.act() or people.act()).status == "done"
        during += people.count - before
        for _ in range(20):
            people.act()
    repair_all(administrator)
    farm.end_of(farm.start())
    files = sorted(farm.folder.iterdir())
    assert len(files) == 9
    assert during > 16
    assert ExportRun.objects.filter(log__text__startswith="Cut into 3 ranges").count() == 2

    fresh = fresh_export(shelves, "national")
    assert Recipient(*(path.read_bytes() for path in files)).copies == fresh
    installation.env |= {"DATABASE_URL": "", "RAYONNAGE_HOME": str(installation.folder / "second")}
    installation.run("import", *files)
    installation.run("export", "--output", "second.mrc")
    assert Recipient((installation.folder / "second.mrc").read_bytes(), is_strict=False).copies == fresh


@with_workers
def test_two_workers_share_a_run_that_is_queued_twice_and_outlives_redis(farm, shelves):
    shelves.load(file(*(work(n, 1) for n in range(MANY))))
    farm.start_worker(), farm.start_worker()
    farm.send("run_export", (run := farm.start()).pk)
    eventually(lambda: Range.objects.filter(status="running").count() > 1, lambda: "the ranges were not shared")
    farm.redis.kill(), farm.redis.wait()
    assert farm.end_of(run).attempt == 1
    farm.start_redis()
    farm.send("run_export", run.pk)
    farm.assert_one_whole_file(run, MANY)


@with_workers
def test_a_run_outlives_its_task_lost_with_redis_then_its_killed_worker(farm, shelves):
    shelves.load(file(*(work(n, 1) for n in range(MANY))))
    run = farm.start()
    farm.redis.kill(), farm.redis.wait()
    farm.start_redis()
    worker = farm.start_worker()
    assert ExportRun.objects.get().attempt == 0
    farm.tick_later()
    eventually(Range.objects.filter(status="done").exists, lambda: "no range was done")
    worker.kill(), worker.wait()
    assert ExportRun.objects.get().status == "running"
    assert list(farm.folder.iterdir()) == []
    farm.start_worker()
    farm.tick_later()
    assert farm.end_of(run).attempt == 2
    farm.assert_one_whole_file(run, MANY)


@with_workers
def test_a_full_disk_at_either_end_is_a_visible_failure_that_loses_nothing(farm, shelves, settings):
    shelves.load(file(*map(work, range(50))))
    farm.start_worker()
    with small_disk(settings.HOME / "exports") as ballast, small_disk(farm.folder) as far_ballast:
        run = farm.end_of(farm.start())
        assert run.status == "failed"
        assert "No space left" in run.failure
        assert run.home.exists() is False
        ballast.unlink()
        run = farm.end_of(farm.start())
        assert run.is_retrying is True
        assert "No space left" in run.failure
        assert list(farm.folder.iterdir()) == [far_ballast]
        far_ballast.unlink()
        farm.tick_later()
        eventually(ExportRun.objects.filter(status="done").exists, lambda: "it was not tried again")
        farm.assert_one_whole_file(farm.end_of(run), 50)


@with_workers
def test_an_sftp_server_that_keeps_dropping_gets_one_file_and_the_administrator_one_mail(
    farm, shelves, sftp, installation, request
):
    class Inbox(list):
        async def handle_DATA(self, server, session, envelope):  # noqa: N802
            self.append(message_from_bytes(envelope.content, policy=policy.default))
            return "250 OK"

    (post := Controller(inbox := Inbox(), "127.0.0.1", free_port())).start()
    request.addfinalizer(post.stop)
    installation.env["RAYONNAGE_SMTP_URL"] = f"smtp://127.0.0.1:{post.port}"
    shelves.load(file(*map(work, range(300))))
    Schedule.objects.update(**by_sftp(sftp), recipients="direction@example.org")
    sftp.drop_at = ["write", "before rename", "after rename"]
    farm.start_worker()
    run = farm.end_of(farm.start())
    for attempt in (2, 3, 4):
        assert run.is_retrying
        farm.tick_later()
        eventually(ExportRun.objects.filter(attempt=attempt).exists, lambda: "it was not tried again")
        farm.end_of(run)
    farm.assert_one_whole_file(run, 300, sftp.root)
    assert list(sftp.arrivals.values()) == [1]
    assert [mail["Subject"] for mail in inbox] == ["Rayonnage: the export “CCFr” has failed"]


def test_an_administrator_creates_a_schedule_runs_it_and_reads_its_report(installation, browser, tmp_path):
    (folder := tmp_path / "dépôt").mkdir()
    installation.serve_demo()
    page = sign_in(browser, installation, "demo")
    for link in ("Exports", "Nouvel export programmé"):
        page.get_by_role("link", name=link, exact=True).first.click()
    page.get_by_label("Nom", exact=True).fill("Vers le CCFr")
    page.get_by_label("Médiathèque de Valbrume").check()
    page.get_by_role("radio", name=re.compile("^CCFr")).check()
    expect(page.get_by_label("Dossier")).to_be_hidden()
    page.get_by_label("Destination").select_option("folder")
    page.get_by_label("Dossier", exact=True).fill(str(folder))
    page.get_by_role("button", name="Enregistrer").click()
    expect(page.get_by_text("Chaque lundi à 02:00")).to_be_visible()

    page.get_by_role("button", name="Lancer maintenant").click()
    expect(page.get_by_text("Terminé.")).to_be_visible()
    (delivered,) = folder.iterdir()
    copies = sum(len(found.get_fields("919")) for found in read_by_pymarc(delivered.read_bytes()))
    expect(page.locator(".figures div", has_text="Exemplaires").locator("dd")).to_have_text(str(copies))
    with page.expect_download() as download:
        page.get_by_role("link", name=delivered.name).click()
    assert download.value.path().read_bytes() == delivered.read_bytes()
    page.locator("td.code a").first.click()
    expect(page).to_have_url(re.compile("/copies/"))
    assert page.problems == []
