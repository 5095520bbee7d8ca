import pytest

from holdings.importing import ImportOptions, import_files
from holdings.importing.records import record_file
from holdings.models import Change, Copy, CopySet, ImportRun, Library, Record, Revision
from holdings.unimarc.messages import RefusalError
from tests.support.samples import OTHER, RCR, file, location, outcomes, record, written

AUTHORITY = "LDR 00000nx###2200000###450#\n001 A1\n100 ## $a20240506afrey50      ba0\n152 ## $aAFNOR\n"


def test_what_is_imported_comes_back_byte_for_byte(shelves):
    odd = f"""LDR 00000cas0a2200000#i#450#
001 R1
200 1# $a\x98Le \x9cFleuve$Zmajuscule$e$e \0 blancs $z
930 ## $5FR-{OTHER} : B 2$jz
035 ## $5{RCR}$alocal
955 41 $5{RCR}:C1$a1$i1990$a$i
930 ## $aA$5{RCR}:C1
945 9| $5FR-{OTHER} : B 2$ainconnue
990 ## $asans exemplaire
"""
    data = written(outcomes(odd))
    assert shelves.load(data).summary() == {
        "records": 1,
        "copies": 2,
        "created": 1,
        "updated": 0,
        "unchanged": 0,
        "rejected": 0,
    }
    assert shelves.export() == data


def test_libraries_sets_and_columns_derive_from_the_zones(shelves):
    shelves.load(
        record(
            "R1",
            f"915 ## $5{RCR}:C1$b0042",
            f"930 ## $5{RCR}:C1$t001$b{RCR}$cSite$dSalle$g944$hDUP$vT. 1$ju",
            location(2, more="$t001"),
            location(3),
            location(4, more="$t001", rcr=OTHER),
        ),
        library=RCR,
    )
    first, second, third, fourth = Copy.objects.order_by("identifier")
    assert first.shelfmark == "944 DUP"
    assert first.volume == "T. 1"
    assert first.location == "Site › Salle"
    assert first.barcode == "0042"
    assert first.copy_set == second.copy_set != fourth.copy_set
    assert third.copy_set is None
    assert CopySet.objects.count() == 2
    assert dict(Library.objects.values_list("rcr", "is_managed")) == {RCR: True, OTHER: False}


def test_a_copy_that_breaks_rules_is_stored_and_counted(shelves):
    report = shelves.load(record("R1", f"316 ## $5{RCR}:C1$aSans 930", f"930 ## $5{RCR}:C2$ji"))
    assert report.copies == 2
    assert report.faulty_copies == 1
    assert list(Copy.objects.order_by("pk").values_list("error_count", "is_held_back")) == [(1, True), (1, False)]


def test_very_long_names_are_stored_and_stay_distinct(shelves):
    long = "".join(map(str, range(1500)))
    text = record(long, location(long + "a", long), location(long + "b"), title=long)
    assert shelves.load(text).copies == 2
    assert shelves.text() == text


def test_a_second_import_writes_nothing(shelves):
    text = record("R1", location(1), "995 ## $kR", "995 ## $kR")
    shelves.load(text, library=RCR)
    revisions = Revision.objects.count()
    assert shelves.load(text, library=RCR).summary()["unchanged"] == 1
    assert Revision.objects.count() == revisions
    assert Change.objects.count() == 0
    assert Copy.objects.count() == 3


def test_rejects_go_to_a_file_with_their_position_and_reason(shelves):
    bad = record("R2") + "suite du titre\n"
    report = shelves.load(file(record("R1"), bad, AUTHORITY, record("R3")))
    assert report.summary()["created"] == 2
    assert report.rejected == 2
    assert "==== file0, record 2, line 7: Line 12 " in report.reject_file.read_text()
    assert bad in report.reject_file.read_text()


def test_a_file_of_authorities_is_refused_by_name_and_spares_the_others(shelves):
    report = shelves.load(AUTHORITY, record("R1"))
    assert shelves.told == ["file0: This is a file of authority records, which have no copies."]
    assert report.refused_files == 1
    assert Record.objects.count() == 1


def test_a_995_with_no_owner_stops_the_import_before_anything_is_stored(shelves, monkeypatch):
    monkeypatch.setattr(record_file, "_BATCH_SIZE", 1)
    with pytest.raises(RefusalError, match=r"file1, record 2, line 7: .* --library"):
        shelves.load(record("R0"), file(record("R1"), record("R2", "995 ## $bBOURG$f1")))
    assert not Record.objects.exists()


@pytest.mark.parametrize("batch_size", [1, 100_000])
def test_a_dry_run_counts_as_the_real_one_and_stores_nothing(shelves, monkeypatch, batch_size):
    monkeypatch.setattr(record_file, "_BATCH_SIZE", batch_size)
    shelves.load(record("R1", location(1)))
    before = shelves.text()
    text = file(record("R1", location(1, "Neuve")), record("R2", location(2, rcr=OTHER)), record("R2", title="Autre"))
    dry = shelves.load(text, dry_run=True).summary()
    assert shelves.text() == before
    assert Library.objects.count() == 1
    assert ImportRun.objects.count() == 1
    assert dry == shelves.load(text).summary()
    assert dry["created"] == 2
    assert dry["updated"] == 1


def test_an_import_that_was_cut_off_can_be_run_again(shelves, monkeypatch, tmp_path):
    monkeypatch.setattr(record_file, "_BATCH_SIZE", 1)
    text = file(record("", "995 ## $kR"), record("", "995 ## $kR"), record("R1"))
    (path := tmp_path / "cut").write_text(text)

    def cut(step, done, total):
        if step == "storing":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        import_files([path], ImportOptions(library=RCR), progress=cut)
    summary = shelves.load(text, library=RCR).summary()
    assert summary["unchanged"] == 1
    assert summary["created"] == 2
    assert Copy.objects.count() == 2


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (file(record("R1", location(1)), record("R2", location(1))), "the same $5"),
        (record("R1", f"915 ## $5{RCR}:C1$b7", f"915 ## $5{RCR}:C2$b7"), "the same barcode"),
        (record("R1", location(1, more="$t001"), location(2, more="$t001", rcr=OTHER)), "this set number"),
        (record("R1", location(1), "995 ## $f99"), "This 995 may be"),
    ],
)
def test_duplicates_are_both_kept_and_told(shelves, text, said):
    assert shelves.load(text, library=RCR).copies == 2
    assert [said in message for message in shelves.told] == [True]


def test_the_same_barcode_in_two_libraries_is_no_duplicate(shelves):
    shelves.load(record("R1", f"915 ## $5{RCR}:C1$b7", f"915 ## $5{OTHER}:C1$b7"))
    assert shelves.told == []
