import base64
import io
import re

import pytest
from django.core.management import call_command
from django.test import Client
from django.urls import reverse

from rayonnage_api import urls
from rayonnage_api.models import Token, new_token
from tests.rayonnage_api.conftest import Api, fault, sent
from tests.support.samples import OTHER, RCR


def addresses():
    for route in urls.router.urls:
        yield "/api/v1/" + re.sub("<[^>]*>", "1", str(route.pattern))
    yield from ("/api/v1/me/", "/api/v1/validate/", "/api/", "/api/v2/copies/")


@pytest.mark.parametrize("method", ["GET", "POST", "PUT", "DELETE", "OPTIONS"])
def test_an_anonymous_request_gets_401_in_json(db, method):
    answers = [Api(None).send(method, address) for address in addresses()]
    assert {(one.status_code, one.json()["code"], one["WWW-Authenticate"]) for one in answers} == {
        (401, "not-authenticated", "Token")
    }


@pytest.mark.parametrize("name", ["api-schema", "api-docs"])
def test_the_schema_and_its_page_are_open(db, client, name):
    assert client.get(reverse(name)).status_code == 200


def test_the_schema_is_valid_and_made_without_a_warning():
    call_command("spectacular", "--validate", "--fail-on-warn", stdout=io.StringIO())


def test_a_password_does_not_open_the_api(cataloguer, client):
    basic = "Basic " + base64.b64encode(b"cataloguer:correct horse").decode()
    assert client.get("/api/v1/me/", headers={"Authorization": basic}).status_code == 401


def test_a_session_reads_and_needs_the_csrf_token_to_write(cataloguer):
    (client := Client(enforce_csrf_checks=True)).force_login(cataloguer)
    assert client.get("/api/v1/me/").json()["roles"] == [{"library": RCR, "role": "cataloguer"}]
    assert client.post("/api/v1/validate/", {"zones": []}, "application/json").status_code == 403
    headers = {"X-CSRFToken": str(client.get("/api/v1/docs/").context["csrf_token"])}
    assert client.post("/api/v1/validate/", {"zones": []}, "application/json", headers=headers).status_code == 200


def test_the_token_of_a_closed_account_is_refused(api, cataloguer):
    cataloguer.is_active = False
    cataloguer.save()
    assert fault(api.get("me/"))[:2] == (401, "bad-token")


def test_a_read_only_token_reads_and_validates_but_changes_nothing(cataloguer, url):
    api = Api(cataloguer, is_read_only=True)
    assert fault(api.put(url, api.read(url)))[:2] == (403, "read-only-token")
    assert api.post("validate/", {"zones": []}).status_code == 200


def test_a_token_is_shown_once_kept_hashed_and_revoked(client, reader):
    client.force_login(reader)
    secret = re.search(r"ray_\w+", client.post("/tokens/", {"name": "Portail"}).text)[0]
    headers = {"Authorization": f"Token {secret}"}
    assert secret not in client.get("/tokens/").text + str(list(Token.objects.values()))
    assert Client().get("/api/v1/me/", headers=headers).json()["username"] == "reader"
    client.post("/tokens/", {"revoke": Token.objects.get().pk})
    assert Client().get("/api/v1/me/", headers=headers).status_code == 401


def test_nobody_sees_or_revokes_the_token_of_another(client, reader, administrator):
    new_token(reader, "Portail")
    client.force_login(administrator)
    assert "Portail" not in client.get("/tokens/").text
    assert client.post("/tokens/", {"revoke": Token.objects.get().pk}).status_code == 404


def test_the_command_refuses_an_unknown_account(db, capsys):
    with pytest.raises(SystemExit, match="2"):
        call_command("token", "nobody")
    assert capsys.readouterr() == ("", "There is no active account “nobody”.\n")


@pytest.mark.parametrize(
    ("method", "path", "body", "media_type", "status", "code"),
    [
        ("GET", "nothing/", "", "", 404, "not-found"),
        ("GET", "copies", "", "", 404, "not-found"),
        ("GET", "copies/99999999999999999999999/", "", "", 404, "not-found"),
        ("GET", "libraries/a%00/", "", "", 404, "not-found"),
        ("DELETE", "copies/", "", "", 405, "method-not-allowed"),
        ("POST", "copies/", "a=1", "text/plain", 415, "unsupported-media-type"),
        ("POST", "copies/", "{", "application/json", 400, "parse-error"),
        pytest.param("POST", "copies/", "[" * 100_000, "application/json", 400, "parse-error", id="deep"),
        pytest.param("POST", "copies/", " " * 3_000_000, "application/json", 413, "too-large", id="large"),
        ("POST", "copies/", "[]", "application/json", 400, "invalid"),
        ("POST", "validate/", '{"profile": "\\ud800"}', "application/json", 400, "invalid"),
    ],
)
def test_every_error_has_one_shape(api, method, path, body, media_type, status, code):
    response = api.client.generic(method, f"/api/v1/{path}", body, media_type, headers={"Accept": "text/html"})
    error = response.json()
    assert response.status_code == status
    assert error["code"] == code
    assert set(error) == {"code", "message", "faults"}
    assert set(error["faults"][0]) == {"field", "zone", "subfield", "rule", "message"}


@pytest.mark.parametrize("who", ["reader", "outsider"])
def test_only_the_librarys_cataloguers_change_a_copy(request, who, copy, url):
    api = Api(request.getfixturevalue(who))
    placements = [{"copy": copy.pk, "version": 1, "set_number": "new"}]
    answers = [
        api.put(url, api.read(url)),
        api.send("DELETE", url, match="*"),
        api.post(f"{url}withdraw/", {"reason": "Perdu"}, "*"),
        api.post(f"{url}restore/", {}, "*"),
        api.post(f"{url}move/", {"library": OTHER}, "*"),
        api.post("copies/", {"record": copy.record_id, "library": RCR, "zones": sent(f"930 ## $b{RCR}$aA$ju")}),
        api.post("sets/arrange/", {"record": copy.record_id, "placements": placements}),
        api.post("batches/", {"copies": [copy.pk], "change": {"kind": "delete"}}),
        api.send("PATCH", f"libraries/{RCR}/", {"name": "Autre"}),
        api.get("schedules/"),
    ]
    assert [one.status_code for one in answers] == [403] * len(answers)


def test_a_manager_renames_their_library_and_only_an_administrator_makes_one(api, cataloguer, administrator):
    cataloguer.memberships.update(role="manager")
    assert api.send("PATCH", f"libraries/{RCR}/", {"name": "Bourg"}).json()["name"] == "Bourg"
    assert api.send("PATCH", f"libraries/{RCR}/", {"is_managed": False}).status_code == 403
    assert api.post("libraries/", {"rcr": OTHER}).status_code == 403
    assert fault(Api(administrator).post("libraries/", {"rcr": "12"})) == (400, "invalid", "rcr")
    assert api.read(Api(administrator).post("libraries/", {"rcr": OTHER})["Location"])["is_managed"]
