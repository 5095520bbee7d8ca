import re
from datetime import date
from html import unescape

import pytest
from django.http import QueryDict

from exports import tasks
from exports.models import ExportRun
from holdings.catalogue.copies import add_copies, move_copy
from holdings.catalogue.lists.filters import CopyFilter
from holdings.catalogue.lists.paging import PageableCopies
from holdings.models import Copy, Library, Record, Role
from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.messages import RefusalError
from holdings.writing import writing
from tests.fixtures.people import member
from tests.support.samples import OTHER, RCR, file, location, read_by_pymarc, record, values, zones


def own(n, text):
    return text.replace("@", f"$5{RCR}:C{n}")


@pytest.fixture(scope="class")
def filled(class_shelves):
    cataloguer = member("cataloguer", RCR, Role.CATALOGUER)
    member("outsider", OTHER, Role.CATALOGUER)

    first = [
        location(1, "BD AST 10") + "$cBourg$dJeunesse",
        own(1, "915 ## @$b001$bBIS$f2023"),
        own(1, "316 ## @$aReliure abîmée (1+1)"),
        location(2, "BD AST 2") + "$cBourg$eLocal",
        own(2, "915 ## @$b002$f20240229"),
        own(2, "917 ## @$auuuu$m20240101$n20240601"),
    ]
    second = [
        location(3, "641.596").replace("$ju", "$ji") + "$cBourget",
        own(3, "915 ## @$b002"),
        location(4, "641.5945", more="$t1"),
        location(5, "Z"),
        location(6, "Y", rcr=OTHER),
        f"318 ## $5{OTHER}:C6$aSoin$pSECRET",
    ]
    film = record("R2", *second, title="\x98Les \x9cŒuvres de l'été").replace("nam", "ngm")
    class_shelves.load(file(record("R1", *first, title="Navires"), film))
    with writing(user=cataloguer) as writer:
        writer.withdraw_copy(Copy.objects.get(identifier="C5"), date(2025, 3, 1), "Perdu")


@pytest.fixture
def catalogue(filled, shelves):
    """Gives six copies in two libraries. They are loaded once for a class, and again for each test outside one."""


def listed(page):
    pks = re.findall(r'class="shelfmark"\s+href="/copies/(\d+)/', page.html)
    return "".join(Copy.objects.get(pk=pk).identifier[1] for pk in pks)


class TestFilters:
    @pytest.mark.parametrize(
        ("query", "expected"),
        [
            ("", "43216"),
            ("sort=-shelfmark", "61234"),
            ("sort=title", "21436"),
            ("q=oeuvres l'été", "436"),
            ("q=BIS", "1"),
            (f"library={OTHER}", "6"),
            ("location=Bourg", "21"),
            ("location=bourg", ""),
            ("location=Bourg › Jeunesse", "1"),
            ("location=-", "46"),
            ("collection=Local", "2"),
            ("kind=gm", "436"),
            ("status=lent", "2"),
            ("status=withdrawn", "5"),
            ("status=ever&first=C", "65"),
            ("first=641.596&last=BD AST 9", "32"),
            ("held_back=1", "4"),
            ("finding=bad-code 930 $j", "3"),
            ("finding=bad-value", "4"),
            ("finding=double-barcode", "32"),
            ("since=2023-01-01&until=2024-02-28", "1"),
            ("date=due&until=2024-06-01", "2"),
            ("date=withdrawn&until=2030-01-01&status=ever", "5"),
            ("date=changed&until=2020-01-01", ""),
            ("zone=316&value=ABIMEE (1%2B1", "1"),
            ("zone=316 $a&value=.*", ""),
            ("zone=930$c&test=equals&value=bourg", "21"),
            ("zone=930$a&test=starts&value=ast", ""),
            ("zone=930$c&test=absent", "46"),
            ("zone=915&test=present", "321"),
            ("zone=200$a&value=navire", "21"),
            ("zone=001&test=equals&value=R1", "21"),
            ("zone=200$a&test=starts&value=les oeuvres", "436"),
            ("zone=318&value=soin", "6"),
            ("zone=318$p&test=absent", "43216"),
            ("zone=318$p&value=SEC", ""),
            ("zone=318&value=SEC", ""),
        ],
    )
    def test_a_lists_address_gives_its_copies_in_order(self, catalogue, visit, reader, query, expected):
        assert listed(visit(reader, f"/copies/?{query}")) == expected

    def test_a_librarys_own_people_can_search_its_private_notes(self, catalogue, visit, outsider):
        assert listed(visit(outsider, "/copies/?zone=318$p&value=sec")) == "6"

    @pytest.mark.parametrize(
        ("query", "said"),
        [
            ("zone=cote", "such as 316"),
            ("value=x", "which zone"),
            ("since=hier", "valid date"),
            ("library=1", "No library"),
            ("copy=x", "does not name"),
            ("q=%00", "Null"),
        ],
    )
    def test_a_filter_that_cannot_be_read_says_why_and_gives_no_copy(self, catalogue, visit, reader, query, said):
        page = visit(reader, f"/copies/?{query}")
        assert said in page.text
        assert listed(page) == ""

    def test_a_search_finds_a_withdrawn_copy_and_says_so(self, catalogue, visit, reader):
        page = visit(reader, "/search/?q=Z")
        assert listed(page) == "5"
        assert "withdrawn" in page.text
        assert "withdrawn on 03/01/2025 (Perdu)" in page.follow("Z").text

    def test_a_list_is_exported(self, catalogue, visit, cataloguer):
        page = visit(cataloguer, "/exports/?location=Bourg&collection=Local&list=1")
        assert "Only the copy of your list" in page.text
        page.submit()
        tasks.run_export(ExportRun.objects.get().pk)
        assert values(read_by_pymarc(ExportRun.objects.get().files.get().path.read_bytes()), "930", "a") == ["BD AST 2"]


def test_a_shelf_is_browsed_both_ways_without_a_gap(shelves, visit, reader):
    shelves.load(record("R1", *(location(n, f"A {n // 2}") + "$cBourg" for n in range(60)), location(99, "A 15")))

    def shown(page):
        return [
            Copy.objects.get(pk=pk).identifier for pk in re.findall(r'"shelfmark"\s+href="/copies/(\d+)/', page.html)
        ]

    middle = visit(reader, Copy.objects.get(identifier="C30")).follow("Shelf")
    earlier, later = middle.follow("← Earlier"), middle.follow("Further")
    assert shown(earlier) + shown(middle) + shown(later) == [f"C{n}" for n in range(60)]
    assert "Earlier" not in earlier.text
    assert "Further" not in later.text


def test_each_figure_of_the_home_page_is_the_count_of_its_list(catalogue, visit, cataloguer):
    key = CopyKey(RCR, "C7")
    add_copies(cataloguer, Record.objects.first(), Library.objects.get(rcr=RCR), [CopyZones(key, zones(location(7)))])
    for address in ("/", f"/?library={RCR}"):
        home = visit(cataloguer, address)
        figures = re.findall(r'href="(/copies/\?[^"]*)">(\d+)<', home.html)
        assert len(figures) > 20
        for link, count in figures:
            assert len(listed(visit(cataloguer, unescape(link)))) == int(count), link
    assert "2025 0 1 2024 1 0 2023 1 0" in home.text
    assert "Bourg 2 Bourget 1 No location 2" in home.text


def test_a_move_to_another_record_is_no_addition(catalogue, cataloguer):
    copy = Copy.objects.get(identifier="C4")
    move_copy(cataloguer, copy.pk, 1, Record.objects.earliest("pk"), copy.library, copy.content)
    assert Copy.objects.live().with_entry_date().get(identifier="C4").entry_date is None


def test_a_copy_on_deposit_does_not_change_library(catalogue, administrator):
    copy = Copy.objects.get(identifier="C2")
    with pytest.raises(RefusalError, match="on deposit"):
        move_copy(
            administrator, copy.pk, 1, copy.record, Library.objects.get(rcr=OTHER), CopyZones(CopyKey(OTHER, "C2"))
        )


@pytest.mark.parametrize("is_dense", [False, True])
@pytest.mark.parametrize("query", ["", "sort=-shelfmark", "sort=title", f"library={RCR}", "held_back=0", "first=B"])
def test_every_page_of_a_list_is_that_slice_of_the_whole(shelves, monkeypatch, query, is_dense):
    monkeypatch.setattr("holdings.catalogue.lists.paging._FEW", 0 if is_dense else 10**6)
    lines = (
        location(n, f"{'ABC'[n % 3]} {n % 5}", f"$cSite {n % 4}" + "$t1" * (n % 7 == 0), [RCR, OTHER][n % 5 == 0])
        for n in range(40)
    )
    shelves.load(file(*(record(f"R{n}", line, title=f"Titre {n % 6}") for n, line in enumerate(lines))))
    with writing() as writer:
        writer.delete_copy(Copy.objects.get(identifier="C3"))
    form = CopyFilter(QueryDict(query), None)
    whole, listed = list(form.copies()), PageableCopies(form)
    assert len(listed) == len(whole) > 20
    assert [copy for start in range(0, 45, 7) for copy in listed[start : start + 7]] == whole
