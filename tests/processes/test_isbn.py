"""A book catalogued with a scanner, in French, while the browser counts what the cataloguer does."""

from contextlib import closing

import pytest
from playwright.sync_api import expect

from tests.support.browsing import sign_in
from tests.support.samples import OTHER, copy_errors, location, read_by_pymarc, record
from tests.support.sru_server import SruServer, reply

pytestmark = pytest.mark.slow

ISBN, BARCODE, TITLE = "9791099999993", "00731904", "Le Passeur du Séran"
# The list outlives each page.
COUNTER = """
for (const kind of ["keydown", "mousedown"]) {
  addEventListener(kind, ({ key }) => { sessionStorage.done = `${sessionStorage.done ?? ""} ${key ?? "click"}`; });
}
"""


def scan(page, code):
    page.keyboard.type(code)
    page.keyboard.press("Enter")


def test_a_book_takes_two_scans_and_two_keys(browser, installation, settings):
    assert installation.env["RAYONNAGE_SRU_SUDOC_URL"] == settings.CLOSED_URL
    with closing(SruServer()) as bnf:
        bnf.answer = reply(record("FRBNF999999990000001", f"010 ## $a{ISBN}", location(rcr=OTHER), title=TITLE))
        installation.env |= {"RAYONNAGE_SRU_BNF_URL": bnf.address, "RAYONNAGE_DEMO": "1"}
        installation.serve_demo()
        page = sign_in(browser, installation, "catalogage")
        expect(page.get_by_role("searchbox")).to_be_focused()
        page.add_init_script(COUNTER)
        page.goto(installation.address)

        expect(page.get_by_role("searchbox")).to_be_focused()
        scan(page, ISBN)
        expect(page.get_by_role("button", name="Prendre cette notice")).to_be_focused()
    with page.expect_navigation():
        page.keyboard.press("Enter")
    expect(page.get_by_role("textbox", name="Code-barres")).to_be_focused()
    scan(page, BARCODE)
    expect(page.get_by_role("textbox", name="Cote")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.get_by_role("status")).to_contain_text(BARCODE)

    done = page.evaluate("sessionStorage.done").split()
    assert done == [*ISBN, "Enter", "Enter", *BARCODE, "Enter", "Enter"]
    expect(page.get_by_role("searchbox")).to_be_focused()
    assert page.problems == []

    # The demo holds back copies of other records.
    installation.run("export", "--output", "out.mrc", status=1)
    data = (installation.folder / "out.mrc").read_bytes()
    (book,) = (one for one in read_by_pymarc(data) if one["200"]["a"] == TITLE)
    assert [(zone["5"], zone["b"]) for zone in book.get_fields("915")] == [(book["930"]["5"], BARCODE)]
    assert len(book.get_fields("930")) == 1
    assert copy_errors(data, "national") == []
