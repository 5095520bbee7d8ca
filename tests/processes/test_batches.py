import pytest
from playwright.sync_api import expect

from tests.support.browsing import sign_in

pytestmark = pytest.mark.slow


def test_a_filtered_list_is_reshelved_in_one_batch_then_undone(installation, browser):
    def exported():
        installation.run("export", "--profile", "as-imported", "--format", "line", "--output", "all.txt")
        return (installation.folder / "all.txt").read_text()

    installation.serve_demo()
    installation.env["RAYONNAGE_DEMO"] = "1"
    before = exported()
    page = sign_in(browser, installation, "demo")
    page.get_by_role("navigation", name="Menu principal").get_by_role("link", name="Exemplaires").click()
    page.get_by_text("Autres filtres").click()
    page.get_by_label("De la cote").fill("R")
    page.get_by_label("À la cote").fill("R D")
    page.get_by_role("button", name="Filtrer").click()
    count = page.locator("h1 small").inner_text().split()[0]
    page.get_by_role("button", name="Modifier par lot").click()
    page.get_by_label("Modification").select_option("reshelve")
    expect(page.get_by_label("Motif")).to_be_hidden()
    page.get_by_label("Chercher", exact=True).fill("R ")
    page.get_by_label("Remplacer par").fill("ROMAN ")
    page.get_by_role("button", name="Voir l’aperçu").click()
    expect(page.locator("ins mark").first).to_contain_text("ROMAN ")
    assert exported() == before

    page.get_by_role("button", name="Appliquer le lot").click()
    expect(page.get_by_role("link", name=f"Modifiés ({count})")).to_be_visible()
    after = exported()
    assert after.count("$aROMAN ") == after.count("\n931 ") - before.count("\n931 ") == int(count) > 5

    page.get_by_role("button", name="Annuler le lot").click()
    expect(page.get_by_role("link", name=f"Rétablis ({count})")).to_be_visible()
    assert exported() == before
    assert page.problems == []
