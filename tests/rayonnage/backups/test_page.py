import io
import threading
from zipfile import ZipFile

import pytest
from django.template.loader import render_to_string

from rayonnage import home
from rayonnage.backups import store

NAME = "rayonnage-20200102-030405-daily.zip"


@pytest.fixture
def old_backup(settings):
    home.lock(settings.HOME)
    store.folder().mkdir()
    (store.folder() / NAME).write_text("old")


def ask(page):
    page.click("Make a backup now")
    for thread in threading.enumerate():
        if thread.name == "backup":
            thread.join()


@pytest.mark.django_db(transaction=True)
def test_an_administrator_makes_a_backup_and_downloads_it(visit, administrator, client):
    ask(visit(administrator, "/backups/"))
    (backup,) = store.list_backups()
    assert f'href="/backups/{backup.path.name}"' in visit(administrator, "/backups/").html
    client.force_login(administrator)
    with ZipFile(io.BytesIO(client.get(f"/backups/{backup.path.name}").getvalue())) as container:
        assert b"administrator" in container.read("tables/holdings.user.jsonl")


@pytest.mark.django_db(transaction=True)
def test_a_failure_is_told_to_administrators_in_their_language(visit, administrator, cataloguer, tmp_path, monkeypatch):
    monkeypatch.setenv("RAYONNAGE_BACKUP_FOLDER", str(tmp_path / "unplugged/backups"))
    ask(visit(administrator, "/backups/"))
    assert all("No such file or folder" in visit(administrator, url).text for url in ("/backups/", "/status/"))
    french = visit(administrator, "/status/", "fr").text
    assert "unplugged" in french
    assert "No such file" not in french
    alerts = [render_to_string("backups/alert.html", {"user": user}) for user in (administrator, cataloguer)]
    assert ["unplugged" in alert for alert in alerts] == [True, False]


def test_no_second_backup_starts_while_one_is_being_made(visit, administrator):
    stale = visit(administrator, "/backups/")
    with store.backup_lock():
        ask(stale)
        page = visit(administrator, "/backups/")
    assert "is being made" in page.text
    assert store.list_backups() == []


def test_backups_that_have_stopped_are_a_fault(old_backup, visit, administrator):
    assert "No backup has been made for over two days" in visit(administrator, "/status/").text


@pytest.mark.parametrize("address", ["/backups/", "/status/"])
def test_an_installation_with_no_daily_backups_is_told_how_to_have_them(visit, administrator, monkeypatch, address):
    assert "RAYONNAGE_BACKUPS_KEPT" not in visit(administrator, address).text
    monkeypatch.setenv("RAYONNAGE_BACKUPS_KEPT", "0")
    assert "set RAYONNAGE_BACKUPS_KEPT=7" in visit(administrator, address).text


def test_backups_are_for_administrators(old_backup, visit, cataloguer, client):
    for url in ("/backups/", f"/backups/{NAME}"):
        assert visit(cataloguer, url).status == 403
        assert "password" in visit(None, url).fields
    client.force_login(cataloguer)
    assert client.post("/backups/").status_code == 403


@pytest.mark.parametrize("name", ["notes.txt", "..%2Fsecret-key", NAME.replace("2020", "2021")])
def test_only_a_listed_backup_is_served(old_backup, visit, administrator, name):
    (store.folder() / "notes.txt").touch()
    assert visit(administrator, f"/backups/{name}").status == 404
