import re
from html import unescape

import pytest

from holdings.models import Copy, Membership
from tests.support.samples import location, record


def menu(page):
    """Each label, with its address and its aria-current."""
    html = unescape(re.search(r'<nav id="menu".*?</nav>', page.html, re.DOTALL)[0])
    links = re.findall(r'<a href="([^"]*)"(?: aria-current="(\w+)")?>([^<]*)', html)
    return {label: (address, current) for address, current, label in links}


@pytest.fixture
def manager(colleague):
    Membership.objects.filter(user=colleague).update(role="manager")
    return colleague


@pytest.mark.parametrize("role", ["reader", "cataloguer", "manager", "administrator"])
def test_the_menu_offers_a_person_the_pages_that_they_may_open_and_no_other(request, visit, administrator, role):
    user = request.getfixturevalue(role)
    everything = menu(visit(administrator, "/"))
    opened = [label for label, (address, _) in everything.items() if visit(user, address).status == 200]
    assert list(menu(visit(user, "/"))) == opened


def test_a_group_with_nothing_to_offer_has_no_heading(visit, cataloguer):
    assert "Administration" not in visit(cataloguer, "/").text


@pytest.mark.parametrize(
    ("address", "marked"),
    [
        ("/", {"Catalogue": "page"}),
        ("/search/?q=fleuve", {"Catalogue": "true"}),
        ("/copies/{pk}/history/", {"Copies": "true"}),
        ("/exports/", {"Exports": "page"}),
        ("/exports/schedules/new/", {"Scheduled exports": "true"}),
        ("/isbn/settings/", {"National catalogues (SRU)": "page"}),
        ("/nowhere/", {}),
    ],
)
def test_the_menu_marks_the_section_of_the_page(shelves, visit, administrator, address, marked):
    shelves.load(record("R1", location(1)))
    page = visit(administrator, address.format(pk=Copy.objects.get().pk))
    assert {label: current for label, (_, current) in menu(page).items() if current} == marked


def test_a_visitor_has_no_menu(visit, administrator):
    assert 'id="menu"' not in visit(None, "/").html


@pytest.mark.parametrize("way", ["Import a file", "Scan an ISBN", "Type a title", "Receive a deposit"])
def test_an_empty_catalogue_leads_a_cataloguer_to_each_way_of_filling_it(visit, cataloguer, way):
    assert visit(cataloguer, "/").follow(way).status == 200


def test_an_empty_catalogue_offers_a_reader_nothing_that_they_may_not_do(visit, reader):
    text = visit(reader, "/").text
    assert "once a cataloguer has added" in text
    assert "Import a file" not in text
