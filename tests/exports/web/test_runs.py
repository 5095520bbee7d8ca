import threading
import time

import pytest
from django.db import connection
from django.utils import timezone

from exports import tasks
from exports.models import ExportRun
from exports.runs import building, executing
from exports.runs.names import file_name
from holdings.models import Copy, Library
from holdings.models.jobs import SILENCE, Status
from rayonnage.tasks import tick
from tests.support.samples import OTHER, RCR, location, read_by_pymarc, record, values


@pytest.fixture
def run(shelves, visit, cataloguer):
    shelves.load(record("R1", location(1), location(2, more="$t1"), location(3, rcr=OTHER)))
    assert "Waiting" in visit(cataloguer, "/exports/").submit().text
    return ExportRun.objects.get()


def fall_silent():
    ExportRun.objects.update(heartbeat=timezone.now() - 2 * SILENCE)


def download(client, user, run):
    client.force_login(user)
    return client.get(f"/exports/{run.pk}/file/{file_name(run, 1)}")


def test_a_run_ends_with_the_file_that_the_command_writes_and_links_to_what_to_repair(
    run, shelves, visit, client, cataloguer
):
    assert download(client, cataloguer, run).status_code == 404
    tasks.run_export(run.pk)
    data = download(client, cataloguer, run).getvalue()
    assert values(read_by_pymarc(data), "930", "5") == [f"{RCR}:C1"]
    assert data == shelves.export("national", libraries=(RCR,))
    page = visit(cataloguer, run)
    assert Copy.objects.get(identifier="C2").get_absolute_url() in page.html
    assert "hx-get" not in page.html


def test_a_run_is_its_authors_while_they_keep_their_rights(run, client, cataloguer, colleague, administrator):
    tasks.run_export(run.pk)
    assert download(client, colleague, run).status_code == 404
    assert download(client, administrator, run).getvalue()
    cataloguer.memberships.all().delete()
    assert download(client, cataloguer, run).status_code == 404


def test_a_cataloguer_exports_only_their_own_libraries(visit, cataloguer, outsider, reader):
    page = visit(cataloguer, "/exports/")
    assert page.submit({"libraries": Library.objects.get(rcr=OTHER).pk}).finding_at("libraries")
    assert page.submit({"libraries": []}).finding_at("libraries")
    assert visit(reader, "/exports/").status == 403
    assert not ExportRun.objects.exists()


def test_a_task_delivered_twice_runs_once(run):
    assert ExportRun.objects.claim(run.pk)
    assert not ExportRun.objects.claim(run.pk)


def test_a_run_whose_worker_died_is_queued_again_and_the_old_worker_cannot_undo_it(run, monkeypatch):
    monkeypatch.setattr(tasks, "queue", lambda task, pk: task(pk))
    presumed_dead = ExportRun.objects.claim(run.pk)
    tick()
    assert ExportRun.objects.get().attempt == 1
    fall_silent()
    tick()
    executing.execute(presumed_dead, offer=None)
    run.refresh_from_db()
    assert run.status == Status.DONE
    assert run.attempt == 2
    assert run.left_out.count() == 1
    assert list(run.home.glob("*/files/*")) == [run.files.get().path]


def test_a_run_that_keeps_killing_its_worker_fails(run, visit, cataloguer):
    for _ in range(3):
        ExportRun.objects.claim(run.pk)
        fall_silent()
    tasks.run_export(run.pk)
    assert "cut off three times" in visit(cataloguer, run).text


def test_a_file_that_cannot_be_written_is_a_visible_failure(run, visit, cataloguer, settings):
    settings.HOME.write_text("not a folder")
    tasks.run_export(run.pk)
    assert "The file could not be written" in visit(cataloguer, run).text


@pytest.mark.django_db(transaction=True)
def test_the_page_shows_the_progress_of_a_running_export(shelves, visit, cataloguer, monkeypatch):
    halfway, resume = threading.Event(), threading.Event()

    def slow_export(run, offer, progress):
        progress(40, 100)
        halfway.set()
        resume.wait(60)
        return []

    def work():
        tasks.run_export(run.pk)
        connection.close()

    monkeypatch.setattr(building, "share_out", slow_export)
    run = ExportRun.objects.create(user=cataloguer, language="en")
    run.libraries.set(Library.objects.all())
    (worker := threading.Thread(target=work)).start()
    try:
        assert halfway.wait(60)
        assert any(time.sleep(0.05) or "40 of 100" in visit(cataloguer, run).text for _ in range(600))
    finally:
        resume.set()
        worker.join()
