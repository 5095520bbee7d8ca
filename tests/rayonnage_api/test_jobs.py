import hashlib

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from exports.delivery.encryption import decrypt
from exports.models import ExportRun, Schedule
from exports.tasks import run_export
from holdings.access import Viewer
from holdings.batches.models import Batch
from holdings.batches.tasks import run_batch
from holdings.models import Copy, ImportJob, Library
from holdings.tasks import run_import_job
from rayonnage_api.resources.import_serializers import ImportLineSerializer
from tests.rayonnage_api.conftest import Api, fault
from tests.support.samples import OTHER, RCR, location, read_by_pymarc, record, values

SET = {"kind": "set", "place": "930 $e", "value": "Fonds local"}


def followed(api, response):
    """The job at the answer's Location, once a worker has been through."""
    assert response.status_code == 202, response.content
    for model, task in ((ImportJob, run_import_job), (Batch, run_batch), (ExportRun, run_export)):
        for job in model.objects.filter(status="waiting"):
            task(job.pk)
    return api.read(response["Location"])


def upload(api, text):
    response = api.client.post("/api/v1/imports/", {"file": SimpleUploadedFile("envoi.txt", text.encode())})
    return f"imports/{followed(api, response)['id']}/"


def test_an_import_is_previewed_confirmed_and_undone(api):
    url = upload(api, record("R1", location(1), location(2, rcr=OTHER)))
    assert api.read(url)["summary"]["created"] == 1
    assert Copy.objects.count() == 0
    assert api.post(f"{url}undo/").status_code == 409
    assert followed(api, api.post(f"{url}confirm/"))["status"] == "done"
    assert [one["key"] for one in api.every("copies/")] == [f"{RCR}:C1"]
    assert [one["text"] for one in api.every(f"{url}lines/?kind=created")] == ["1 copy"]
    assert [api.post(f"{url}confirm/").status_code, api.send("DELETE", url).status_code] == [409, 409]
    assert followed(api, api.post(f"{url}undo/"))["undone_at"]
    assert api.every("copies/") == []


def test_a_preview_that_is_out_of_date_is_not_confirmed(api, shelves):
    seen = api.read(url := upload(api, record("R1", location(1))))
    followed(api, api.post(f"{url}preview/", {"overwrite": True}))
    assert fault(api.post(f"{url}confirm/", {"job": seen["job"]}))[:2] == (409, "stale-preview")
    shelves.load(record("R2"))
    assert fault(api.post(f"{url}confirm/"))[:2] == (409, "stale-preview")


def test_a_branch_goes_only_to_a_library_of_ones_own(api, outsider):
    url = upload(api, record("R1", "995 ## $97$bMED$f2$kB"))
    assert api.read(url)["detected"]["branches"] == {"MED": 1}
    assert fault(api.post(f"{url}preview/", {"branches": {"MED": OTHER}})) == (400, "invalid-choice", "branches.MED")
    assert followed(api, api.post(f"{url}preview/", {"branches": {"MED": RCR}}))["summary"]["copies"] == 1


def test_an_import_with_its_rejects_is_its_authors(api, colleague):
    url = upload(api, record("R1", location(1)) + "\nLDR 00000nam##2200000###450#\n001 R2\n245 10 $aA title\n")
    assert b"A title" in api.get(f"{url}rejects/").getvalue()
    other = Api(colleague)
    assert [other.get(url + path).status_code for path in ("", "lines/", "rejects/")] == [404] * 3
    assert other.every("imports/") == []


def test_an_import_by_the_command_is_listed(administrator, copy):
    (run,) = Api(administrator).every("imports/")
    assert run["status"] == "done"
    assert run["step"] == "import"
    assert run["user"] is None


def test_an_imports_lines_hide_another_librarys_private_data(api, copy, outsider):
    url = upload(api, record("R1", location(1), f"318 ## $5{RCR}:C1$aReliure$pSECRET"))
    assert "SECRET" in api.get(f"{url}lines/").text
    lines = ImportJob.objects.get().lines.all()
    assert "SECRET" not in str(ImportLineSerializer(lines, many=True, context={"viewer": Viewer(outsider)}).data)


def test_a_batch_takes_ones_own_copies_and_is_previewed_applied_and_undone(api, url, colleague):
    batch = followed(api, api.post("batches/", {"filter": "q=saisons", "change": SET}))
    at = f"batches/{batch['id']}/"
    assert batch["summary"] == {"planned": 1}
    assert api.read(url)["collection"] == ""
    assert [Api(colleague).post(f"{at}apply/").status_code, api.post(f"{at}undo/").status_code] == [404, 409]
    followed(api, api.post(f"{at}apply/"))
    assert api.read(url)["collection"] == "Fonds local"
    assert api.every(f"{at}lines/")[0]["outcome"] == "changed"
    assert api.send("DELETE", at).status_code == 409
    followed(api, api.post(f"{at}undo/"))
    assert api.read(url)["collection"] == ""


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"change": SET}, "copies"),
        ({"copies": [999_999], "change": SET}, "copies"),
        ({"filter": "locaton=Bourg", "change": SET}, "filter"),
        ({"filter": "location=", "change": SET}, "filter"),
        ({"filter": "library=here", "change": SET | {"place": "930 $5"}}, "change.place"),
    ],
)
def test_a_doubtful_batch_is_refused(api, body, field):
    assert fault(api.post("batches/", body))[::2] == (400, field)


def test_a_batchs_lines_hide_the_private_data_of_a_library_that_one_has_left(api, cataloguer, copy):
    change = {"kind": "add", "place": "318 $p", "value": "SECRET Ã©tÃ©"}
    lines = f"batches/{followed(api, api.post('batches/', {'copies': [copy.pk], 'change': change}))['id']}/lines/"
    assert api.get(lines).text.count("SECRET") == 2
    cataloguer.memberships.update(library=Library.objects.get(rcr=OTHER))
    assert "SECRET" not in str(api.read(lines))


def test_an_export_gives_ones_own_copies_to_oneself(api, copy, colleague):
    run = followed(api, api.post("exports/", {}))
    data = api.get((file := run["files"][0])["url"]).getvalue()
    assert values(read_by_pymarc(data), "930", "5") == [f"{RCR}:C1"]
    assert run["libraries"] == [RCR]
    assert hashlib.sha256(data).hexdigest() == file["sha256"]
    assert file["sha256"].encode() in api.get(f"exports/{run['id']}/manifest/").getvalue()
    assert Api(colleague).get(file["url"]).status_code == 404


@pytest.mark.parametrize("libraries", [[OTHER], []])
def test_a_cataloguer_exports_no_other_library(api, copy, libraries):
    assert fault(api.post("exports/", {"libraries": libraries}))[::2] == (400, "libraries")


def test_a_schedule_is_made_changed_run_and_deleted(administrator, copy, tmp_path):
    api = Api(administrator)
    (folder := tmp_path / "out").mkdir()
    url = api.post("schedules/", {"name": "CCFr", "libraries": [RCR], "at": "03:15"})["Location"]
    read = api.read(url)
    assert api.send("PATCH", url, read).json() == read
    changed = {"transport": "folder", "folder": str(folder)}
    assert api.send("PATCH", url, changed).json() == read | changed
    assert api.post(f"{url}test/").status_code == 204
    assert (folder / followed(api, api.post(f"{url}run/"))["files"][0]["name"]).is_file()
    assert api.send("DELETE", url).status_code == 204
    assert api.every("schedules/") == []


def test_a_schedules_password_is_never_read_and_never_goes_to_another_server(administrator, copy):
    api = Api(administrator)
    server = {"transport": "sftp", "host": "sftp.invalid", "username": "a", "password": " SECRET "}
    url = api.post("schedules/", {"name": "CCFr", "libraries": [RCR], "frequency": "manual", **server})["Location"]
    read = api.send("PATCH", url, api.read(url) | {"name": "Autre"}).json()
    sealed = Schedule.objects.get().sealed_password
    assert read["has_password"] is True
    assert "password" not in read
    assert sealed not in str(read)
    assert decrypt(sealed) == " SECRET "
    assert fault(api.send("PATCH", url, {"host": "other.invalid"}))[::2] == (400, "password")


def test_a_schedules_filter_is_never_dropped_in_silence(administrator, copy):
    body = {"name": "CCFr", "libraries": [RCR], "collections": ["Inconnue"]}
    assert fault(Api(administrator).post("schedules/", body))[::2] == (400, "collections")
