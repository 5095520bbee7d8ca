"""Three pieces of cataloguing from start to end, in French, each read back from a national export by pymarc."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.browsing import find, sign_in
from tests.support.samples import read_by_pymarc

pytestmark = pytest.mark.slow


@pytest.fixture
def page(browser, installation):
    installation.serve_demo()
    page = sign_in(browser, installation, "catalogage")
    yield page
    assert page.problems == []


def describe(page, title, kind="Livre", year=""):
    page.get_by_role("link", name="Nouvelle notice").click()
    page.get_by_label("Type de document").select_option(label=kind)
    page.get_by_label("Titre 200 $a").fill(title)
    page.get_by_label("Année").fill(year)
    press(page, "Enregistrer")
    expect(page.get_by_role("heading", level=1)).to_contain_text(title)


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).click()


def type_across(page, first, *others):
    page.keyboard.type(first)
    for text in others:
        page.keyboard.press("Tab")
        page.keyboard.type(text)


def zone(page, name):
    return page.get_by_role("group", name=re.compile(name))


def exported(installation, title):
    """The zones of the copies made here, without `$5` and 919. The demo holds back copies of other records."""
    installation.env["RAYONNAGE_DEMO"] = "1"
    installation.run("export", "--output", "out.mrc", status=1)
    (found,) = (
        one for one in read_by_pymarc((installation.folder / "out.mrc").read_bytes()) if one["200"]["a"] == title
    )
    own = [field for field in found.fields if not field.control_field and ":E" in field.get("5", "")]
    assert sum(field.tag == "919" for field in own) == len({field["5"] for field in own})
    return [
        f"{field.tag} " + "".join(f"${code}{value}" for code, value in field.subfields if code != "5")
        for field in own
        if field.tag != "919"
    ]


def test_a_three_volume_set(page, installation):
    describe(page, "Flore du Séran")
    press(page, "Ajouter un ensemble")
    page.get_by_label("Nombre de volumes").fill("3")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    for rank, title in enumerate(["Arbres", "Fleurs", "Mousses"], 1):
        page.get_by_label(f"Titre de la partie ({rank})").fill(title)
    page.get_by_role("combobox", name="Localisation").select_option(label="Centrale › Documentaires")
    page.get_by_role("textbox", name="Cote").fill("581 FLO")
    page.get_by_role("textbox", name="Code-barres").fill("7000099")
    expect(page.locator("#preview")).to_contain_text(re.compile("Exemplaire 3 sur 3.*7000101.*Mousses", re.DOTALL))
    press(page, "Enregistrer")
    expect(page.locator(".messages")).to_contain_text("3 exemplaires sont enregistrés")

    press(page, "Ajouter un ensemble")
    expect(page.get_by_label("Titre de la partie (3)")).to_have_value("Mousses")
    page.get_by_role("textbox", name="Cote").fill("MAG 12")
    press(page, "Enregistrer")
    page.get_by_role("row", name="MAG 12 T. 2").get_by_role("link", name="Modifier").click()
    press(page, "Supprimer")
    page.get_by_role("link", name="Flore du Séran").click()
    expect(page.get_by_role("row", name="Ensemble 002")).to_contain_text("T. 2")
    expect(page.get_by_role("row", name="Ensemble 001")).not_to_contain_text("manque")

    place = "930 $t001$b990016101$cCentrale$dDocumentaires$a581 FLO"
    assert exported(installation, "Flore du Séran")[:9] == [
        *("915 $b7000099", f"{place}$vT. 1", "958 $aArbres$vT. 1"),
        *("915 $b7000100", f"{place}$vT. 2", "958 $aFleurs$vT. 2"),
        *("915 $b7000101", f"{place}$vT. 3", "958 $aMousses$vT. 3"),
    ]


def test_a_serial_with_a_gap(page, installation):
    def fill(run, end, volume, year):
        point = zone(page, "État de collection$").nth(run).get_by_role("group", name=end, exact=True)
        point.get_by_label("Volume").fill(volume)
        point.get_by_label("Année").fill(year)

    describe(page, "Bulletin des ponts", "Périodique", "1950-2010")
    press(page, "Ajouter un exemplaire")
    page.get_by_role("textbox", name="Cote").fill("PER 40")
    expect(zone(page, "État de collection$")).to_contain_text("doit avoir une zone 955")
    fill(0, "De", "1", "1950")
    fill(0, "À", "11", "1940")
    expect(zone(page, "État de collection$")).to_contain_text("finit avant de commencer")
    fill(0, "À", "11", "1960")
    press(page, "Ajouter une séquence")
    fill(1, "De", "16", "1965")
    page.get_by_label("Toujours reçu").nth(1).check()
    press(page, "Ajouter une lacune")
    type_across(page, "1970", "", "2,3")
    expect(page.locator("#statements")).to_contain_text("vol. 1 (1950) - vol. 11 (1960) ; vol. 16 (1965)-....")
    expect(page.locator("#statements")).to_contain_text("no. 2,3 (1970)")

    page.get_by_label("Vue complète").check()
    page.get_by_label("Zone à ajouter").select_option("916")
    press(page, "Ajouter la zone")
    expect(page.get_by_label("Période $a")).to_be_hidden()
    for label, choice in {"Conservation": "Pendant une période limitée", "Période": "Les derniers"}.items():
        page.get_by_label(f"{label} $a").select_option(label=choice)
    page.get_by_label("Nombre $a").select_option(label="6")
    page.get_by_label("Unité $a").select_option(label="mois")
    press(page, "Enregistrer")

    timeline = page.get_by_role("region", name="Années conservées")
    expect(timeline.locator(".years")).to_have_text("1950–1960, 1965–2010")
    early, late = (bar.bounding_box() for bar in timeline.locator("rect.held").all())
    assert early["x"] + early["width"] < late["x"] < timeline.locator("rect.incomplete").bounding_box()["x"]
    assert exported(installation, "Bulletin des ponts") == [
        "916 $a4d6m",
        "930 $b990016101$aPER 40",
        "955 $a1$i1950$a11$i1960",
        "955 $a16$i1965$a$i$wLacunes : no. 2,3 (1970)",
    ]


def test_a_rare_book_with_its_provenance_and_owner(page, installation):
    def add(tag):
        page.get_by_label("Zone à ajouter").select_option(tag)
        press(page, "Ajouter la zone")
        return zone(page, f"^{tag} ")

    describe(page, "Coutumes de Valbrume", year="1664")
    press(page, "Ajouter un exemplaire")
    page.get_by_label("Vue complète").check()
    page.get_by_label("Localisation $c").select_option(label="Centrale › Patrimoine › Réserve")
    page.get_by_label("Cote $a").fill("Rés. A 9")
    page.get_by_label("Prêt entre bibliothèques").select_option(label="Non disponible pour le PEB")
    page.get_by_label("Communication sur place").select_option(label="Communicable avec restriction")
    page.get_by_label("N° d’inventaire").fill("1832-9")
    zone(page, "Date d’inventaire").get_by_label("Mois").select_option(label="mars")
    zone(page, "Date d’inventaire").get_by_label("Année").fill("1832")
    add("317").get_by_label("Note de provenance").fill("Ex-libris de l’abbaye")

    former = add("713")
    former.get_by_label("Nom $a").fill("Abbaye de Saint-Orme")
    expect(former.get_by_label("Fonction $4")).to_have_attribute("aria-invalid", "true")
    expect(former.get_by_label("Nom $a")).to_be_focused()
    former.get_by_label("Fonction $4").select_option(label="Ancien possesseur (390)")
    expect(former.get_by_label("Fonction $4")).to_have_attribute("aria-invalid", "false")
    owner = add("723")
    owner.get_by_label("Nom $a").fill("Séran")
    owner.get_by_label("Fonction $4").select_option(label="Propriétaire actuel (920)")
    expect(owner).to_contain_text("ajoutez une zone 920")
    status = add("920")
    status.get_by_label("Propriétaire $a").select_option(label="Personne physique déposante")
    status.get_by_label("Statut $c").select_option(label="Document patrimonial")
    expect(page.locator(".finding")).to_have_count(0)
    press(page, "Enregistrer")

    expect(page.get_by_role("table")).to_contain_text("Abbaye de Saint-Orme (ancien possesseur)")
    assert exported(installation, "Coutumes de Valbrume") == [
        "317 $aEx-libris de l’abbaye",
        "713 $aAbbaye de Saint-Orme$4390",
        "723 $aSéran$4920",
        "915 $a1832-9$f183203",
        "917 $acuuu",
        "920 $aPersonne physique déposante$cDocument patrimonial",
        "930 $b990016101$cCentrale$dPatrimoine$lRéserve$aRés. A 9$jg",
    ]


def test_a_copy_is_added_and_reordered_from_the_keyboard_alone(page, installation):
    def tab_to(target, key="Tab"):
        expect(target).to_be_visible()
        for _ in range(80):
            if target.evaluate("element => element === document.activeElement"):
                return
            page.keyboard.press(key)
        pytest.fail(f"Tab never reaches {target}")

    def enter_on(target, key="Tab"):
        tab_to(target, key)
        with page.expect_navigation():
            page.keyboard.press("Enter")

    find(page, "sentiers hameaux")
    enter_on(page.get_by_role("link", name="Sentiers et hameaux"))
    enter_on(page.get_by_role("button", name="Ajouter un exemplaire"))
    expect(page.get_by_role("combobox", name="Localisation")).to_be_focused()
    # A scanner's Enter goes on to the next field, and does not save.
    type_across(page, "Centrale", "914 SEN", "7000500\nP", "Première")
    tab_to(page.get_by_label("Vue simple"), "Shift+Tab")
    page.keyboard.press("ArrowRight")
    enter_on(page.get_by_role("button", name="Répéter la zone 316"))
    expect(page.get_by_label("Note $a").nth(1)).to_be_focused()
    page.keyboard.type("Seconde")
    enter_on(page.get_by_role("button", name="Répéter la zone 316").nth(1))
    enter_on(page.get_by_role("button", name="Monter la zone").nth(1), "Shift+Tab")
    expect(page.get_by_role("button", name="Monter la zone").first).to_be_focused()
    page.keyboard.press("Control+Enter")
    expect(page.locator(".messages")).to_contain_text("914 SEN est enregistré")
    zones = exported(installation, "Sentiers et hameaux du Haut-Séran")
    assert [line for line in zones if line.startswith("316")] == ["316 $aSeconde", "316 $aPremière"]
    assert {"915 $b7000500", "917 $auuau"} <= set(zones)


def test_a_date_that_is_half_erased_stops_the_save(page):
    find(page, "001610011204")
    page.get_by_role("link", name="641.594 CUI").first.click()
    page.get_by_label("Vue complète").check()
    day = page.get_by_label("Date de restitution")
    day.fill("2027-03-08")
    day.press("Backspace")
    page.get_by_label("Vue simple").check()
    page.get_by_role("button", name="Enregistrer").click()
    expect(day).to_be_focused()
