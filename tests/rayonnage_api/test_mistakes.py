"""What a program's author gets wrong at first."""

import pytest

from exports.models import ExportRun
from tests.rayonnage_api.conftest import Api, fault, sent
from tests.support.samples import OTHER, location


@pytest.mark.parametrize("path", ["copies/", "findings/", "records/", "libraries/", "exports/", "imports/"])
@pytest.mark.parametrize("name", ["libary", "page"])
def test_a_list_refuses_a_filter_that_it_does_not_have(api, path, name):
    assert fault(api.get(f"{path}?{name}=2")) == (400, "unknown-field", name)


def test_a_misspelt_field_starts_no_export_of_everything(administrator, copy):
    assert fault(Api(administrator).post("exports/", {"library": OTHER})) == (400, "unknown-field", "library")
    assert not ExportRun.objects.exists()


def test_a_misspelt_field_is_found_inside_a_list(api, url):
    zones = [sent(location(1))[0] | {"ind1": "4"}]
    assert fault(api.put(url, {"zones": zones}, "*")) == (400, "unknown-field", "zones.0.ind1")


def test_a_request_with_no_token_is_told_the_header(db):
    assert "Authorization: Token" in Api(None).get("me/").json()["message"]


def test_a_refusal_says_where_to_read_ones_roles(reader, url):
    replies = (Api(reader).send("DELETE", url, match="*"), Api(reader).get("exports/"))
    assert [(reply.json()["code"], "/me/" in reply.json()["message"]) for reply in replies] == [
        ("permission-denied", True)
    ] * 2


def test_an_export_of_anothers_library_says_that_it_is_not_ones_own(api, copy):
    assert "not yours" in api.post("exports/", {"libraries": [OTHER]}).json()["faults"][0]["message"]
