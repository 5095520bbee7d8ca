"""Migrations and backups know applications and models by their labels."""

import zipfile

from exports.models import ExportRun
from holdings.models import ImportRun
from rayonnage.backups.making import back_up
from tests.releases import names


def test_every_application_keeps_its_label():
    assert names.released("app_labels") - names.app_labels() == set()


def test_every_model_keeps_its_label():
    assert names.released("model_labels") - names.model_labels() == set()


def test_a_backup_has_the_files_of_imports_exports_and_rejects(db, settings, tmp_path):
    """It finds them through the labels of two models, and would say nothing if it found none."""
    upload = ImportRun.objects.create(file_name="fonds.mrc").upload
    manifest = ExportRun.objects.create(attempt=1, built_in=1).manifest
    files = [upload, manifest, settings.HOME / "rejects" / "fonds.mrc"]
    for path in files:
        path.parent.mkdir(parents=True)
        path.write_text("content")

    back_up(tmp_path / "backup.zip")

    with zipfile.ZipFile(tmp_path / "backup.zip") as backup:
        saved = {settings.HOME / name for name in backup.namelist()}
    assert set(files) - saved == set()
