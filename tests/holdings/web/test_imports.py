from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from holdings import tasks
from holdings.catalogue.copies import edit_copy
from holdings.importing.records import record_file
from holdings.models import Branch, Copy, Dialect, ImportJob, ImportRun, Library, Record
from holdings.models.jobs import SILENCE
from holdings.unimarc.formats import Limits
from rayonnage.tasks import tick
from tests.support.samples import OTHER, RCR, file, location, record, zones

KOHA = record("R1", "995 ## $97$bMED$f0042$kR SEL", "995 ## $98$bBUS$f0043$kR SEL")


@pytest.fixture
def settled(visit):
    """The page of the last import, once a worker has done what was waiting."""

    def look(user):
        for job in ImportJob.objects.filter(status="waiting"):
            tasks.run_import_job(job.pk)
        return visit(user, ImportRun.objects.latest("pk"))

    return look


@pytest.fixture
def upload(visit, settled):
    def send(user, content, name="livraison.txt", **fields):
        data = content.encode() if isinstance(content, str) else content
        visit(user, "/imports/").submit(fields, file=SimpleUploadedFile(name, data))
        return settled(user)

    return send


def test_a_preview_says_what_would_happen_and_stores_nothing(shelves, upload, cataloguer):
    shelves.load(file(record("R1", location(1)), record("R2", location(2)), record("R5", location(5))))
    edit_copy(cataloguer, Copy.objects.get(identifier="C5").pk, 1, zones(location(5, "À moi")))
    before = shelves.export()
    updates = [record("R1", location(1, "Neuve")), record("R2", location(2)), record("R5", location(5))]
    page = upload(cataloguer, file(*updates, record("R3", location(3), title="Atlas"), record("R4") + "suite\n"))
    assert "Format Line format (text) Character set UTF-8" in page.text
    assert "Records to create 1 To update 1 Unchanged 2 Rejected 1" in page.text
    assert "livraison.txt, record 5, line 29: Line 34" in page.text
    assert "<mark>Neuve</mark>" in page.follow("Updated (1)").html
    assert "Atlas · R3 — 1 copy" in page.follow("Created (1)").text
    assert "The edit is kept" in page.follow("Left alone, and remarks (1)").text
    assert shelves.export() == before


def test_it_is_confirmed_once_and_its_rejects_are_downloaded(shelves, upload, settled, cataloguer, client):
    page = upload(cataloguer, file(record("R1", location(1)), record("R2") + "suite\n"))
    for _ in range(2):
        page.submit(confirm="")
    assert "Records created 1" in settled(cataloguer).text
    run = ImportRun.objects.get()
    assert run.jobs.count() == 2
    assert run.upload.exists() is False
    assert shelves.lines("930") == [location(1)]
    assert str(Copy.objects.get().created_in) == "import of livraison.txt · cataloguer"
    client.force_login(cataloguer)
    assert b"".join(client.get(f"/imports/{run.pk}/rejects/").streaming_content).endswith(b"suite\n\n")


def test_an_import_from_the_command_line_is_undone_by_an_administrator(shelves, settled, administrator, cataloguer):
    shelves.load(record("R1", location(1), location(2)))
    edit_copy(cataloguer, Copy.objects.get(identifier="C2").pk, 1, zones(location(2, "À moi")))
    settled(administrator).submit(undo="")
    page = settled(administrator)
    assert "Copies removed 1 Copies restored 0 Left alone 2" in page.text
    assert "À moi — changed since this import" in page.text
    assert "Undo the import" not in page.text


def test_two_imports_undone_oldest_first_leave_nothing(shelves, settled, visit, administrator):
    shelves.load(record("R1", location(1)))
    shelves.load(record("R1", location(1, "Neuve")))
    first, second = ImportRun.objects.order_by("pk")
    for run in (first, second, first):
        page = visit(administrator, run)
        assert 'name="undo"' in page.html
        page.submit(undo="")
        settled(administrator)
    assert shelves.text() == ""


def test_a_preview_is_made_again_if_another_import_came_in_between(shelves, upload, settled, visit, cataloguer):
    shelves.load(record("R1", location(1)))
    page = upload(cataloguer, record("R1", location(1)))
    shelves.load(record("R1", location(1, "Neuve")))
    assert "Another import has changed" in page.submit(confirm="").text
    assert not ImportJob.objects.filter(step="import").exists()


def test_the_page_of_an_undone_record_leads_to_its_way_back(shelves, settled, visit, administrator):
    shelves.load(record("R1", location(1)))
    settled(administrator).submit(undo="")
    settled(administrator)
    assert "has been undone" in visit(administrator, Record.objects.get()).text
    visit(administrator, Copy.objects.get()).click("Restore the copy")
    assert shelves.text() == record("R1", location(1))


@pytest.mark.parametrize(("content", "said"), [(b"%PDF-1.7", "This is a PDF"), (b"", "is empty")])
def test_a_file_of_another_kind_cannot_be_confirmed(upload, settled, cataloguer, content, said):
    page = upload(cataloguer, content)
    assert said in page.text
    assert "Confirm" not in page.text
    page.submit(confirm="")
    assert not ImportJob.objects.filter(step="import").exists()
    run = ImportRun.objects.get()
    settled(cataloguer).submit(discard="")
    assert ImportRun.objects.exists() is False
    assert run.folder.exists() is False


def test_a_file_over_the_limit_is_refused_by_the_form(visit, cataloguer, settings):
    settings.LIMITS = Limits(file_mb=1)
    page = visit(cataloguer, "/imports/").submit(file=SimpleUploadedFile("gros.mrc", b"0" * 1_000_001))
    assert "larger than 1 MB" in page.text
    assert ImportRun.objects.exists() is False


def test_columns_are_mapped_and_a_changed_option_is_previewed_before_it_is_imported(
    shelves, upload, settled, cataloguer
):
    page = upload(cataloguer, "Titre;Rangé sous\nSel;R SEL\n", "liste.csv")
    assert "B · Rangé sous R SEL" in page.text
    page.submit({"column1": page.option("column1", "Shelfmark")}, confirm="")
    page = settled(cataloguer)
    assert not Copy.objects.exists()
    page.submit(confirm="")
    settled(cataloguer)
    assert Copy.objects.get().shelfmark == "R SEL"
    assert ImportRun.objects.get().is_sheet is True


def test_the_columns_that_would_be_lost_are_named_beside_the_figures(upload, cataloguer):
    page = upload(cataloguer, "Titre;Prix;Vide;Genre\nSel;12;;Roman\n", "liste.csv")
    assert "Columns that will not be imported: Prix, Genre." in page.text


def test_a_column_that_someone_chose_to_leave_out_is_not_named(upload, settled, cataloguer):
    upload(cataloguer, "Titre;Cote\nSel;R SEL\n", "liste.csv").submit({"column1": ""}, preview="")
    assert "will not be imported" not in settled(cataloguer).text


def test_several_columns_can_be_kept_as_notes(shelves, upload, settled, cataloguer):
    page = upload(cataloguer, "Titre;Prix;Genre\nSel;12 €;Roman\n", "liste.csv")
    page.submit({"column1": "note", "column2": "note"}, preview="")
    settled(cataloguer).submit(confirm="")
    settled(cataloguer)
    assert shelves.lines("316")[0].endswith("$a12 €$aRoman") is True
    assert Copy.objects.get().error_count == 0


@pytest.mark.parametrize(("heading", "is_warned"), [("Rayon", True), ("Section", True), ("Localisation", False)])
def test_a_preview_warns_of_a_location_that_skips_a_level(upload, cataloguer, heading, is_warned):
    assert ("skips a level" in upload(cataloguer, f"Titre;{heading}\nSel;Adultes\n", "liste.csv").text) == is_warned


def test_a_field_gives_the_name_of_its_option_only_when_the_report_uses_it(upload, cataloguer):
    text = upload(cataloguer, "Titre;Date d'achat\nSel;01/02/2024\n", "liste.csv").text
    assert "The report calls this --dates." in text
    assert "--overwrite" not in text


def test_an_import_leads_to_its_copies(upload, settled, cataloguer):
    upload(cataloguer, record("R1", location(1, "R SEL"))).submit(confirm="")
    assert "R SEL" in settled(cataloguer).follow("See the latest copies").text


def test_branches_are_mapped_and_kept_for_later_imports(upload, settled, administrator, cataloguer, outsider):
    page = upload(administrator, KOHA)
    assert "names no library" in page.text
    assert "Copy (Koha’s 995)" in page.text
    places = {f"branch{rank}": page.option("branch0", f"RCR {rcr}") for rank, rcr in enumerate([OTHER, RCR])}
    page.submit(places | {"remember": "on"}, preview="")
    assert not Branch.objects.exists()
    settled(administrator).submit(confirm="")
    settled(administrator)
    assert sorted(str(copy.key) for copy in Copy.objects.all()) == [f"{OTHER}:0043", f"{RCR}:0042"]
    assert [(branch.code, branch.library.rcr) for branch in Branch.objects.all()] == [("BUS", OTHER), ("MED", RCR)]


def test_mojibake_is_offered_a_repair_here_and_in_the_editors(shelves, upload, settled, visit, cataloguer):
    twice = record("R1", location(1, "8Â° 12"), title="Ã‰tÃ©")
    shelves.load(twice)
    upload(cataloguer, twice).submit({"repair": "on"}, preview="")
    assert "<mark>8° 12</mark>" in settled(cataloguer).html
    visit(cataloguer, Copy.objects.get()).press("repair").submit()
    visit(cataloguer, Record.objects.get()).follow("Correct").press("repair").submit()
    assert shelves.text() == record("R1", location(1, "8° 12"), title="Été")


def test_an_import_whose_worker_dies_is_taken_up_again_with_no_duplicates(shelves, upload, cataloguer, monkeypatch):
    content = file(*(record(f"R{n}", "995 ## $kA", "995 ## $kA", title=f"Titre {n}") for n in range(4)))
    upload(cataloguer, content).submit(confirm="")
    store = record_file.FastPath.store

    def die_half_way(*given):
        if Record.objects.count() == 2:
            raise SystemExit
        return store(*given)

    with monkeypatch.context() as patched, pytest.raises(SystemExit):  # noqa: PT012
        patched.setattr(record_file, "_BATCH_SIZE", 1)
        patched.setattr(record_file.FastPath, "store", die_half_way)
        tasks.run_import_job(ImportJob.objects.latest("pk").pk)
    ImportJob.objects.update(heartbeat=timezone.now() - 2 * SILENCE)
    monkeypatch.setattr(tasks, "queue", lambda task, pk: task(pk))
    tick()
    assert ImportJob.objects.latest("pk").status == "done"
    assert shelves.text() == content


def test_a_preview_that_is_never_confirmed_is_dropped_after_a_week(shelves, upload, settled, cataloguer):
    shelves.load(record("R0"))
    upload(cataloguer, record("R1"), "importé").submit(confirm="")
    settled(cataloguer)
    upload(cataloguer, record("R2"), "oublié")
    forgotten = ImportRun.objects.latest("pk")
    ImportJob.objects.update(created_at=timezone.now() - timedelta(days=8))
    upload(cataloguer, record("R3"), "récent")
    tick()
    assert [run.file_name for run in ImportRun.objects.order_by("pk")] == ["file0", "importé", "récent"]
    assert not forgotten.folder.exists()


class TestRights:
    def test_a_cataloguer_imports_only_for_their_libraries(self, shelves, upload, settled, cataloguer):
        theirs = [location(2, rcr=OTHER), f"317 ## $5{OTHER}$aLegs"]
        shelves.load(file(record("R1", *theirs), record("R2", location(3, rcr=OTHER), title="Atlas")))
        changed = record(
            "R1", location(1), location(2, "Volée", rcr=OTHER), f"317 ## $5{OTHER}$aFaux", "035 ## $aR2$9sudoc"
        )
        page = upload(cataloguer, changed)
        assert "not a cataloguer of their library: 1" in page.text
        page.submit(confirm="")
        settled(cataloguer)
        assert sorted(shelves.lines("001", "317", "930")) == sorted(
            ["001 R1", "001 R2", *theirs, location(1), location(3, rcr=OTHER)]
        )

    def test_an_import_is_seen_only_by_its_author(self, upload, visit, cataloguer, colleague, reader):
        upload(cataloguer, record("R1") + "suite\n")
        address = ImportRun.objects.get().get_absolute_url()
        assert [visit(colleague, url).status for url in (address, f"{address}rejects/")] == [404, 404]
        assert [visit(user, url).status for user, url in ((reader, "/imports/"), (cataloguer, "/dialects/"))] == [
            403,
            403,
        ]


class TestDialects:
    def test_one_is_defined_then_chosen_in_a_preview(self, upload, settled, visit, administrator, cataloguer):
        visit(administrator, "/dialects/new/").submit({"name": "maison", "tag": "949", "930$a": "c", "branch": "s"})
        upload(cataloguer, record("R1", "949 ## $cR SEL$sMED")).submit({"dialect": "maison"}, preview="")
        page = settled(cataloguer)
        assert "MED 1" in page.text
        page.submit(confirm="")
        settled(cataloguer)
        assert Copy.objects.get().shelfmark == "R SEL"

    @pytest.mark.parametrize(
        ("change", "said"),
        [
            ({"tag": "930"}, "Give a local zone"),
            ({"tag": "200"}, "Give a local zone"),
            ({"name": "koha"}, "has this name"),
            ({"930$a": "$c"}, "without $"),
            ({"915$b": "c"}, "one place only"),
            ({"917$a": "p"}, "which values"),
        ],
    )
    def test_a_definition_that_cannot_work_is_refused(self, visit, administrator, change, said):
        page = visit(administrator, "/dialects/new/").submit({"name": "maison", "tag": "949", "930$a": "c"} | change)
        assert said in page.text
        assert Dialect.objects.exists() is False

    def test_a_branch_code_is_added_and_removed(self, visit, administrator, cataloguer):
        page = visit(administrator, "/dialects/")
        page = page.submit({"code": "MED", "destination": page.option("destination", f"RCR {RCR}")})
        assert Branch.objects.get().library == Library.objects.get()
        page.click("Remove")
        assert not Branch.objects.exists()
