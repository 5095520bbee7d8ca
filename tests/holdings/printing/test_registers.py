import io
import re
from datetime import date
from html import unescape

import openpyxl
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from holdings.models import Copy, Library
from holdings.writing import writing
from tests.support.samples import OTHER, RCR, file, location, record

INVENTORY = f"/print/register/?register=inventory&library={RCR}"
WITHDRAWALS = f"/print/register/?register=withdrawals&library={RCR}"
LIST = "/print/list/?sort=-shelfmark"


def rows_of(page):
    body = page.html.partition("<tbody>")[2].partition("</tbody>")[0]
    return [[*map(unescape, re.findall("<td>(.*?)</td>", row))] for row in re.findall("<tr>.*?</tr>", body)]


def numbers_of(page):
    return [row[0] for row in rows_of(page)]


def withdraw(number, day, reason):
    with writing() as writer:
        writer.withdraw_copy(Copy.objects.get(inventory=number), date.fromisoformat(day), reason)


@pytest.fixture
def enter(shelves):
    def store(*numbers, day="20240506", title="Les Saisons du fleuve", rcr=RCR):
        records = []
        for n, number in enumerate(numbers, Copy.objects.count()):
            entry = f"915 ## $5{rcr}:C{n}" + f"$a{number}" * bool(number) + f"$b00{n}" + f"$f{day}" * bool(day)
            records.append(record(f"R{n}", location(n, rcr=rcr), entry, "700 #1 $aSand$bGeorge", title=title))
        shelves.load(file(*records))

    return store


@pytest.fixture
def cells(client, cataloguer):
    client.force_login(cataloguer)

    def download(address):
        content = client.get(f"{address}&format=xlsx", HTTP_ACCEPT_LANGUAGE="en").getvalue()
        rows = openpyxl.load_workbook(io.BytesIO(content)).active.iter_rows()
        return [[cell for cell in row if cell.value is not None] for row in rows]

    return download


def test_inventory_numbers_are_sorted_as_numbers(enter, visit, cataloguer):
    enter("A 10", "", "998.10", "10", "998.2", "9", "a2", "0011")
    assert numbers_of(visit(cataloguer, INVENTORY)) == ["9", "10", "0011", "998.2", "998.10", "a2", "A 10", ""]


def test_the_inventory_keeps_a_withdrawn_copy_with_its_date_and_reason(enter, visit, cataloguer):
    enter("1")
    withdraw("1", "2025-02-03", "Abîmé")
    assert rows_of(visit(cataloguer, INVENTORY, "fr")) == [
        ["1", "06/05/2024", "Sand, George", "Les Saisons du fleuve", "Étagère 0", "000", "03/02/2025", "Abîmé"]
    ]


def test_the_inventory_keeps_a_transfer_but_not_a_correction(enter, visit, cataloguer):
    enter("deleted", "moved", "transferred", "arrived")
    enter("elsewhere", rcr=OTHER)
    copies = {copy.inventory: copy for copy in Copy.objects.all()}
    with writing() as writer:
        writer.delete_copy(copies["deleted"])
        writer.delete_copy(copies["moved"], moved_to=copies["arrived"])
        writer.delete_copy(copies["transferred"], moved_to=copies["elsewhere"])
    remarks = {row[0]: row[-1] for row in rows_of(visit(cataloguer, INVENTORY))}
    assert remarks == {"arrived": "", "transferred": f"Transferred to: RCR {OTHER}"}


def test_a_period_includes_both_ends_and_counts_the_undated(enter, visit, cataloguer):
    for number, day in enumerate(["20231231", "20240101", "20241231", "20250101", ""]):
        enter(str(number), day=day)
    page = visit(cataloguer, f"{INVENTORY}&since=2024-01-01&until=2024-12-31")
    assert numbers_of(page) == ["1", "2"]
    assert "no date of entry, which no period lists: 1" in page.text


@pytest.mark.parametrize(("day", "shown"), [("1998", "1998"), ("199803##", "1998-03"), ("19980301", "1998-03-01")])
def test_a_partial_date_of_entry_is_not_completed(enter, visit, cataloguer, day, shown):
    enter("1", day=day)
    assert rows_of(visit(cataloguer, INVENTORY))[0][1] == shown


def test_the_withdrawal_list_totals_its_period_by_reason_and_is_signed(enter, visit, cataloguer, cells):
    enter("1", "2", "3", "4", "5")
    enter("6", rcr=OTHER)
    for number, day, reason in [("1", "03", "Lost"), ("2", "02", "Worn"), ("3", "04", "Lost"), ("4", "01", "Worn")]:
        withdraw(number, f"2025-01-{day}", reason)
    withdraw("6", "2025-01-03", "Lost")
    page = visit(cataloguer, address := f"{WITHDRAWALS}&since=2025-01-02")
    assert [row[1] for row in rows_of(page)] == ["2", "1", "3"]
    assert "Lost 2 Worn 1 Total 3 Place and date Name, position and signature" in page.text
    ending = [[cell.value for cell in row] for row in cells(address) if row][-5:]
    assert ending == [
        ["2", "Lost"],
        ["1", "Worn"],
        ["3", "Total"],
        ["Place and date"],
        ["Name, position and signature"],
    ]


def test_a_list_is_printed_in_its_own_order(enter, visit, reader, cells):
    enter("1", "2", "3")
    wanted = ["Étagère 2", "Étagère 1", "Étagère 0"]
    assert numbers_of(visit(reader, LIST)) == wanted
    assert [row[0].value for row in cells(LIST)[-3:]] == wanted


def test_a_list_names_each_copys_library_only_if_there_are_several(enter, visit, reader):
    enter("1")
    assert f"RCR {RCR}" not in rows_of(visit(reader, LIST))[0]
    enter("2", rcr=OTHER)
    assert [row[3] for row in rows_of(visit(reader, LIST))] == [f"RCR {OTHER}", f"RCR {RCR}"]


@pytest.mark.parametrize("address", [INVENTORY, WITHDRAWALS, f"{LIST}&status=ever"])
@pytest.mark.parametrize("text", ["=1+1", "<r>a & b</r>", "http://localhost/", "0012"])
def test_text_stays_text(enter, visit, cataloguer, cells, address, text):
    enter("007", title=text)
    withdraw("007", "2025-01-01", text)
    Library.objects.filter(rcr=RCR).update(name=text)
    found = [cell for row in cells(address) for cell in row]
    assert {(cell.data_type, cell.number_format, cell.hyperlink) for cell in found} == {("s", "@", None)}
    assert {text, "007"} <= {cell.value for cell in found}
    page = visit(cataloguer, address)
    assert text in rows_of(page)[0]
    assert "<r>" not in page.html


def test_registers_are_for_the_librarys_cataloguers(enter, visit, cataloguer, outsider, reader):
    enter("1")
    for address in (INVENTORY, f"{WITHDRAWALS}&format=xlsx"):
        assert visit(outsider, address).status == 422
        assert visit(reader, address).status == 403


@pytest.mark.parametrize(
    ("address", "error"),
    [
        (f"{INVENTORY}&since=2025-01-02&until=2025-01-01", "The period ends before it begins"),
        (f"{INVENTORY}&since=soon", "Enter a valid date"),
        ("/print/list/?copy=x", "This address does not name copies"),
    ],
)
def test_a_wrong_request_is_explained(visit, cataloguer, address, error):
    page = visit(cataloguer, address)
    assert page.status == 422
    assert error in page.text


@pytest.mark.parametrize("address", [INVENTORY, LIST])
def test_too_many_rows_for_a_page_are_offered_as_xlsx_up_to_its_own_limit(
    enter, visit, cataloguer, cells, monkeypatch, address
):
    monkeypatch.setattr("holdings.printing.views.MAX_PAGE_ROWS", 1)
    monkeypatch.setattr("holdings.printing.views.MAX_XLSX_ROWS", 2)
    enter("1", "2")
    assert "There are 2 copies here. A page prints at most 1" in visit(cataloguer, address).text
    assert "Download as XLSX" in visit(cataloguer, address).text
    assert cells(address)
    enter("3")
    page = visit(cataloguer, f"{address}&format=xlsx")
    assert page.status == 422
    assert "Download as XLSX" not in page.text


@pytest.mark.parametrize("address", [INVENTORY, WITHDRAWALS, LIST])
def test_queries_do_not_grow_with_the_rows(enter, visit, cataloguer, address):
    def queries(*numbers):
        enter(*numbers)
        for number in numbers[::2]:
            withdraw(number, "2025-01-01", "Lost")
        visit(cataloguer, address)
        with CaptureQueriesContext(connection) as made:
            visit(cataloguer, address)
        return len(made)

    assert queries(*"12") == queries(*"345678")
