import json

import pytest
from django.test import Client

from holdings.models import Copy
from rayonnage_api.models import new_token
from tests.support.samples import OTHER, RCR, location, record, zones


class Api:
    def __init__(self, user, **token):
        headers = {"Authorization": f"Token {new_token(user, 'test', **token)}"} if user else {}
        self.client = Client(enforce_csrf_checks=True, headers=headers | {"Accept-Language": "en"})

    def send(self, method, path, body=None, match=None):
        address = path if path.startswith(("http", "/")) else f"/api/v1/{path}"
        data, headers = "" if body is None else json.dumps(body), {"If-Match": match} if match else {}
        return self.client.generic(method, address, data, "application/json", headers=headers)

    def get(self, path):
        return self.send("GET", path)

    def post(self, path, body=None, match=None):
        return self.send("POST", path, body, match)

    def put(self, path, body, match=None):
        return self.send("PUT", path, body, match)

    def read(self, path):
        response = self.get(path)
        assert response.status_code == 200, response.content
        return response.json()

    def every(self, path):
        found = []
        while path:
            page = self.read(path)
            found, path = found + page["results"], page["next"]
        return found


def sent(*lines):
    """Zones as a client writes them."""
    return [
        {
            "tag": zone.tag,
            "indicators": zone.indicators,
            "subfields": [{"code": c, "value": v} for c, v in zone.subfields],
        }
        for zone in zones(*lines)
    ]


def fault(response):
    first = response.json()["faults"][0]
    return response.status_code, first["rule"], first["field"] or (first["zone"], first["subfield"])


@pytest.fixture
def api(cataloguer):
    return Api(cataloguer)


@pytest.fixture
def copy(shelves, cataloguer):
    shelves.load(record("R1", location(1), f"915 ## $5{RCR}:C1$b111$b112", location(2, rcr=OTHER)))
    return Copy.objects.get(identifier="C1")


@pytest.fixture
def url(copy):
    return f"copies/{copy.pk}/"
