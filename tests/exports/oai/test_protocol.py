import pytest
from django.test import Client

from exports.oai.models import Publication, Repository
from holdings.models import Library
from tests.exports.oai.conftest import Reply, delete, name, records, turn
from tests.support.samples import OTHER, RCR, location, record

LIST = "verb=ListRecords&metadataPrefix=oai_dc"
GET = "verb=GetRecord&metadataPrefix=oai_dc&identifier="
ERRORS = {
    "badVerb": ["", "verb=identify", "verb=Identify&verb=Identify", "verb=%00%01"],
    "badArgument": [
        "verb=Identify&set=1",
        "verb=Identify&%01<=1",
        "verb=GetRecord&metadataPrefix=oai_dc",
        "verb=ListRecords",
        "verb=ListRecords&metadataPrefix=a%20b",
        f"{LIST}&metadataPrefix=oai_dc",
        f"{LIST}&resumptionToken=oai_dc...1.1",
        f"{LIST}&set=",
        f"{LIST}&set=a%00",
        f"{LIST}&from=2025-02-30",
        f"{LIST}&from=2025-03-10T12:00:00",
        f"{LIST}&from=2025-03-10%0A",
        f"{LIST}&from=2025-03-11&until=2025-03-10",
        f"{LIST}&from=2025-03-10&until=2025-03-11T00:00:00Z",
    ],
    "badResumptionToken": [
        "verb=ListSets&resumptionToken=oai_dc...1.1",
        "verb=ListRecords&resumptionToken=%00%22<",
        "verb=ListRecords&resumptionToken=mods...1.1",
        "verb=ListRecords&resumptionToken=oai_dc..999999999999.1.1",
        f"verb=ListIdentifiers&resumptionToken=oai_dc...1.{'9' * 30}",
    ],
    "cannotDisseminateFormat": [
        "verb=ListIdentifiers&metadataPrefix=mods",
        f"verb=GetRecord&metadataPrefix=mods&identifier={name()}",
    ],
    "idDoesNotExist": [
        GET + name("R2"),
        GET + name("R1", OTHER),
        GET + name("%2500"),
        GET + name("%2552%2531"),
        f"{GET}{RCR}/R1",
        "verb=ListMetadataFormats&identifier=%00%FF",
    ],
    "noRecordsMatch": [f"{LIST}&set={OTHER}", f"{LIST}&from=9999-12-31", f"{LIST}&until=0001-01-01"],
}


@pytest.mark.parametrize(("code", "query"), [(code, query) for code in ERRORS for query in ERRORS[code]])
def test_a_wrong_request_gets_its_error_code(harvester, shelves, code, query):
    shelves.load(records(1))
    reply = harvester.send(query)
    assert reply.error == code
    assert bool(reply.echoed) == (code not in ("badVerb", "badArgument"))


def test_an_identifier_that_is_no_uri_is_not_echoed(harvester):
    assert "identifier" not in harvester.send(GET + "a:%25zz").echoed
    assert harvester.get("R9").echoed["identifier"] == name("R9")


def test_a_deleted_item_has_no_format(harvester, shelves, cataloguer):
    shelves.load(records(1))
    assert harvester.ask("ListMetadataFormats", identifier=name()).texts("metadataPrefix") == ["marcxchange", "oai_dc"]
    delete(cataloguer)
    assert harvester.ask("ListMetadataFormats", identifier=name()).error == "noMetadataFormats"


def test_there_is_no_set_before_a_library_is_published(harvester):
    Publication.objects.all().delete()
    Repository.objects.update(stays_open=True)
    assert harvester.ask("ListSets").error == harvester.start(set=RCR).error == "noSetHierarchy"


def test_identify_describes_the_repository(harvester, clock, settings):
    settings.PUBLIC_URL = "https://example.org"
    clock.move(days=1)
    assert [found.text for found in harvester.ask("Identify").all("Identify")[0]] == [
        "Fonds & réserve",
        "https://example.org/oai/",
        "2.0",
        "contact@example.org",
        "2025-03-10T12:00:00Z",
        "persistent",
        "YYYY-MM-DDThh:mm:ssZ",
    ]


def test_only_published_libraries_have_a_set(harvester, shelves):
    shelves.load(record("R1", location(rcr=OTHER)))
    turn(OTHER, on=False, withholds_owners=True)
    Library.objects.filter(rcr=RCR).update(name="Bourg\x07")
    reply = harvester.ask("ListSets")
    assert reply.texts("setSpec") == [RCR]
    assert reply.texts("setName") == ["Bourg\ufffd"]


def test_a_post_needs_no_token_and_gets_the_same_reply(harvester, shelves):
    shelves.load(records(1))
    posted = Client(enforce_csrf_checks=True).post("/oai/", LIST, content_type="application/x-www-form-urlencoded")
    assert Reply(posted).items == ["R1"]
    assert Reply(posted).xml == harvester.send(LIST).xml


@pytest.mark.parametrize(
    ("number", "escaped"),
    [("ark:/12148/cb1", "ark:/12148/cb1"), ('é 5%#<"', "%C3%A9%205%25%23%3C%22"), ("a\x01+&b", "a%01+&b")],
)
def test_an_odd_001_gives_an_identifier_that_finds_it_again(harvester, shelves, number, escaped):
    shelves.load(record(number, location()))
    assert harvester.harvest() == harvester.get(escaped).items == [escaped]
