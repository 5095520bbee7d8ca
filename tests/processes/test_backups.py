"""Backup and restore from the command line. `inside` runs a function of this module on the installation's data."""

import json
import re
import signal
import subprocess
import sys
from datetime import time
from pathlib import Path

import pytest

from exports import tasks
from exports.delivery.encryption import decrypt, encrypt
from exports.models import ExportRun, Schedule
from exports.schedules.starting import start
from holdings.models import ImportRun, Library, Membership, Record, Role, User
from tests.fixtures.installations import eventually
from tests.fixtures.visitors import Visitor
from tests.processes.test_writers import Editor
from tests.rayonnage.backups.test_backups import every_table
from tests.support.samples import RCR, file, location, parse, read_by_pymarc, record, written
from tests.support.schedules import Cataloguers, work

pytestmark = pytest.mark.slow

PASSWORD = "rayon de soleil"
ODD = "\0 \\N \t\\ \x98Le \x9cé e\u0301 \u2028 𝄞 '\"%s "


def inside(installation, function):
    code = f"import json, {__name__} as module; print(json.dumps(module.{function.__name__}()))"
    return json.loads(installation.run("shell", "--no-imports", "-c", code).stdout)


def move_to(installation, name, database=""):
    installation.env |= {"RAYONNAGE_HOME": str(installation.folder / name), "DATABASE_URL": database}
    return installation.folder / name


def fill():
    user = User.objects.create_superuser("direction", password=PASSWORD)
    Membership.objects.create(user=user, library=Library.objects.get(rcr=RCR), role=Role.CATALOGUER)
    cataloguers = Cataloguers(user, list(Record.objects.order_by("pk").values_list("pk", flat=True)[2:]), seed=1)
    for _ in range(40):
        cataloguers.act()
    fields = {"is_incremental": True, "at": time(2, 3, 4, 567891), "sealed_password": encrypt("sésame")}
    Schedule.objects.create(name="CCFr", language="en", time_zone="Europe/Paris", **fields)
    pending = ImportRun.objects.create(file_name="pending.mrc", user=user)
    pending.folder.mkdir(parents=True)
    pending.upload.write_bytes(bytes(range(256)))
    run_schedule()


def run_schedule():
    tasks.run_export((run := start(Schedule.objects.get())).pk)
    run.refresh_from_db()
    sent = [found["001"].data for file in run.files.all() for found in read_by_pymarc(file.path.read_bytes())]
    deleted = ExportRun.objects.create()
    ExportRun.objects.filter(pk=deleted.pk).delete()
    return {"run": run.pk, "sent": sent, "password": decrypt(run.schedule.sealed_password)}


def everything(installation):
    installation.run("export", "--profile", "as-imported", "--output", "export.mrc")
    home = Path(installation.env["RAYONNAGE_HOME"])
    paths = [home / "secret-key", *(path for name in ("exports", "imports") for path in (home / name).rglob("*"))]
    files = {str(path.relative_to(home)): path.read_bytes() for path in paths if path.is_file()}
    return (installation.folder / "export.mrc").read_bytes(), files, inside(installation, every_table)


def work_in_the_pages(installation, shelfmark):
    installation.serve()
    address, visitor = installation.address, Visitor()
    visitor.post(f"{address}/sign-in/", {"username": "direction", "password": PASSWORD})
    assert "Marées" in visitor.text(f"{address}/search/?q=maree")
    editor = Editor(visitor, f"{address}/copies/1/")
    assert editor.save({"930-1-a1": shelfmark})
    assert shelfmark in visitor.text(f"{address}/copies/1/history/")
    assert "is running" in installation.run("restore", "moved.zip", "--overwrite", status=2).stderr
    eventually(lambda: re.search(r"-daily\.zip", visitor.text(f"{address}/backups/")), lambda: "no daily backup")
    installation.server.kill()
    installation.server.wait()


def test_a_library_moves_to_postgresql_and_back(installation, postgresql_url):
    odd = parse(record("R0", location(0), "300 ## $aX", title="Marées"))
    odd = odd._replace(zones=[zone.with_value("a", ODD) if zone.tag == "300" else zone for zone in odd.zones])
    installation.run("import", installation.file(written([odd]), "odd.mrc"))
    installation.run("import", installation.file(file(*map(work, range(1, 9)))))
    inside(installation, fill)
    for name, database, run in (("server", postgresql_url, 3), ("laptop", "", 5)):
        before = everything(installation)
        assert b"\0 \\N \t" in before[0]
        installation.run("backup", "--output", "moved.zip")
        home = move_to(installation, name, database)
        installation.run("restore", "moved.zip")
        assert everything(installation) == before
        assert (home / "secret-key").stat().st_mode & 0o777 == 0o600
        work_in_the_pages(installation, f"Cote {name}")
        assert inside(installation, run_schedule) == {"run": run, "sent": ["R0"], "password": "sésame"}


KILLED_AT = """
import os, signal, sys
from unittest.mock import patch
import django
from rayonnage.cli import main
os.environ["DJANGO_SETTINGS_MODULE"] = "rayonnage.settings"
django.setup()
with patch(sys.argv.pop(1), lambda *args: os.kill(os.getpid(), signal.SIGKILL)):
    main()
"""


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_a_restore_that_is_killed_leaves_all_of_the_old_data_or_all_of_the_new(installation, database, request):
    installation.run("import", installation.file(work(1)))
    installation.run("backup", "--output", "new.zip")
    new = everything(installation)
    move_to(installation, "other", request.getfixturevalue("postgresql_url") if database == "postgresql" else "")
    installation.run("import", installation.file(work(2)))
    (installation.folder / "other/secret-key").write_text("old")
    old = everything(installation)
    for step, expected in (("mark", old), ("_install_staged_files", new)):
        words = ["-c", KILLED_AT, f"rayonnage.pending_restore.{step}", "restore", "new.zip", "--overwrite"]
        done = subprocess.run([sys.executable, *words], env=installation.env, cwd=installation.folder, timeout=300)
        assert done.returncode == -signal.SIGKILL
        assert everything(installation) == expected


def test_an_upgrade_by_any_command_waits_for_its_backup(installation):
    assert "no catalogue" in installation.run("backup", "--output", "none.zip", status=2).stderr
    installation.run("import", installation.file(work(1)))
    installation.run("migrate", "stocktake", "zero")
    installation.env["RAYONNAGE_BACKUP_FOLDER"] = str(installation.folder / "disk/backups")
    for words in (["migrate"], ["export", "--output", "out.mrc"]):
        assert "was not upgraded" in installation.run(*words, status=2).stderr
    (installation.folder / "disk").mkdir()
    installation.run("export", "--output", "out.mrc")
    (backup,) = (installation.folder / "disk/backups").iterdir()
    assert "is sound" in installation.run("restore", backup, "--dry-run").stderr
