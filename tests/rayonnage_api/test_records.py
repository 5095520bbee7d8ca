import pytest

from holdings.models import Copy, Record
from tests.rayonnage_api.conftest import Api, fault, sent
from tests.support.samples import OTHER, RCR, file, location, outcomes, parse, read_by_pymarc, record, values

SECRETS = record(
    "R1",
    f"318 ## $5{RCR}:C1$aRestauration$pSECRET Ã©tÃ©",
    f"856 4# $5{RCR}:C1$xSECRET",
    f"856 4# $5{RCR}$uhttps://example.org$kSECRET Ã©tÃ©",
    location(1),
    "995 ## $97$f2$kB$xSECRET",
    "996 ## $f3$kC$vBourg$xRomans$31$zSECRET",
)


@pytest.fixture
def secrets(shelves, cataloguer):
    shelves.load(SECRETS, library=RCR)
    return f"records/{Record.objects.get().pk}/"


@pytest.fixture
def url(copy):
    return f"records/{copy.record_id}/"


def test_private_subfields_are_for_those_with_a_role_in_the_library(secrets, reader, outsider):
    first, *others = (f"copies/{copy.pk}/" for copy in Copy.objects.order_by("pk"))
    paths = [secrets + form for form in ("", "history/", "findings/", "iso2709/", "marcxchange/")]
    paths += ["copies/", "records/", f"{first}findings/", *(a + b for a in (first, *others) for b in ("", "history/"))]
    inside, outside = Api(reader), Api(outsider)
    assert [path for path in paths if b"SECRET" not in inside.get(path).content] == []
    assert [path for path in paths if b"SECRET" in (one := outside.get(path)).content or one.status_code != 200] == []


def test_writing_back_a_record_keeps_what_could_not_be_seen(secrets, outsider, shelves):
    read = (api := Api(outsider)).read(secrets)
    assert api.put(secrets, read | {"zones": read["zones"] + sent("300 ## $aNote")}).json()["version"] == 2
    assert shelves.text().count("SECRET") == SECRETS.count("SECRET")


def test_a_right_guess_at_a_private_value_is_answered_as_a_wrong_one(secrets, outsider, api):
    whole = api.read(secrets)
    assert fault(Api(outsider).put(secrets, whole)) == (422, "foreign-zone", ("856", "k"))


def test_another_librarys_zone_cannot_be_left_out(secrets, outsider):
    read = (api := Api(outsider)).read(secrets)
    kept = [zone for zone in read["zones"] if zone["tag"] != "856"]
    assert fault(api.put(secrets, read | {"zones": kept}))[:2] == (422, "foreign-zone")


def test_a_record_is_made_with_a_number_and_keeps_the_blanks_of_its_leader(api, url):
    model = api.read(url)
    made = api.post("records/", {"leader": model["leader"], "zones": model["zones"][1:]})
    read = api.read(made["Location"])
    assert read["leader"] == "00000nam  2200000   450 "
    assert read["control_number"][:3] == "RAY"
    assert api.every(f"records/?control_number={read['control_number']}") == [read]


def test_a_stale_record_is_refused_and_an_old_version_restored(api, url):
    read = api.read(url)
    assert api.put(url, read | {"zones": read["zones"] + sent("300 ## $aNote")}, '"1"')["ETag"] == '"2"'
    assert api.put(url, read, '"1"').status_code == 412
    assert api.post(f"{url}restore/", {"to_version": 1}, '"2"').json()["zones"] == read["zones"]


def test_a_reader_changes_no_record(reader, url):
    api = Api(reader)
    assert {api.put(url, api.read(url)).status_code, api.post(f"{url}restore/", {}, "*").status_code} == {403}


def test_a_copy_zone_cannot_be_slipped_into_a_record(api, url):
    read = api.read(url)
    assert fault(api.put(url, read | {"zones": read["zones"] + sent(location(5, rcr=OTHER))}))[:2] == (422, "copy-zone")


def test_a_merge_needs_rights_on_every_copy_that_moves(api, administrator, shelves, url):
    shelves.load(record("R2"))
    into = {"into": Record.objects.get(control_number="R2").pk}
    assert fault(api.post(f"{url}merge/", into, '"1"'))[:2] == (409, "refused")
    assert Api(administrator).post(f"{url}merge/", into, '"1"').json()["id"] == api.read(url)["merged_into"]
    assert len(api.every(f"copies/?record={into['into']}")) == 2


@pytest.mark.parametrize("form", ["iso2709", "marcxchange"])
def test_a_record_comes_as_marc_with_its_copies(api, url, shelves, form):
    assert parse(api.get(f"{url}{form}/").content) == parse(shelves.export())


def test_a_large_record_comes_in_parts(api, shelves):
    shelves.load(record("R1", *(location(n, "A" * 900) for n in range(150))))
    parts = read_by_pymarc(api.get(f"records/{Record.objects.get().pk}/iso2709/").content)
    assert len(parts) == 2
    assert len(values(parts, "930", "5")) == 150


def test_what_iso_2709_cannot_hold_is_refused_and_not_left_out(api, shelves):
    shelves.load(file(record("R1", location(1, "A" * 10_000))))
    url = f"records/{Record.objects.get().pk}/"
    assert fault(api.get(f"{url}iso2709/"))[:2] == (409, "refused")
    assert len(outcomes(api.get(f"{url}marcxchange/").content)) == 1


def test_a_posted_record_is_validated_and_not_stored(api):
    validation = api.post("validate/", {"zones": sent(location(1).replace("$ju", "$jZ"))}).json()
    found = [(one["copy"], one["zone"], one["subfield"], one["rule"]) for one in validation["findings"]]
    assert (f"{RCR}:C1", "930", "j", "bad-code") in found
    assert (None, "200", None, "missing-zone") in found
    assert not Record.objects.exists()


def test_each_profile_leads_to_its_tables(api):
    names = {name for profile in api.every("rules/") for name in (profile["name"], *profile["descriptions"])}
    tables = {name: {zone["tag"]: zone for zone in api.read(f"rules/{name}/")["zones"]} for name in names}
    assert tables["national"]["318"]["subfields"]["p"]["name"] == "Confidential note"
