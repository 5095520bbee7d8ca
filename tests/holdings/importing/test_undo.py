import pytest
from django.db import transaction
from hypothesis import given
from hypothesis import strategies as st

from holdings.catalogue.copies import add_copies, edit_copy
from holdings.catalogue.search import find_records
from holdings.importing import undoing
from holdings.importing.undoing import UndoReport, undo_import
from holdings.models import Copy, ImportRun, Record
from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.keys import CopyKey
from tests.support.examples import fewer_examples
from tests.support.samples import OTHER, RCR, file, location, record, zones

FIRST = file(record("R1", location(1), location(2, more="$t001")), record("R2", location(3), title="Atlas"))
SECOND = file(
    record("R1", location(1, "Neuve"), f"919 ## $5{RCR}:C2$cd$d20240101", "300 ## $aNote", location(4)),
    record("R3", location(5), "035 ## $aR2$9sudoc", title="Grand atlas"),
)


@pytest.fixture
def undo(administrator):
    def last(user=administrator, run=None):
        left = []
        report = UndoReport(lambda subject, reason: left.append(f"{getattr(subject, 'identifier', subject)}: {reason}"))
        undo_import(run or ImportRun.objects.latest("pk"), user, report)
        return left

    return last


def test_updates_deletions_merges_and_creations_are_all_taken_back(shelves, undo):
    shelves.load(FIRST)
    before = shelves.export()
    shelves.load(SECOND)
    assert undo() == []
    assert shelves.export() == before
    assert [found.title for found in find_records("atlas")] == ["Atlas"]
    assert [str(found) for found in Record.objects.get(control_number="R1").sets.all()] == ["001"]


def test_the_file_can_be_imported_again_with_the_same_result(shelves, undo):
    shelves.load(FIRST)
    summary, after = shelves.load(SECOND).summary(), shelves.export()
    undo()
    assert shelves.load(SECOND).summary() == summary
    assert shelves.export() == after


def test_two_imports_are_undone_from_the_last(shelves, undo):
    shelves.load(FIRST)
    shelves.load(SECOND)
    assert [undo(run=run) for run in ImportRun.objects.order_by("-pk")] == [[], []]
    assert shelves.export() == b""


def test_what_was_changed_since_is_listed_and_left(shelves, undo, cataloguer):
    shelves.load(FIRST)
    edit_copy(cataloguer, Copy.objects.get(identifier="C1").pk, 1, zones(location(1, "À moi")))
    atlas = Copy.objects.get(identifier="C3")
    add_copies(cataloguer, atlas.record, atlas.library, [CopyZones(CopyKey(RCR, "C9"), zones(location(9)))])
    assert undo() == [
        "C1: changed since this import, and left as it is.",
        "Les Saisons du fleuve: kept, since it still has copies.",
        "Atlas: kept, since it still has copies.",
    ]
    assert shelves.lines("930") == [location(1, "À moi"), location(9)]


def test_an_overwritten_edit_comes_back_as_an_edit(shelves, undo, cataloguer):
    shelves.load(FIRST)
    edit_copy(cataloguer, Copy.objects.get(identifier="C1").pk, 1, zones(location(1, "À moi")))
    shelves.load(FIRST, overwrite=True)
    undo()
    assert shelves.load(FIRST).kept_edits == 1
    assert shelves.lines("930")[0] == location(1, "À moi")


def test_an_undone_record_leaves_its_number_to_another_work(shelves, undo):
    shelves.load(record("R1", location(1)))
    undo()
    shelves.load(other := record("R1", location(2), title="Atlas"))
    assert shelves.text() == other


def test_a_list_is_imported_again_with_its_columns_put_right(shelves, undo):
    sheet = "titre;code-barres;fonds\nSel;0042;R SEL\n"
    shelves.load(sheet, library=RCR)
    undo()
    assert shelves.load("code-barres;cote\n0042;A\n", library=RCR).rejected == 1
    assert shelves.load(sheet, library=RCR, columns={2: "930$a"}).summary()["created"] == 1
    (place,) = shelves.lines("930")
    assert place.endswith(f"$b{RCR}$aR SEL")


def test_another_librarys_copies_are_not_the_users_to_undo(shelves, undo, cataloguer):
    shelves.load(record("R1", location(1), location(2, rcr=OTHER)))
    assert undo(cataloguer)[0] == "C2: left as it is, since you are not a cataloguer of its library."
    assert shelves.lines("930") == [location(2, rcr=OTHER)]


def test_an_undo_that_is_cut_off_is_run_again(shelves, undo, administrator, monkeypatch):
    def crash(done, total):
        if done == 4:
            raise KeyboardInterrupt

    shelves.load(FIRST)
    before = shelves.export()
    shelves.load(SECOND)
    monkeypatch.setattr(undoing, "_BATCH_SIZE", 1)
    with pytest.raises(KeyboardInterrupt):
        undo_import(ImportRun.objects.latest("pk"), administrator, UndoReport(), crash)
    assert shelves.export() != before
    assert undo() == []
    assert shelves.export() == before


RECORD = st.builds(
    lambda number, copies, title, merged, status: record(number, *copies, *merged, title=title, status=status),
    st.sampled_from(["R1", "R2", "R3"]),
    st.lists(
        st.sampled_from([location(1), location(1, "B"), location(2, more="$t001"), "995 ## $f7$kA", "995 ## $kB"]),
        max_size=3,
        unique_by=lambda line: line[:24],
    ),
    st.sampled_from(["Sel", "Miel"]),
    st.lists(st.sampled_from(["035 ## $aR1$9sudoc", "035 ## $aR2$9sudoc"]), max_size=1),
    st.sampled_from("nnnd"),
)


@fewer_examples(80)
@given(files=st.lists(st.lists(RECORD, min_size=1, max_size=3), min_size=2, max_size=3))
def test_any_import_is_undone_byte_for_byte(shelves, undo, files):
    with transaction.atomic():
        *earlier, last = (file(*records) for records in files)
        for content in earlier:
            shelves.load(content, library=RCR)
        before = shelves.text()
        shelves.load(last, library=RCR)
        assert undo() == []
        assert shelves.text() == before
        transaction.set_rollback(True)
