import pytest
from oaipmh_scythe import HTTPConfig, Scythe

from tests.support.samples import OTHER, RCR, file, location, record

pytestmark = pytest.mark.slow

COUNT = 250


@pytest.fixture
def published(installation, migrated, visitor, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    records = (record(f"R{n}", location(n), location(n, rcr=OTHER)) for n in range(COUNT))
    installation.run("import", installation.file(file(*records)))
    installation.serve()
    visitor.set_up(installation.first_run_link)
    fields = {"name": "Bourg", "contact": "contact@example.org", "namespace": "example.org", f"{RCR}-is_on": "on"}
    visitor.post(f"{installation.address}/oai/settings/", fields)
    return installation


def test_scythe_harvests_everything(published):
    expected = [f"oai:example.org:{RCR}/R{n}" for n in range(COUNT)]
    for method in ("GET", "POST"):
        with Scythe(f"{published.address}/oai/", http_config=HTTPConfig(http_method=method)) as scythe:
            assert scythe.identify().repositoryName == "Bourg"
            assert [found.setSpec for found in scythe.list_sets()] == [RCR]
            assert [found.metadataPrefix for found in scythe.list_metadata_formats()] == ["marcxchange", "oai_dc"]
            assert sorted(header.identifier for header in scythe.list_identifiers()) == sorted(expected)
            titles = [found.metadata["title"] for found in scythe.list_records(metadata_prefix="oai_dc")]
            assert titles == [["Les Saisons du fleuve"]] * COUNT
            records = scythe.list_records(metadata_prefix="marcxchange", set_=RCR)
            path = ".//{*}datafield[@tag='930']/{*}subfield[@code='5']"
            keys = [key.text for found in records for key in found.xml.iterfind(path)]
            assert sorted(keys) == sorted(f"{RCR}:C{n}" for n in range(COUNT))
            assert "Étagère 7" in scythe.get_record(expected[7], metadata_prefix="marcxchange").metadata["subfield"]


def test_a_token_survives_a_restart(published):
    with Scythe(f"{published.address}/oai/") as scythe:
        page = scythe.harvest({"verb": "ListIdentifiers", "metadataPrefix": "oai_dc"}).xml
    first = [found.text for found in page.iterfind(".//{*}identifier")]
    published.server.kill()
    published.server.wait()
    published.serve()
    with Scythe(f"{published.address}/oai/") as scythe:
        headers = scythe.list_identifiers(resumption_token=page.findtext(".//{*}resumptionToken"))
        rest = [header.identifier for header in headers]
    assert len(first + rest) == len(set(first + rest)) == COUNT
