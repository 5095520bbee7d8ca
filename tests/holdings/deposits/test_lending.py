"""The lender's side."""

from datetime import timedelta
from io import BytesIO

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from holdings.catalogue.copies import edit_copy, move_copy
from holdings.deposits.models import Deposit
from holdings.models import Branch, Copy, Library, Record
from holdings.unimarc.grouping import CopyZones
from holdings.writing import writing
from tests.support.samples import (
    OTHER,
    RCR,
    copy_errors,
    file,
    location,
    outcomes,
    read_by_pymarc,
    record,
    spelled,
    zones,
)

AWAY = "990026201"
KOHA = "995 ## $9123$bMED$fB1$kR DUR$m2020-01-02$n2020-02-03$o0$xPayé trop cher"


def day(offset=0):
    return timezone.localdate() + timedelta(offset)


def copy(n=1, rcr=RCR):
    return [f"915 ## $5{rcr}:C{n}$bB{n}", location(n, rcr=rcr)]


class Desk:
    def __init__(self, visit, user):
        self._visit, self.user, self.client = visit, user, Client(headers={"accept-language": "en"})
        self.client.force_login(user)

    def open(self, *codes, rcr=AWAY, name="Médiathèque d’Aval"):
        fields = {"rcr": rcr, "name": name, "due": day(30).isoformat()}
        self._visit(self.user, "/deposits/").press("open", fields)
        self.deposit = Deposit.objects.latest("pk")
        for code in codes:
            assert f"{code} added" in self.act("add", code=code)
        return self.deposit

    def lend(self, *codes, **receiver):
        self.open(*codes, **receiver)
        assert "The deposit is sent." in self.act("send")
        return self.deposit

    def act(self, action, **fields):
        response = self.client.post(f"/deposits/{self.deposit.pk}/act/", {"action": action, **fields}, follow=True)
        assert response.status_code == 200
        return " ".join(map(str, response.context["messages"]))

    def file(self, **query):
        return b"".join(self.client.get(f"/deposits/{self.deposit.pk}/file/", query).streaming_content)

    def read_return(self, content):
        address = f"/deposits/{self.deposit.pk}/return-file/"
        return self.client.post(address, {"file": BytesIO(content)}, follow=True).context


@pytest.fixture
def desk(visit, cataloguer, shelves):
    Library.objects.filter(rcr=RCR).update(name="Bourg")
    return Desk(visit, cataloguer)


@pytest.fixture
def two(shelves):
    shelves.load(file(record("R1", *copy(1)), record("R2", *copy(2), title="Étangs gelés")))


def stored(code="B1"):
    return Copy.objects.filter(barcode=code).latest("pk")


def edit(user, old, new, code="B1"):
    one = stored(code)
    edit_copy(user, one.pk, one.version, [zone._replace(data=zone.data.replace(old, new)) for zone in one.zones])


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({"rcr": "12"}, "An RCR has nine digits"),
        ({"rcr": RCR}, "the lender’s own RCR"),
        ({"name": ""}, "No name is known"),
        ({"name": "a\x1fb"}, "control character"),
        ({"due": "2001-01-01"}, "This date has passed"),
    ],
)
def test_a_deposit_needs_another_library_and_a_date_to_come(visit, cataloguer, fields, error):
    page = visit(cataloguer, "/deposits/").press("open", {"rcr": AWAY, "name": "Aval", "due": day(1)} | fields)
    assert page.status == 422
    assert error in page.text
    assert Deposit.objects.count() == 0


@pytest.mark.parametrize(
    ("lines", "refusal"),
    [
        ([], "B1: no copy has this barcode."),
        (copy(1, OTHER), f"this copy belongs to RCR {OTHER}"),
        ([copy()[0], f"930 ## $5{RCR}:C1$b{RCR}$ju"], "A 995 needs a shelfmark"),
        ([copy()[0], location() + "$wm"], "marked as missing"),
        ([*copy(), f"917 ## $5{RCR}:C1$auuuu$m20240101"], "already on deposit"),
        (["995 ## $aBDP$fB1$kR$n20990101"], "cannot be lent on"),
        ([*copy(), "330 ## $a" + "x" * 10_000], "too long for ISO 2709"),
        ([*copy(), f"915 ## $5{RCR}:C2$bB1", location(2)], "several copies have this barcode"),
    ],
)
def test_a_scan_is_refused_with_its_reason(desk, shelves, lines, refusal):
    shelves.load(record("R1", *lines), library=RCR)
    deposit = desk.open()
    assert refusal in desk.act("add", code="B1")
    assert not deposit.lines.exists()


def test_a_withdrawn_copy_is_refused(desk, two):
    with writing() as writer:
        writer.withdraw_copy(stored(), day(), "Abîmé")
    desk.open()
    assert desk.act("add", code="B1") == "B1: this copy is withdrawn."


def test_a_copy_is_in_one_deposit_at_a_time(desk, two):
    first = desk.open("B1")
    assert desk.act("add", code="B1") == "B1: already in this deposit."
    desk.open()
    assert f"already in deposit {first.pk}, for Médiathèque d’Aval" in desk.act("add", code="B1")


def test_a_copy_that_is_taken_out_does_not_leave(desk, two, visit):
    visit(desk.user, desk.open("B1", "B2")).click("Take out").click("Send the deposit")
    assert stored("B1").status == "lent"
    assert stored("B2").status == "held"


def test_a_discarded_deposit_frees_its_copies(desk, two):
    desk.open("B1")
    desk.act("discard")
    desk.lend("B1")
    assert Deposit.objects.count() == 1


def test_sending_dates_the_917_and_is_named_in_the_history(desk, two):
    deposit = desk.lend("B1")
    assert f"917 ## @$auuuu$m{day():%Y%m%d}$n{day(30):%Y%m%d}" in spelled(stored().zones)
    assert str(stored().changed_in) == f"deposit {deposit.pk} sent to Médiathèque d’Aval · cataloguer"


def test_nothing_is_sent_if_a_copy_has_become_unfit(desk, two):
    desk.open("B1", "B2")
    edit(desk.user, "\x1faÉtagère 2", "", "B2")
    assert "B2 cannot go in a 995 file" in desk.act("send")
    assert stored().status == "held"
    assert Deposit.objects.get().sent_on is None


@pytest.mark.parametrize("action", ["add", "send", "discard", "take-out"])
def test_a_stale_page_cannot_change_a_deposit_that_has_left(desk, two, action):
    deposit = desk.lend("B1")
    assert "has moved on" in desk.act(action, code="B2", lines=deposit.lines.get().pk)
    assert deposit.lines.count() == 1
    assert stored().version == 2


def test_the_file_names_both_libraries_and_both_dates(desk, two):
    deposit = desk.lend("B1")
    (found,) = outcomes(desk.file())
    assert spelled(found.zones[-1:]) == [
        f"995 ## $aBourg$b{RCR}$fB1$kÉtagère 1$m{day():%Y%m%d}$n{day(30):%Y%m%d}$qa$raz"
        f"$wMédiathèque d’Aval (RCR {AWAY})$y{deposit.pk}"
    ]
    assert copy_errors(desk.file(), "995") == []


def test_the_file_holds_nothing_private_and_nothing_of_other_libraries(desk, shelves):
    others = [*copy(2, OTHER), f"316 ## $5{OTHER}$aNote voisine", "901 ## $aUsage local", *copy(3)]
    shelves.load(record("R1", "995 ## $fB1$kR$xPayé trop cher", *others), library=RCR)
    desk.lend("B1")
    assert [zone.tag for zone in outcomes(desk.file())[0].zones] == ["001", "100", "200", "801", "995"]
    assert b"cher" not in desk.file()


def test_the_file_can_be_in_iso_5426(desk, two):
    desk.lend("B2")
    old = desk.file(encoding="iso5426")
    assert b"\xc2Etangs gel\xc2es" in old
    assert b"y0frey0103" in old


def test_a_record_over_the_limit_leaves_in_parts(desk, shelves):
    shelves.load(record("R1", *(f"995 ## $fB{n}$kR$u{'é' * 4500}" for n in range(12))), library=RCR)
    desk.lend(*(f"B{n}" for n in range(12)))
    assert [len(part.get_fields("995")) for part in read_by_pymarc(desk.file())] == [10, 2]


def test_the_packing_list_gives_what_is_out(desk, two, visit):
    deposit = desk.lend("B1", "B2")
    desk.act("scan-back", code="B1")
    text = visit(desk.user, deposit).follow("Packing list").text
    assert "Étagère 2 Étangs gelés B2" in text
    assert "B1" not in text


def test_an_overdue_deposit_can_be_extended(desk, two, visit):
    desk.lend("B1")
    Deposit.objects.update(due_on=day(-1))
    assert "overdue" in visit(desk.user, "/deposits/").text
    desk.act("date", due=day(90))
    assert "overdue" not in visit(desk.user, "/deposits/").text
    assert stored().due_back == day(90)


@pytest.mark.parametrize(
    "lines",
    [
        copy(),
        [*copy(), f"917 ## $5{RCR}:C1$aabbu"],
        [*copy(), f"917 ## $5{RCR}:C1$nbientôt$aabbu"],
        [KOHA, "999 ## $c12"],
        [KOHA.replace("MED", "ANNEXE")],
        ["995 ## $fB1$kR$m1968$oc"],
    ],
    ids=["national", "policy", "bad-date", "koha", "mapped-koha", "995"],
)
def test_a_copy_comes_back_exactly_as_it_left(desk, shelves, lines):
    Branch.objects.create(code="ANNEXE", library=Library.objects.get(rcr=RCR))
    shelves.load(record("R1", *lines), library=RCR)
    before = shelves.export(), stored().state()
    desk.lend("B1")
    assert stored().status == "lent"
    assert stored().due_back == day(30)
    assert copy_errors(desk.file(), "995") == []
    desk.act("date", due=day(60))
    desk.act("return-all")
    assert (shelves.export(), stored().state(), stored().status) == (*before, "held")


def test_edits_made_while_a_copy_was_out_stay(desk, two):
    desk.lend("B1")
    edit(desk.user, "Étagère", "Réserve")
    edit(desk.user, "uuuu", "aaau")
    desk.act("scan-back", code="B1")
    assert spelled(stored().zones) == ["915 ## @$bB1", "917 ## @$aaaau", f"930 ## @$b{RCR}$aRéserve 1$ju"]
    assert stored().is_edited


def test_a_copy_withdrawn_while_out_stays_withdrawn(desk, two):
    desk.lend("B1", "B2")
    with writing() as writer:
        writer.withdraw_copy(stored(), day(), "Perdu")
    assert "withdrawn while it was out" in desk.act("scan-back", code="B1")
    assert stored().status == "withdrawn"
    assert stored().due_back is None


def test_a_copy_moved_to_another_record_still_comes_back(desk, two):
    desk.lend("B1")
    old, other = stored(), Record.objects.get(control_number="R2")
    move_copy(desk.user, old.pk, old.version, other, old.library, CopyZones(old.key, old.zones))
    assert "returned: Étangs gelés" in desk.act("scan-back", code="B1")
    assert stored().zones == zones(*copy())


def test_a_scan_of_what_is_not_out_is_refused(desk, two):
    desk.lend("B1")
    desk.act("scan-back", code="B1")
    answers = [desk.act("scan-back", code=code) for code in ("B1", "B2")]
    assert answers == ["B1: already returned.", "B2: not in this deposit."]


def test_a_return_file_brings_back_what_it_names_once_confirmed(desk, two):
    desk.lend("B1", "B2")
    preview = desk.read_return(record("9", "995 ## $fB2", "995 ## $fB7", f"995 ## $b{OTHER}$fB1").encode())
    assert [*map(str, preview["remarks"])] == ["B7: not in this deposit.", "B1: not in this deposit."]
    assert stored("B2").status == "lent"
    desk.act("return", lines=" ".join(str(line.pk) for line in preview["lines"]))
    assert stored("B1").status == "lent"
    assert stored("B2").status == "held"


def test_the_return_file_of_an_earlier_deposit_brings_nothing_back(desk, two):
    desk.lend("B1")
    earlier = desk.file()
    desk.act("return-all")
    desk.lend("B1")
    assert desk.read_return(earlier)["lines"] == []


@pytest.mark.parametrize("content", [b"%PDF-1.4", b"00123nam", record().encode()])
def test_an_unusable_return_file_is_refused(desk, two, content):
    desk.lend("B1")
    assert [message.tags for message in desk.read_return(content)["messages"]] == ["danger"]


def test_importing_its_own_file_does_not_touch_the_lender(desk, two, shelves):
    desk.lend("B1")
    sent = desk.file()
    desk.act("return-all")
    before = shelves.export()
    shelves.load(sent, overwrite=True)
    assert shelves.export() == before


def test_a_receiver_in_the_same_catalogue_sees_the_deposit_once_sent(desk, two, visit, outsider):
    deposit = desk.open("B1", rcr=OTHER)
    assert visit(outsider, deposit).status == 404
    desk.act("send")
    page = visit(outsider, "/deposits/").follow("Bourg →")
    assert "Étagère 1" in page.text
    assert "no file is needed" in page.text
    assert "Take" not in page.text


@pytest.mark.parametrize(("rcr", "status"), [(OTHER, 403), (AWAY, 404)])
def test_only_the_lender_acts_on_its_deposit(desk, two, outsider, client, rcr, status):
    deposit = desk.lend("B1", rcr=rcr)
    client.force_login(outsider)
    assert client.post(f"/deposits/{deposit.pk}/act/", {"action": "return-all"}).status_code == status


def test_a_reader_has_no_deposits(desk, two, visit, reader):
    assert visit(reader, "/deposits/").status == 403
    assert visit(reader, desk.lend("B1")).status == 404


def test_nobody_lends_for_another_library(visit, cataloguer, outsider):
    fields = {"lender": Library.objects.get(rcr=OTHER).pk, "rcr": AWAY, "name": "Aval", "due": day(1)}
    assert visit(cataloguer, "/deposits/").press("open", fields).status == 422


def test_the_number_of_queries_does_not_grow_with_the_deposit(desk, shelves):
    shelves.load(file(*(record(f"R{n}", *copy(n)) for n in range(8))))

    def queries(*numbers):
        pk = desk.lend(*(f"B{n}" for n in numbers)).pk
        with CaptureQueriesContext(connection) as made:
            for address in ("", f"{pk}/", f"{pk}/list/", f"{pk}/file/"):
                desk.client.get(f"/deposits/{address}")
        return len(made)

    assert queries(0) == queries(*range(1, 8))
