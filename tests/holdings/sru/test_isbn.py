import re
import threading
from contextlib import closing
from html import unescape

import pytest
from django.core import signing

from holdings.catalogue.merging import merge_records
from holdings.importing.undoing import UndoReport, undo_import
from holdings.models import Copy, ImportRun, Library, Membership, Record, Revision, Role
from holdings.sru.models import Setting
from holdings.sru.services import SERVICES
from tests.support.samples import OTHER, RCR, copy_errors, file, location, record, spelled
from tests.support.sru_server import SruServer, bare_diagnostic, diagnostic, reply, self_signed

ISBN, SHORT = "9782999991026", "2999991029"
NUMBER = "010 ## $a978-2-9999910-2-6"
BNF_NUMBER = "FRBNF999999990000001"
DETAILS = ["205 ## $a2e éd.", "210 ## $aSéran$cLe Gué$d2024", "215 ## $a212 p.", "700 #1 $aAubry$bLise$4070"]
BOOK = record(BNF_NUMBER, NUMBER, *DETAILS)
OTHER_BOOK = record("S1", NUMBER, title="Au fil de l’eau")


def _service(code):
    with closing(SruServer()) as server:
        Setting.objects.create(code=code, address=server.address)
        yield server


@pytest.fixture
def bnf(db):
    yield from _service("bnf")


@pytest.fixture
def sudoc(db):
    yield from _service("sudoc")


@pytest.fixture
def scan(visit, cataloguer, bnf, sudoc):
    def in_the_search_box(text=ISBN, user=cataloguer):
        page = visit(user, f"/search/?q={text}")
        # Its forms post to where the search led.
        page._url = page.response.wsgi_request.get_full_path()
        return page

    return in_the_search_box


def offers(page):
    return re.findall(r'name="offer"\s+value="([^"]*)"', page.html)


def pick(page, rank=0, **fields):
    return page.submit(offer=offers(page)[rank], **fields)


def focused(page):
    (tag,) = re.findall(r"<[^>]*\sautofocus[^>]*>", page.html)
    return " ".join(unescape(tag).split())


def said_of(page, service):
    item = re.search(rf"<li>\s*<b>{service}</b>(.*?)</li>", page.html, re.DOTALL)[1]
    return " ".join(unescape(re.sub("<[^>]*>", " ", item)).split())


@pytest.mark.parametrize(
    "text",
    [ISBN, SHORT, "978-2-9999910-2-6", "2-9999910-2-9", f"{ISBN}51295", f"{ISBN} 90", f"{SHORT} 51295", f"ISBN {ISBN}"],
)
def test_both_lengths_are_sought_however_the_isbn_is_written(scan, bnf, sudoc, text):
    scan(text)
    assert bnf.queries == {f'bib.isbn all "{ISBN}"', f'bib.isbn all "{SHORT}"'}
    assert sudoc.queries == {f"isb={ISBN}", f"isb={SHORT}"}


def test_each_service_is_asked_in_its_own_version_and_schema(scan, bnf, sudoc):
    scan("9791099999993")
    assert re.search("version=1.2&recordSchema=unimarcxchange&", *bnf.paths)
    assert re.search("version=1.1&recordSchema=unimarc&.*query=isb%3D979", *sudoc.paths)


@pytest.mark.parametrize("text", ["9999-9994", "99999994", "9779999999008", "977999999900803"])
def test_an_issn_is_sought_as_printed_or_from_a_magazines_bars(scan, bnf, sudoc, text):
    scan(text)
    assert 'bib.issn all "9999-9994"' in bnf.queries
    assert "isn=99999994" in sudoc.queries


def test_an_ean_goes_only_where_there_is_an_index_for_it(scan, bnf, sudoc):
    page = scan("3999999999990")
    assert bnf.queries == {'bib.ean all "3999999999990"'}
    assert sudoc.paths == []
    assert said_of(page, "Sudoc") == "Cannot be searched by this kind of number."


@pytest.mark.parametrize("text", ["9782999991027", "2-9999910-2-X", "9999-9995", "3999999999994", "978299999102751295"])
def test_a_wrong_check_digit_is_told_and_nothing_is_asked(scan, visit, cataloguer, bnf, text):
    assert "the check digit is wrong" in scan(text).text
    assert "the check digit is wrong" in visit(cataloguer, f"/isbn/?q={text}").text
    assert bnf.paths == []


def test_years_in_a_title_are_not_taken_for_a_wrong_issn(scan, shelves):
    shelves.load(record(title="Lettres, 1914-1919"))
    page = scan("1914-1919")
    assert "Lettres" in page.text
    assert "check digit" not in page.text


@pytest.mark.parametrize("barcode", [ISBN, "9782999991027"])
def test_a_copys_barcode_is_found_first(scan, shelves, bnf, barcode):
    shelves.load(record("R1", location(), f"915 ## $5{RCR}:C1$b{barcode}"))
    page = scan(barcode)
    assert "Étagère 1" in page.text
    assert "check digit" not in page.text
    assert bnf.paths == []


def test_a_reader_searches_this_catalogue_only(scan, visit, reader, shelves, bnf):
    assert "Nothing found" in scan(user=reader).text
    assert visit(reader, f"/isbn/?q={ISBN}").status == 403
    shelves.load(BOOK)
    assert "Les Saisons du fleuve" in scan(f"{ISBN}51295", reader).text
    assert bnf.paths == []


def test_a_number_that_is_here_offers_a_copy_on_its_record(scan, shelves, bnf):
    shelves.load(record("R1", "010 ## $a2-9999910-2-9"))
    page, stored = scan(), Record.objects.get()
    assert f'name="record" value="{stored.pk}"' in focused(page)
    page.submit(record=stored.pk).submit({"915-1-b1": "007"})
    assert Copy.objects.get().record == stored
    assert Record.objects.count() == 1
    assert bnf.paths == []


def test_another_document_with_the_same_isbn_can_be_taken_on_purpose(scan, shelves, bnf):
    shelves.load(OTHER_BOOK)
    bnf.answer = reply(BOOK)
    page = scan().follow("Ask the national catalogues")
    assert "A record here shares a number with it: Au fil de l’eau" in page.text
    pick(page)
    assert Record.objects.count() == 2


def test_an_answer_shows_enough_to_choose_and_comes_once(scan, bnf):
    bnf.answer = reply(BOOK)
    page = scan()
    assert (
        "Les Saisons du fleuve Author Aubry, Lise Edition 2e éd. Publication Séran : Le Gué, 2024 Extent 212 p. "
        f"Standard numbers ISBN 978-2-9999910-2-6. Source BnF {BNF_NUMBER}"
    ) in page.text
    assert len(offers(page)) == 1


def test_a_record_known_by_its_short_isbn_only_is_found(scan, sudoc):
    sudoc.answer = lambda request: request.send(reply(BOOK) if SHORT in request.query else reply())
    assert said_of(scan(), "Sudoc") == "1 record"


def test_an_answer_without_the_scanned_number_comes_last_and_says_so(scan, bnf, sudoc):
    bnf.answer, sudoc.answer = reply(record("B1", title="Voisin")), reply(BOOK)
    assert re.search("Les Saisons.*Voisin.*does not give the number", scan().text)


def test_what_a_server_sends_stays_text(scan, bnf):
    bnf.answer = reply(record("<i>1", title="<script>x"), after=diagnostic("1/2", "&lt;script>y"))
    assert not re.search("<script>|<i>1", scan().html)


def test_looking_stores_nothing(scan, bnf, django_assert_max_num_queries):
    bnf.answer = reply(BOOK)
    scan()
    with django_assert_max_num_queries(15) as queries:
        scan()
    verbs = {statement.split()[0] for query in queries for statement in query["sql"].split(";")}
    assert verbs - {"WITH", "SET"} == {"SELECT"}


def test_a_pick_lands_on_the_barcode_which_is_all_that_a_valid_copy_needs(scan, shelves, bnf):
    bnf.answer = reply(BOOK)
    form = pick(scan())
    assert 'name="915-1-b1"' in focused(form)
    after = form.submit({"915-1-b1": "000123"})
    assert Copy.objects.get().barcode == "000123"
    assert Copy.objects.get().error_count == 0
    assert copy_errors(shelves.export("national"), "national") == []
    assert 'type="search"' in focused(after)


def test_no_librarys_copies_or_zones_are_brought_in(scan, sudoc):
    theirs = [location(1), location(2, rcr=OTHER), f"316 ## $5{OTHER}$aTaché", "317 ## $5x$aDon", "995 ## $f12"]
    sudoc.answer = reply(record(BNF_NUMBER, NUMBER, *DETAILS, *theirs))
    pick(scan())
    assert spelled(Record.objects.get().zones) == BOOK.splitlines()[1:]
    assert Copy.objects.count() == 0
    assert Library.objects.count() == 1


def test_a_description_that_breaks_rules_is_kept(scan, visit, cataloguer, bnf):
    bnf.answer = reply(record("B1", NUMBER, "100 ## $acourt et répété, de surcroît"))
    pick(scan())
    assert re.search(r"in the description \d+ error", visit(cataloguer, Record.objects.get()).text)


def test_the_history_names_the_source(scan, bnf):
    bnf.answer = reply(BOOK)
    pick(scan())
    assert str(Revision.objects.get()) == "Taken from BnF by its ISBN 978-2-9999910-2-6 · cataloguer"


def test_a_later_import_updates_the_record(scan, shelves, bnf):
    bnf.answer = reply(BOOK)
    pick(scan()).submit({"915-1-b1": "007"})
    report = shelves.load(record(BNF_NUMBER, NUMBER, title="Titre corrigé"))
    assert report.kept_edits == 0
    assert Record.objects.get().title == "Titre corrigé"
    assert Copy.objects.live().count() == 1


def test_a_wrong_pick_is_undone_like_an_import(scan, cataloguer, bnf):
    bnf.answer = reply(BOOK)
    pick(scan())
    undo_import(ImportRun.objects.visible_to(cataloguer).get(), cataloguer, UndoReport())
    assert not Record.objects.live().exists()


def test_a_pick_sent_twice_makes_one_record(scan, bnf):
    bnf.answer = reply(BOOK)
    page = scan()
    pick(page)
    assert "New copy" in pick(page).text
    assert Record.objects.count() == 1
    assert ImportRun.objects.count() == 1


def test_a_second_pick_from_an_old_page_makes_no_duplicate(scan, bnf, sudoc):
    bnf.answer, sudoc.answer = reply(BOOK), reply(OTHER_BOOK)
    page = scan()
    pick(page)
    assert "No second one was made" in pick(page, 1).text
    assert Record.objects.count() == 1
    assert ImportRun.objects.count() == 1


def test_the_same_work_under_the_same_001_is_reused_as_it_is(scan, shelves, bnf):
    shelves.load(record("B1", "300 ## $aNote d’ici"))
    bnf.answer = reply(record("B1", NUMBER))
    assert "This record is already here" in pick(scan()).text
    assert Record.objects.get().version == 1


def test_another_work_under_the_same_001_is_renumbered_and_a_file_finds_it_again(scan, shelves, bnf):
    shelves.load(record("B1", title="Tout autre chose"))
    bnf.answer = reply(record("B1", NUMBER))
    assert "This one becomes RAY" in pick(scan()).text
    shelves.load(record("B1", NUMBER, title="Titre corrigé"))
    old, new = Record.objects.order_by("pk")
    assert old.title == "Tout autre chose"
    assert new.title == "Titre corrigé"
    assert new.original_number == "B1"
    assert "035 ## $aB1" in spelled(new.zones)


def test_a_merged_record_leads_to_the_one_that_stayed(scan, shelves, cataloguer, bnf):
    shelves.load(file(BOOK, record("R2", title="Celle qui reste")))
    merged, kept = Record.objects.order_by("pk")
    merge_records(cataloguer, merged, kept, lambda message: None)
    bnf.answer = reply(BOOK)
    pick(scan()).submit({"915-1-b1": "007"})
    assert Copy.objects.get().record == kept
    assert Record.objects.count() == 2


def test_a_record_that_an_undo_deleted_comes_back_without_its_copies(scan, shelves, administrator, bnf):
    shelves.load(record(BNF_NUMBER, NUMBER, location(), title="Ancien titre"))
    undo_import(ImportRun.objects.get(), administrator, UndoReport())
    bnf.answer = reply(BOOK)
    pick(scan())
    stored = Record.objects.get()
    assert stored.title == "Les Saisons du fleuve"
    assert stored.is_deleted is False
    assert stored.is_edited is False
    assert not Copy.objects.live().exists()


def test_an_offer_that_the_browser_changed_is_refused(scan, bnf, sudoc):
    bnf.answer, sudoc.answer = reply(BOOK), reply(OTHER_BOOK)
    page = scan()
    one, other = offers(page)
    assert page.submit(offer=other.partition(":")[0] + ":" + one.partition(":")[2]).status == 400
    assert not Record.objects.exists()


def test_an_old_page_is_asked_for_again(scan, bnf, monkeypatch):
    bnf.answer = reply(BOOK)
    scan()
    with monkeypatch.context() as earlier:
        earlier.setattr(signing.TimestampSigner, "timestamp", lambda self: "0")
        page = scan()
    assert "more than a day old" in pick(page).text
    assert not Record.objects.exists()


def test_a_cataloguer_of_two_libraries_chooses_once(scan, cataloguer, bnf):
    second = Library.objects.create(rcr="990099901")
    Membership.objects.create(user=cataloguer, library=second, role=Role.CATALOGUER)
    bnf.answer = reply(BOOK)
    pick(scan(), library=second.pk).submit({"915-1-b1": "007"})
    assert Copy.objects.get().library == second
    assert scan().fields["library"] == str(second.pk)


def test_nothing_is_taken_for_somebody_elses_library(scan, outsider, bnf):
    bnf.answer = reply(BOOK)
    assert pick(scan(), library=Library.objects.get(rcr=OTHER).pk).status == 403
    assert not Record.objects.exists()


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        (lambda request: request.send("", 503), "HTTP error 503"),
        (lambda request: None, "The connection was cut"),
        (lambda request: request.wfile.write(b"bonjour\r\n"), "cut or damaged"),
        ("<!doctype html><p>Maintenance", "not SRU's XML"),
        ("", "not SRU's XML"),
        (reply(BOOK)[:-80], "cut or damaged"),
        (reply().replace("\n", '<!DOCTYPE s [<!ENTITY a "b">]>'), "cut or damaged"),
        (reply(after=diagnostic("1/10", "Syntaxe")), "diagnostic: 1/10 · Syntaxe"),
        (reply(after=bare_diagnostic("1/2")), "diagnostic: 1/2"),
        (reply(diagnostic("1/130")), "a diagnostic in place of this record"),
        (reply(count=3, after=bare_diagnostic("1/61")), "announced: 3. Received: 0"),
        (reply(count="", after=bare_diagnostic("1/0")), "does not say whether"),
        (reply(record("S1", status="d")), "marked as deleted"),
        (lambda request: request.send(b" " * 10_000_001), "larger than 10 MB"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_failure_is_told_beside_the_other_services_answers(scan, bnf, sudoc, answer, expected):
    bnf.answer, sudoc.answer = reply(BOOK), answer
    page = scan()
    assert said_of(page, "Sudoc").count(expected) == 1
    assert said_of(page, "BnF") == "1 record"
    assert len(offers(page)) == 1
    assert "Describe it in the short form" in page.text


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        (reply(BOOK, after=bare_diagnostic("1/0")), "1 record"),
        (reply(BOOK, as_text=True), "1 record"),
        (reply(after=bare_diagnostic("1/0")), "No record has this number."),
        (reply(after=bare_diagnostic("1/61")), "No record has this number."),
        (reply(count="", after=diagnostic("1/61")), "No record has this number."),
    ],
    ids=["1/0", "escaped", "1/0 alone", "1/61", "1/61 alone"],
)
def test_sudocs_habits_are_not_failures(scan, sudoc, answer, expected):
    sudoc.answer = answer
    assert said_of(scan(), "Sudoc") == expected


def test_a_damaged_record_costs_only_itself(scan, bnf):
    bnf.answer = reply(OTHER_BOOK, BOOK).replace("Au fil", "Au & fil")
    assert said_of(scan(), "BnF").startswith("1 record One record cannot be used.")


def test_the_services_are_asked_at_the_same_time(scan, bnf, sudoc):
    all_four = threading.Barrier(4)
    bnf.answer = sudoc.answer = lambda request: (all_four.wait(30), request.send(reply(BOOK)))
    assert len(offers(scan())) == 2


@pytest.mark.slow
@pytest.mark.parametrize("opening", [b"HTTP/1.1 200 OK\r\nServer:", b"HTTP/1.1 200 OK\r\n\r\n"], ids=["head", "body"])
def test_a_server_that_drips_is_hung_up_on(scan, bnf, sudoc, monkeypatch, opening):
    monkeypatch.setattr("holdings.sru.client.DEADLINE_SECONDS", 2)
    bnf.answer, sudoc.answer = lambda request: request.drip(opening), reply(BOOK)
    page = scan()
    assert said_of(page, "BnF") == "No answer came in time."
    assert said_of(page, "Sudoc") == "1 record"
    assert bnf.hung_up_on.wait(30)


def test_https_works_only_with_a_trusted_certificate(visit, cataloguer, tmp_path, monkeypatch):
    with closing(SruServer(certificate=self_signed(tmp_path / "own.pem"))) as server:
        server.answer = reply(BOOK)
        Setting.objects.create(code="bnf", address=server.address)
        assert "certificate is not trusted" in said_of(visit(cataloguer, f"/isbn/?q={ISBN}"), "BnF")
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "own.pem"))
        assert said_of(visit(cataloguer, f"/isbn/?q={ISBN}"), "BnF") == "1 record"


def test_a_redirect_on_the_same_host_is_followed(scan, bnf, sudoc):
    bnf.answer, sudoc.answer = lambda request: request.send("", 302, Location=sudoc.address), reply(BOOK)
    assert said_of(scan(), "BnF") == "1 record"


@pytest.mark.parametrize("change", [("127.0.0.1", "localhost"), ("http", "ftp")])
def test_a_redirect_to_another_host_or_protocol_is_not_followed(scan, bnf, change):
    bnf.answer = lambda request: request.send("", 302, Location=bnf.address.replace(*change))
    assert "points to another address" in said_of(scan(), "BnF")
    assert len(bnf.paths) == 2


def test_with_no_network_the_short_form_has_the_isbn_and_leads_to_the_copy(visit, cataloguer):
    page = visit(cataloguer, f"/search/?q={ISBN}51295")
    assert said_of(page, "BnF") == said_of(page, "Sudoc") == "The connection failed: Connection refused."
    form = page.follow("Describe it in the short form")
    assert form.fields["isbn"] == "978-2-9999910-2-6"
    assert 'name="915-1-b1"' in focused(form.submit({"title": "Tapé ici"}))
    assert NUMBER in spelled(Record.objects.get().zones)


def test_the_short_form_of_an_issn_is_a_serials(scan):
    fields = scan("99999994").follow("Describe it in the short form").fields
    assert fields["issn"] == "9999-9994"
    assert fields["kind"] == "as"


def test_the_suites_default_addresses_are_a_closed_port(settings):
    assert {service.default_address for service in SERVICES} == {settings.CLOSED_URL}


def test_a_default_address_that_is_not_http_is_never_opened(visit, cataloguer, monkeypatch, tmp_path):
    (path := tmp_path / "reply.xml").write_text(reply(BOOK))
    monkeypatch.setenv("RAYONNAGE_SRU_BNF_URL", path.as_uri())
    assert "not an http or https one" in said_of(visit(cataloguer, f"/isbn/?q={ISBN}"), "BnF")


def test_only_an_administrator_sets_the_addresses(visit, cataloguer, bnf):
    assert visit(cataloguer, "/isbn/settings/").status == 403
    assert visit(cataloguer, "/isbn/settings/").submit().status == 403


def test_an_administrator_moves_one_service_and_turns_the_other_off(scan, visit, administrator, bnf, sudoc):
    page = visit(administrator, "/isbn/settings/")
    del page.fields["sudoc-is_on"]
    page.submit({"bnf-address": f"{bnf.address}?base=2"})
    assert "Sudoc" not in scan().text
    assert bnf.paths[0].partition("&")[0] == "/sru?base=2"
    assert sudoc.paths == []


@pytest.mark.parametrize(
    "address",
    ["file:///reply.xml", "ftp://127.0.0.1/", "127.0.0.1/sru", "http://a:b@127.0.0.1/", "http://[", "http://"],
)
def test_a_bad_address_is_refused(visit, administrator, address):
    page = visit(administrator, "/isbn/settings/").submit({"sudoc-address": address})
    assert "opens with http://" in page.finding_at("sudoc-address")
    assert not Setting.objects.exists()
