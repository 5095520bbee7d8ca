import pytest
from playwright.sync_api import expect

from tests.support.browsing import sign_in

pytestmark = pytest.mark.slow


def test_on_a_phone_the_menu_opens_by_keyboard_without_javascript_and_is_never_printed(browser, installation):
    installation.serve_demo()
    cookies = sign_in(browser, installation, "catalogage").context.storage_state()
    options = {"locale": "fr-FR", "viewport": {"width": 375, "height": 700}, "java_script_enabled": False}
    page = browser.new_context(storage_state=cookies, **options).new_page()
    page.goto(f"{installation.address}/deposits/")
    menu = page.get_by_role("navigation", name="Menu principal")
    expect(menu).to_be_hidden()

    page.get_by_role("button", name="Menu").press("Enter")
    for _ in ("Fermer le menu", "Catalogue", "Exemplaires"):
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_contain_text("Exemplaires")
    expect(menu).to_be_hidden()

    page.set_viewport_size({"width": 1280, "height": 700})
    expect(menu).to_be_visible()
    page.emulate_media(media="print")
    expect(menu).to_be_hidden()
