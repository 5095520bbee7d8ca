import re
import secrets
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from holdings.batches.models import Batch
from holdings.models import Copy, Library
from holdings.stocktake.models import Scan, Stocktake
from holdings.stocktake.report import report_of
from holdings.writing import writing
from tests.support.samples import OTHER, RCR, file, record

NOVELS, LENT = "Bourg › Romans", "917 ## @$auuuu$m20260105$n20260605"


def book(code, shelfmark=None, *more, place="$cBourg$dRomans", rcr=RCR, name=None, title=None):
    """Its barcode gives it a shelfmark and a name, unless told."""
    name = name or code
    lines = [f"930 ## @$b{rcr}{place}$a{shelfmark or f'R {code}'}$ju", *more, *([f"915 ## @$b{code}"] if code else [])]
    return record(f"R{name}", *(line.replace("@", f"$5{rcr}:C{name}") for line in lines), title=title or f"T{name}")


class Taking:
    def __init__(self, shelves, visit, user):
        self.shelves, self.visit, self.user = shelves, visit, user

    def load(self, *books):
        self.shelves.load(file(*books), overwrite=True)

    def start(self, *books, location=NOVELS, **shelfmarks):
        self.load(*books)
        place = f"{Library.objects.get(rcr=RCR).pk}:{location}"
        return self.visit(self.user, "/stocktakes/").submit({"place": place, **shelfmarks})

    @property
    def url(self):
        return Stocktake.objects.get().get_absolute_url()

    def open(self, below="", user=None):
        return self.visit(user or self.user, self.url + below)

    def scan(self, codes, user=None):
        page = self.open("scan/", user)
        for code in codes.split():
            page = page.submit({"code": code, "token": secrets.token_hex(16)})
        return page

    def upload(self, text, name="scans.txt"):
        return self.open().press("upload", {"file": SimpleUploadedFile(name, text.encode())})

    def lists(self):
        found = report_of(Stocktake.objects.get()).lists
        return {name: " ".join(line.code or line.title for line in lines) for name, lines in found.items()}

    def batch(self, name):
        page = self.open(f"lists/{name}/").press("batch")
        return page, [Copy.objects.get(pk=pk).barcode for pk in Batch.objects.get().copies]


@pytest.fixture
def taking(shelves, visit, cataloguer):
    return Taking(shelves, visit, cataloguer)


def phone(user):
    client = Client(headers={"X-Scanner": "1", "Accept-Language": "en"})
    client.force_login(user)
    return client


def send(client, taking, code, token=None, **more):
    return client.post(taking.url + "scan/", {"code": code, "token": token or secrets.token_hex(16), **more})


def tone(page):
    return re.search(r'data-tone="(\w*)"', page.html)[1]


def withdraw(code):
    with writing() as writer:
        writer.withdraw_copy(Copy.objects.get(barcode=code), date(2026, 1, 5), "Usé")


def shelf(count):
    return [book(f"{n:02}") for n in range(1, count + 1)]


def test_a_scan_answers_with_title_shelfmark_and_outcome(taking):
    taking.start(book("01", "R ZOL", title="<b>Nana</b>"))
    page = taking.scan("01")
    assert "Belongs here R ZOL <b>Nana</b> 01" in page.text
    assert tone(page) == "good"


@pytest.mark.parametrize(
    ("code", "expected", "words"),
    [
        ("01", "repeat", "Already scanned"),
        ("02", "aside", "Belongs in another location"),
        ("1", "bad", "Unknown barcode"),
        ("9782070360024", "bad", "An ISBN"),
        ("àà&é", "bad", "another keyboard"),
    ],
)
def test_each_kind_of_scan_has_its_tone(taking, code, expected, words):
    taking.start(book("01"), book("02", place="$cBourg$dRéserve"))
    page = taking.scan(f"01 {code}")
    assert tone(page) == expected
    assert words in page.text


def test_only_what_is_in_the_scope_can_be_missing(taking):
    inside = [book("01", "R DUM"), book("02", "R MAR", place="$cBourg$dRomans$lÉpi")]
    outside = [book("03", "R BAL"), book("04", "R ZOL"), book("05", "R E", place="$cBourg$dRomans policiers")]
    taking.start(*inside, *outside, book("06", "R E", rcr=OTHER), first="R D", last="R M")
    assert taking.lists() == {"missing": "01 02"}


def test_copies_that_nobody_could_scan_are_set_apart(taking):
    taking.start(book("01", None, LENT), book("02", "R 2$wm"), book("", "R 3", name="3"), book("04"))
    assert taking.lists() == {"lent": "01", "lost": "02", "unlabelled": "T3", "missing": "04"}


def test_a_copy_added_moved_or_back_since_the_start_is_not_missing(taking):
    taking.start(book("01"), book("02", place="$cAnnexe"), book("03", None, LENT))
    taking.load(book("02"), book("03"), book("04"))
    assert taking.lists() == {"missing": "01", "arrived": "02 03 04"}


def test_a_copy_labelled_or_found_since_the_start_is_not_missing(taking):
    taking.start(book("", "R 01", name="01"), book("02", "R 02$wm"))
    taking.load(*shelf(2))
    assert taking.lists() == {"arrived": "01 02"}


def test_a_copy_lent_moved_away_or_withdrawn_since_the_start_is_not_missing(taking):
    taking.start(*shelf(3))
    taking.load(book("01", None, LENT), book("02", place="$cAnnexe"))
    withdraw("03")
    assert taking.lists() == {"lent": "01"}


def test_a_misplaced_copy_says_why(taking):
    taking.start(book("01"), book("02", place="$cAnnexe"), book("03", rcr=OTHER), book("04", "Z"), last="S")
    taking.scan("01 02 03 04")
    rows = re.findall("<small>(.*?)</small>", taking.open("lists/misplaced/").html)
    assert rows == ["Belongs in another location", "Belongs to another library", "Outside the range of shelfmarks"]


def test_what_should_not_be_on_the_shelf_is_listed_when_scanned(taking):
    taking.start(book("01", None, LENT), book("02", "R 02$wm"), book("03"), book("04", "R$wm", place="$cAnnexe"))
    withdraw("03")
    taking.scan("01 02 03 04 99 99")
    expected = {"returned": "01", "recovered": "02 04", "withdrawn": "03", "misplaced": "04", "unknown": "99"}
    assert taking.lists() == expected


def test_a_copy_received_on_deposit_is_not_misplaced(taking):
    received = record("D", f"995 ## $b{OTHER}$d{RCR}$f77$kR A$m20260105$n20260605$qa$raz")
    taking.start(book("01"), received, book("78", None, LENT, rcr=OTHER))
    assert tone(taking.scan("01 78 77")) == "good"
    assert taking.lists() == {"borrowed": "78 77"}


def test_a_barcode_on_two_copies_clears_and_blames_neither(taking):
    taking.start(book("01"), book("01", name="bis"))
    assert tone(taking.scan("01")) == "aside"
    assert taking.lists() == {"shared": "01 01"}


def test_another_library_may_use_the_same_barcode(taking):
    taking.start(book("01", name="theirs", rcr=OTHER), book("01"))
    assert tone(taking.scan("01")) == "good"
    assert taking.lists() == {}


def test_an_unknown_barcode_is_known_once_catalogued(taking):
    taking.start(book("01"))
    taking.scan("01 02")
    taking.load(book("02"))
    assert taking.lists() == {}


def test_a_copy_labelled_again_after_its_scan_is_not_missing(taking):
    taking.start(book("01"))
    taking.scan("01")
    taking.load(book("55", name="01"))
    assert taking.lists() == {}


def test_a_copy_out_of_order_is_listed_with_where_it_stands(taking):
    taking.start(*shelf(6))
    taking.scan("01 02 06 06 03 04 05")
    assert taking.lists() == {"disordered": "06"}
    assert "06 R 02 (02)" in taking.open("lists/disordered/").text


def test_scanning_a_copy_again_puts_nothing_out_of_order(taking):
    taking.start(*shelf(6))
    taking.scan("01 02 03 04 01 05 06")
    assert taking.lists() == {}
    assert "Copies scanned: 6 of 6" in taking.open().text


def test_two_phones_on_one_account_each_have_their_order(taking):
    taking.start(*shelf(6))
    phones = phone(taking.user), phone(taking.user)
    for turn, code in enumerate(["04", "01", "05", "02", "06", "03"]):
        send(phones[turn % 2], taking, code)
    assert taking.lists() == {}


def test_each_file_and_each_day_has_its_order(taking, monkeypatch):
    taking.start(*shelf(9))
    taking.upload("07\n08\n09")
    taking.upload("06")
    taking.scan("02 03 04 05")
    monkeypatch.setattr("django.utils.timezone.localdate", lambda: date(2099, 1, 1))
    taking.scan("01")
    assert taking.lists() == {}


def test_a_scan_sent_again_counts_once(taking):
    taking.start(book("01"))
    replies = [send(phone(taking.user), taking, "01", "a" * 32) for _ in range(2)]
    assert [reply.status_code for reply in replies] == [200, 200]
    assert Scan.objects.count() == 1


def test_taking_back_removes_ones_own_last_scan(taking, colleague):
    taking.start(*shelf(3))
    page = taking.scan("01 02")
    taking.scan("03", colleague)
    page.press("undo")
    page.press("undo")
    send(phone(taking.user), taking, "", Scan.objects.get(code="03").token, action="undo")
    assert taking.lists() == {"missing": "02"}


def test_an_upload_says_what_it_read(taking):
    taking.start(*shelf(2))
    told = taking.upload("Date;Code\n12/03;01\n12/03;99\n").text
    assert "Scans added: 2. Unknown barcodes among them: 1. Numbers of the lines left out" in told


def test_the_same_file_again_changes_nothing(taking):
    taking.start(*shelf(2))
    taking.upload("01\n02\n")
    assert "already there, from “scans.txt”" in taking.upload("\ufeff01\r\n02", "copy.txt").finding_at("file")
    assert Scan.objects.count() == 2


def test_a_wrong_file_can_be_removed(taking):
    taking.start(*shelf(2))
    taking.scan("01")
    taking.upload("02").click("Remove this file")
    assert taking.lists() == {"missing": "02"}


def test_closing_freezes_the_report_until_it_is_reopened(taking):
    taking.start(*shelf(2))
    taking.scan("01")
    taking.open().press("close")
    withdraw("02")
    assert "R 02 T02" in taking.open("lists/missing/").text
    taking.open().press("reopen")
    assert taking.lists() == {}


def test_a_closed_stocktake_takes_no_scan(taking):
    taking.start(*shelf(2))
    stale = taking.upload("01")
    taking.open().press("close")
    assert send(phone(taking.user), taking, "02").status_code == 409
    assert "is closed" in stale.press("upload", {"file": SimpleUploadedFile("more", b"02")}).text
    assert "is closed" in stale.click("Remove this file").text
    assert [scan.code for scan in Scan.objects.all()] == ["01"]


def test_only_a_stocktake_with_no_scan_can_be_discarded(taking):
    taking.start(book("01"))
    stale, scanned = taking.open(), taking.scan("01")
    stale.press("discard")
    assert Stocktake.objects.exists()
    scanned.press("undo")
    stale.press("discard")
    assert not Stocktake.objects.exists()


def test_missing_copies_feed_a_withdrawal(taking):
    taking.start(*shelf(2), book("", "R", name="3"))
    taking.scan("01")
    page, codes = taking.batch("missing")
    assert codes == ["02"]
    assert page.fields["kind"] == "withdraw"
    assert page.fields["reason"] == "Missing at a stocktake"


def test_a_frozen_list_does_not_withdraw_a_copy_lent_since(taking):
    taking.start(*shelf(3))
    taking.upload("01").press("close")
    taking.load(book("02", None, LENT))
    page, codes = taking.batch("missing")
    assert codes == ["03"]
    assert "02 · T02 · Changed since the report" in page.text


@pytest.mark.parametrize(("location", "chosen"), [(NOVELS, NOVELS), ("Bourg", "")])
def test_relocating_takes_only_our_copies_from_another_location(taking, administrator, location, chosen):
    books = [book("01"), book("02", place="$cAnnexe"), book("03", rcr=OTHER), book("04", "Z")]
    taking.user = administrator
    taking.start(*books, location=location, last="S")
    taking.scan("02 03 04")
    page, codes = taking.batch("misplaced")
    assert codes == ["02"]
    assert [page.fields[name] for name in ("kind", "location", "site")] == ["relocate", chosen, "Bourg"]


@pytest.mark.parametrize(
    ("shelfmarks", "cause"),
    [({"first": "S", "last": "B"}, "filed before the first"), ({"first": "S"}, "No copy has this location")],
)
def test_an_empty_scope_is_refused(taking, shelfmarks, cause):
    assert cause in taking.start(book("01"), **shelfmarks).text
    assert not Stocktake.objects.exists()


def test_only_the_librarys_cataloguers_reach_a_stocktake(taking, outsider, reader):
    taking.start(book("01"))
    for user in (outsider, reader):
        for below in ("", "scan/", "lists/missing/"):
            sent = {"action": "close", "code": "01", "token": "a" * 32}
            assert phone(user).post(taking.url + below, sent).status_code == taking.open(below, user).status == 404
    listed = taking.visit(outsider, "/stocktakes/")
    assert NOVELS not in listed.text
    assert listed.submit({"place": f"{Stocktake.objects.get().library_id}:"}).status == 422


def test_queries_do_not_multiply_with_scans(taking):
    def queries(codes):
        with CaptureQueriesContext(connection) as made:
            taking.upload("\n".join(codes))
            taking.scan("01")
            taking.open("lists/missing/")
        return len(made)

    taking.start(*shelf(60), *(book(f"X{n}", rcr=OTHER) for n in range(20)))
    taking.scan("01")
    queries(["01", "98"])
    few = queries(["02", "X0", "99"])
    assert queries([*(f"{n:02}" for n in range(3, 40)), *(f"X{n}" for n in range(20)), "97"]) <= few
