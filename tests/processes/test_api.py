"""The API of a real server, under schemathesis and in a browser."""

import json
import os
import re
import subprocess
from urllib.request import ProxyHandler, Request, build_opener

import pytest
from playwright.sync_api import expect

from tests.support.browsing import new_page
from tests.support.samples import OTHER, RCR, file, location, record

pytestmark = pytest.mark.slow

# For a longer search, with every phase.
_SECONDS = int(os.environ.get("RAYONNAGE_TEST_API_SECONDS") or 0)
_CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_headers_conformance,response_schema_conformance"
)
# A schedule that schemathesis makes up may name any host or folder, so it must never be run or tested. It is made on
# this server alone, which has no worker and no clock, and answers nothing else.
_DEFINITIONS = r"/api/v1/schedules/([^/]*/)?"
_IDLE_SERVER = f"""
import re, waitress
from rayonnage.wsgi import application

def definitions_only(environ, start):
    if re.fullmatch({_DEFINITIONS!r}, environ["PATH_INFO"]) or environ["PATH_INFO"] == "/api/v1/schema/":
        return application(environ, start)
    start("404 Not Found", [("Content-Type", "application/json")])
    return [b'{{"code": "not-found", "message": "", "faults": []}}']

server = waitress.create_server(definitions_only, host="127.0.0.1", port=0)
print(f"http://127.0.0.1:{{server.effective_port}} is ready", flush=True)
server.run()
"""


def fuzz(installation, address, token, seconds, *options):
    longer = ["--max-time", str(seconds), "--continue-on-failure"] if seconds else ["-n", "4", "--phases", "fuzzing"]
    words = ["run", f"{address}/api/v1/schema/", "--seed", "930", "--checks", _CHECKS, *longer, *options]
    words += ["--suppress-health-check", "all", "--warnings", "off", "--no-shrink", "--max-redirects", "0"]
    words += ["-H", f"Authorization: Token {token}", "-H", "If-Match: *"]
    done = subprocess.run(
        [installation.programs / "schemathesis", *words],
        env=installation.env,
        cwd=installation.folder,
        capture_output=True,
        text=True,
    )
    print(done.stdout)
    assert done.returncode == 0, done.stderr


def post(installation, token, path, data, media_type="application/json"):
    headers = {"Authorization": f"Token {token}", "Content-Type": media_type}
    body = data.encode() if isinstance(data, str) else json.dumps(data).encode()
    build_opener(ProxyHandler({})).open(Request(f"{installation.address}/api/v1/{path}/", body, headers)).close()


@pytest.fixture
def token(installation, migrated, request):
    if os.environ.get("RAYONNAGE_TEST_ON_POSTGRESQL"):
        installation.env["DATABASE_URL"] = request.getfixturevalue("postgresql_url")
    copies = [location(1, more="$t001$cBourg"), location(2).replace("$ju", "$jZ"), location(3, rcr=OTHER)]
    catalogue = file(record("R1", *copies), record("R2", location(4), level="s"), record("R3", "995 ## $97$f2$kB"))
    installation.run("import", installation.file(catalogue), "--library", RCR)
    installation.run("createsuperuser", "--no-input", "--username", "direction", "--email", "a@example.org")
    printed = installation.run("token", "direction").stdout
    assert re.fullmatch(r"\w+\n", printed)
    return printed.strip()


def test_schemathesis_finds_no_server_error_and_no_reply_outside_the_schema(installation, token):
    installation.serve()
    upload = f'--x\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n{record("R1", location(5))}'
    post(installation, token, "imports", upload + "\r\n--x--\r\n", "multipart/form-data; boundary=x")
    post(installation, token, "batches", {"copies": [1], "change": {"kind": "set", "place": "930e", "value": "A"}})
    post(installation, token, "exports", {})
    post(installation, token, "schedules", {"name": "A", "libraries": [RCR], "frequency": "manual"})
    fuzz(installation, installation.address, token, _SECONDS, "--exclude-path-regex", f"^{_DEFINITIONS}$")
    installation.server.kill()
    installation.server.wait()

    _, printed = installation.start("python", "-c", _IDLE_SERVER, ready="is ready")
    fuzz(
        installation,
        re.search(r"http://\S+", printed)[0],
        token,
        _SECONDS // 5,
        "--include-path-regex",
        f"^{_DEFINITIONS}$",
    )


def test_the_documentation_works_offline_under_the_policy(installation, browser):
    installation.serve_demo()
    page, asked = new_page(browser), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(f"{installation.address}/api/v1/docs/")
    page.get_by_text("/api/v1/copies/{id}/withdraw/").click()
    expect(page.get_by_text("stays in the inventory register")).to_be_visible()
    assert page.problems == [url for url in asked if not url.startswith((installation.address, "data:"))] == []
