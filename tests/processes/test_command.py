import json
import os
import sqlite3
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from urllib.error import HTTPError

import pytest

from tests.fixtures.visitors import Visitor
from tests.support.samples import RCR, file, location, read_by_pymarc, record, values


def test_import_then_export_with_json_and_exit_statuses(installation):
    name = installation.file(file(record("R1", location(1), location(2, more="$t1")), record("R2") + "suite\n"))
    imported = installation.run("import", name, "--json", status=1)
    assert json.loads(imported.stdout) == {
        "records": 1,
        "copies": 2,
        "created": 1,
        "updated": 0,
        "unchanged": 0,
        "rejected": 1,
    }
    (rejects,) = (installation.folder / "home/rejects").iterdir()
    assert str(rejects) in imported.stderr
    assert "%|" not in imported.stderr, "no progress bar without a terminal"

    exported = installation.run("export", "--output", "out.mrc", "--json", status=1)
    assert json.loads(exported.stdout) == {"records": 1, "parts": 1, "copies": 1, "held_back": 1}
    assert f"{RCR}:C2" in exported.stderr
    assert values(read_by_pymarc((installation.folder / "out.mrc").read_bytes()), "930", "a") == ["Étagère 1"]
    assert installation.run("export", "--output", "out.mrc", "--profile", "as-imported").stdout == ""


@pytest.mark.usefixtures("migrated")
@pytest.mark.slow
def test_mistakes_get_one_message_and_status_2(installation):
    for words, said in [
        (["import", "absent.mrc"], "absent.mrc"),
        (["import", installation.file(b"", "empty.mrc")], "The file is empty"),
        (["import", "empty.mrc", "--library", "12"], "is not an RCR"),
        (["import", "empty.mrc", "--encoding", "rot13"], "cannot read “rot13”"),
        (["export", "--output", "absent/out.mrc"], "Cannot write absent/out.mrc"),
        (["export", "--output", "home/catalogue.sqlite3"], "the catalogue's own files"),
        (["export", "--output", "out.mrc", "--since", "01/02/2024"], "YYYY-MM-DD"),
        (["export", "--output", "out.mrc", "--since", "0001-01-01"], "YYYY-MM-DD"),
        (["export", "--output", "out.mrc", "--library", RCR], "No library"),
        (["serve", "--port", "99999"], "Cannot listen"),
        (["improt"], "rayonnage import"),
    ]:
        assert said in installation.run(*words, status=2).stderr
    assert not (installation.folder / "out.mrc").exists()


@pytest.mark.parametrize(
    ("name", "value"),
    [("DATABASE_URL", "nonsense"), ("RAYONNAGE_TIME_ZONE", "Nulle/Part"), ("RAYONNAGE_HOME", "input.txt/home")],
)
@pytest.mark.slow
def test_a_wrong_setting_is_named(installation, name, value):
    installation.env[name] = value
    assert name in installation.run("import", installation.file(record()), status=2).stderr


def test_help_is_in_french_by_default_and_creates_nothing(installation):
    installation.env["LANGUAGE"] = "C"
    assert "Importe des fichiers" in installation.run("--help").stdout
    assert "sans rien enregistrer" in installation.run("import", "--help").stdout
    assert not (installation.folder / "home").exists()


@pytest.mark.usefixtures("migrated")
@pytest.mark.slow
def test_a_terminal_gets_a_progress_bar(installation):
    pty, termios = pytest.importorskip("pty"), pytest.importorskip("termios")
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    command = [installation.programs / "rayonnage", "import", installation.file(record())]
    with subprocess.Popen(command, env=installation.env, cwd=installation.folder, stderr=terminal):
        os.close(terminal)
        shown = b""
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert b"Reading: 100%|" in shown
    assert b"Storing: 100%|" in shown


@pytest.mark.slow
def test_commands_that_start_at_once_on_a_new_folder_make_no_duplicates(installation):
    name = installation.file(file(*(record(f"R{n}", location(n)) for n in range(700))))
    with ThreadPoolExecutor(3) as pool:
        runs = list(pool.map(lambda _: installation.run("import", name, "--json"), range(3)))
    assert sum(json.loads(done.stdout)["created"] for done in runs) == 700


@pytest.mark.usefixtures("migrated")
@pytest.mark.slow
def test_the_demo_never_touches_the_real_catalogue_and_stops_cleanly(installation):
    installation.run("import", installation.file(record("R1")))
    installation.env["DATABASE_URL"] = "sqlite:///home/catalogue.sqlite3"
    installation.serve("--demo")
    installation.server.terminate()
    assert installation.server.wait(60) == 0
    with closing(sqlite3.connect(installation.folder / "home/catalogue.sqlite3")) as real:
        assert real.execute(
            "SELECT count(*), (SELECT count(*) FROM holdings_user) FROM holdings_record"
        ).fetchone() == (1, 0)


@pytest.mark.usefixtures("migrated")
@pytest.mark.slow
def test_a_run_cut_off_with_the_server_is_finished_at_the_next_start(installation, visitor):
    installation.run("import", installation.file(record("R1", location(1))))
    installation.serve()
    visitor.set_up(installation.first_run_link)
    whole = visitor.download(visitor.start_export(installation.address))
    installation.server.kill()
    assert (installation.folder / "home/secret-key").stat().st_mode & 0o077 == 0
    with closing(sqlite3.connect(installation.folder / "home/catalogue.sqlite3")) as database, database:
        database.execute("UPDATE exports_exportrun SET status = 'running', heartbeat = '2020-01-01 00:00:00'")
    installation.serve()
    assert visitor.download(f"{installation.address}/exports/1/") == whole


def test_on_postgresql_and_redis_a_separate_worker_runs_the_export(postgresql_url, redis_url, installation, visitor):
    installation.env |= {"DATABASE_URL": postgresql_url, "CELERY_BROKER_URL": redis_url}
    installation.run("import", installation.file(record("R1", location(1))))
    installation.serve()
    visitor.set_up(installation.first_run_link)
    run = visitor.start_export(installation.address)
    assert "En attente" in visitor.text(run)
    installation.start("celery", "-A", "rayonnage", "worker", "--pool", "threads", "--loglevel", "info", ready="ready.")
    assert values(read_by_pymarc(visitor.download(run)), "930", "a") == ["Étagère 1"]
    assert not (installation.folder / "home/catalogue.sqlite3").exists()


@pytest.mark.parametrize("address", ["https://catalogue.example.org", "https://example.org"])
@pytest.mark.slow
def test_behind_https_the_deployment_checks_find_nothing(installation, address):
    installation.env["RAYONNAGE_URL"] = address
    assert "no issues" in installation.run("check", "--deploy", "--fail-level", "WARNING").stdout


@pytest.mark.parametrize(("proxy", "status"), [("127.0.0.1", 200), ("", 429)])
@pytest.mark.usefixtures("migrated")
@pytest.mark.slow
def test_a_forwarded_address_counts_for_the_throttle_only_from_the_proxy(installation, visitor, proxy, status):
    def status_from(address):
        stranger = Visitor()
        stranger._opener.addheaders = [("X-Forwarded-For", address)]
        try:
            stranger.post(f"{installation.address}/sign-in/", {"username": "direction", "password": "faux"})
        except HTTPError as error:
            return error.code
        return 200

    installation.env["RAYONNAGE_PROXY"] = proxy
    installation.serve()
    visitor.set_up(installation.first_run_link)
    assert [status_from("192.0.2.1") for _ in range(5)][-1] == 429
    assert status_from("192.0.2.2") == status
