from datetime import UTC, datetime, timedelta
from urllib.parse import urlencode

import pytest
from django.test import Client
from django.utils import timezone
from lxml import etree

from exports.oai import lists
from exports.oai.datestamps import publish
from exports.oai.models import Repository
from holdings.catalogue.copies import delete_copy, edit_copy
from holdings.models import Copy, Library
from tests.support.samples import RCR, file, location, record


def turn(rcr=RCR, *, on=True, withholds_owners=False):
    publish(Library.objects.get_or_create(rcr=rcr)[0], is_on=on, withholds_owners=withholds_owners)


def records(count):
    return file(*(record(f"R{n}", location(n)) for n in range(1, count + 1)))


def name(number="R1", rcr=RCR):
    return f"oai:example.org:{rcr}/{number}"


def stored(n=1, rcr=RCR):
    return Copy.objects.live().get(library__rcr=rcr, identifier=f"C{n}")


def edit(user, n=1):
    copy = stored(n)
    edit_copy(user, copy.pk, copy.version, [zone.with_value("a", zone.value("a") + " bis") for zone in copy.zones])


def delete(user, n=1, rcr=RCR):
    copy = stored(n, rcr)
    delete_copy(user, copy.pk, copy.version)


class Reply:
    def __init__(self, response):
        assert response.status_code == 200
        assert response["Content-Type"] == "text/xml; charset=utf-8"
        self.xml, self.root = response.content.decode(), etree.fromstring(response.content)
        self.date, self.token = self.text("responseDate"), self.text("resumptionToken")
        self.error = next((found.get("code") for found in self.all("error")), None)
        self.echoed = dict(self.all("request")[0].attrib)
        # Such as `R1`, or `-R1` for a deletion.
        self.items = [
            "-" * (header.get("status") == "deleted") + header.findtext("{*}identifier").partition("/")[2]
            for header in self.all("header")
        ]

    def all(self, tag):
        return self.root.findall(f".//{{*}}{tag}")

    def text(self, tag):
        return self.root.findtext(f".//{{*}}{tag}")

    def texts(self, tag):
        return [found.text for found in self.all(tag)]

    def values(self, tag, code):
        return [found.text for found in self.all(f"datafield[@tag='{tag}']/{{*}}subfield[@code='{code}']")]


class Harvester:
    def ask(self, verb, **arguments):
        return self.send(urlencode({"verb": verb} | {key.rstrip("_"): value for key, value in arguments.items()}))

    def send(self, query):
        return Reply(Client().get("/oai/", QUERY_STRING=query))

    def get(self, number="R1", rcr=RCR, prefix="marcxchange"):
        return self.ask("GetRecord", identifier=name(number, rcr), metadataPrefix=prefix)

    def start(self, **arguments):
        return self.ask("ListRecords", metadataPrefix="marcxchange", **arguments)

    def finish(self, reply):
        """The items of this page and of those after it."""
        self.last_date = reply.date
        return reply.items + (self.finish(self.ask("ListRecords", resumptionToken=reply.token)) if reply.token else [])

    def harvest(self, **arguments):
        return self.finish(self.start(**arguments))

    def news(self, **arguments):
        return self.harvest(from_=self.last_date, **arguments)


class Clock:
    now = datetime(2025, 3, 10, 12, tzinfo=UTC)

    def move(self, **delta):
        self.now += timedelta(**delta)


@pytest.fixture
def clock(monkeypatch):
    frozen = Clock()
    monkeypatch.setattr(timezone, "now", lambda: frozen.now)
    return frozen


@pytest.fixture
def harvester(db, clock):
    """Of a repository in which the library RCR is published."""
    Repository.objects.create(pk=1, name="Fonds & réserve", contact="contact@example.org", namespace="example.org")
    turn()
    return Harvester()


@pytest.fixture
def up_to_date(harvester, clock):
    """Makes the harvester one to which nothing is new."""

    def harvest():
        harvester.harvest()
        clock.move(minutes=1)
        harvester.harvest()
        assert harvester.news() == []

    return harvest


@pytest.fixture
def small_pages(monkeypatch):
    monkeypatch.setattr(lists, "PAGE_ITEMS", 2)
