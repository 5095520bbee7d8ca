"""Real processes: the command, the server, a worker, a browser."""

import os
import re
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from html import unescape
from http.cookiejar import CookieJar
from pathlib import Path
from urllib.parse import urlencode, urlsplit
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import psycopg
import pytest
import redis
from playwright.sync_api import sync_playwright

_CHROMIUM_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def eventually(attempt, describe):
    for _ in range(1200):
        if result := attempt():
            return result
        time.sleep(0.1)
    pytest.fail(describe())


class Installation:
    def __init__(self, folder, stack):
        self.folder, self._stack = folder, stack
        self.programs = Path(sys.executable).parent
        ignored = ("DATABASE_URL", "CELERY_", "DJANGO_", "RAYONNAGE_", "PYTHONPATH")
        self.env = {name: value for name, value in os.environ.items() if not name.startswith(ignored)}
        # These keep every process away from the national catalogues.
        self.env |= {name: os.environ[name] for name in ("RAYONNAGE_SRU_BNF_URL", "RAYONNAGE_SRU_SUDOC_URL")}
        self.env |= {"RAYONNAGE_HOME": str(folder / "home"), "LANGUAGE": "en", "PYTHONUTF8": "1"}

    def file(self, content, name="input.txt"):
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    def run(self, *words, status=0):
        command = [self.programs / "rayonnage", *words]
        done = subprocess.run(command, env=self.env, cwd=self.folder, capture_output=True, text=True, timeout=300)
        assert "Traceback" not in done.stderr
        assert done.returncode == status, done.stderr
        return done

    def start(self, program, *words, ready):
        """Returns the process and what it has printed, once that matches `ready`."""
        log = self.folder / f"{Path(program).name}-{secrets.token_hex(4)}.log"
        with log.open("wb") as output:
            process = subprocess.Popen(
                [self.programs / program, *words], env=self.env, cwd=self.folder, stdout=output, stderr=output
            )
        self._stack.callback(process.wait)
        self._stack.callback(process.kill)
        eventually(lambda: ready in log.read_text() or process.poll() is not None, log.read_text)
        assert process.poll() is None, log.read_text()
        return process, log.read_text()

    def serve(self, *options):
        self.server, printed = self.start("rayonnage", "serve", "--port", "0", *options, ready="Ctrl+C")
        self.address = re.search(r"http://127\.0\.0\.1:\d+", printed)[0]
        self.first_run_link = next(iter(re.findall(r"http://\S+token=\w+", printed)), None)
        self.password = next(iter(re.findall(r"Password: (\S+)", printed)), None)


class Visitor:
    """A browser with no screen, for the tests that are not about pages."""

    def __init__(self):
        self._opener = build_opener(ProxyHandler({}), HTTPCookieProcessor(CookieJar()))

    def fetch(self, url, data=None):
        with self._opener.open(url, data, timeout=60) as response:
            self.url = response.url
            return response.read()

    def text(self, url):
        return unescape(self.fetch(url).decode())

    def post(self, url, fields):
        token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', self.text(url))[1]
        return unescape(self.fetch(url, urlencode(fields | {"csrfmiddlewaretoken": token}).encode()).decode())

    def set_up(self, link):
        secret = "rayon de soleil"
        fields = {"username": "direction", "new_password": secret, "confirmation": secret}
        return self.post(link, fields | {"library-name": "Bourg", "library-rcr": "990016101"})

    def start_export(self, address):
        self.post(f"{address}/exports/", {"profile": "national", "format": "iso2709"})
        return self.url

    def download(self, run):
        link = eventually(lambda: re.search(r'/(file/[^"]+)', self.text(run)), lambda: self.text(run))
        return self.fetch(run + link[1])


@pytest.fixture
def installation(tmp_path):
    with ExitStack() as stack:
        yield Installation(tmp_path, stack)


@pytest.fixture
def visitor():
    return Visitor()


@pytest.fixture
def postgresql_url(settings, request):
    """A new database, dropped afterwards. A parameter gives its options."""
    server = settings.POSTGRESQL_URL
    try:
        admin = psycopg.connect(server, autocommit=True, connect_timeout=5)
    except psycopg.OperationalError:
        pytest.skip("needs PostgreSQL on 127.0.0.1, or RAYONNAGE_TEST_POSTGRESQL_URL")
    name = f"rayonnage_test_{secrets.token_hex(4)}"
    with admin:
        admin.execute(f"CREATE DATABASE {name} TEMPLATE template0 {getattr(request, 'param', 'ENCODING UTF8')}")
        yield urlsplit(server)._replace(path=f"/{name}").geturl()
        admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def redis_url():
    url = os.environ.get("RAYONNAGE_TEST_REDIS_URL") or "redis://127.0.0.1:6379/13"
    with redis.Redis.from_url(url, socket_connect_timeout=5) as server:
        try:
            server.ping()
        except redis.RedisError:
            pytest.skip("needs Redis on 127.0.0.1, or RAYONNAGE_TEST_REDIS_URL")
    return url


@pytest.fixture
def browser():
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not path:
        pytest.skip("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_CHROMIUM_FLAGS)
