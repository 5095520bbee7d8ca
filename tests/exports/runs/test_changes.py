import hashlib
import json
import random
from datetime import UTC, datetime

import pytest
from django.db import transaction

from exports.delivery.folders import LocalFolder
from exports.models import ExportRun
from exports.runs import ranges
from exports.schedules.starting import give_up, send_again
from holdings.catalogue.copies import move_copy
from holdings.catalogue.merging import merge_records
from holdings.catalogue.restoring import restore_copy
from holdings.importing.undoing import UndoReport, undo_import
from holdings.models import Copy, ImportRun, Library, Record, Revision
from tests.support.samples import OTHER, RCR, copy_errors, file, location, read_by_pymarc, record, values
from tests.support.schedules import Cataloguers, Recipient, assert_alike, fresh_export, repair_all, work


@pytest.fixture
def sent(shelves, sender):
    shelves.load(file(work(1), work(2)))
    assert sender.news() == ["R1 n: C1.0 n, C1.1 n", "R2 n: C2.0 n, C2.1 n"]
    return sender


def test_with_no_change_there_is_no_file(sent):
    assert sent.news() == []
    assert sent.last.files.count() == 0


def test_a_changed_record_leaves_with_all_its_copies(sent, shelves):
    shelves.load(work(1, count=3))
    assert sent.news() == ["R1 c: C1.0 c, C1.1 c, C1.2 n"]
    assert sent.news() == []
    assert sent.news(is_full=True) == ["R1 c: C1.0 c, C1.1 c, C1.2 c", "R2 c: C2.0 c, C2.1 c"]


def test_a_change_is_sent_whatever_the_clock_said(sent, desk):
    desk.edit("C1.0")
    Revision.objects.update(at=datetime(2001, 1, 1, tzinfo=UTC))
    assert sent.news() == ["R1 c: C1.0 c, C1.1 c"]


def test_a_deletion_is_announced_once_and_a_restored_copy_is_new(sent, desk, administrator):
    deleted = desk.delete("C1.0")
    assert sent.news() == ["R1 c: C1.0 d, C1.1 c"]
    assert sent.news() == []
    desk.delete("C1.1")
    assert sent.news() == ["R1 d: C1.1 d"]
    assert sent.news(is_full=True) == ["R2 c: C2.0 c, C2.1 c"]
    restore_copy(administrator, deleted.pk, deleted.version, 1)
    assert sent.news() == ["R1 n: C1.0 n"]


def test_a_copy_that_came_and_went_between_two_runs_is_never_heard_of(sent, shelves, desk):
    shelves.load(work(1, count=3))
    desk.delete("C1.2")
    assert sent.news() == []


def test_a_copy_that_leaves_the_filter_is_deleted_without_telling_where_it_went(sent, desk):
    sent.set(locations=["Bourg"])
    desk.edit("C1.0", site="Coffre")
    sent.run()
    data = sent.take()
    assert values(read_by_pymarc(data), "919", "c") == ["c", "d"]
    assert b"Coffre" not in data


def test_a_change_of_filter_reaches_records_that_have_not_changed(sent):
    sent.set(kinds=["as"])
    assert sent.news() == ["R1 d: C1.0 d, C1.1 d", "R2 d: C2.0 d, C2.1 d"]
    sent.set(kinds=["am"])
    assert sent.news() == ["R1 n: C1.0 n, C1.1 n", "R2 n: C2.0 n, C2.1 n"]


def test_a_change_that_the_destination_cannot_see_is_not_sent(sent, shelves):
    sent.schedule.libraries.set(Library.objects.filter(rcr=RCR))
    shelves.load(work(1) + location(9, rcr=OTHER) + "\n")
    assert Copy.objects.count() == 5
    assert sent.news() == []


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ({"locations": ["Bourg"]}, ["C1", "C2"]),
        ({"locations": ["Bourg › Réserve", "Bourget"]}, ["C2", "C3"]),
        ({"collections": ["Ancien"]}, ["C1", "C3"]),
        ({"is_heritage": True}, ["C1"]),
        ({"is_heritage": False, "collections": ["Ancien"]}, ["C3"]),
    ],
)
def test_filters(shelves, sender, filters, expected):
    places = [location(1) + "$cBourg$eAncien", location(2) + "$cBourg$dRéserve", location(3) + "$cBourget$eAncien"]
    shelves.load(
        file(record("R1", *places, f"920 ## $5{RCR}:C1$aÉtat$cdocument patrimonial"), record("R2", "856 4# $ux"))
    )
    sender.set(**filters)
    assert sender.news() == ["R1 n: " + ", ".join(f"{name} n" for name in expected)]


def test_a_copy_held_back_is_not_deleted_and_leaves_once_repaired(sent, shelves, desk):
    shelves.load(work(1).replace("$ju", "$j?"))
    assert sent.news() == []
    assert sent.last.left_out.count() == 2
    desk.delete("C1.0")
    assert sent.news() == ["R1 c: C1.0 d"]
    assert sent.news() == []
    assert sent.last.remarks[-1][:60] == "Copies held back by earlier runs, and not changed since: 1. "
    desk.edit("C1.1")
    assert sent.news() == ["R1 c: C1.1 c"]
    assert sent.last.remarks == []


def test_a_copy_too_large_to_leave_is_not_deleted(sent, shelves):
    shelves.load(work(1) + f"316 ## $5{RCR}:C1.0$a{'x' * 10_000}\n")
    assert sent.news() == ["R1 c: C1.1 c"]
    assert sent.last.summary["held_back"] == 1


def test_a_moved_copy_is_deleted_before_it_is_created(sent, administrator):
    copy = Copy.objects.get(identifier="C2.0")
    move_copy(administrator, copy.pk, 1, Record.objects.get(control_number="R1"), copy.library, copy.content)
    assert sent.news() == ["R2 c: C2.0 d, C2.1 c", "R1 c: C1.0 c, C1.1 c, C2.0 n"]


def test_it_is_so_even_when_its_new_record_loses_a_copy(sent, desk, administrator):
    copy = Copy.objects.get(identifier="C2.0")
    move_copy(administrator, copy.pk, 1, Record.objects.get(control_number="R1"), copy.library, copy.content)
    desk.delete("C1.0")
    assert sent.news() == ["R2 c: C2.0 d, C2.1 c", "R1 c: C1.0 d, C1.1 c, C2.0 n"]


def test_a_description_grown_too_large_delays_a_deletion_openly_but_not_its_own(sent, shelves, desk):
    shelves.load(work(1) + f"330 ## $a{'x' * 10_000}\n")
    desk.delete("C1.0")
    assert sent.news() == []
    assert "cannot be announced" in sent.last.left_out.last().reason
    desk.delete("C1.1")
    assert sent.news() == ["R1 d: C1.0 d, C1.1 d"]


def test_in_iso5426_a_copy_is_known_by_the_5_that_was_written(shelves, sender, desk):
    shelves.load(record("R1", location(1, "A–1"), location(2, "Ms α"), location(3, "Ms β")))
    sender.set(profile="ccfr", encoding="iso5426")
    assert sender.news() == ["R1 n: A-1 n"]
    assert sender.last.summary["held_back"] == 2
    desk.edit("C1", shelfmark="A-1")
    assert sender.news() == ["R1 c: A-1 c"]


def test_a_second_catalogue_follows_a_sudoc_merge_and_its_undoing(shelves, sender, administrator):
    with transaction.atomic():
        shelves.load(file(work(1), work(2)))
        sender.run()
        shelves.load(work(2) + "035 ## $aR1$9sudoc\n")
        sender.run()
        undo_import(ImportRun.objects.latest("pk"), administrator, UndoReport())
        sender.run()
        fresh = fresh_export(shelves, "national")
        transaction.set_rollback(True)
    shelves.load(*sender.take_each())
    assert fresh_export(shelves, "national") == fresh
    assert len(fresh) == 4


def test_a_file_with_a_fixed_name_is_always_the_whole_catalogue_even_empty(shelves, sender, desk):
    shelves.load(work(1, count=1))
    sender.set(is_incremental=False, name_pattern="fonds.{ext}")
    sender.run()
    desk.delete("C1.0")
    sender.run()
    assert (sender.folder / "fonds.mrc").read_bytes() == b""


def test_a_merged_record_is_deleted(sent, administrator):
    merge_records(administrator, *Record.objects.order_by("-pk"), lambda message: None)
    assert sent.news() == ["R2 d: C2.0 d, C2.1 d", "R1 c: C1.0 c, C1.1 c, C2.0 n, C2.1 n"]


def test_an_undone_import_is_withdrawn_even_where_it_had_no_copy(sent, shelves, administrator):
    shelves.load(record("R3", "856 4# $uhttps://example.org"))
    assert sent.news() == ["R3 n: "]
    undo_import(ImportRun.objects.latest("pk"), administrator, UndoReport())
    assert sent.news() == ["R3 d: "]
    assert sent.news() == []


def test_for_the_ccfr_a_new_shelfmark_is_a_new_copy_and_may_rename_another(shelves, sender, desk):
    shelves.load(file(record("R1", location(1, "L 18")), record("R2", location(2, "L 18"))))
    sender.set(profile="ccfr")
    assert sender.news() == ["R1 n: L 18 n", "R2 n: L 18 (C2) n"]
    desk.edit("C1", shelfmark="L 19")
    assert sender.news() == ["R1 c: L 18 d, L 19 n", "R2 c: L 18 (C2) d, L 18 n"]


@pytest.mark.parametrize("profile", ["national", "ccfr"])
def test_a_deletion_keeps_the_rules_and_privacy(shelves, sender, desk, profile):
    online = f"856 4# $5{RCR}:C2$uhttps://example.org$kSECRET"
    runs = [f"955 41 $5{RCR}:C{n}$i1990" for n in (1, 2)]
    shelves.load(record("R1", location(1), online, *runs, level="s"))
    sender.set(profile=profile, include_confidential=True)
    sender.news()
    sender.set(include_confidential=False)
    desk.delete("C1"), desk.delete("C2")
    path = sender.run().files.get().path
    assert set(values(read_by_pymarc(path.read_bytes()), "919", "c")) == {"d"}
    assert b"SECRET" not in path.read_bytes()
    assert copy_errors(path.read_bytes(), profile) == []


def test_a_dry_run_counts_as_the_real_one_and_changes_nothing(sent, desk):
    desk.delete("C1.0")
    dry = sent.run(is_dry=True)
    assert sent.take() == b""
    assert dry.home.exists() is False
    assert dry.files.count() == 0
    assert sent.news() == ["R1 c: C1.0 d, C1.1 c"]
    assert dry.summary == sent.last.summary
    assert dry.remarks == sent.last.remarks


def test_files_are_cut_between_records_and_listed_in_the_manifest(shelves, sender):
    shelves.load(file(work(1, 1), work(2, 8), work(3, 1), work(4, 1), work(5, 1).replace("$ju", "$j?")))
    sender.set(records_per_file=3, max_bytes=900, name_pattern="b-{kind}-{run}-{part}.{ext}")
    manifest = json.loads(sender.run().manifest.read_text())
    files = sorted(sender.folder.iterdir())
    numbers = [[found["001"].data for found in read_by_pymarc(path.read_bytes())] for path in files]
    assert numbers == [["R1", "R2", "R2"], ["R3", "R4"]]
    assert files[1].name == f"b-full-{sender.last.pk:06}-0002.mrc"
    assert [(one["name"], one["sha256"]) for one in manifest["files"]] == [
        (path.name, hashlib.sha256(path.read_bytes()).hexdigest()) for path in files
    ]
    assert manifest["splits"] == [{"record": "R2", "parts": 2}]
    assert manifest["counts"]["copies"] == 11
    assert manifest["left_out"][0]["reason"].startswith("held back, zone 930 $j.")


def test_after_an_old_run_is_sent_again_the_next_one_puts_things_right(sent, desk, administrator):
    first = sent.last
    desk.delete("C1.0")
    sent.news()
    send_again(first, administrator)
    sent.resume(first)
    assert sent.take() == first.files.get().path.read_bytes()
    assert sent.news() == ["R1 c: C1.0 d, C1.1 c", "R2 c: C2.0 c, C2.1 c"]
    assert sent.news() == []


def test_sending_the_last_run_again_causes_nothing_more(sent, administrator):
    send_again(sent.last, administrator)
    sent.resume(sent.last)
    assert len(read_by_pymarc(sent.take())) == 2
    assert sent.news() == []


@pytest.mark.parametrize("profile", ["national", "ccfr"])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_increments_add_up_to_a_fresh_export_whatever_happens_between_ranges(
    shelves, sender, administrator, monkeypatch, profile, seed
):
    shelves.load(file(*map(work, range(8))))
    sender.set(profile=profile, locations=["Bourg"])
    sender.schedule.libraries.set(Library.objects.filter(rcr=RCR))
    people, recipient = Cataloguers(administrator, list(Record.objects.values_list("pk", flat=True)), seed), Recipient()

    def interrupted(part, prepare=ranges.prepare_range):
        prepare(part)
        people.act()

    monkeypatch.setattr(ranges, "_SMALLEST", 2)
    monkeypatch.setattr(ranges, "prepare_range", interrupted)
    monkeypatch.setattr("exports.tasks.queue", lambda task, pk: None)
    for turn in range(15):
        for _ in range(4):
            people.act()
        sender.run(is_full=turn == 7)
        recipient.load(sender.take())
        held_back = set(Record.objects.filter(copies__is_held_back=True).values_list("control_number", flat=True))
        assert_alike(recipient.copies, fresh_export(shelves, profile), held_back)
    assert people.count > 70
    monkeypatch.undo()
    repair_all(administrator)
    sender.run()
    recipient.load(sender.take())
    assert recipient.copies == fresh_export(shelves, profile)


@pytest.mark.parametrize("profile", ["national", "ccfr"])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_a_second_catalogue_ends_right_after_runs_half_delivered_or_sent_again(
    shelves, sender, administrator, monkeypatch, profile, seed
):
    luck, received, runs = random.Random(seed), [], []

    def unreliable(place, old, new, rename=LocalFolder.rename):
        if (draw := luck.random()) > 0.1:
            rename(place, old, new)
        if draw < 0.2:
            raise OSError("unplugged")

    with transaction.atomic():
        shelves.load(file(*map(work, range(6))))
        sender.set(profile=profile, locations=["Bourg"], records_per_file=2, name_pattern="{run}-{part}")
        sender.schedule.libraries.set(Library.objects.filter(rcr=RCR))
        people = Cataloguers(administrator, list(Record.objects.values_list("pk", flat=True)), seed)
        with monkeypatch.context() as patched:
            patched.setattr(LocalFolder, "rename", unreliable)
            for _ in range(20):
                for _ in range(4):
                    people.act()
                if runs and luck.random() < 0.2 and (old := ExportRun.objects.get(pk=luck.choice(runs))).can_be_sent:
                    send_again(old, administrator)
                    sender.resume(old)
                else:
                    runs.append(sender.run().pk)
                received += sender.take_each()
                if luck.random() < 0.5:
                    sender.resume(sender.last)
                give_up(sender.last, administrator)
                received += sender.take_each()
        assert ExportRun.objects.filter(log__text__contains="unplugged").exists()
        repair_all(administrator)
        sender.run()
        received, fresh = received + sender.take_each(), fresh_export(shelves, profile)
        transaction.set_rollback(True)
    assert Recipient(*received, is_strict=False).copies == fresh
    shelves.load(*received)
    assert Recipient(shelves.export("national"), is_strict=False).copies == fresh
