"""A person at a real browser."""

import re

from playwright.sync_api import expect

expect.set_options(timeout=60_000)

# Playwright would act on a page that is not drawn yet, before its styles hide fields and its scripts listen.
_NO_ROLES_UNTIL_LOADED = """
new MutationObserver((_, observer) => {
  document.documentElement.ariaHidden = true;
  observer.disconnect();
}).observe(document, { childList: true });
addEventListener("load", () => { document.documentElement.ariaHidden = null; });
"""


def new_page(browser, locale="fr-FR"):
    page = browser.new_context(locale=locale).new_page()
    page.add_init_script(_NO_ROLES_UNTIL_LOADED)
    page.problems = []
    page.on("pageerror", lambda error: page.problems.append(str(error)))
    page.on("console", lambda line: re.search("Security Policy|404|500", line.text) and page.problems.append(line.text))
    return page


def sign_in(browser, installation, name):
    page = new_page(browser)
    page.goto(installation.address)
    give_password(page, installation, name)
    return page


def give_password(page, installation, name):
    page.get_by_label("Nom d’utilisateur").fill(name)
    page.get_by_label("Mot de passe").fill(installation.password)
    page.get_by_role("button", name="Se connecter").click()


def find(page, query):
    page.get_by_role("searchbox", name="Rechercher").fill(query)
    page.keyboard.press("Enter")
