import errno
import hashlib
import json
import threading
from datetime import timedelta
from zipfile import ZipFile

import pytest
from django.apps import apps
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import connection
from django.utils import timezone

from exports import tasks
from exports.models import ExportRun, Range
from exports.runs import building, ranges
from holdings.models import Copy, ImportRun, Library, Record, Revision, User
from holdings.unimarc.messages import RefusalError
from rayonnage import home, pending_restore, process_locks
from rayonnage.backups import archive, daily, making, rows, store
from rayonnage.backups.restoring import restore
from tests.support.samples import RCR, file, location, read_by_pymarc, record

pytestmark = pytest.mark.django_db(transaction=True)


def every_table():
    """Read through today's models, and not as a backup reads them."""
    models = [model for model in apps.get_models(include_auto_created=True) if model._meta.app_label != "sessions"]
    found = {model._meta.db_table: list(model._base_manager.order_by("pk").values()) for model in models}
    return json.loads(json.dumps(found, default=str))


@pytest.fixture
def saved(shelves, tmp_path, settings, monkeypatch):
    """The backup of a catalogue that has had another record and another file since."""
    for name in ("RAYONNAGE_BACKUP_FOLDER", "RAYONNAGE_BACKUPS_KEPT"):
        monkeypatch.delenv(name, raising=False)
    shelves.load(record("R1", location(1)))
    (settings.HOME / "rejects").mkdir(parents=True)
    (settings.HOME / "rejects/old.txt").write_text("old")
    making.back_up(tmp_path / "saved.zip")
    shelves.load(record("R2", location(2), title="Marées"))
    (settings.HOME / "rejects/new.txt").write_text("new")
    return tmp_path / "saved.zip"


def put_back(path, overwrite=True):
    with archive.reading(path) as opened:
        restore(opened, lambda message: None, overwrite=overwrite)


def numbers():
    return sorted(Record.objects.values_list("control_number", flat=True))


def rejects(settings):
    return sorted(path.name for path in (settings.HOME / "rejects").iterdir())


def members(path):
    with ZipFile(path) as container:
        return {name: container.read(name) for name in container.namelist()}


def rewrite(path, changes, *, is_signed=True, **fields):
    found = members(path) | changes
    manifest = json.loads(found.pop("manifest.json")) | fields
    found = {name: data for name, data in found.items() if data is not None}
    if is_signed:
        manifest["sha256"] = {name: hashlib.sha256(data).hexdigest() for name, data in found.items()}
    with ZipFile(path, "w") as container:
        for name, data in (found | {"manifest.json": json.dumps(manifest)}).items():
            container.writestr(name, data)


def full_disk(*args, **kwargs):
    raise OSError(errno.ENOSPC, "")


def elsewhere(work):
    """On another connection."""
    thread = threading.Thread(target=lambda: (work(), connection.close()))
    thread.start()
    thread.join()


def once_during_backup(monkeypatch, module, name, work):
    original = getattr(module, name)

    def interrupted(*args):
        monkeypatch.setattr(module, name, original)
        elsewhere(work)
        return original(*args)

    monkeypatch.setattr(module, name, interrupted)


class TestBackup:
    def test_it_has_every_table_of_the_database_and_is_for_its_owner_alone(self, saved):
        labels = json.loads(members(saved)["manifest.json"])["tables"]
        tables = {name for name in connection.introspection.table_names() if "record_words" not in name}
        named = {model._meta.label_lower: model._meta.db_table for model in apps.get_models(include_auto_created=True)}
        assert {named[label] for label in labels} == tables - {"django_migrations", "sqlite_stat1"}
        assert saved.stat().st_mode & 0o777 == 0o600

    def test_a_change_made_meanwhile_neither_waits_nor_shows(self, saved, shelves, monkeypatch):
        once_during_backup(monkeypatch, rows, "dump", lambda: shelves.load(record("R3", location(3), title="Îles")))
        assert making.back_up(saved).tables["holdings.record"].rows == 2
        assert len(numbers()) == 3

    def test_it_starts_again_when_a_file_that_a_row_needs_is_removed(self, saved, monkeypatch):
        run = ImportRun.objects.create(file_name="pending")
        run.folder.mkdir(parents=True)
        run.upload.write_text("upload")
        once_during_backup(monkeypatch, making, "_add_file", lambda: (run.upload.unlink(), run.delete()))
        assert making.back_up(saved).tables["holdings.importrun"].rows == 2

    @pytest.mark.parametrize(("module", "name"), [(rows, "read_counter"), (archive, "_check_members")])
    def test_one_that_fails_leaves_the_earlier_file_and_no_other(self, saved, monkeypatch, module, name):
        before = saved.read_bytes(), set(saved.parent.iterdir())
        monkeypatch.setattr(module, name, full_disk)
        with pytest.raises(RefusalError, match="No space left"):
            making.back_up(saved)
        assert (saved.read_bytes(), set(saved.parent.iterdir())) == before

    @pytest.mark.parametrize("name", ["secret-key", "catalogue.sqlite3", "rejects/old.txt", "."])
    def test_it_never_takes_the_place_of_the_data(self, saved, settings, name):
        with pytest.raises(RefusalError, match=r"its own data|not a file"):
            making.back_up(settings.HOME / name)


@pytest.mark.slow
class TestRefusals:
    @pytest.fixture(autouse=True)
    def _nothing_changes(self, saved, settings):
        before = every_table()
        yield
        assert every_table() == before
        assert rejects(settings) == ["new.txt", "old.txt"]
        assert not (settings.HOME / "restoring").exists()

    def refused(self, path, said, **options):
        with pytest.raises(RefusalError, match=said):
            put_back(path, **options)

    def test_existing_data_is_kept_unless_told(self, saved):
        self.refused(saved, "--overwrite", overwrite=False)

    def test_existing_data_is_kept_if_it_cannot_be_saved(self, saved, monkeypatch):
        monkeypatch.setenv("RAYONNAGE_BACKUP_FOLDER", str(saved))
        self.refused(saved, "cannot be saved first")

    def test_a_running_process_is_named(self, saved, settings):
        process_locks.register_process(settings.HOME)
        self.refused(saved, r"running on this data \(.*@\d+\)")

    def test_a_file_cut_short_or_of_another_kind(self, saved):
        for data in (saved.read_bytes()[:-30], b"", record().encode()):
            saved.write_bytes(data)
            self.refused(saved, "not a backup of Rayonnage")

    def test_no_changed_byte_passes_for_data(self, saved):
        data, sound = saved.read_bytes(), members(saved)
        for at in range(0, len(data), 97):
            saved.write_bytes(data[:at] + bytes([data[at] ^ 0x55]) + data[at + 1 :])
            try:
                with archive.reading(saved):
                    assert members(saved) == sound
            except RefusalError:
                pass

    @pytest.mark.parametrize("data", [b"", None])
    def test_a_changed_or_missing_member_is_named(self, saved, data):
        rewrite(saved, {"tables/holdings.copy.jsonl": data}, is_signed=False)
        self.refused(saved, "damaged, at tables/holdings.copy")

    @pytest.mark.parametrize("name", ["../out", "rejects/../../../out", "{folder}/out", "catalogue.sqlite3", "exports"])
    def test_a_name_that_leads_elsewhere(self, saved, name):
        rewrite(saved, {name.format(folder=saved.parent): b"x"})
        self.refused(saved, "damaged")
        assert not list(saved.parent.rglob("out"))

    @pytest.mark.parametrize("fields", [{"release": "99.0"}, {"version": 2}, {"migrations": ["holdings.9999_later"]}])
    def test_a_newer_release_is_named(self, saved, fields):
        rewrite(saved, {}, **{"release": "0.0.9"} | fields)
        self.refused(saved, rf"newer Rayonnage \({fields.get('release', '0.0.9')}\)")

    def test_a_row_that_the_database_refuses_names_its_table(self, saved):
        name = "tables/holdings.record.jsonl"
        rewrite(saved, {name: members(saved)[name] * 2})
        self.refused(saved, "refuses holdings.record")

    def test_a_failure_at_the_last_moment(self, saved, monkeypatch):
        monkeypatch.setattr(pending_restore, "mark", full_disk)
        self.refused(saved, "No space left")


class TestRestore:
    @pytest.mark.slow
    def test_what_it_replaces_can_be_restored_in_turn(self, saved, settings):
        before = every_table()
        put_back(saved)
        assert numbers() == ["R1"]
        assert rejects(settings) == ["old.txt"]
        put_back(store.list_backups()[0].path)
        assert every_table() == before
        assert rejects(settings) == ["new.txt", "old.txt"]

    def test_no_number_of_a_deleted_or_replaced_row_is_given_again(self, saved):
        deleted = ExportRun.objects.create().pk
        ExportRun.objects.all().delete()
        replaced = Revision.objects.latest("pk").pk
        put_back(saved)
        assert ExportRun.objects.create().pk == deleted + 1
        assert Revision.objects.create().pk == replaced + 1

    @pytest.mark.slow
    def test_files_that_no_backup_holds_are_set_aside(self, saved, settings):
        call_command("flush", interactive=False)
        put_back(saved, overwrite=False)
        assert [path.read_text() for path in settings.HOME.glob("replaced-*/rejects/new.txt")] == ["new"]

    @pytest.mark.slow
    def test_an_export_that_was_being_written_starts_again(self, saved, shelves, monkeypatch):
        shelves.load(file(*(record(f"R{n}", location(n), title=f"Tome {n}") for n in range(3, 6))))
        monkeypatch.setattr(ranges, "_SMALLEST", 2)
        monkeypatch.setattr(tasks, "queue", lambda *args: None)
        seen = []
        once_during_backup(
            monkeypatch, building, "_record", lambda: seen.append(Range.objects.count()) or making.back_up(saved)
        )
        tasks.run_export((run := ExportRun.objects.create(language="en")).pk)
        put_back(saved)
        ExportRun.objects.filter(status="running").update(heartbeat=timezone.now() - timedelta(hours=1))
        tasks.run_export(run.pk)
        assert seen == [3]
        assert ExportRun.objects.get().attempt == 2
        assert len(read_by_pymarc(ExportRun.objects.get().files.get().path.read_bytes())) == 5


class TestMigrations:
    @pytest.fixture
    def older(self, saved):
        call_command("migrate", "stocktake", "zero", verbosity=0)
        for backup in store.list_backups():
            backup.path.unlink()
        yield
        call_command("migrate", verbosity=0)

    @pytest.mark.slow
    def test_the_backup_taken_before_one_is_restored_and_migrated(self, older, client):
        call_command("migrate", verbosity=0)
        (backup,) = store.list_backups()
        assert "stocktake.0001" not in str(json.loads(members(backup.path)["manifest.json"])["migrations"])
        copies = list(Copy.objects.order_by("pk").values())
        put_back(backup.path)
        assert list(Copy.objects.order_by("pk").values()) == copies
        client.force_login(User.objects.create_user("reader"))
        assert "Marées" in client.get("/search/?q=maree", follow=True).text
        assert "stocktake_scan" in connection.introspection.table_names()

    @pytest.mark.slow
    def test_none_runs_if_the_backup_fails(self, older, saved, monkeypatch):
        with monkeypatch.context() as patch:
            patch.setenv("RAYONNAGE_BACKUP_FOLDER", str(saved))
            with pytest.raises(RefusalError, match="not upgraded"):
                call_command("migrate", verbosity=0)
        assert "stocktake_scan" not in connection.introspection.table_names()

    def test_nothing_to_migrate_takes_no_backup(self, saved):
        call_command("migrate", verbosity=0)
        assert not store.list_backups()


class TestDaily:
    def earlier(self, *names):
        store.folder().mkdir(exist_ok=True)
        for name in names:
            (store.folder() / f"rayonnage-{name}.zip").touch()

    def test_one_is_made_a_day_and_only_the_oldest_daily_ones_go(self, saved, tmp_path, monkeypatch):
        monkeypatch.setenv("RAYONNAGE_BACKUP_FOLDER", str(tmp_path / "disk"))
        monkeypatch.setenv("RAYONNAGE_BACKUPS_KEPT", "2")
        self.earlier("20200101-000000-manual", "20200102-000000-daily", "20200103-000000-daily", "mine")
        for _ in range(2):
            daily.DailyBackup().step()
        today = f"{timezone.localdate():%Y%m%d}"
        assert sorted(path.name[10:18] for path in (tmp_path / "disk").iterdir()) == [
            *("20200101", "20200103", today, "mine.zip")
        ]

    def test_a_failure_deletes_nothing_and_is_told_once_until_one_succeeds(
        self, saved, settings, monkeypatch, mailoutbox
    ):
        settings.MAIL_IS_SET, routine = True, daily.DailyBackup()
        User.objects.create_superuser("direction", "direction@example.org")
        monkeypatch.setenv("RAYONNAGE_BACKUPS_KEPT", "1")
        self.earlier("20200102-000000-daily", "20200103-000000-daily")
        with monkeypatch.context() as patch:
            patch.setattr(rows, "read_counter", full_disk)
            routine.step(), routine.step()
        assert [(mail.to, "No space left" in mail.body) for mail in mailoutbox] == [(["direction@example.org"], True)]
        assert len(store.list_backups()) == 2
        routine.step()
        assert daily.fault() == ""

    def test_an_empty_catalogue_pushes_out_no_backup(self):
        Library.objects.create(rcr=RCR)
        home.lock(store.folder().parent)
        self.earlier("20200102-000000-daily")
        daily.DailyBackup().step()
        assert [backup.made_at.year for backup in store.list_backups()] == [2020]

    def test_an_installation_with_a_broker_has_none_unasked(self, saved, settings):
        settings.EMBEDDED_WORKER = False
        daily.DailyBackup().step()
        assert not store.list_backups()

    def test_a_wrong_number_is_refused(self, monkeypatch):
        monkeypatch.setenv("RAYONNAGE_BACKUPS_KEPT", "sept")
        with pytest.raises(ImproperlyConfigured, match="RAYONNAGE_BACKUPS_KEPT"):
            store.daily_kept()
