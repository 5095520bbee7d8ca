"""Derived columns and stored exports are refreshed when the digest changes, so it must cover all that makes them."""

import inspect
from pathlib import Path

import pytest

from holdings import unimarc
from holdings.models import Copy, Record
from holdings.unimarc.copies.shelving import read_shelving
from holdings.unimarc.derived.columns import CopyColumns, RecordColumns, copy_columns, record_columns
from holdings.unimarc.derived.release import release_digest
from holdings.unimarc.rules.copies import check_copy
from tests.support.samples import RCR, location, record

UNIMARC = Path(unimarc.__file__).parent

# The columns that are neither part of a version (`STATE`) nor worked out in `holdings/unimarc/`. They tell where
# a row comes from, or link it to other rows. A column whose value is read from zones does not belong here.
BOOKKEEPING = {
    Record: {"id", "version", "created_in_id", "changed_in_id", "control_number", "original_number"},
    Copy: {"id", "version", "created_in_id", "changed_in_id", "library_id", "typed_on", "copy_set_id", "tally_id"},
}


def digest_after_editing(edited, monkeypatch):
    """Returns the digest as it would be if this file had one more line. Nothing is written."""
    read_bytes = Path.read_bytes

    def read_with_the_edit(path):
        content = read_bytes(path)
        return content + b"\n" if path == edited else content

    with monkeypatch.context() as patch:
        patch.setattr(Path, "read_bytes", read_with_the_edit)
        return release_digest.__wrapped__()


def test_an_edit_to_any_code_or_data_file_of_unimarc_changes_the_digest(monkeypatch):
    files = [path for path in UNIMARC.rglob("[!.]*") if path.is_file() and "__pycache__" not in path.parts]
    unedited = release_digest.__wrapped__()

    unnoticed = [path for path in files if digest_after_editing(path, monkeypatch) == unedited]

    assert unnoticed == []


@pytest.mark.parametrize("function", [record_columns, copy_columns, read_shelving, check_copy])
def test_the_code_that_derives_columns_is_in_unimarc(function):
    """The import linter sees to it that this code calls nothing else of ours."""
    assert Path(inspect.getfile(function)).is_relative_to(UNIMARC)


@pytest.mark.parametrize(("model", "derived"), [(Record, RecordColumns), (Copy, CopyColumns)])
def test_every_derived_column_is_one_that_unimarc_gives(model, derived):
    columns = {field.attname for field in model._meta.concrete_fields}

    assert columns - set(model.STATE) - BOOKKEEPING[model] == set(derived._fields)


@pytest.fixture
def edited_copy(shelves):
    """The second import changes the record and its copy, so that both are saved one by one, as an edit is."""
    shelves.load(record("R1", location(1)))
    shelves.load(record("R1", location(1, "R dur", "$cBourg"), f"915 ## $5{RCR}:C1$b0042", title="Autre titre"))
    return Copy.objects.get(version=2)


def test_a_saved_copy_has_the_values_that_unimarc_gives(edited_copy):
    content = edited_copy.content
    leader = edited_copy.record.leader
    findings = check_copy(content.key, content.zones, leader)
    expected = copy_columns(content, leader, read_shelving(content.key, content.zones), findings, is_changed=True)

    assert Copy.objects.values(*expected._fields).get() == expected._asdict()


def test_a_saved_record_has_the_values_that_unimarc_gives(edited_copy):
    saved = edited_copy.record
    expected = record_columns(saved.leader, saved.packed_zones, saved.control_number)

    assert Record.objects.values(*expected._fields).get() == expected._asdict()
