"""Every page, in French and with data in it, under axe on a desktop and on a phone."""

import json
from contextlib import closing, suppress
from itertools import product
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from django.urls import Resolver404, resolve

from tests.rayonnage.test_routes import routes
from tests.support.browsing import new_page
from tests.support.furnishing import NEW_ISBN
from tests.support.samples import record
from tests.support.sru_server import SruServer, reply

pytestmark = pytest.mark.slow

DESKTOP, PHONE = 1280, 375
# These give a file, data or a redirection, as the API does. Any other route needs an address in `furnishing`.
NOT_PAGES = {
    *("sign-out/", "language/", "oai/", "^api/", "backups/<str:name>", "copies/<int:pk>/delete/"),
    *("imports/<int:pk>/rejects/", "exports/<int:pk>/file/<name>", "exports/<int:pk>/manifest/"),
    *("deposits/<int:pk>/act/", "deposits/<int:pk>/file/"),
}
_VIOLATIONS = """async () => {
  const { violations } = await axe.run({ resultTypes: ["violations"], selectors: false, preload: false });
  return violations.flatMap(({ id, help, nodes }) => {
    const grave = nodes.filter(({ impact }) => ["serious", "critical"].includes(impact));
    return grave.length ? [`${id}: ${help} (${grave.length}), as in ${grave[0].html.slice(0, 200)}`] : [];
  });
}"""
_POST = """(fields) => {
  const form = document.querySelector("main form[method=post]:has(.field, input:not([type=hidden]))");
  for (const [name, value] of Object.entries(fields)) form.elements[name].value = value;
  HTMLFormElement.prototype.submit.call(form);
}"""


class Audit:
    def __init__(self, browser, site=""):
        self.page, self._site = new_page(browser), site
        self.page.add_init_script(Axe().axe_script)
        self.faults, self.visited = [], set()

    def open(self, address):
        """Gives the status."""
        return self.page.goto(self._site + address).status

    def post(self, **fields):
        """The page's first form, whatever the browser thinks of its fields."""
        with self.page.expect_navigation():
            self.page.evaluate(_POST, fields)

    def sign_in(self, name, password):
        self.page.context.clear_cookies()
        self.open("/sign-in/")
        self.post(username=name, password=password)

    def visit(self, addresses):
        for address in addresses:
            if (status := self.open(address)) not in (200, 422):
                self.faults.append(f"{address}: status {status}")
            self.check()

    def check(self):
        """The page as it stands, with all that is folded unfolded."""
        page, address = self.page, self.page.url.removeprefix(self._site)
        page.evaluate("document.querySelectorAll('main details').forEach((one) => { one.name = ''; one.open = true; })")
        for width in (DESKTOP, PHONE):
            page.set_viewport_size({"width": width, "height": 800})
            found = page.evaluate(_VIOLATIONS)
            if excess := page.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth"):
                found.append(f"overflow: the page is {excess} pixels too wide")
            self.faults += [f"{address} at {width}: {fault}" for fault in found]
        with suppress(Resolver404):
            self.visited.add(resolve(urlsplit(address).path).route)


def is_a_page(route):
    return route not in NOT_PAGES and (not route.startswith("api/") or route == "api/v1/docs/")


def furnish(installation):
    installation.env["PYTHONPATH"] = str(Path(__file__).parents[2])
    installation.env["LANGUAGE"] = "fr"
    done = installation.run("shell", "--command", "from tests.support.furnishing import furnish; furnish()")
    return json.loads(done.stdout.splitlines()[-1])


def as_a_visitor(audit, known):
    audit.visit(known["anyone"])
    audit.open("/sign-in/")
    for attempt in range(5):
        audit.post(username="personne", password="faux")
        if attempt in (0, 4):
            audit.check()


def as_a_reader(audit, known):
    audit.sign_in("lecture", known["password"])
    audit.visit(known["reader"])
    for address, status in (("/people/", 403), ("/nowhere/", 404)):
        assert audit.open(address) == status
        audit.check()


def as_an_administrator(audit, known):
    audit.sign_in("demo", known["password"])
    audit.visit(known["administrator"])
    for address, fields in known["forms"]:
        audit.open(address)
        audit.post(**fields)
        audit.check()

    audit.open("/api/v1/docs/")
    audit.page.get_by_text("/api/v1/copies/{id}/withdraw/").click()
    audit.page.get_by_role("button", name="Try it out").click()
    audit.check()

    audit.open(known["deposit"])
    content = audit.page.request.get(audit.page.url + "file/").body()
    upload = audit.page.locator("form[action$='return-file/'] [type=file]")
    upload.set_input_files({"name": "retour.mrc", "mimeType": "application/marc", "buffer": content})
    with audit.page.expect_navigation():
        upload.evaluate("({ form }) => form.submit()")
    audit.check()


def test_every_page_is_accessible_and_fits_a_phone(browser, installation, settings):
    with closing(SruServer()) as bnf:
        bnf.answer = reply(record("FRBNF999999990000001", f"010 ## $a{NEW_ISBN}"))
        # So that the pages show their forms for mail.
        mail = settings.CLOSED_URL.replace("http", "smtp")
        installation.env |= {"RAYONNAGE_SRU_BNF_URL": bnf.address, "RAYONNAGE_SMTP_URL": mail}
        installation.serve()
        audit = Audit(browser, installation.address)
        audit.visit(["/first-run/", installation.first_run_link.removeprefix(installation.address)])
        known = furnish(installation)
        for walk in (as_a_visitor, as_a_reader, as_an_administrator):
            walk(audit, known)
    unvisited = [f"{route}: never visited" for route in routes() if is_a_page(route) and route not in audit.visited]
    assert not audit.faults + unvisited, "\n".join(audit.faults + unvisited)


def test_the_audit_finds_a_nameless_field_a_pale_text_and_a_wide_page(browser):
    audit = Audit(browser)
    body = '<details><summary>a</summary><input></details><p style="color: silver; width: 600px">pale</p>'
    audit.page.goto(f'data:text/html,<!doctype html><html lang="fr"><title>a</title><main>{body}</main>')
    audit.check()
    found = {tuple(fault.rpartition(" at ")[2].split(": ")[:2]) for fault in audit.faults}
    assert found == {("375", "overflow"), *product(("1280", "375"), ("label", "color-contrast"))}
