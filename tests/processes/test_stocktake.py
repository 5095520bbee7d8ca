import pytest
from playwright.sync_api import expect

from tests.holdings.stocktake.test_stocktake import book, shelf
from tests.support.browsing import sign_in
from tests.support.samples import file

pytestmark = pytest.mark.slow


def start(browser, installation):
    installation.env["RAYONNAGE_DEMO"] = "1"
    installation.serve_demo()
    installation.run("import", installation.file(file(*shelf(8), book("20", place="$cAnnexe"))))
    page = sign_in(browser, installation, "catalogage")
    page.set_viewport_size({"width": 360, "height": 640})
    page.goto(f"{installation.address}/stocktakes/")
    page.get_by_label("Localisation").select_option(label="Bourg › Romans")
    page.get_by_role("button", name="Commencer le récolement").click()
    expect(page.get_by_label("Code-barres", exact=True)).to_be_focused()
    page.wait_for_load_state()
    return page


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_stocktake_on_a_phone_through_to_the_batch(browser, installation):
    page = start(browser, installation)
    page.keyboard.type("01\n07\n02")
    page.keyboard.press("Tab")
    page.keyboard.type("03\n99\n")
    expect(page.locator(".verdict.bad")).to_contain_text("Code-barres inconnu")
    page.get_by_role("button", name="Annuler la dernière").click()
    page.keyboard.type("20\n")
    expect(page.locator(".verdict.aside")).to_contain_text("Annexe")
    expect(page.locator(".verdict")).to_be_in_viewport(ratio=1)
    expect(page.locator(".recent .shelfmark")).to_have_text(["R 20", "R 03", "R 02", "R 07", "R 01"])
    assert fits(page)

    page.get_by_role("link", name="Rapport et fichiers").click()
    scans = {"name": "douchette.csv", "mimeType": "text/csv", "buffer": "Code;Qté\r04;1\r05;1\r06;1\r".encode("utf-16")}
    page.get_by_label("Fichier d’une douchette").set_input_files(scans)
    page.get_by_role("button", name="Ajouter ses lectures").click()
    page.get_by_role("button", name="Clore le récolement").click()
    expect(page.get_by_role("button", name="Rouvrir")).to_be_visible()
    expect(page.locator(".outcomes a")).to_have_text(["Manquants", "Mal localisés", "Mal classés"])
    assert fits(page)
    page.get_by_role("link", name="Manquants").click()
    expect(page.locator(".lines .shelfmark")).to_have_text(["R 08"])
    assert fits(page)

    page.get_by_role("button", name="Retirer par lot (1)").click()
    expect(page.get_by_label("Motif")).to_have_value("Manquant au récolement")
    page.get_by_role("button", name="Voir l’aperçu").click()
    page.get_by_role("button", name="Appliquer le lot").click()
    expect(page.locator(".tag-done")).to_be_visible()
    installation.run("export", "--output", "all.txt", "--profile", "as-imported", "--format", "line")
    left = (installation.folder / "all.txt").read_text(encoding="utf-8")
    assert "$aR 07" in left
    assert "$aR 08" not in left
    assert page.problems == []


def test_scans_outlast_a_lost_reply_a_dead_network_and_a_reload(browser, installation):
    def lose_the_reply(route):
        if route.request.method == "GET":
            return route.continue_()
        route.fetch()
        return route.abort()

    page = start(browser, installation)
    page.on("dialog", lambda dialog: dialog.accept())
    page.route("**/scan/", lose_the_reply)
    page.keyboard.type("01\n02\n99\n")
    expect(page.get_by_role("alert")).to_contain_text("Le serveur ne répond pas")
    page.get_by_role("button", name="Annuler la dernière").click()
    page.keyboard.type("03\n")
    page.reload()
    expect(page.locator("#waiting")).to_contain_text("(03, 02, 01)")
    expect(page.locator(".verdict .words")).to_be_hidden()

    page.unroute_all(behavior="ignoreErrors")
    expect(page.locator(".recent .shelfmark")).to_have_text(["R 03", "R 02", "R 01"])
    expect(page.locator("#count")).to_have_text("3")
    expect(page.get_by_role("alert")).to_be_hidden()
