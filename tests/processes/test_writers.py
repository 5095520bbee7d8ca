"""Twenty cataloguers at once, through the pages of real servers, while backups are made."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor
from http.cookiejar import Cookie
from urllib.error import HTTPError
from urllib.parse import urlencode

import pytest
from django.conf import settings
from django.test import Client

from holdings.models import Copy, Library, Membership, Role, User
from tests.fixtures.pages import _Fields
from tests.fixtures.visitors import Visitor
from tests.support.samples import RCR, file, location, read_by_pymarc, record, values

pytestmark = pytest.mark.slow

WRITERS, ROUNDS = 20, 2
CONFLICT, REFUSED = 409, 422


class Editor:
    def __init__(self, visitor, url):
        self._visitor, self._url, parser = visitor, url, _Fields()
        parser.feed(visitor.fetch(url).decode())
        self.fields = parser.values

    def save(self, changes, refusal=CONFLICT):
        """Whether it was saved. Any answer but that and the refusal is raised."""
        try:
            self._visitor.fetch(self._url, urlencode(self.fields | changes).encode())
        except HTTPError as error:
            if error.code != refusal:
                raise
            return False
        assert "/records/" in self._visitor.url
        assert "/new/" not in self._visitor.url
        return True


def accounts():
    """Runs in the installation. Gives each one's cookie, since twenty real passwords take long to hash."""
    cookies = []
    for n in range(WRITERS):
        client, user = Client(), User.objects.create_user(f"writer{n}")
        Membership.objects.create(user=user, library=Library.objects.get(rcr=RCR), role=Role.CATALOGUER)
        client.force_login(user)
        cookies.append(client.cookies[settings.SESSION_COOKIE_NAME].value)
    return cookies, dict(Copy.objects.values_list("identifier", "pk")), settings.SESSION_COOKIE_NAME


def signed_in(name, value):
    visitor = Visitor()
    (jar,) = [handler.cookiejar for handler in visitor._opener.handlers if hasattr(handler, "cookiejar")]
    jar.set_cookie(Cookie(0, name, value, None, False, "", False, False, "/", True, False, None, True, None, None, {}))
    return visitor


class Writer:
    def __init__(self, n, visitor, address, copies, together):
        self.n, self._visitor, self._address, self._copies, self._together = n, visitor, address, copies, together
        self.conflicts, self.won = 0, []

    def work(self):
        try:
            for turn in range(ROUNDS):
                self._append(f"C{self.n}", f"t{turn}")
                self._append(f"C{100 + self.n % 4}", f"{self.n}.{turn}")
                if self.n % 2:
                    assert self._add("&set=1", {"930-1-a1": f"Set {self.n}.{turn}", "915-1-b1": f"7{self.n:02}{turn}0"})
                elif self._add("", {"930-1-a1": "Run", "915-1-b1": f"9{turn}0"}):  # All ask for the same barcodes.
                    self.won.append(turn)
        except Exception:
            self._together.abort()
            raise

    def _append(self, identifier, word):
        """Adds a word to the shelfmark, and reads it again after a conflict."""
        editor = self._open(url := f"/copies/{self._copies[identifier]}/")
        self._together.wait()
        while not editor.save({"930-1-a1": f"{editor.fields['930-1-a1']} {word}"}):
            self.conflicts += 1
            editor = self._open(url)

    def _add(self, options, fields):
        editor = self._open(f"/records/1/copies/new/?library={RCR}{options}")
        self._together.wait()
        return editor.save(fields | {"count": "3"}, REFUSED)

    def _open(self, url):
        return Editor(self._visitor, self._address + url)


def exported(installation):
    """Each copy's 930, and every barcode."""
    installation.run("export", "--profile", "as-imported", "--output", "out.mrc")
    records = read_by_pymarc((installation.folder / "out.mrc").read_bytes())
    return [zone for found in records for zone in found.get_fields("930")], values(records, "915", "b")


@pytest.mark.parametrize(("database", "servers"), [("sqlite", 1), ("postgresql", 2)])
def test_twenty_writers_lose_nothing_and_duplicate_nothing(installation, database, servers, request):
    if database == "postgresql":
        installation.env["DATABASE_URL"] = request.getfixturevalue("postgresql_url")
    names = [*range(WRITERS), *range(100, 104)]
    works = [record("R", title="Ensemble"), *(record(f"R{n}", location(n, "A"), title=f"Titre {n}") for n in names)]
    installation.run("import", installation.file(file(*works)))
    code = f"import json, {__name__} as module; print(json.dumps(module.accounts()))"
    cookies, copies, name = json.loads(installation.run("shell", "--no-imports", "-c", code).stdout)
    addresses = [installation.serve() or installation.address for _ in range(servers)]
    together = threading.Barrier(WRITERS)
    writers = [
        Writer(n, signed_in(name, cookie), addresses[n // 10 % servers], copies, together)
        for n, cookie in enumerate(cookies)
    ]
    backups = []
    with ThreadPoolExecutor(WRITERS) as pool:
        futures = [pool.submit(writer.work) for writer in writers]
        while not all(future.done() for future in futures):
            backups.append(f"backup{len(backups)}.zip")
            installation.run("backup", "--output", backups[-1])
    errors = [future.exception() for future in futures]
    assert [error for error in errors if error and not isinstance(error, threading.BrokenBarrierError)] == []

    zones, barcodes = exported(installation)
    words = {zone["5"].partition(":")[2]: zone["a"].split()[1:] for zone in zones}
    assert len(words) == len(zones) == len(names) + 3 * ROUNDS * (WRITERS // 2 + 1)
    assert all(words[f"C{n}"] == [f"t{turn}" for turn in range(ROUNDS)] for n in range(WRITERS))
    shared = sorted(word for n in range(100, 104) for word in words[f"C{n}"])
    assert shared == sorted(f"{n}.{turn}" for n in range(WRITERS) for turn in range(ROUNDS))
    assert any(writer.conflicts for writer in writers)
    sets = {(zone["t"], zone["a"]) for zone in zones if zone.get("t")}
    assert sorted(number for number, _ in sets) == [f"{n + 1:03}" for n in range(ROUNDS * WRITERS // 2)]
    assert sorted(turn for writer in writers for turn in writer.won) == list(range(ROUNDS))
    assert len(set(barcodes)) == len(barcodes) == len(zones) - len(names)
    assert not any("Traceback" in log.read_text() for log in installation.folder.glob("*.log"))

    installation.env |= {"RAYONNAGE_HOME": str(installation.folder / "restored"), "DATABASE_URL": ""}
    installation.run("restore", backups[len(backups) // 2])
    assert (len(exported(installation)[0]) - len(names)) % 3 == 0
