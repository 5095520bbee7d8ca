import re

import pytest
from playwright.sync_api import expect

from tests.support.browsing import find, give_password, new_page, sign_in
from tests.support.samples import RCR, read_by_pymarc, record, values


def test_sign_in_find_be_refused_correct_export_and_download(browser, installation):
    installation.serve_demo()
    page = sign_in(browser, installation, "catalogage")
    find(page, "jardins delille")
    page.get_by_role("link", name="Les Jardins").click()
    expect(page.get_by_text("poème / par M. l’abbé Delille. — A Valbrume")).to_be_visible()
    page.get_by_role("link", name="Modifier").click()

    page.get_by_role("textbox", name="Cote").fill("Rés. C 7 (œuvres)")
    page.get_by_role("combobox", name="Localisation").select_option(label="Une autre localisation…")
    page.get_by_role("textbox", name="Site ou annexe").fill("")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("Rien n’est enregistré")
    expect(page.locator(":focus")).to_have_accessible_description(re.compile("Remplissez les niveaux dans l’ordre"))
    page.get_by_role("textbox", name="Site ou annexe").fill("Hôtel des archives")
    page.get_by_role("button", name="Enregistrer").click()
    expect(page.locator(".messages")).to_contain_text("est enregistré")

    page.get_by_role("link", name="Exports").click()
    page.get_by_role("button", name="Lancer l’export").click()
    with page.expect_download(timeout=60_000) as download:
        page.get_by_role("link", name="Télécharger").click(timeout=60_000)
    (rare,) = (found for found in read_by_pymarc(download.value.path().read_bytes()) if found["001"].data == "VB00001")
    assert rare["930"]["a"] == "Rés. C 7 (œuvres)"
    assert rare["930"]["c"] == "Hôtel des archives"
    assert rare["930"]["d"] == "Patrimoine"
    assert values([rare], "713", "a") == ["Abbaye de Saint-Orme"]
    assert page.problems == []


@pytest.mark.slow
def test_two_people_edit_one_copy(browser, installation):
    installation.serve_demo()
    first, second = (sign_in(browser, installation, name) for name in ("demo", "catalogage"))
    for page in (first, second):
        find(page, "rés. b 412")
        page.get_by_role("link", name="Rés. B 412").click()
    first.get_by_role("textbox", name="Code-barres").fill("0099")
    first.keyboard.press("Control+Enter")
    expect(first.get_by_text("est enregistré")).to_be_visible()
    second.get_by_label("Vue complète").check()
    second.get_by_label("Note de provenance").fill("Don de la paroisse")
    second.get_by_role("button", name="Enregistrer").click()

    expect(second.locator("#their-changes mark")).to_have_text("0099")
    expect(second.get_by_label("Note de provenance")).to_have_value("Don de la paroisse")
    second.get_by_role("button", name="Enregistrer").click()
    expect(second.get_by_role("table")).to_contain_text(re.compile("0099.*Don de la paroisse", re.DOTALL))


@pytest.mark.usefixtures("migrated")
@pytest.mark.slow
def test_first_run_in_english_and_an_untouched_save_of_odd_text(browser, installation):
    odd = [f"316 ## $5{RCR}:C1$a{{lf}} a{{cr}}{{lf}}\tb\0 \x98c\x9c\x85 ", f"930 ## $5{RCR}:C1$a A{{lf}}1 $j z "]
    installation.run("import", installation.file(record("R1", *odd)))
    installation.serve()
    page = new_page(browser, "en-GB")
    page.goto(installation.first_run_link)
    for label, value in {
        "Username": "direction",
        "Password": "rayon de soleil",
        "Password again": "rayon de soleil",
        "Name": "Bourg",
        "RCR": RCR,
    }.items():
        page.get_by_label(label, exact=True).fill(value)
    page.keyboard.press("Enter")
    page.get_by_role("link", name="Les Saisons du fleuve").click()
    page.get_by_role("link", name="Edit").click()
    page.get_by_role("button", name="Save").click()
    expect(page.locator(".messages")).to_have_text("Nothing was changed.")
    page.get_by_role("link", name="Edit").click()
    page.get_by_role("button", name="Edit as text").click()
    expect(page.get_by_label("Zones, one on each line")).to_be_focused()
    page.keyboard.press("Control+Enter")
    expect(page.locator(".messages")).to_have_text("Nothing was changed.")


@pytest.mark.slow
def test_a_form_waits_for_its_author_to_sign_in_again(browser, installation):
    installation.serve_demo()
    page = sign_in(browser, installation, "catalogage")
    find(page, "jardins delille")
    page.get_by_role("link", name="Les Jardins").click()
    page.get_by_role("link", name="Modifier").click()
    shelfmark = page.get_by_role("textbox", name="Cote")
    expect(shelfmark).to_be_visible()

    page.context.clear_cookies(name="rayonnage_demo_session")
    shelfmark.fill("Rés. C 8")
    expect(page.get_by_role("alert")).to_contain_text("Votre session a pris fin")
    with page.expect_response(re.compile("/sign-in/")):
        page.get_by_role("button", name="Enregistrer").click()
    expect(shelfmark).to_have_value("Rés. C 8")

    with page.context.expect_page() as opened:
        page.get_by_role("link", name="Se reconnecter").click()
    give_password(opened.value, installation, "catalogage")
    expect(opened.value.get_by_role("searchbox", name="Rechercher")).to_be_visible()
    page.get_by_role("button", name="Enregistrer").click()
    expect(page.locator(".messages")).to_contain_text("est enregistré")
    expect(page.locator("main")).to_contain_text("Rés. C 8")
    assert page.problems == []
