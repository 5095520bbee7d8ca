"""Drives an installation from inside its own process, through what every release keeps: addresses and task names."""

from django.test import Client
from lxml import etree

from rayonnage.celery import app


def run_tasks_at_once(at_once):
    """With False, a task goes to a queue that no worker reads, so its job stays waiting."""
    app.conf.task_always_eager = at_once


def run_task(name):
    app.autodiscover_tasks(force=True)
    app.tasks[name]()


class Api:
    def __init__(self, token):
        self._client = Client(headers={"host": "localhost", "authorization": f"Token {token}"})

    def get(self, address):
        return self._read(self._client.get(f"/api/v1/{address}"))

    def post(self, address, **body):
        return self._read(self._client.post(f"/api/v1/{address}", body, content_type="application/json"))

    def upload(self, address, file):
        return self._read(self._client.post(f"/api/v1/{address}", {"file": file}))

    def _read(self, response):
        assert response.status_code in (200, 201, 202), response.content
        return response.json()


def harvest(**arguments):
    """Asks OAI-PMH for one page of records. Returns its date, its token, and the datestamp of each record by 001."""
    response = Client(headers={"host": "localhost"}).get("/oai/", {"verb": "ListRecords", **arguments})
    reply = etree.fromstring(response.content)
    assert reply.find("{*}error") is None, response.content

    datestamps = {}
    deleted = []
    for header in reply.iterfind(".//{*}header"):
        number = header.findtext("{*}identifier").partition("/")[2]
        datestamps[number] = header.findtext("{*}datestamp")
        if header.get("status") == "deleted":
            deleted.append(number)

    return {
        "date": reply.findtext("{*}responseDate"),
        "token": reply.findtext(".//{*}resumptionToken"),
        "datestamps": datestamps,
        "deleted": deleted,
    }
