"""The receiver's side, when the lender is in another catalogue."""

from io import BytesIO

import pytest
from django.core.exceptions import PermissionDenied
from django.utils import timezone

from holdings.deposits.models import Deposit
from holdings.importing.jobs import run_job
from holdings.importing.undoing import UndoReport, undo_import
from holdings.models import Copy, ImportJob, ImportRun, Library, Record
from holdings.writing import writing
from tests.holdings.deposits.test_lending import AWAY, KOHA, Desk, copy, day, edit
from tests.support.samples import OTHER, RCR, copy_errors, file, outcomes, record, spelled


def flat(code="B1", lender=AWAY, to=RCR, number=7, due="20990301"):
    return f"995 ## $aBDP$b{lender}$f{code}$kR DUR$m20240105$n{due}$qa$raz$wBourg (RCR {to})$y{number}"


SENT = file(record("R1", flat("B1")), record("R2", flat("B2"), title="Étangs gelés"))


@pytest.fixture
def desk(visit, cataloguer, shelves):
    """With a deposit of two copies."""
    shelves.load(SENT, user=cataloguer, library=RCR)
    desk = Desk(visit, cataloguer)
    desk.deposit = Deposit.objects.get()
    return desk


@pytest.fixture
def receive(visit, cataloguer):
    """From the Deposits page, through the import's preview."""

    def work():
        run_job(ImportJob.objects.claim(ImportJob.objects.latest("pk").pk))
        return visit(cataloguer, ImportRun.objects.latest("pk"))

    def upload(text, **fields):
        visit(cataloguer, "/deposits/").press("receive", {"file": BytesIO(text.encode()), **fields})
        if 'name="confirm"' not in (preview := work()).html:
            return preview
        assert not Deposit.objects.exists()
        preview.submit(confirm="")
        return work()

    return upload


def held():
    return sorted(Copy.objects.live().filter(status="borrowed").values_list("barcode", flat=True))


def test_an_ordinary_import_shows_what_is_due_back(desk, visit):
    row = f"BDP → RCR {RCR} Deposit {desk.deposit.pk} · 2 copies 03/01/2099 on deposit"
    assert row in visit(desk.user, "/deposits/").text


def test_the_import_of_a_deposit_leads_to_that_deposit(receive):
    assert "Still on deposit 2" in receive(SENT).follow("See the deposit from BDP").text


def test_the_command_finds_the_receiver_in_the_file(shelves, cataloguer, outsider):
    shelves.load(record("R1", flat(to=OTHER)))
    assert Deposit.objects.get().receiver.rcr == OTHER


def test_the_command_asks_for_a_receiver_that_it_cannot_tell(shelves, cataloguer, outsider):
    sent = record("R1", flat().partition("$w")[0])
    shelves.load(sent)
    assert "Give it with --library" in shelves.told[0]
    assert Deposit.objects.count() == 0
    shelves.load(sent, library=OTHER)
    assert Deposit.objects.get().receiver.rcr == OTHER


def test_the_same_file_twice_changes_nothing(desk, shelves):
    assert shelves.load(SENT, user=desk.user).summary()["unchanged"] == 2
    assert Deposit.objects.get().lines.count() == 2
    assert {one.version for one in Copy.objects.all()} == {1}


def test_returned_copies_are_neither_listed_nor_exported(desk, shelves, visit):
    listed = f"/copies/?library={AWAY}"
    assert "R DUR" in visit(desk.user, listed).text
    visit(desk.user, desk.deposit).click("Give everything back")
    assert "R DUR" not in visit(desk.user, listed).text
    assert shelves.lines("995") == []


def test_a_part_can_be_returned_with_its_list_and_its_file(desk, visit):
    assert desk.act("scan-back", code="B2") == "B2 returned: Étangs gelés"
    assert desk.act("scan-back", code="B2") == "B2: already returned."
    (found,) = outcomes(back := desk.file(returned=timezone.localdate()))
    assert held() == ["B1"]
    assert spelled(found.zones[-1:]) == [flat("B2")]
    assert copy_errors(back, "995") == []
    text = visit(desk.user, desk.deposit).follow("Return list").text
    assert "B2" in text
    assert "B1" not in text


def test_the_file_of_a_returned_deposit_does_not_bring_it_back(desk, shelves):
    desk.act("return-all")
    shelves.load(SENT, user=desk.user)
    assert held() == []
    assert "has been returned" in shelves.told[0]


def test_overwriting_takes_back_a_return_made_by_mistake(desk, shelves):
    desk.act("return-all")
    shelves.load(SENT, user=desk.user, overwrite=True)
    assert held() == ["B1", "B2"]
    assert desk.deposit.lines.out().count() == 2


def test_a_copy_comes_again_in_a_later_deposit(desk, shelves):
    desk.act("return-all")
    report = shelves.load(record("R1", flat(number=8)), user=desk.user)
    assert held() == ["B1"]
    assert Copy.objects.count() == 2
    assert report.kept_edits == 0
    assert [one.out for one in Deposit.objects.counted().order_by("pk")] == [0, 1]


def test_an_extended_file_moves_the_date_of_what_is_still_here(desk, shelves):
    desk.act("scan-back", code="B2")
    shelves.load(SENT.replace("20990301", "20990601"), user=desk.user)
    assert held() == ["B1"]
    assert str(Deposit.objects.get().due_on) == "2099-06-01"


def test_undoing_an_extension_gives_the_earlier_date_back(desk, shelves):
    shelves.load(SENT.replace("20990301", "20990601"), user=desk.user)
    undo_import(ImportRun.objects.latest("pk"), desk.user, UndoReport())
    assert str(Deposit.objects.get().due_on) == "2099-03-01"


def test_the_import_of_a_deposit_can_be_undone_and_made_again(desk, shelves, visit):
    undo_import(ImportRun.objects.get(), desk.user, UndoReport())
    assert held() == []
    assert "BDP →" not in visit(desk.user, "/deposits/").text
    shelves.load(SENT, user=desk.user)
    assert desk.deposit.lines.out().count() == 2


def test_a_deposit_leaves_the_receivers_own_description_alone(shelves, cataloguer):
    shelves.load(record("R1", "330 ## $aNotre résumé", *copy(5)))
    shelves.load(SENT, user=cataloguer)
    assert shelves.lines("330") == ["330 ## $aNotre résumé"]
    assert held() == ["B1", "B2"]
    assert Record.objects.count() == 2


@pytest.mark.parametrize("is_managed", [True, False], ids=["managed", "with-members"])
@pytest.mark.parametrize("sent", [flat(lender=OTHER), flat("B9", lender=OTHER).partition("$w")[0]])
def test_no_file_reaches_the_copies_of_a_library_kept_here(shelves, cataloguer, outsider, receive, is_managed, sent):
    Library.objects.filter(rcr=OTHER).update(is_managed=is_managed)
    shelves.load(record("R1", *copy(1, OTHER)))
    before = shelves.export()
    shelves.load(record("R1", sent), user=cataloguer, overwrite=True)
    receive(record("R1", sent))
    assert shelves.export() == before


def test_a_deposit_does_not_change_a_copy_known_from_a_union_catalogue(shelves, cataloguer):
    shelves.load(record("R1", *copy(1, AWAY)))
    shelves.load(record("R1", flat()), user=cataloguer, overwrite=True)
    assert Copy.objects.get().version == 1
    assert Deposit.objects.count() == 0


@pytest.mark.parametrize("sent", [flat(due="20990601"), flat(to=OTHER, number=8)])
def test_another_library_cannot_take_over_a_deposit(desk, shelves, outsider, visit, sent):
    shelves.load(record("R1", sent), user=outsider, library=OTHER, overwrite=True)
    assert {one.version for one in Copy.objects.all()} == {1}
    assert visit(outsider, desk.deposit).status == 404


def test_a_borrowed_copy_is_not_the_receivers_to_edit(desk):
    with pytest.raises(PermissionDenied):
        edit(desk.user, "DUR", "DUP")


@pytest.mark.parametrize("lines", [copy(1, AWAY), [flat(lender=OTHER)]], ids=["not-borrowed", "kept-here"])
def test_the_write_path_opens_only_borrowed_copies_of_outside_lenders(shelves, cataloguer, outsider, lines):
    shelves.load(record("R1", *(line.partition("$w")[0] for line in lines)))
    with pytest.raises(PermissionDenied), writing(user=cataloguer, borrowing=True) as writer:
        writer.delete_copy(Copy.objects.get())


def test_a_file_that_names_its_lender_in_words_is_a_deposit(shelves, cataloguer):
    shelves.load(record("R1", "995 ## $aBDP 95$fB1$kR$n20990301$qa$raz"), user=cataloguer, library=RCR)
    assert Deposit.objects.get().lender_name == "BDP 95"


@pytest.mark.parametrize("action", ["return-all", "scan-back"])
def test_a_copy_that_has_become_the_librarys_own_is_not_returned(desk, shelves, action):
    shelves.load(record("R3", "995 ## $aBDP 95$fB3$kR$n20990301$qa$raz"), user=desk.user, library=RCR)
    desk.deposit = Deposit.objects.latest("pk")
    edit(desk.user, "\x1fn20990301", "", "B3")
    desk.act(action, code="B3")
    assert Copy.objects.get(barcode="B3").status == "held"


def test_a_koha_file_is_received_on_the_terms_given(receive):
    receive(record("R1", KOHA), lender_name="Amont", lender_rcr=AWAY, until=day(9))
    assert spelled(Copy.objects.get().zones) == [f"995 ## $aAmont$b{AWAY}$fB1$kR DUR$n{day(9):%Y%m%d}$op$qa$raz"]
    assert Deposit.objects.get().lender_name == "Amont"
    assert Deposit.objects.get().due_on == day(9)


@pytest.mark.parametrize(
    ("sent", "fields", "reason"),
    [
        (record("R1", KOHA), {"lender_rcr": AWAY}, "it has no return date"),
        (record("R1", KOHA), {"until": "2099-01-01"}, "it names no lender"),
        ("Titre;Cote;Code-barres\nÉtangs;R;B1\n", {}, "failed"),
    ],
    ids=["no-date", "no-lender", "list"],
)
def test_what_is_not_a_deposit_is_not_stored_as_the_librarys_own(receive, sent, fields, reason):
    assert reason in receive(sent, **fields).text
    assert not Record.objects.exists()
