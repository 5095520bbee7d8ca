import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from holdings.models import Copy, Record
from tests.support.samples import OTHER, RCR, file, location, record


def test_a_record_shows_its_copies_by_library_and_set_with_ones_own_first(shelves, visit, cataloguer):
    shelves.load(
        record("R1", location(1, rcr=OTHER), location(2), location(3, more="$t002"), location(4, more="$t001"))
    )
    text = visit(cataloguer, Record.objects.get()).text
    assert re.findall(r"RCR \d+|Set \d+|In no set|Étagère \d|Edit|View", text) == [
        *(
            f"RCR {RCR}",
            "Set 001",
            "Étagère 4",
            "Edit",
            "Set 002",
            "Étagère 3",
            "Edit",
            "In no set",
            "Étagère 2",
            "Edit",
        ),
        *(f"RCR {OTHER}", "Étagère 1", "View"),
    ]


def test_a_large_record_is_paged_and_a_save_returns_to_the_copys_page(shelves, visit, cataloguer):
    shelves.load(record("R1", *map(location, range(120))))
    assert visit(cataloguer, Record.objects.get()).text.count("Étagère") == 50
    assert "101 to 120 of 120" in visit(cataloguer, Copy.objects.get(identifier="C110")).submit({"930-1-v1": "2"}).text


@pytest.mark.parametrize(
    "url",
    [
        "/",
        "/copies/",
        "/search/?q=fleuve",
        "/records/{}/",
        f"/records/{{}}/sets/?library={RCR}",
        f"/records/{{}}/copies/new/?library={RCR}&set=1",
    ],
)
def test_a_page_makes_no_more_queries_for_more_rows(shelves, visit, cataloguer, url):
    def count(size):
        shelves.load(
            file(
                *(record(f"R{n}", *(location(f"{n}-{c}", more=f"$t{c:03}") for c in range(size))) for n in range(size))
            )
        )
        address = url.format(Record.objects.earliest("pk").pk)
        visit(cataloguer, address)
        with CaptureQueriesContext(connection) as queries:
            assert visit(cataloguer, address).status == 200
        return len(queries)

    assert count(1) == count(8)


def test_a_merged_record_leads_to_the_one_that_took_its_copies(shelves, visit, reader):
    shelves.load(file(record("OLD"), record("NEW", "035 ## $aOLD$9sudoc", title="Atlas")))
    assert "Atlas" in visit(reader, Record.objects.get(control_number="OLD")).text


def test_the_list_of_copies_in_error(shelves, visit, reader):
    shelves.load(record("R1", location(1), location(2, more="$t1"), location(3, more="$t1", rcr=OTHER)))
    assert re.findall(r"Étagère \d", visit(reader, f"/copies/?library={RCR}&held_back=1").text) == ["Étagère 2"]


def test_catalogue_text_stays_text(shelves, visit, administrator):
    attack = '"><script>alert(1)</script>'
    shelves.load(
        record(
            attack,
            f"316 ## $5{attack}:{attack}$a{attack}",
            f"930 ## $5{attack}:{attack}$a{attack}$j{attack}",
            title=attack,
        )
    )
    for target in ["/", "/copies/", "/libraries/", f"/search/?q={attack}", Record.objects.get(), Copy.objects.get()]:
        page = visit(administrator, target)
        assert attack in page.text
        assert "<script>" not in page.html
        assert "default-src 'self'" in page.response.headers["Content-Security-Policy"]


@pytest.mark.parametrize("query", ["q=%00", "q=%FF&page=-1", "q=a&page=x", "library=%00"])
def test_odd_addresses_are_no_error(visit, administrator, query):
    assert {visit(administrator, f"{path}?{query}").status for path in ("/search/", "/copies/", "/libraries/")} == {200}


@pytest.mark.parametrize(
    ("asked", "said"), [("", "Se connecter"), ("de", "Se connecter"), ("en-GB,fr;q=0.5", "Sign in")]
)
def test_french_unless_the_browser_asks_for_english(visit, administrator, asked, said):
    assert said in visit(None, "/", language=asked).text


def test_a_chosen_language_outweighs_the_browsers(client, administrator):
    response = client.post("/language/", {"language": "en", "next": "/"}, follow=True, HTTP_ACCEPT_LANGUAGE="fr")
    assert b"Sign in" in response.content


@pytest.mark.parametrize(
    ("address", "is_link"),
    [
        ("https://example.org/?a=1&b=2", True),
        (" FTP://example.org", True),
        ("javascript:alert(1)//http://x", False),
        ("data:text/html,x", False),
        ("//example.org", False),
        ("httpſ://example.org", False),
    ],
)
def test_an_856_is_a_link_only_to_the_web(shelves, visit, reader, address, is_link):
    shelves.load(record("R1", f"856 4# $u{address}", f"856 4# $5{RCR}:C1$u{address}"))
    page = visit(reader, Record.objects.get())
    assert page.text.count(f"Online {address.strip()}") == 2
    assert page.html.count("noreferrer") == 2 * is_link
