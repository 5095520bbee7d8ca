import pytest

from exports.oai.models import Publication, Repository
from holdings.models import Library
from tests.exports.oai.conftest import Harvester, records
from tests.support.samples import RCR

PAGE = "/oai/settings/"
FIELDS = {"name": "Bourg", "contact": "contact@example.org", "namespace": "example.org"}
ON = {f"{RCR}-is_on": "on"}


@pytest.fixture
def save(client, administrator, cataloguer, shelves):
    shelves.load(records(1))
    client.force_login(administrator)
    return lambda fields: client.post(PAGE, FIELDS | fields)


def test_the_endpoint_answers_only_while_a_library_is_published(client, save):
    statuses = [client.get("/oai/?verb=Identify").status_code]
    for fields in ({}, ON, {}):
        save(fields)
        statuses.append(client.get("/oai/?verb=Identify").status_code)
    assert statuses == [404, 404, 200, 404]


def test_the_endpoint_can_stay_open_for_the_deletions_of_the_last_library(save):
    save(ON)
    save({"stays_open": "on"})
    assert Harvester().harvest() == ["-R1"]
    assert Harvester().ask("ListSets").texts("setSpec") == [RCR]


def test_the_option_of_a_library_is_saved_even_before_it_is_published(save):
    save({f"{RCR}-withholds_owners": "on"})
    assert Publication.objects.get().withholds_owners


def test_the_namespace_is_fixed_once_a_record_is_published(save):
    save({"namespace": "first.example.org"})
    save(ON)
    save(ON | {"name": "Ville", "namespace": "third.example.org"})
    assert list(Repository.objects.values_list("name", "namespace")) == [("Ville", "example.org")]


@pytest.mark.parametrize("wrong", [{"namespace": "my library"}, {"contact": "me@localhost"}, {"name": ""}])
def test_nothing_is_published_with_a_wrong_setting(save, wrong):
    assert list(save(ON | wrong).context["form"].errors) == list(wrong)
    assert not Publication.objects.exists()


def test_a_published_library_stays_listed_when_it_is_no_longer_managed(client, save):
    save(ON)
    Library.objects.update(is_managed=False)
    assert f"{RCR}-is_on" in client.get(PAGE).text


def test_only_an_administrator_has_the_page(client, cataloguer):
    assert client.post(PAGE, FIELDS | ON).status_code == 302
    client.force_login(cataloguer)
    assert client.post(PAGE, FIELDS | ON).status_code == 403
    assert not Repository.objects.exists()
