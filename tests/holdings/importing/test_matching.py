"""Which record is which, and which copy is which."""

import pytest

from holdings.catalogue.copies import edit_copy
from holdings.importing.records import record_file
from holdings.models import Copy, CopySet, Record
from holdings.unimarc.record import MarcRecord
from holdings.writing import writing
from tests.support.samples import OTHER, RCR, file, location, parse, record, zones

PPN, MERGED = "123456789", "035 ## $aOLD$9sudoc"


@pytest.fixture(params=[pytest.param(1, marks=pytest.mark.slow), 100_000], autouse=True, ids=["apart", "in one batch"])
def _batch_size(request, monkeypatch):
    monkeypatch.setattr(record_file, "_BATCH_SIZE", request.param)


@pytest.fixture
def load(shelves):
    """Imports twice, since in every case the same file again must change nothing."""

    def twice(*files, **options):
        summary, told, stored = shelves.load(*files, library=RCR, **options).summary(), shelves.told, shelves.text()
        again = shelves.load(*files, library=RCR, **options).summary()
        assert again["created"] == 0
        assert again["updated"] == 0
        assert shelves.text() == stored
        shelves.told = told
        return summary

    return twice


def edit(user, shelfmark):
    copy = Copy.objects.get(identifier="C1")
    edit_copy(user, copy.pk, copy.version, zones(location(1, shelfmark)))


class TestParts:
    def test_parts_rejoin_wherever_they_stand(self, shelves, load):
        summary = load(file(record("R1", location(1)), record("R2"), record("R1", location(2))))
        assert summary["records"] == 2
        assert summary["copies"] == 2
        assert shelves.text() == file(record("R1", location(1), location(2)), record("R2"))

    def test_parts_in_several_files_count_once(self, load):
        summary = load(record("R1", location(1)), record("R1", location(1), location(2)))
        assert summary["records"] == 1
        assert summary["created"] == 1
        assert summary["updated"] == 0
        assert summary["copies"] == 2

    def test_a_copy_that_another_system_divided_is_whole_again(self, shelves, load):
        note, legacy = f"316 ## $5{RCR}:C1$aNote", f"317 ## $5{RCR}$aLegs"
        load(file(record("R1", legacy, location(1)), record("R1", note, legacy)))
        assert sorted(shelves.lines("316", "317", "930")) == [note, legacy, location(1)]

    def test_a_record_sent_twice_is_not_duplicated(self, load):
        assert load(file(*[record("R1", location(1), "995 ## $kR")] * 2))["copies"] == 2

    def test_anonymous_995_in_two_parts_are_two_copies(self, load):
        assert load(file(record("R1", "995 ## $kR", "995 ## $kS"), record("R1", "995 ## $kR")))["copies"] == 3

    def test_a_whole_copy_given_twice_is_the_last_version(self, shelves, load):
        load(
            file(record("R1", f"316 ## $5{RCR}:C1$aNote", location(1), location(2)), record("R1", location(1, "Neuve")))
        )
        assert sorted(shelves.lines("316", "930")) == [location(1, "Neuve"), location(2)]
        assert shelves.told == [f"R1: the file gives {RCR}:C1 twice. The last version is kept."]

    def test_parts_in_two_files_each_keep_their_librarys_zones(self, shelves, load):
        one, two = f"316 ## $5{RCR}$aNote", f"317 ## $5{RCR}$aLegs"
        load(record("R1", one, location(1)), record("R1", two, location(2)))
        assert shelves.lines("316", "317") == [one, two]

    @pytest.mark.parametrize(
        ("lines", "limit"), [(["995 ## $k" + "x" * 900] * 400, None), (["995 ## $f1", "995 ## $f2", "995 ## $f1"], 200)]
    )
    def test_duplicate_995_come_back_from_a_split_export(self, shelves, load, lines, limit):
        load(record("R1", *lines))
        parts = shelves.export(max_bytes=limit)
        assert shelves.report.parts > 1
        assert load(parts)["copies"] == len(lines)


class TestRecords:
    @pytest.mark.parametrize(
        ("number", "shared", "title"),
        [
            (PPN, [], "Autre"),
            ("FRBNF123456780000001", [], "Autre"),
            ("34", ["010 ## $a0-306-40615-2"], "Autre"),
            ("34", [location(1)], "Autre"),
            ("34", [], "LES SAISONS, DU FLEUVÉ"),
        ],
        ids=["Sudoc", "BnF", "standard number", "copy", "title"],
    )
    def test_the_same_work_is_updated(self, shelves, load, number, shared, title):
        load(record(number, *shared))
        assert load(record(number, *shared, title=title))["updated"] == 1
        assert bool(shelves.told) == (title == "Autre" and "010" not in str(shared)), "a wholly new title is told"
        assert shelves.text() == record(number, *shared, title=title)

    def test_another_work_with_the_same_number_is_renumbered_and_found_again(self, shelves, load):
        load(record("34", "995 ## $kR"))
        assert load(record("34", "995 ## $kR", title="Atlas"))["created"] == 1
        new = Record.objects.get(original_number="34").control_number
        assert new in shelves.told[0]
        assert load(record("34", "300 ## $aIndex", title="Atlas"))["updated"] == 1
        atlas = record(new, "035 ## $a34", "300 ## $aIndex", "995 ## $kR", title="Atlas")
        assert shelves.text() == file(record("34", "995 ## $kR"), atlas)

    @pytest.mark.parametrize(
        ("old", "new", "created"), [("$91$kA", "$91$kB", 1), ("$91$kA", "$91$kA$p5", 0), ("$91$f01", "$91$f02", 1)]
    )
    def test_an_item_number_alone_does_not_prove_the_same_work(self, load, old, new, created):
        load(record("1", f"995 ## {old}"))
        assert load(record("1", f"995 ## {new}", title="Atlas"))["created"] == created

    @pytest.mark.parametrize("number", ["34", PPN])
    def test_one_number_with_two_descriptions_in_a_file_never_overlays(self, load, number):
        assert load(file(record(number), record(number, "300 ## $aIndex")))["created"] == 2

    def test_an_unchanged_description_keeps_its_record_whatever_comes_first(self, shelves, load):
        load(record("34", location(1)))
        summary = load(file(record("34", "300 ## $aIndex"), record("34", location(1))))
        assert summary["created"] == 1
        assert summary["unchanged"] == 1

    def test_records_with_no_number_each_get_one(self, shelves, load):
        assert load(file(record("", location(1)), record("", location(2)), record("", title="Atlas")))["created"] == 3
        assert len(set(shelves.lines("001"))) == 3
        assert load(record("", location(2)))["unchanged"] == 1

    @pytest.mark.parametrize("name", ["iso2709", "marcxml"])
    def test_the_catalogues_own_export_changes_nothing(self, shelves, load, name):
        latin = record("34", location(1)).replace("frey50  ", "frey0103")
        load(file(latin, record("34", title="Atlas"), record("", title="")))
        assert load(shelves.export(format=name))["unchanged"] == 3

    def test_a_record_edited_here_keeps_the_edit_unless_overwritten(self, shelves, load, cataloguer):
        load(record("R1"))
        with writing(user=cataloguer) as writer:
            writer.save_record(Record.objects.get(), MarcRecord(*parse(record("R1", title="Corrigé"))))
        assert load(record("R1"))["unchanged"] == 1
        assert shelves.told == ["R1: edited here, and different in the file. The edit is kept."]
        assert load(record("R1"), overwrite=True)["updated"] == 1
        assert shelves.text() == record("R1")

    def test_a_librarys_own_zones_are_changed_only_by_a_file_that_speaks_for_it(self, shelves, load):
        ours, theirs = f"317 ## $5{RCR}$aLegs", f"317 ## $5{OTHER}$aDon"
        load(record("R1", ours, location(1)))
        load(record("R1", theirs, location(2, rcr=OTHER)))
        assert sorted(shelves.lines("317")) == sorted([ours, theirs])
        assert load(record("R1", ours, location(1)))["unchanged"] == 1
        load(record("R1", "300 ## $aIndex", location(1)))
        assert shelves.lines("317") == [theirs]

    def test_a_record_that_becomes_a_serial_has_its_copies_checked_again(self, load):
        load(record("R1", location(1)))
        load(record("R1", level="s"))
        assert Copy.objects.get().is_held_back


class TestCopies:
    def test_copies_absent_from_a_later_file_are_left_alone(self, shelves, load):
        load(record("R1", location(1), location(2)))
        load(record("R1", location(2, "Neuve"), location(3)))
        assert sorted(shelves.lines("930")) == [location(1), location(2, "Neuve"), location(3)]

    def test_a_copy_edited_here_keeps_the_edit_unless_overwritten(self, shelves, load, cataloguer):
        load(record("R1", location(1)))
        edit(cataloguer, "Ici")
        load(record("R1", location(1, "Ailleurs")))
        assert shelves.told == [f"R1, {RCR}:C1: edited here, and different in the file. The edit is kept."]
        assert shelves.lines("930") == [location(1, "Ici")]
        load(record("R1", location(1, "Ailleurs")), overwrite=True)
        load(record("R1", location(1, "Encore")))
        assert shelves.lines("930") == [location(1, "Encore")]

    @pytest.mark.parametrize(
        ("old", "new"), [("$f01$kA", "$f01$kB"), ("$97$kA", "$97$kB"), ("$97$f01", "$97$f02"), ("$97$kA", "$97$f02")]
    )
    def test_a_995_is_known_again_by_its_barcode_or_number(self, shelves, load, old, new):
        load(record("R1", f"995 ## {old}"))
        load(record("R1", f"995 ## {new}"))
        assert shelves.lines("995") == [f"995 ## {new}"]

    def test_a_duplicate_995_that_comes_alone_does_not_overlay_the_other(self, shelves, load):
        load(record("R1", "995 ## $f01$kA", "995 ## $f01$kB"))
        assert load(record("R1", "995 ## $f01$kB"))["unchanged"] == 1

    def test_a_995_and_a_930_from_two_files_make_one_copy_and_spare_each_other(self, shelves, load):
        national = [f"915 ## $5{RCR}:C1$b0042", location(1)]
        load(record("R1", *national))
        load(record("R1", "995 ## $f0042$kA"))
        load(record("R1", national[0], location(1, "Neuve")))
        assert Copy.objects.count() == 1
        assert shelves.lines("915", "930", "995") == [national[0], location(1, "Neuve"), "995 ## $f0042$kA"]

    @pytest.mark.parametrize("again", [[], ["995 ## $f0042$kA"]])
    def test_a_copy_known_by_its_995_takes_its_5_from_a_later_file(self, shelves, load, again):
        load(record("R1", "995 ## $f0042$kA"))
        load(record("R1", f"915 ## $5{RCR}:C1$b0042", location(1), *again))
        assert [zone.tag for zone in Copy.objects.get(identifier="C1").zones] == ["915", "930", "995"]
        assert Copy.objects.count() == 1

    @pytest.mark.parametrize("step", [1, -1])
    def test_an_unsuffixed_note_and_its_copy_meet_across_files(self, shelves, load, step):
        note, place = f"316 ## $5{RCR}:111222333$aNote", f"930 ## $5{RCR}:11122233301$ju"
        for lines in [[note], [place, *[note] * (step == 1)]][::step]:
            load(record("R1", *lines))
        assert Copy.objects.get().identifier == "11122233301"
        assert shelves.lines("316", "930") == [note, place]

    def test_an_edit_that_a_file_agrees_with_is_no_longer_shielded(self, shelves, load, cataloguer):
        load(record("R1", location(1)))
        edit(cataloguer, "Ici")
        assert load(record("R1", location(1, "Ici")))["unchanged"] == 1
        load(record("R1", location(1, "Ensuite")))
        assert shelves.lines("930") == [location(1, "Ensuite")]


class TestDeletions:
    def test_a_short_deletion_may_follow_an_update_in_one_file(self, shelves, load):
        load(record("R1", location(1), location(2)))
        load(file(record("R1", location(2, "Neuve")), record("R1", location(1), title="", status="d")))
        assert shelves.lines("930") == [location(2, "Neuve")]

    def test_919_d_deletes_a_copy_and_a_later_file_brings_it_back(self, shelves, load):
        load(record("R1", location(1, more="$t001"), location(2)))
        assert load(record("R1", f"919 ## $5{RCR}:C1$cd$d20240101"))["updated"] == 1
        assert shelves.lines("919", "930") == [location(2)]
        assert CopySet.objects.count() == 0
        load(record("R1", location(1)))
        assert sorted(shelves.lines("930")) == [location(1), location(2)]

    def test_leader_d_deletes_only_the_copies_that_it_lists(self, shelves, load):
        load(record("R1", location(1), location(2)))
        load(record("R1", location(1), status="d"))
        assert shelves.text() == record("R1", location(2))

    def test_the_deletion_of_what_is_unknown_stores_nothing(self, shelves, load):
        load(record("R1", location(1), status="d"))
        assert "not in the catalogue" in shelves.told[0]
        assert not Record.objects.exists()

    def test_the_last_mention_in_a_file_decides(self, shelves, load):
        gone, live = record("R1", location(1), location(2), status="d"), record("R1", location(1), location(3))
        load(file(live, gone, record("R1", location(2))))
        assert sorted(shelves.lines("930")) == [location(2), location(3)]

    def test_an_edited_copy_is_not_deleted(self, shelves, load, cataloguer):
        load(record("R1", location(1)))
        edit(cataloguer, "Ici")
        load(record("R1", location(1), status="d"))
        assert shelves.lines("930") == [location(1, "Ici")]


class TestMerges:
    def test_the_copies_move_over_and_the_old_record_leaves_no_more(self, shelves, load):
        load(record("OLD", location(1), location(2)))
        load(record("NEW", MERGED, location(2, "Neuve")))
        assert shelves.lines("001") == ["001 NEW"]
        assert sorted(shelves.lines("930")) == [location(1), location(2, "Neuve")]

    @pytest.mark.parametrize("step", [1, -1])
    def test_both_records_may_come_in_one_file(self, shelves, load, step):
        load(file(*[record("OLD", location(1), location(2)), record("NEW", MERGED, location(2, "Neuve"))][::step]))
        assert sorted(shelves.lines("001", "930")) == ["001 NEW", location(1), location(2, "Neuve")]

    def test_a_chain_of_merges_may_come_in_one_file(self, shelves, load):
        last = record("LAST", "035 ## $aNEW$9sudoc")
        load(file(last, record("NEW", MERGED, location(2)), record("OLD", location(1))))
        assert sorted(shelves.lines("001", "930")) == ["001 LAST", location(1), location(2)]

    def test_records_that_name_each_other_leave_one(self, shelves, load):
        load(file(record("NEW", MERGED, location(2)), record("OLD", "035 ## $aNEW$9sudoc", location(1))))
        assert len(shelves.lines("001")) == 1
        assert len(shelves.lines("930")) == 2

    def test_a_record_that_comes_after_its_absorber_is_merged_too(self, shelves, load):
        load(record("NEW", MERGED, location(2)), record("OLD", location(1)))
        assert sorted(shelves.lines("001", "930")) == ["001 NEW", location(1), location(2)]

    def test_libraries_zones_and_alike_995_move_over(self, shelves, load):
        load(file(record("OLD", f"317 ## $5{RCR}$aLegs", "995 ## $kR"), record("NEW", "995 ## $kR")))
        load(record("NEW", MERGED, "995 ## $kR"))
        assert shelves.lines("317", "995") == [f"317 ## $5{RCR}$aLegs", "995 ## $kR", "995 ## $kR"]

    def test_the_deletion_of_the_old_record_spares_the_moved_copies_and_says_so(self, shelves, load):
        load(record("OLD", location(1)), record("NEW", MERGED))
        load(record("OLD", location(1), status="d"))
        assert shelves.lines("930") == [location(1)]
        assert "has moved to NEW" in shelves.told[0]

    def test_an_old_file_does_not_undo_the_merge(self, shelves, load):
        load(record("OLD", location(1)))
        load(record("NEW", MERGED, location(1, "Neuve")))
        load(record("OLD", location(1), location(3)))
        assert sorted(shelves.lines("001", "930")) == ["001 NEW", location(1, "Neuve"), location(3)]

    @pytest.mark.parametrize("is_on_both", [False, True])
    def test_an_edit_survives_the_merge(self, shelves, load, cataloguer, is_on_both):
        load(record("OLD", location(1)))
        edit(cataloguer, "Ici")
        if is_on_both:
            load(record("NEW", location(1)))
        load(record("NEW", MERGED, location(1)))
        assert shelves.lines("930") == [location(1, "Ici")]

    def test_two_sets_with_one_number_do_not_fuse(self, shelves, load):
        load(file(record("OLD", location(1, more="$t001")), record("NEW", location(2, more="$t001"))))
        load(record("NEW", MERGED))
        assert sorted(shelves.lines("930")) == [location(1, more="$t002"), location(2, more="$t001")]
        assert sorted(CopySet.objects.values_list("record__control_number", "number")) == [
            ("NEW", "001"),
            ("NEW", "002"),
        ]
