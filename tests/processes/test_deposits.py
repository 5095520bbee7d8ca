from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from tests.fixtures.installations import Installation
from tests.support.browsing import sign_in
from tests.support.samples import RCR, file, location, record

pytestmark = pytest.mark.slow

LENDER, RECEIVER = RCR, "990026201"
PASSWORD = "rayon de soleil"
CATALOGUE = file(
    record("R1", f"915 ## $5{RCR}:C1$b0001", location(1)),
    record("R2", "995 ## $9123$bMED$f0002$kR DUR$o0", title="Étangs gelés"),
)


@pytest.fixture
def elsewhere(tmp_path):
    (folder := tmp_path / "elsewhere").mkdir()
    with ExitStack() as stack:
        yield Installation(folder, stack)


def catalogue(browser, installation, rcr, name):
    """Its page of deposits, for a cataloguer of its one library."""
    installation.copy_database()
    installation.run(
        "shell",
        "--command",
        "from holdings.models import Library, User;"
        f"library = Library.objects.create(rcr={rcr!r}, name={name!r}, is_managed=True);"
        f"user = User.objects.create_user('camille', password={PASSWORD!r});"
        "user.memberships.create(library=library, role='cataloguer')",
    )
    installation.serve()
    installation.password = PASSWORD
    page = sign_in(browser, installation, "camille")
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto(f"{installation.address}/deposits/")
    return page


def exported(installation):
    installation.run("export", "--output", "all.mrc", "--profile", "as-imported")
    return (installation.folder / "all.mrc").read_bytes()


def downloaded(page, link):
    with page.expect_download() as download:
        page.get_by_role("link", name=link).click()
    return download.value.path()


def test_a_deposit_goes_to_a_second_catalogue_and_back(browser, installation, elsewhere):
    lender = catalogue(browser, installation, LENDER, "Bourg")
    receiver = catalogue(browser, elsewhere, RECEIVER, "Aval")
    installation.run("import", installation.file(CATALOGUE), "--library", LENDER)
    before = exported(installation)

    lender.get_by_label("RCR du dépositaire").fill(RECEIVER)
    lender.get_by_label("Nom du dépositaire").fill("Aval")
    lender.get_by_label("Date de retour").last.fill("2099-03-01")
    lender.get_by_role("button", name="Ouvrir le dépôt").click()
    expect(lender.get_by_label("Scannez un exemplaire à déposer")).to_be_focused()
    lender.wait_for_load_state()
    lender.keyboard.type("0001\n9999\n0002\n")
    expect(lender.locator("#answers .alert")).to_contain_text(["Étangs gelés", "aucun exemplaire"])
    lender.get_by_role("button", name="Envoyer le dépôt").click()
    sent = downloaded(lender, "Fichier 995")
    installation.run("validate", sent, "--profile", "995")
    assert exported(installation) != before

    receiver.get_by_label("Fichier 995 du prêteur").set_input_files(sent)
    receiver.get_by_role("button", name="Voir l’aperçu").click()
    receiver.get_by_role("button", name="Confirmer l’import").click()
    expect(receiver.get_by_role("status")).to_have_text("importé")
    receiver.goto(f"{elsewhere.address}/deposits/")
    expect(receiver.get_by_role("row", name="Bourg → Aval")).to_contain_text("01/03/2099")
    receiver.get_by_role("link", name="Bourg → Aval").click()
    assert b"R DUR" in exported(elsewhere)
    receiver.get_by_role("button", name="Tout rendre").click()
    back = downloaded(receiver, "Fichier de retour")
    assert b"R DUR" not in exported(elsewhere)

    lender.get_by_text("Reprendre d’après un fichier de retour").click()
    lender.get_by_label("Fichier de retour du dépositaire").set_input_files(back)
    lender.get_by_role("button", name="Voir l’aperçu").click()
    lender.get_by_role("button", name="Reprendre ces exemplaires").click()
    expect(lender.get_by_role("heading", level=1)).to_contain_text("tout est rendu")
    assert exported(installation) == before
    assert lender.problems == []
    assert receiver.problems == []
