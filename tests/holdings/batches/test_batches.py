import re

import pytest
from django.db import transaction
from hypothesis import given
from hypothesis import strategies as st

from holdings.batches import steps, tasks
from holdings.batches.forms import ChangeForm
from holdings.batches.models import Batch, BatchStep
from holdings.batches.starting import new_batch, start_step
from holdings.catalogue.copies import edit_copy
from holdings.models import Copy, CopySet
from holdings.stocktake.models import Stocktake
from tests.support.examples import fewer_examples
from tests.support.samples import OTHER, RCR, location, record, spelled, zones

PLACE = f"930 ## @$b{RCR}$cBourg$aR SAI$ju"
KOHA = "995 ## $97$bMED$f42$kR SAI$uUsé"


@pytest.fixture
def settled(visit):
    def look(user):
        tasks.run_batch((batch := Batch.objects.first()).pk)
        return visit(user, batch)

    return look


@pytest.fixture
def preview(visit, settled, cataloguer):
    def ask(query="", **fields):
        visit(cataloguer, f"/batches/new/?{query}").submit(fields, action="preview")
        return settled(cataloguer)

    return ask


def start_of(find, replacement, **more):
    return {"find": find, "where": "start", "replacement": replacement, **more}


@pytest.mark.parametrize(
    ("before", "change", "after"),
    [
        ([PLACE], {"kind": "set", "place": "930 $e", "value": "Local"}, [PLACE.replace("$a", "$eLocal$a")]),
        ([KOHA], {"kind": "set", "place": "930a", "value": "B"}, [KOHA.replace("R SAI", "B")]),
        (
            ["316 ## @$aUn", PLACE],
            {"kind": "add", "place": "316$a", "value": "Deux"},
            ["316 ## @$aUn", "316 ## @$aDeux", PLACE],
        ),
        ([KOHA], {"kind": "set", "place": "316$a", "value": "Don"}, ["316 ## @$aDon", KOHA]),
        ([KOHA], {"kind": "add", "place": "316$a", "value": "Don"}, ["316 ## @$aDon", KOHA]),
        (["915 ## @$b1", PLACE], {"kind": "add", "place": "915$b", "value": "2"}, ["915 ## @$b1$b2", PLACE]),
        (["316 ## @$aUn", "316 ## @$aDeux$ux", PLACE], {"kind": "clear", "place": "316"}, [PLACE]),
        ([KOHA], {"kind": "clear", "place": "318 $a"}, [KOHA.replace("$uUsé", "")]),
        (
            ["316 ## @$aa.c abc$u", PLACE],
            {"kind": "replace", "place": "316", "find": "a.c", "where": "anywhere", "replacement": r"\1"},
            [r"316 ## @$a\1 abc$u", PLACE],
        ),
        (
            [PLACE],
            {"kind": "relocate", "location": "", "site": "Cave", "section": "B"},
            [PLACE.replace("Bourg", "Cave$dB")],
        ),
        (
            [PLACE],
            start_of("R ", "RP ", kind="reshelve"),
            [PLACE.replace("R S", "RP S"), f"931 ## @$b{RCR}$cBourg$aR SAI"],
        ),
        ([KOHA], start_of("", "J ", kind="reshelve"), [f"931 ## @$b{RCR}$cMED$aR SAI", KOHA.replace("$kR", "$kJ R")]),
        ([PLACE, "932 ## @$aZ"], {"kind": "plan"}, [PLACE.replace("R SAI", "Z"), f"931 ## @$b{RCR}$cBourg$aR SAI"]),
    ],
)
def test_each_change_is_previewed_applied_and_undone(stored, preview, settled, cataloguer, before, change, after):
    def now():
        return [line.replace(f"$5{RCR}:42", "@") for line in spelled(Copy.objects.get().zones)]

    stored(*before)
    page = preview(**change)
    assert "To change 1" in page.text
    assert now() == before
    page.press("apply")
    page = settled(cataloguer)
    assert now() == after
    page.press("undo")
    assert "Put back 1" in settled(cataloguer).text
    assert now() == before


@pytest.mark.parametrize(
    ("broken", "finding", "repaired"),
    [
        (PLACE.replace("$ju", "$ji"), "930 $j · Wrong code", PLACE.replace("$ju", "$jg")),
        (PLACE.replace(RCR, "759999999"), "930 $b · RCR unlike", PLACE),
        (PLACE.replace("$c", "$d"), "930 $c · To be filled in", PLACE),
        (PLACE.replace("@", f"$5FR-{RCR}:C1"), "930 $5 · $5 with FR-", PLACE),
        (PLACE.replace("SAI", "Ã‰TÃ©"), "930 $a · Text encoded twice", PLACE.replace("SAI", "ÉTé")),
        ("920 ## @$aetat", "920 $a · Misspelt", "920 ## @$aÉtat"),
        ("919 ## @$a7", "919 $d · Missing", "919 ## @$a7$d00000000"),
    ],
)
def test_a_finding_is_repaired_from_the_home_page(stored, visit, settled, cataloguer, broken, finding, repaired):
    stored(broken, *[PLACE] * (not broken.startswith("930")))
    home = visit(cataloguer, "/")
    assert finding in re.sub(r" \([^)]*\) ·", " ·", home.text)
    home.follow("Mend").submit(action="preview")
    settled(cataloguer).press("apply")
    settled(cataloguer)
    assert spelled(Copy.objects.get().zones)[0] == repaired
    assert Copy.objects.get().findings == ""


def test_a_copy_that_would_break_a_rule_is_refused_and_the_others_go_on(shelves, preview, settled, cataloguer):
    shelves.load(record("R1", location(1) + "$cBourg", location(2), location(3) + "$cBourg$dB", location(4, rcr=OTHER)))
    page = preview(kind="set", place="930 $d", value="B")
    assert "Copies 3 Refused 1 To change 1 Nothing to change 1" in page.text
    assert "930 $c: With" in page.text
    page.press("apply")
    assert "Refused 1 Changed 1" in settled(cataloguer).text


def test_a_copy_edited_since_the_preview_or_since_the_batch_is_listed_and_left(shelves, preview, settled, cataloguer):
    shelves.load(record("R1", *map(location, (1, 2, 3))))
    page = preview(kind="set", place="930 $e", value="Local")
    edit_copy(cataloguer, Copy.objects.get(identifier="C1").pk, 1, zones(location(1, "Avant")))
    page.press("apply")
    page = settled(cataloguer)
    assert "changed since the preview" in page.text
    edit_copy(cataloguer, Copy.objects.get(identifier="C2").pk, 2, zones(location(2, "Après")))
    page.press("undo")
    assert "Skipped 1 Left alone 1 Put back 1" in settled(cataloguer).text
    assert shelves.lines("930") == [location(1, "Avant"), location(2, "Après"), location(3)]


def test_a_withdrawn_copy_leaves_the_exports_and_stays_in_the_history(shelves, settled, visit, cataloguer):
    shelves.load(record("R1", location(1), location(2)))
    copy = Copy.objects.get(identifier="C1")
    visit(cataloguer, copy).follow("Withdraw").submit({"reason": "Perdu", "day": "2025-03-01"})
    settled(cataloguer).press("apply")
    settled(cataloguer)
    assert shelves.lines("930") == [location(2)]
    assert (
        f"batch {Batch.objects.get().pk} · cataloguer present version Withdrawn · Perdu"
        in visit(cataloguer, copy).follow("History").text
    )
    visit(cataloguer, copy).click("Restore the copy")
    assert list(Copy.objects.values_list("status", "withdrawn_on").distinct()) == [("held", "")]


def test_a_preview_that_would_change_nothing_says_what_to_do(stored, preview):
    stored(PLACE)
    assert "would leave every copy as it is" in preview(kind="clear", place="316").text


def test_a_barcode_that_another_copy_has_is_pointed_out(shelves, preview):
    shelves.load(record("R1", f"915 ## $5{RCR}:C1$bA1", f"915 ## $5{RCR}:C2$bB1"))
    assert "same barcode" in preview(**start_of("B", "A", kind="replace", place="915$b")).text


def test_a_borrowed_copy_stays_so_when_it_gains_a_917(stored, preview, settled, cataloguer):
    stored("995 ## $aBDP$f1$kA$m20261201$n20270601$op")
    preview(kind="set", place="917$a", value="aaaa").press("apply")
    assert "Changed 1" in settled(cataloguer).text
    assert Copy.objects.get().status == "borrowed"


def test_a_stocktakes_batch_spares_what_is_borrowed_or_scanned_since(shelves, visit, settled, cataloguer):
    shelves.load(record("R1", "995 ## $f1$kA", "995 ## $f2$kB", "995 ## $aBDP$f3$kC$m20261201"), library=RCR)
    visit(cataloguer, "/stocktakes/").submit()
    address = f"/stocktakes/{Stocktake.objects.get().pk}/"
    visit(cataloguer, address + "lists/missing/").submit().press("preview")
    page = settled(cataloguer)
    assert visit(cataloguer, address + "scan/").submit({"code": "2", "token": "0" * 32}).status == 200
    page.press("apply")
    assert "Copies 2 Skipped 1 Changed 1" in settled(cataloguer).text
    assert Copy.objects.get(is_deleted=True).barcode == "1"


def test_a_list_that_brings_a_withdrawn_barcode_back_says_so(shelves, preview, settled, cataloguer):
    shelves.load("Titre;Code-barres\nAtlas;V1\n", library=RCR)
    preview(kind="withdraw", reason="Perdu").press("apply")
    settled(cataloguer)
    shelves.load("Titre;Code-barres\nAtlas du monde;V1\n", library=RCR)
    assert "was withdrawn" in shelves.told[0]


def test_a_pile_of_scans_names_the_codes_that_it_leaves_out(shelves, visit, cataloguer):
    codes = [
        f"915 ## $5{rcr}:C{n}$b{code}"
        for n, (rcr, code) in enumerate([(RCR, "007"), (RCR, "8"), (RCR, "8"), (OTHER, "9")])
    ]
    shelves.load(record("R1", *codes))
    page = visit(cataloguer, "/batches/").submit({"codes": " 007\r\n\r\n7\r\n8\r\n9\r\n007"})
    assert Batch.objects.get().copies == [Copy.objects.get(barcode="007").pk]
    assert "7 is on no copy of your libraries. 8 is on several copies, which are left out. 9 is on no" in page.text


@pytest.mark.parametrize(
    ("change", "place", "said"),
    [
        ({"kind": "set", "place": "930", "value": "x"}, "place", "Write a subfield"),
        ({"kind": "replace", "place": "930$5", "find": RCR}, "place", "cannot change it"),
        ({"kind": "set", "place": "915$b", "value": "1"}, "place", "same barcode"),
        ({"kind": "set", "place": "930$a", "value": "a\x1f5b"}, "value", "control character"),
        ({"kind": "reshelve", "where": "anywhere", "replacement": "x"}, "find", "Give the text"),
        ({"kind": "relocate", "section": "B"}, "site", "in order"),
        ({"kind": "withdraw"}, "reason", "required"),
        ({"kind": "withdraw", "reason": "Perdu", "day": ""}, "day", "required"),
        ({"kind": "withdraw", "reason": "Perdu", "day": "0026-01-01"}, "day", "four digits"),
    ],
)
def test_a_change_that_makes_no_sense_is_refused_at_its_field(shelves, visit, cataloguer, change, place, said):
    shelves.load(record("R1", location(1), location(2)))
    assert said in visit(cataloguer, "/batches/new/").submit(change).finding_at(place)
    assert not Batch.objects.exists()


def test_nobody_applies_a_preview_that_they_have_not_seen(stored, preview, settled, cataloguer):
    stored(PLACE)
    first = preview(kind="set", place="930 $e", value="Local")
    first.press("preview", {"kind": "delete"})
    settled(cataloguer)
    assert "moved on" in first.press("apply").text
    assert Batch.objects.get().step == "preview"


def test_rights_are_checked_at_each_step(shelves, visit, settled, cataloguer, colleague, reader):
    shelves.load(record("R1", location(1), location(2, rcr=OTHER)))
    batch = new_batch(cataloguer, Copy.objects.values_list("pk", flat=True), "Essai")
    assert visit(colleague, batch).status == 404
    assert visit(reader, "/batches/new/").status == 403
    visit(cataloguer, batch).press("preview", {"kind": "delete"})
    settled(cataloguer).press("apply")
    cataloguer.memberships.all().delete()
    tasks.run_batch(batch.pk)
    assert Copy.objects.live().count() == 2
    assert Batch.objects.get().summary == {"refused": 1, "skipped": 1}


def test_a_batch_that_is_cut_off_goes_on_where_it_stopped(shelves, preview, monkeypatch):
    def dying(batch, line, writer, apply=steps._apply_line):
        if line.copy.identifier == "C2":
            raise KeyboardInterrupt
        return apply(batch, line, writer)

    shelves.load(record("R1", location(1), location(2)))
    preview(**start_of("", "J ", kind="reshelve")).press("apply")
    with monkeypatch.context() as patched:
        patched.setattr(steps, "_CHUNK_SIZE", 1)
        patched.setattr(steps, "_apply_line", dying)
        with pytest.raises(KeyboardInterrupt):
            tasks.run_batch(Batch.objects.get().pk)
    Batch.objects.update(heartbeat="2020-01-01T00:00Z")
    monkeypatch.setattr(tasks, "queue", lambda task, pk: task(pk))
    tasks.requeue_and_purge_batches()
    assert Batch.objects.get().summary == {"changed": 2}
    assert shelves.text().count("$aJ Étagère") == 2


_SHAPES = [
    [PLACE],
    [f"930 1# $aA$5FR-{RCR}:C1 $dCave$ji$Zx$t001", "316 ## @$a\x98Le \x9cÃ©$a", "999 ## @$a{dollar}$5x"],
    ["915 ## @$b1$a7", f"930 ## @$b{RCR}$gA$hB$2ddc$t002", "932 ## @$aZ$cCave", "955 41 @$a1$i1990$a$i"],
    ["995 ## $97$bMED$kA$uNote$o1$52020-01-01"],
    ["317 ## @$aDon", "920 ## @$aetat", "856 4# @$uhttps://example.org"],
]
_TEXTS = st.sampled_from(["", "A", "R ", "é", "1", "001", "$"])
_CHANGES = st.fixed_dictionaries(
    {
        "kind": st.sampled_from(
            ["relocate", "reshelve", "plan", "set", "add", "clear", "replace", "repair", "withdraw", "delete"]
        ),
        "place": st.sampled_from(
            ["930$a", "930$t", "930$c", "930", "316$a", "915$a", "955$i", "995$k", "995", "999$a"]
        ),
        "where": st.sampled_from(["start", "anywhere", "whole"]),
        "finding": st.sampled_from(["untidy-key 930 $5", "twice-encoded 316 $a", "misspelt-code 920 $a"]),
        **dict.fromkeys(("value", "find", "replacement", "site", "reason"), _TEXTS),
        "day": st.just("2025-03-01"),
    }
)


@fewer_examples(60)
@given(changes=st.lists(st.tuples(_CHANGES, st.sets(st.integers(0, 4), min_size=2)), min_size=1, max_size=4))
def test_undoing_any_batches_restores_every_zone_exactly(shelves, cataloguer, changes):
    def everything():
        rows = Copy.objects.order_by("pk").values()
        # The national form has a 919, which says that the copy has been changed.
        unstable = ("version", "changed_in_id", "copy_set_id", "ready_zones")
        sets = sorted(CopySet.objects.values_list("number", "copies"))
        return (
            shelves.export(),
            sets,
            [{name: value for name, value in row.items() if name not in unstable} for row in rows],
        )

    def take(batch, step, change=None):
        start_step(Batch.objects.get(pk=batch.pk), step, cataloguer, change)
        tasks.run_batch(batch.pk)
        assert Batch.objects.get(pk=batch.pk).status == "done"

    with transaction.atomic():
        lines = [
            line.replace("@", f"$5{RCR}:C1").replace(":C1", f":C{n}")
            for n, shape in enumerate(_SHAPES)
            for line in shape
        ]
        shelves.load(record("R1", *lines), library=RCR)
        pks, done = list(Copy.objects.values_list("pk", flat=True)), []
        for data, chosen in changes:
            if (form := ChangeForm(data, data, cataloguer, len(chosen))).is_valid():
                done.append((batch := new_batch(cataloguer, [pks[at] for at in chosen], "Essai"), everything()))
                take(batch, BatchStep.PREVIEW, form.change())
                take(batch, BatchStep.APPLY)
                assert (everything() != done[-1][1]) == batch.lines.filter(outcome="changed").exists()
        for batch, before in reversed(done):
            take(batch, BatchStep.UNDO)
            assert everything() == before
        transaction.set_rollback(True)
