"""Each fast way gives exactly what the plain one does."""

import re

import pytest
from django.core.management import call_command
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import catalogue
from exports.pipeline import assembling
from holdings.catalogue.copies import edit_copy
from holdings.importing.records import record_file
from holdings.importing.records.storing import RecordBatch
from holdings.models import Census, Copy, Location, MergedNumber, Record, Revision, Tally
from holdings.storage import derived
from holdings.unimarc.derived.columns import CopyColumns, RecordColumns
from holdings.unimarc.formats import chunks
from holdings.unimarc.messages import RefusalError
from tests.support.derived import check_derived_data
from tests.support.examples import fewer_examples
from tests.support.samples import OTHER, RCR, file, location, outcomes, record, written, zones

LINES = [
    *(location(1), location(1, "Neuve", "$cBourg"), location(2, more="$t001"), location(3, more="$t001")),
    *(location(4, rcr=OTHER), location(5, more="$t1"), f"930 ## $5{RCR}:C6$aX$ji$zSudoc", "930 ## $aSans clé"),
    *(
        f"915 ## $5{RCR}:C1$b7$f20200101",
        f"915 ## $5{RCR}:C2$b7",
        f"316 ## $5{RCR}:C1$aRelié",
        f"318 ## $5{RCR}:C1$pSecret",
    ),
    *(f"919 ## $5{RCR}:C1$cn$d20010101", f"919 ## $5{RCR}:C2$cd", f"317 ## $5{RCR}$aLegs", f"317 ## $5{OTHER}$aDon"),
    *(
        "995 ## $f7$kB",
        "995 ## $kR",
        f"995 ## $aPrêteur$b{OTHER}$f9$m20240101$n20250101",
        "801 #3 $aFR$bBourg$c20010101",
    ),
    *("856 4# $uhttps://example.org", "856 4# $uhttps://example.org$xPrivé", "035 ## $a1$9sudoc", "035 ## $a9$9sudoc"),
]
RECORDS = st.builds(
    lambda number, title, lines: record(number, *lines, title=title),
    st.sampled_from([*"1234567", ""]),
    st.sampled_from(["Atlas", "Été"]),
    st.lists(st.sampled_from(LINES), max_size=4, unique=True),
)


def stored():
    of_copies = ("record__control_number", "library__rcr", "identifier", "packed_zones", "places", "copy_set__number")
    of_both = ("version", "is_deleted", "is_edited", "created_in__import_run__file_name")
    of_records = ("control_number", "original_number", "imported_digest", "leader", "packed_zones")
    return (
        [*Record.objects.order_by("pk").values_list(*of_records, *of_both, *RecordColumns._fields)],
        sorted(Copy.objects.values_list(*of_copies, *of_both, *CopyColumns._fields), key=str),
        sorted(MergedNumber.objects.values_list("record__control_number", "number")),
        sorted(Location.objects.values_list("library__rcr", "site")),
    )


@pytest.mark.parametrize("batch_size", [1, 100_000])
@fewer_examples(40)
@given(st.lists(st.lists(RECORDS, min_size=1, max_size=4), min_size=1, max_size=2))
def test_an_import_stores_and_reports_the_same_without_its_fast_paths(shelves, batch_size, files):
    def imported(has_fast_paths):
        with transaction.atomic(), pytest.MonkeyPatch.context() as patched:
            patched.setattr(record_file, "_BATCH_SIZE", batch_size)
            if not has_fast_paths:
                patched.setattr(record_file.FastPath, "store", lambda *given: set())
            reports = [(shelves.load(file(*found), library=RCR), sorted(shelves.told)) for found in files * 2]
            check_derived_data()
            outcome = stored(), [(report.summary(), report.details(), told) for report, told in reports]
            transaction.set_rollback(True)
        return outcome

    assert imported(has_fast_paths=True) == imported(has_fast_paths=False)


def test_new_and_unchanged_records_are_not_matched_one_by_one(shelves, monkeypatch):
    monkeypatch.delattr(RecordBatch, "store")
    text = file(record("R1", location(1), "035 ## $a1$9sudoc"), record("R2", "995 ## $f1"))
    assert [shelves.load(text, library=RCR).summary()[name] for name in ("created", "unchanged")] == [2, 2]


def test_a_record_that_another_import_has_just_added_is_not_added_again(shelves, monkeypatch):
    shelves.load(record("R1", location(1)))
    monkeypatch.setattr(record_file, "known_numbers", lambda numbers: set())
    assert shelves.load(record("R1", location(2))).summary()["updated"] == 1
    assert Record.objects.count() == 1
    assert Copy.objects.count() == 2


def exported(shelves, **options):
    return shelves.export("national", **options), shelves.left_out, shelves.report.summary(), shelves.report.unplaced


@fewer_examples(60)
@given(st.lists(RECORDS, min_size=1, max_size=5), st.sampled_from([{}, {"sender": "Bourg"}, {"libraries": (RCR,)}]))
def test_an_assembled_export_is_the_converted_one(shelves, administrator, found, options):
    with transaction.atomic(), pytest.MonkeyPatch.context() as patched:
        shelves.load(file(record("R0", location(1), location(2)), *found), library=RCR)
        copy = Copy.objects.get(record__control_number="R0", identifier="C1")
        edit_copy(administrator, copy.pk, copy.version, zones("316 ## @$aCorrigé") + copy.zones)
        assembled = exported(shelves, **options)
        patched.setattr(assembling, "is_possible", lambda options: False)
        assert assembled == exported(shelves, **options)
        transaction.set_rollback(True)


def test_the_usual_export_converts_only_the_record_that_must_be_split(shelves, monkeypatch):
    large = record("R2", *(location(n, "Cote " * 100) for n in range(2, 300)))
    shelves.load(file(record("R1", location(1)), large, record("R3", location(300))))
    converted, parts = [], assembling.Selection.read
    monkeypatch.setattr(assembling.Selection, "read", lambda self, pks: converted.extend(pks) or parts(self, pks))
    numbers = [part.zones[0].data for part in outcomes(shelves.export("national"))]
    assert numbers == ["R1", "R2", "R2", "R3"]
    assert converted == [Record.objects.get(control_number="R2").pk]


def test_what_another_release_made_ready_is_not_used_and_is_made_again(shelves):
    shelves.load(file(record("R1", location(1), f"915 ## $5{RCR}:C1$b7$f2020"), record("R2", location(2, more="$t1"))))
    before = stored(), exported(shelves)
    Census.objects.update(derived_by="another", record_count=0)
    Record.objects.update(words="", title="")
    Copy.objects.update(ready_zones="930  \x1faStale", held_back_for="", shelf_key="", findings="")
    Tally.objects.update(count=7)
    assert exported(shelves) == before[1]
    connection.check_constraints()  # PostgreSQL creates no index while checks are pending.
    call_command("migrate", verbosity=0)
    assert (derived.is_current(), stored(), exported(shelves)) == (True, *before)


class TestStretches:
    @pytest.fixture
    def data(self, tmp_path, monkeypatch):
        monkeypatch.setattr(chunks, "_SIZE", 8000)
        return catalogue.write(tmp_path / "made.mrc", 40).read_bytes()

    def outcome(self, shelves, data):
        with transaction.atomic():
            try:
                report = shelves.load(data)
                found = report.summary(), report.charsets, shelves.told, stored()
            except RefusalError as refusal:
                found = str(refusal.message)
            transaction.set_rollback(True)
        return found

    @pytest.mark.parametrize(
        ("extra", "expected"),
        [
            (b"\r\nnot a record\x1d", r"record 31, byte \d+: This is not"),
            (written(outcomes(record("R1", "995 ## $f1"))), r"record 31, byte \d+: a copy names no library"),
            (
                written(outcomes(record("R1", title="Cafee de la gare"))).replace(b"ee ", b"\xc2e "),
                r"record 31, byte \d+",
            ),
        ],
        ids=["reject", "no owner", "ISO 5426"],
    )
    def test_a_file_read_in_several_processes_is_read_as_in_one(self, shelves, data, monkeypatch, extra, expected):
        pieces = [piece + b"\x1d" for piece in data.split(b"\x1d")[:-1]]
        data = b"".join([*pieces[:30], extra, *pieces[30:]])
        in_chunks = self.outcome(shelves, data)
        monkeypatch.setattr(record_file, "cut_into_chunks", lambda *given: [])
        assert in_chunks == self.outcome(shelves, data)
        assert re.search(expected, str(in_chunks))

    def test_chunks_hold_whole_records_and_leave_out_nothing(self, data, tmp_path, settings):
        cut = [
            data[one.start :][: one.length] for one in chunks.cut_into_chunks(tmp_path / "made.mrc", settings.LIMITS)
        ]
        assert len(cut) > 5
        assert b"".join(cut) == data
        assert {piece[-1:] for piece in cut} == {b"\x1d"}


@pytest.mark.parametrize("profile", ["national", "as-imported"])
def test_an_export_makes_no_more_queries_for_copies_edited_at_many_times(shelves, administrator, profile):
    def queries():
        with CaptureQueriesContext(connection) as made:
            shelves.export(profile)
        return len(made)

    shelves.load(record("R1", *map(location, range(5))))
    before = queries()
    for copy in Copy.objects.order_by("-pk"):
        Revision.objects.bulk_create(Revision() for _ in range(100))
        edit_copy(administrator, copy.pk, copy.version, [*zones(f"316 ## $5{copy.key}$aRelié"), *copy.zones])
    assert queries() == before
