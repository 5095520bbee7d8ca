from datetime import timedelta

import pytest
from django.utils import timezone

from exports import tasks
from exports.delivery.encryption import decrypt
from exports.delivery.keys import public_line
from exports.models import ExportRun, Schedule
from exports.web import schedule_views
from holdings.models import Copy, Library
from rayonnage.tasks import tick
from tests.support.samples import RCR, location, read_by_pymarc, record, values
from tests.support.sftp_server import ACCOUNT, PASSWORD

NEW = "/exports/schedules/new/"


@pytest.fixture(autouse=True)
def _catalogue_and_worker(shelves, monkeypatch):
    shelves.load(record("R1", location(1) + "$cBourg$dRéserve$eAncien", location(2, more="$t1")), library=RCR)
    for module in ("exports.web.run_views", schedule_views.__name__):
        monkeypatch.setattr(f"{module}.queue", lambda task, pk: task(pk))


@pytest.fixture
def create(visit, administrator):
    return lambda **fields: visit(administrator, NEW).submit({"name": "CCFr <b>"} | fields)


@pytest.fixture
def server(sftp):
    return {"transport": "sftp", "host": "127.0.0.1", "port": sftp.port, "username": ACCOUNT, "password": PASSWORD}


def test_a_schedule_shows_its_next_runs_in_its_time_zone(create):
    page = create(
        time_zone="America/Guadeloupe", locations=["Bourg › Réserve"], collections=["Ancien"], is_heritage="True"
    )
    assert "Every Monday at 02:00" in page.text
    assert page.text.count(", 02:00") == 3
    assert "<b>" not in page.html
    assert "Bourg › Réserve · Ancien · Heritage copies only" in page.text
    assert f"{Schedule.objects.get().next_run_at:%a %H:%M}" == "Mon 06:00"


@pytest.mark.parametrize(
    ("fields", "place", "said"),
    [
        ({"frequency": "cron", "cron": "0 25 * * *"}, "cron", "Bad hour"),
        ({"frequency": "cron", "cron": "* * * * * *"}, "cron", "five fields"),
        ({"frequency": "cron", "cron": "0 2 30 2 *"}, "cron", "cannot be read"),
        ({"name_pattern": "../{run}"}, "name_pattern", "Use only"),
        ({"name_pattern": "{jour}-{run}"}, "name_pattern", "Use only"),
        ({"name_pattern": "fonds.mrc"}, "name_pattern", "Add {run}"),
        ({"records_per_file": "10"}, "name_pattern", "Add {part}"),
        ({"records_per_file": "10", "is_incremental": "", "name_pattern": "{part}"}, "name_pattern", "Add {run}"),
        ({"profile": "sudoc"}, "is_incremental", "announce a deletion"),
        ({"format": "csv"}, "is_incremental", "announce a deletion"),
        ({"format": "item"}, "format", "valid choice"),
        ({"transport": "folder", "folder": "exports"}, "folder", "whole path"),
        ({"transport": "sftp", "host": "sftp://example.org/in"}, "host", "name alone"),
        ({"transport": "sftp", "host_key": "MD5:12:34"}, "host_key", "SHA256:"),
        ({"recipients": "direction"}, "recipients", "valid email"),
        ({"sender": "Bourg\x1fc"}, "sender", "control"),
    ],
)
def test_a_mistake_is_shown_at_its_field(create, fields, place, said):
    assert said in create(**fields).finding_at(place)
    assert not Schedule.objects.exists()


def test_a_schedule_of_several_libraries_names_its_sender(create, outsider):
    assert "several libraries" in create().finding_at("sender")
    create(sender="Réseau").press("run")
    assert values(read_by_pymarc(ExportRun.objects.get().files.get().path.read_bytes()), "801", "b")[-1] == "Réseau"


def test_the_data_folder_is_no_destination(create, settings):
    settings.HOME.mkdir()
    assert "outside" in create(transport="folder", folder=str(settings.HOME)).finding_at("folder")


def test_a_dry_run_links_to_what_would_be_held_back(create):
    page = create().press("dry")
    assert "nothing was kept or sent" in page.text
    assert Copy.objects.get(identifier="C2").get_absolute_url() in page.html
    assert Schedule.objects.get().mark is None
    assert "/file/" not in page.html


def test_a_download_is_noted(create, client, administrator):
    assert "not yet" in create().press("run").text
    client.force_login(administrator)
    run = ExportRun.objects.get()
    assert len(read_by_pymarc(client.get(run.files.get().get_absolute_url()).getvalue())) == 1
    assert run.files.get().delivered_at
    assert run.files.get().sha256.encode() in client.get(f"/exports/{run.pk}/manifest/").getvalue()


def test_a_list_can_be_scheduled_and_keeps_its_private_data(create, shelves, tmp_path):
    shelves.load(record("R2", location(3), f"318 ## $5{RCR}:C3$aRestauration$pSECRET"))
    create(format="csv", is_incremental="", transport="folder", folder=str(tmp_path)).press("run")
    (sheet,) = tmp_path.glob("*.csv")
    assert "Restauration" in sheet.read_text()
    assert "SECRET" not in sheet.read_text()


def test_the_destination_test_shows_the_key_to_pin_then_works(create, server, sftp):
    page = create(**server).press("test")
    assert sftp.fingerprints[0] in page.text
    assert sftp.passwords_heard == []
    line = f"[127.0.0.1]:{sftp.port} ssh-ed25519 {sftp.keys[0].get_base64()}"
    assert "The destination works" in page.follow("Edit").submit({"host_key": line}).press("test").text
    assert list(sftp.root.iterdir()) == []


def test_a_password_is_never_shown_back_nor_given_to_another_server(create, server):
    refused = create(**server, name_pattern="x")
    assert "again" in refused.finding_at("password")
    form = create(**server).follow("Edit")
    assert PASSWORD not in refused.html + form.html + form.submit().html
    assert decrypt(Schedule.objects.get().sealed_password) == PASSWORD
    assert "Type the password" in form.submit({"username": "autre"}).finding_at("password")


def test_a_schedules_own_key_is_shown_and_stays(create, server):
    page = create(**server, sign_in="key")
    key = public_line(Schedule.objects.get().sealed_key)
    assert key.startswith("ssh-ed25519 AAAA")
    assert key in page.follow("Edit").submit().text


def test_saving_a_schedule_keeps_what_is_due_and_what_is_no_longer_offered(create):
    page = create(libraries=[Library.objects.get().pk], locations=["Bourg"])
    Library.objects.update(is_managed=False)
    Schedule.objects.update(next_run_at=(missed := timezone.now() - timedelta(hours=1)))
    page.follow("Edit").submit({"name": "Autre"})
    saved = Schedule.objects.get()
    assert saved.name == "Autre"
    assert saved.next_run_at == missed
    assert saved.locations == ["Bourg"]
    assert saved.libraries.count() == 1


def test_a_new_destination_gets_everything_unless_it_is_said_to_have_it(create, visit, administrator, tmp_path):
    create().press("run")
    form, folder = (
        visit(administrator, Schedule.objects.get()).follow("Edit"),
        {"transport": "folder", "folder": tmp_path},
    )
    assert "has changed" in form.submit(folder).finding_at("past")
    assert "never downloaded" in form.submit(folder | {"past": "same"}).finding_at("past")
    assert "no longer be announced" in form.submit({"profile": "sudoc", "is_incremental": ""}).finding_at("past")
    form.submit(folder | {"past": "afresh"}).press("run")
    assert values(read_by_pymarc(next(tmp_path.glob("*.mrc")).read_bytes()), "919", "c") == ["n"]


def test_the_character_set_cannot_change_under_a_5_that_it_would_respell(create, shelves):
    shelves.load(record("R2", location(3, "8° 12")))
    page = create(profile="ccfr")
    page.press("run")
    assert "cannot write" in page.follow("Edit").submit({"encoding": "iso5426"}).finding_at("past")


@pytest.mark.parametrize(("change", "status"), [({"name": "Autre"}, "waiting"), ({"kinds": ["as"]}, "failed")])
def test_a_run_that_waits_is_given_up_when_what_to_send_changes(create, server, change, status):
    page = create(**server)
    page.press("run")
    page.follow("Edit").submit(change)
    assert ExportRun.objects.get().status == status


def test_the_home_page_tells_administrators_until_the_delivery_succeeds(
    create, visit, administrator, cataloguer, tmp_path
):
    (folder := tmp_path / "share").mkdir()
    page = create(transport="folder", folder=str(folder))
    folder.rmdir()
    run = page.press("run")
    assert "under way" in page.press("run").text
    assert "under way" in page.press("delete").text
    assert f"has failed. Cannot deliver to {folder}" in visit(administrator, "/").text
    assert "has failed" not in visit(cataloguer, "/").text
    folder.mkdir()
    assert "is delivered to" in run.click("Try again now").text
    assert "has failed" not in visit(administrator, "/").text


def test_the_home_page_tells_of_a_clock_that_has_stopped(create, visit, administrator, monkeypatch):
    create()
    Schedule.objects.update(next_run_at=timezone.now() - timedelta(hours=1))
    assert "is late" in visit(administrator, "/").text
    monkeypatch.setattr(tasks, "queue", lambda task, pk: task(pk))
    tick()
    assert "is late" not in visit(administrator, "/").text


def test_deleting_a_schedule_deletes_its_files(create):
    page = create()
    page.press("run")
    folder = ExportRun.objects.get().home
    assert "None yet" in page.press("delete").text
    assert not folder.exists()


def test_schedules_and_their_runs_are_for_administrators(create, visit, cataloguer):
    create(libraries=[Library.objects.get(rcr=RCR).pk]).press("run")
    ExportRun.objects.update(user=cataloguer)
    schedule, run = Schedule.objects.get().get_absolute_url(), ExportRun.objects.get().get_absolute_url()
    assert {visit(cataloguer, url).status for url in (NEW, "/exports/schedules/", schedule, schedule + "edit/")} == {
        403
    }
    assert {visit(cataloguer, url).status for url in (run, run + "manifest/")} == {404}


@pytest.mark.parametrize("address", ["/exports/schedules/", "/status/", None])
def test_a_failed_delivery_says_what_to_check_wherever_it_is_sought(
    create, server, sftp, visit, administrator, address
):
    page = create(**server, host_key=sftp.fingerprints[0])
    sftp.close()
    assert "Server's key" in page.press("run").follow("Correct the destination").text
    text = visit(administrator, address or Schedule.objects.get()).text
    assert "Connection refused. Check the server's name and port" in text
