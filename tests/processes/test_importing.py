import gzip
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support.browsing import find, sign_in
from tests.support.samples import RCR, file, location, parse, record, written


@pytest.mark.slow
def test_upload_preview_confirm_and_undo(browser, installation):
    known = record("R1", location(1, "Ancienne cote"))
    installation.env["RAYONNAGE_DEMO"] = "1"
    installation.serve_demo()
    installation.run("import", installation.file(known))
    delivery = written(
        map(parse, [record("R1", location(1, "Cote révisée")), record("R2", location(2), title="Étangs gelés")])
    )
    name = installation.file(gzip.compress(delivery + b"00123nam"), "livraison.mrc.gz")
    page = sign_in(browser, installation, "catalogage")

    page.get_by_role("link", name="Imports").click()
    page.get_by_label("Fichier").set_input_files(Path(installation.folder, name))
    page.get_by_role("button", name="Voir l’aperçu").click()
    expect(page.locator(".facts")).to_contain_text("ISO 2709")
    expect(page.locator(".figures dd")).to_have_text(["1", "1", "0", "1", "2"])
    page.get_by_role("link", name="Mises à jour (1)").click()
    expect(page.locator("mark")).to_have_text(["Ancienne cote", "Cote révisée"])
    assert "Étangs" not in exported(installation)

    page.get_by_role("button", name="Confirmer l’import").click()
    expect(page.get_by_role("status")).to_have_text("importé")
    with page.expect_download() as download:
        page.get_by_role("link", name="Télécharger les rejets").click()
    assert b"00123nam" in download.value.path().read_bytes()
    address = page.url
    find(page, "etangs geles")
    expect(page.get_by_role("link", name="Étangs gelés")).to_be_visible()

    page.goto(address)
    page.get_by_text("Annuler cet import…").click()
    page.get_by_role("button", name="Annuler l’import").click()
    expect(page.get_by_role("status")).to_have_text("annulé")
    after = exported(installation)
    assert known in after
    assert "Étangs" not in after
    assert page.problems == []


def exported(installation):
    installation.run("export", "--output", "all.txt", "--profile", "as-imported", "--format", "line", "--library", RCR)
    return (installation.folder / "all.txt").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.usefixtures("migrated")
def test_limits_are_settings(installation):
    name = installation.file(file(*(record(f"R{n}", "300 ## $a" + "x" * 9000) for n in range(120))))
    installation.env["RAYONNAGE_MAX_FILE_MB"] = "1"
    assert "larger than 1 MB" in installation.run("import", name, status=2).stderr
    installation.env["RAYONNAGE_MAX_FILE_MB"] = "beaucoup"
    assert "not a whole number" in installation.run("import", name, status=2).stderr
