"""The commands of docker/, run as plain processes, and the servers in other arrangements."""

import json
import re
import shutil
import socket
import subprocess
from contextlib import closing, suppress
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlencode

import psycopg
import pytest
import yaml

from tests.fixtures.installations import eventually
from tests.support.samples import location, read_by_pymarc, record, values
from tests.support.sftp_server import ACCOUNT, PASSWORD

DOCKER = Path(__file__).parents[2] / "docker"
DOCKERFILE = (DOCKER / "Dockerfile").read_text()
SERVICES = yaml.safe_load((DOCKER / "compose.yaml").read_text())["services"]
WAITING = "Waiting for the database"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def ask(port, path, fields=None, **headers):
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        headers["Content-Type"] = "application/x-www-form-urlencoded"
        connection.request("POST" if fields else "GET", path, fields and urlencode(fields), headers)
        response = connection.getresponse()
        return response, response.read().decode()


def wait_for_faults(port, *expected):
    def faults():
        return {part for part, is_ok in json.loads(ask(port, "/health/")[1]).items() if not is_ok} - {"ok"}

    eventually(lambda: faults() == set(expected), lambda: f"faults: {faults()}")


class Containers:
    """Only addresses differ from the compose file: everything listens on a free port of the loopback."""

    def __init__(self, installation, database_url):
        self.installation, self.port, self.redis_port = installation, free_port(), free_port()
        here = {
            "DATABASE_URL": database_url,
            "CELERY_BROKER_URL": f"redis://127.0.0.1:{self.redis_port}/0",
            "RAYONNAGE_URL": f"http://127.0.0.1:{self.port}",
        }
        installation.env |= {name: here[name] for name in SERVICES["web"]["environment"] if name != "PGPASSWORD"}

    def _here(self, words, port=None):
        return [word.replace("8000", str(port or self.port)).replace("0.0.0.0", "127.0.0.1") for word in words]

    def start(self, service, ready, port=None):
        command = SERVICES[service].get("command") or json.loads(re.search(r"^CMD (.*)", DOCKERFILE, re.MULTILINE)[1])
        return self.installation.start(*self._here(command, port), ready=ready)

    def start_redis(self):
        program, *words = SERVICES["redis"]["command"]
        words += ["--bind", "127.0.0.1", "--port", str(self.redis_port)]
        programs, self.installation.programs = self.installation.programs, Path(shutil.which(program)).parent
        self.redis, _ = self.installation.start(program, *words, ready="Ready to accept")
        self.installation.programs = programs

    def start_worker(self, ready):
        # Killing the parent would leave the processes of its pool behind.
        process, _ = self.start("worker", ready)
        self.installation._stack.callback(stop, process)

    def migrate(self):
        self.installation.run(*SERVICES["migrate"]["command"][1:])
        self.installation.run("import", self.installation.file(record("R1", location(1))))

    def is_healthy(self, service):
        _, program, *words = self._here(SERVICES[service]["healthcheck"]["test"])
        command = [self.installation.programs / program, *words]
        return subprocess.run(command, env=self.installation.env, capture_output=True, timeout=60).returncode == 0


def stop(process):
    process.terminate()
    with suppress(subprocess.TimeoutExpired):
        process.wait(30)


@pytest.fixture
def containers(postgresql_url, installation):
    if not shutil.which("redis-server"):
        pytest.skip("needs redis-server on the PATH")
    containers = Containers(installation, postgresql_url)
    containers.start_redis()
    return containers


def test_the_image_does_not_run_as_root():
    assert re.findall(r"^USER (.*)", DOCKERFILE, re.MULTILINE) == ["rayonnage"]


def test_compose_has_no_default_password_and_publishes_one_port_on_the_loopback():
    settings = [pair for service in SERVICES.values() for pair in service.get("environment", {}).items()]
    assert {value.partition("?")[0] for name, value in settings if "PASSWORD" in name} == {"${POSTGRES_PASSWORD:"}
    (port,) = (port for service in SERVICES.values() for port in service.get("ports", []))
    assert port.startswith("${RAYONNAGE_BIND:-127.0.0.1}:")


@pytest.mark.parametrize("name", ["web", "worker", "beat"])
def test_each_process_starts_after_the_migrations_with_the_data_folder(name):
    assert SERVICES[name]["depends_on"]["migrate"] == {"condition": "service_completed_successfully"}
    assert "data:" + re.search(r"RAYONNAGE_HOME=(\S+)", DOCKERFILE)[1] in SERVICES[name]["volumes"]


@pytest.mark.slow
def test_two_webs_and_two_workers_started_in_any_order_share_a_session_and_deliver_an_export(containers, visitor):
    containers.start_worker(WAITING)
    containers.start("beat", WAITING)
    assert not any(map(containers.is_healthy, ["web", "worker", "beat"]))
    containers.migrate()
    containers.start_worker("ready.")
    _, printed = containers.start("web", "Ctrl+C")
    containers.start("web", "Ctrl+C", port=(other := free_port()))
    wait_for_faults(containers.port)
    assert all(map(containers.is_healthy, ["web", "worker", "beat"]))

    visitor.set_up(re.search(r"http://\S+token=\w+", printed)[0])
    status = f"http://127.0.0.1:{other}/status/"
    eventually(lambda: visitor.text(status).count(f"{socket.gethostname()}@") == 2, lambda: visitor.text(status))
    run = visitor.start_export(f"http://127.0.0.1:{other}")
    data = visitor.download(run.replace(f":{other}/", f":{containers.port}/"))
    assert values(read_by_pymarc(data), "930", "a") == ["Étagère 1"]


@pytest.mark.slow
def test_a_worker_with_its_usual_pool_of_processes_delivers_by_sftp(containers, installation, sftp):
    containers.migrate()
    containers.start_worker("ready.")
    destination = {"host": "127.0.0.1", "port": sftp.port, "username": ACCOUNT, "host_key": sftp.fingerprints[0]}
    destination |= {"transport": "sftp", "time_zone": "UTC", "language": "en"}
    installation.run(
        "shell",
        "--command",
        "from exports import tasks; from exports.delivery.encryption import encrypt;"
        "from exports.schedules import starting;"
        f"schedule = Schedule(sealed_password=encrypt({PASSWORD!r}), **{destination});"
        "schedule.save(); tasks.run_export.delay(starting.start(schedule).pk)",
    )
    ended = "SELECT status, failure FROM exports_exportrun WHERE status = 'done' OR failure <> ''"
    with psycopg.connect(installation.env["DATABASE_URL"], autocommit=True) as database:
        assert eventually(lambda: database.execute(ended).fetchone(), lambda: "no end") == ("done", "")
    assert sftp.arrivals.total() == 1


@pytest.mark.slow
def test_an_export_asked_while_redis_is_down_is_made_once_it_is_back(containers, installation, visitor):
    installation.file("from rayonnage.settings import *\nTICK_SECONDS = 1", "hurried.py")
    installation.env["DJANGO_SETTINGS_MODULE"] = "hurried"
    containers.migrate()
    containers.start_worker("ready.")
    containers.start("beat", "")
    _, printed = containers.start("web", "Ctrl+C")
    visitor.set_up(re.search(r"http://\S+token=\w+", printed)[0])

    wait_for_faults(containers.port)
    stop(containers.redis)
    run = visitor.start_export(installation.env["RAYONNAGE_URL"])
    wait_for_faults(containers.port, "broker", "workers")
    with psycopg.connect(installation.env["DATABASE_URL"]) as database:
        database.execute("UPDATE exports_exportrun SET heartbeat = '2020-01-01'")
    containers.start_redis()
    assert visitor.download(run)
    wait_for_faults(containers.port)


HUNG_EXPORTS = """
import threading, time
from django.conf import settings
from django.db import connections
from holdings.models import User
from rayonnage import heartbeats, worker
from rayonnage.celery import app

settings.TICK_SECONDS = 0.1
hung, imported, used = threading.Event(), threading.Event(), []

@app.task(name="exports.hang")
def hang():
    hung.set()
    threading.Event().wait()

@app.task(name="holdings.load")
def load():
    User.objects.count()
    used.append(connections["default"])
    imported.set()

worker.start_embedded_worker()
for _ in range(20):
    hang.delay()
assert hung.wait(60)
before = heartbeats.last_beat(heartbeats.TICK)
load.delay()
assert imported.wait(60)
while heartbeats.last_beat(heartbeats.TICK) == before or used[0].connection:
    time.sleep(0.1)
assert heartbeats.living_processes(heartbeats.WORKER)
"""


@pytest.mark.usefixtures("migrated")
@pytest.mark.slow
def test_hung_exports_hold_up_neither_imports_nor_the_tick_nor_the_end_of_the_embedded_worker(installation):
    installation.run("shell", "-c", HUNG_EXPORTS)


@pytest.mark.usefixtures("migrated")
@pytest.mark.slow
def test_behind_an_https_proxy_forms_are_accepted_from_the_public_address_only(installation):
    installation.env["RAYONNAGE_URL"] = "https://Catalogue.example.org:443/"
    installation.serve()
    port = int(installation.address.rpartition(":")[2])
    wait_for_faults(port)
    for host in ("catalogue.example.org", "127.0.0.1"):  # A proxy may pass the name on, or not.
        response, page = ask(port, "/status/", Host=host)
        while response.status == 302:
            response, page = ask(port, response.headers["Location"], Host=host)
        cookie = response.headers["Set-Cookie"]
        assert "Secure" in cookie
        fields = {"language": "en", "csrfmiddlewaretoken": re.search(r'middlewaretoken" value="(\w+)"', page)[1]}
        for origin, status in (("https://catalogue.example.org", 302), ("https://example.com", 403)):
            headers = {"Host": host, "Origin": origin, "Cookie": cookie.partition(";")[0]}
            assert ask(port, "/language/", fields, **headers)[0].status == status


@pytest.mark.parametrize("postgresql_url", ["ENCODING LATIN1 LOCALE 'C'"], indirect=True)
@pytest.mark.slow
def test_a_database_that_is_not_in_utf_8_is_refused_before_it_gets_any_table(installation, postgresql_url):
    installation.env["DATABASE_URL"] = postgresql_url
    for words in (["migrate"], ["import", installation.file(record("R1", location(1)))]):
        assert "is in LATIN1, and must be in UTF-8" in installation.run(*words, status=2).stderr
    with psycopg.connect(postgresql_url) as database:
        assert database.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'").fetchall() == []
