"""Keeps an installation that was stopped in the middle of its work, for every later release to go on with.

At a release, `python -m tests.releases.unfinished NUMBER` writes the folder `NUMBER-unfinished`:

    data-folder.zip   the SQLite database, the secret key, and the files of imports and exports
    backup.zip        the same installation, as `rayonnage backup` saves it
    notes.json        what people outside it hold: an API token, the addresses of the jobs, a harvester's place

That folder is never changed. Its key, its token and its password were made for it, and open nothing else.
`going_on.py` finishes the work, and `tests/processes/test_unfinished_work.py` checks the result.
"""

import io
import json
import os
import shutil
import socket
import sqlite3
import sys
import tempfile
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import django
from django.contrib.auth import get_user_model
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.test import Client
from django.utils import timezone

from tests.releases.driving import Api, harvest, run_tasks_at_once
from tests.support.samples import RCR, file, location, record

FOLDER = Path(__file__).parent


class PastClock:
    """Runs two years late, so that every wait is over when the tests open the installation."""

    def __init__(self):
        self._delay = timedelta(days=730)

    def now(self):
        return datetime.now(UTC) - self._delay

    def skip_an_hour(self):
        self._delay -= timedelta(hours=1)


def keep(number):
    kept = FOLDER / f"{number}-unfinished"
    kept.mkdir()

    with tempfile.TemporaryDirectory() as home:
        os.environ.update(RAYONNAGE_HOME=home, DATABASE_URL="", CELERY_BROKER_URL="")
        clock = PastClock()
        timezone.now = clock.now  # Before the models are loaded, since they keep it as a default.
        django.setup()
        call_command("migrate", verbosity=0)

        notes = start_work(clock)

        (kept / "notes.json").write_text(json.dumps(notes, indent=1) + "\n", "utf-8")
        call_command("backup", "--output", kept / "backup.zip")
        zip_data_folder(Path(home), kept / "data-folder")


def start_work(clock):
    """Leaves one of each kind of work unfinished, and returns the notes."""
    administrator = get_user_model().objects.create_superuser("direction")
    token = call_for_text("token", "direction")
    api = Api(token)
    notes = {"token": token}

    # More records than one page of OAI-PMH holds.
    run_tasks_at_once(True)
    import_records(api, *[record(f"R{n}", location(n)) for n in range(1, 106)])
    notes["import"] = import_records(api, record("R1", location(1, "Imported")), record("NEW", location(200)))
    notes["batch"] = change_shelfmark(api, "Étagère 2", "Changed by a batch")
    notes["schedule"], notes["undelivered_run"] = fail_to_deliver(api)

    publish(administrator)
    clock.skip_an_hour()
    first_page = harvest(metadataPrefix="marcxchange", set=RCR)
    notes["harvest"] = {
        "date": first_page["date"],
        "token": first_page["token"],
        "rest": harvest(resumptionToken=first_page["token"])["datestamps"],
    }

    clock.skip_an_hour()
    schedule = api.post("schedules/", name="Portail", frequency="manual", sender=RCR)
    notes["queued"] = {
        "import": import_records(api, record("QUEUED", location(300, "Queued import")), stays_queued=True),
        "batch": change_shelfmark(api, "Étagère 3", "Queued batch", stays_queued=True),
        "export": start_run(api, schedule, stays_queued=True),
    }
    return notes


def call_for_text(*words):
    output = io.StringIO()
    call_command(*words, stdout=output)
    return output.getvalue().strip()


def start_job(api, address, stays_queued):
    run_tasks_at_once(not stays_queued)
    job = api.post(address)
    run_tasks_at_once(True)
    return job


def import_records(api, *records, stays_queued=False):
    """Previews and confirms an import, and returns its address."""
    preview = api.upload("imports/", SimpleUploadedFile("fonds.txt", file(*records).encode()))
    address = f"imports/{preview['id']}/"
    start_job(api, f"{address}confirm/", stays_queued)
    return address


def change_shelfmark(api, old, new, *, stays_queued=False):
    """Previews and applies a batch of one copy, and returns its address."""
    copies = api.get("copies/?page_size=200")["results"]
    chosen = [copy["id"] for copy in copies if copy["shelfmark"] == old]
    preview = api.post("batches/", copies=chosen, change={"kind": "set", "place": "930 $a", "value": new})

    address = f"batches/{preview['id']}/"
    start_job(api, f"{address}apply/", stays_queued)
    return address


def start_run(api, schedule, *, stays_queued=False):
    """Starts a run of a schedule, and returns its address."""
    run = start_job(api, f"schedules/{schedule['id']}/run/", stays_queued)
    return f"exports/{run['id']}/"


def fail_to_deliver(api):
    """Makes a schedule whose SFTP server is down, and runs it. Returns the addresses of the schedule and the run."""
    from tests.support.sftp_server import ACCOUNT, PASSWORD  # It needs Django to be set up.

    # A port that is held, and never listened on, refuses every connection.
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        host, port = closed.getsockname()
        destination = {"transport": "sftp", "host": host, "port": port, "username": ACCOUNT, "password": PASSWORD}
        schedule = api.post("schedules/", name="Réseau", frequency="manual", sender=RCR, **destination)
        run = start_run(api, schedule)

    assert api.get(run)["retry_at"]
    return f"schedules/{schedule['id']}/", run


def publish(administrator):
    """Opens the library to OAI-PMH harvesters."""
    from holdings.models import Library  # It needs Django to be set up.

    Library.objects.filter(rcr=RCR).update(name="Bourg", is_managed=True)

    browser = Client(headers={"host": "localhost"})
    browser.force_login(administrator, "django.contrib.auth.backends.ModelBackend")
    fields = {"name": "Bourg", "contact": "contact@example.org", "namespace": "example.org", f"{RCR}-is_on": "on"}
    assert browser.post("/oai/settings/", fields).status_code == 302


def zip_data_folder(home, target):
    """The database is open, so the archive gets a copy that SQLite makes of it."""
    with tempfile.TemporaryDirectory() as copy:
        shutil.copytree(home, copy, ignore=shutil.ignore_patterns("catalogue.sqlite3*"), dirs_exist_ok=True)
        with closing(sqlite3.connect(home / "catalogue.sqlite3")) as database:
            database.execute("VACUUM INTO ?", [f"{copy}/catalogue.sqlite3"])
        shutil.make_archive(target, "zip", copy)


if __name__ == "__main__":
    keep(sys.argv[1])
