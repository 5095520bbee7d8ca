import pytest

from holdings.models import Change, Copy, Record
from holdings.unimarc.rules.descriptions import check_description
from holdings.unimarc.rules.table import load_list
from tests.support.samples import OTHER, RCR, file, location, read_by_pymarc, record, spelled

NEW = "/records/new/"
ISBN = "978-2-9999910-2-6"


def editor(visit, user, number="R1"):
    return visit(user, Record.objects.get(control_number=number)).follow("Correct")


def lines(number="R1"):
    return spelled(Record.objects.get(control_number=number).zones)


class TestNew:
    @pytest.mark.parametrize("kind", load_list("short-record", "kind"))
    def test_a_title_makes_a_valid_record_of_any_kind(self, visit, cataloguer, kind):
        visit(cataloguer, NEW).submit({"kind": kind, "title": "Le Gué"})
        made = Record.objects.get()
        assert made.leader[6:8] == kind
        assert [zone.tag for zone in made.zones] == ["001", "100", "101", "200", "801"]
        assert check_description(made.description) == check_description(made.description, "sudoc")[:-1] == []

    def test_the_whole_form_is_read_back_by_pymarc_and_added_once(self, shelves, visit, cataloguer):
        typed = {"title": "Le Gué", "subtitle": "roman", "surname": "Sand", "forename": "George", "isbn": ISBN}
        page = visit(cataloguer, NEW)
        for _ in range(2):
            page.submit(typed | {"publisher": "Le Signet", "date": "DL 2021", "audience": "a", "language": "bre"})
        (made,) = read_by_pymarc(shelves.export())
        assert made["100"]["a"][8:] == "d2021    a  y0frey50      ba"
        assert [made[tag].format_field() for tag in ("010", "101", "200", "210", "700")] == [
            ISBN,
            "bre",
            "Le Gué roman George Sand",
            "Le Signet DL 2021",
            "Sand George 070",
        ]

    @pytest.mark.parametrize(
        ("kind", "date", "coded"), [("as", "1990-", "a19909999"), ("am", "1990-1994", "g19901994")]
    )
    def test_dates_are_coded(self, visit, cataloguer, kind, date, coded):
        visit(cataloguer, NEW).submit({"title": "A", "kind": kind, "date": date})
        assert Record.objects.get().zones[1].value("a")[8:17] == coded

    @pytest.mark.parametrize(
        ("typed", "field"),
        [
            ({}, "title"),
            ({"title": "A", "isbn": ISBN[:-1] + "7"}, "isbn"),
            ({"title": "A", "forename": "B"}, "surname"),
        ],
    )
    def test_an_error_is_refused_beside_its_field(self, visit, cataloguer, typed, field):
        page = visit(cataloguer, NEW).submit(typed | {"subtitle": ""})
        assert page.status == 422
        assert Record.objects.count() == 0
        assert "finding error" in page.finding_at(field)

    def test_a_check_points_to_the_record_that_has_this_isbn(self, shelves, visit, cataloguer):
        shelves.load(record("R1", "010 ## $a2-9999910-2-9"))
        assert "Les Saisons du fleuve" in visit(cataloguer, NEW).submit({"isbn": ISBN}, action="check").text

    def test_a_number_that_is_taken_overwrites_nothing(self, shelves, visit, cataloguer):
        shelves.load(record("R1"))
        page = visit(cataloguer, NEW).press("text").submit({"text": record("R1", title="Autre")})
        assert "already served for" in page.text
        assert Record.objects.get().version == 1
        page.submit()
        assert [found.title for found in Record.objects.order_by("pk")] == ["Les Saisons du fleuve", "Autre"]

    def test_a_reader_cannot(self, shelves, visit, reader):
        shelves.load(record("R1"))
        pk = Record.objects.get().pk
        assert {visit(reader, url).status for url in (NEW, f"/records/{pk}/edit/", f"/records/{pk}/merge/")} == {403}


class TestCorrect:
    ODD = [
        "010 ## $a123$bbr.",
        "214 #0 $a Valbrume {lf}$cA$cB",
        f"316 ## $5{OTHER}$aA",
        "300 9| $Xodd",
        "700 #1 $aA$4070",
    ]

    @pytest.mark.parametrize("as_text", [False, True])
    def test_an_untouched_save_changes_nothing(self, shelves, visit, cataloguer, as_text):
        shelves.load(record("R1", *self.ODD))
        page = editor(visit, cataloguer)
        assert "Nothing was changed" in (page.press("text") if as_text else page).submit().text

    def test_one_field_touches_one_subfield_despite_imported_errors(self, shelves, visit, cataloguer):
        shelves.load(record("R1", *self.ODD))
        before = lines()
        editor(visit, cataloguer).submit({"publisher": "Le Signet"})
        assert lines() == [line.replace("$cA$cB", "$cLe Signet$cB") for line in before]

    def test_another_librarys_zones_are_neither_shown_nor_lost(self, shelves, visit, cataloguer):
        shelves.load(
            record(
                "R1", "856 4# $uhttps://example.org/1", f"856 4# $5{OTHER}$kSésame", "856 4# $uhttps://example.org/2"
            )
        )
        before = lines()
        page = editor(visit, cataloguer).press("text")
        assert "Sésame" not in page.html
        page.submit({"text": page.fields["text"].replace("200 1#", "105 ## $ay   z   000yy\n200 1#")})
        assert lines() == [*before[:2], "105 ## $ay   z   000yy", *before[2:]]

    @pytest.mark.parametrize(
        ("old", "new", "said"),
        [
            ("001 R1", "001 R2", "Keep R1"),
            ("00000nam", "00000dam", "Position 5"),
            ("LDR", "", "opens with LDR"),
            ("200 1#", "200 7#", "Indicator 1"),
            ("801 #0", f"{location(9)}\n801 #0", "belongs to a copy"),
            ("801 #0", f"316 ## $5{OTHER}$aNote\n801 #0", "only its cataloguers"),
            ("801 #0", "suite du titre\n801 #0", "Line 5"),
        ],
    )
    def test_text_is_under_the_rules(self, shelves, visit, cataloguer, old, new, said):
        shelves.load(record("R1"))
        page = editor(visit, cataloguer).press("text")
        page = page.submit({"text": page.fields["text"].replace(old, new)})
        assert page.status == 422
        assert Change.objects.count() == 0
        assert said in page.text

    @pytest.mark.parametrize(
        ("coded", "old", "new", "wanted"),
        [
            ("d1993    ", "1993", "1994-1996", "g19941996"),
            ("e19931987", "1993", "1993.", "e19931987"),
            ("e19931987", "1993", "1994", "e19941987"),
            ("d1981    ", "2524", "2525", "d1981    "),
            ("f17801790", "[17..]", "[17..].", "f17801790"),
        ],
    )
    def test_dates_coded_with_care_stay(self, shelves, visit, cataloguer, coded, old, new, wanted):
        shelves.load(record("R1", f"210 ## $d{old}").replace("d2024    ", coded))
        editor(visit, cataloguer).submit({"date": new})
        assert Record.objects.get().zones[1].value("a")[8:17] == wanted

    def test_a_name_does_not_change_under_its_authority_number(self, shelves, visit, cataloguer):
        shelves.load(record("R1", "700 #1 $300000006X$aHugo"))
        assert "authority record" in editor(visit, cataloguer).submit({"surname": "Zola"}).finding_at("surname")

    def test_a_book_becomes_a_serial_only_for_whoever_can_repair_its_copies(self, shelves, visit, cataloguer, outsider):
        shelves.load(record("R1", location(1)))
        assert "Ask an administrator" in editor(visit, outsider).submit({"kind": "as"}).text
        assert "need a holdings statement" in editor(visit, cataloguer).submit({"kind": "as"}).text

    def test_two_corrections_are_brought_together(self, shelves, visit, cataloguer, colleague):
        shelves.load(record("R1"))
        page = editor(visit, cataloguer)
        editor(visit, colleague).submit({"subtitle": "roman"})
        conflict = page.submit({"title": "Le Gué"})
        assert conflict.status == 409
        conflict.submit()
        assert "200 1# $aLe Gué$eroman" in lines()

    def test_a_version_is_restored(self, shelves, visit, cataloguer):
        shelves.load(record("R1", location(1), "010 ## $a123"))
        before = shelves.export()
        editor(visit, cataloguer).submit({"isbn": "", "kind": "as"})
        assert Copy.objects.get().is_held_back
        visit(cataloguer, Record.objects.get()).follow("History").click("Restore this version")
        assert shelves.export() == before
        assert Copy.objects.get().is_held_back is False

    def test_a_finding_in_a_description_is_shown_and_holds_no_copy_back(self, shelves, visit, reader):
        shelves.load(record("R1", location(1), "010 ## $a123"))
        assert "not that of an ISBN" in visit(reader, Record.objects.get()).text
        assert shelves.lines("930", profile="national") == [location(1)]


class TestMerge:
    FILE = file(
        record("R1", location(1, more="$t001"), location(3, "Ici")),
        record("R2", location(2, more="$t001"), location(3, "Là"), title="Les Saisons du fleuve : roman"),
    )

    def proposal(self, visit, user):
        page = visit(user, Record.objects.get(control_number="R1")).follow("Merge")
        return page.follow("Les Saisons du fleuve : roman")

    def test_copies_move_sets_stay_apart_and_the_number_is_noted(self, shelves, visit, cataloguer):
        shelves.load(self.FILE)
        assert "was on both" in self.proposal(visit, cataloguer).click("Merge the two records").text
        assert sorted(shelves.lines("001", "035", "930")) == [
            "001 R1",
            "035 ## $zR2",
            location(1, more="$t001"),
            location(2, more="$t002"),
            location(3, "Ici"),
        ]

    def test_the_file_that_they_came_in_does_not_undo_it(self, shelves, visit, cataloguer):
        shelves.load(self.FILE)
        self.proposal(visit, cataloguer).click("Merge the two records")
        merged = shelves.export()
        shelves.load(self.FILE)
        assert shelves.export() == merged

    def test_it_is_undone_and_a_later_edit_is_kept(self, shelves, visit, cataloguer):
        shelves.load(self.FILE)
        before = shelves.text()
        page = self.proposal(visit, cataloguer).click("Merge the two records")
        page.follow("History").click("Undo the merge")
        assert shelves.text() == before
        page = self.proposal(visit, cataloguer).click("Merge the two records")
        visit(cataloguer, Copy.objects.get(identifier="C2")).submit({"930-1-a1": "Neuve"})
        page.follow("History").click("Undo the merge")
        assert Copy.objects.get(shelfmark="Neuve").record.control_number == "R2"

    def test_undoing_it_restores_the_record_that_stayed(self, shelves, visit, cataloguer):
        shelves.load(self.FILE + f"317 ## $5{RCR}$aLegs\n")
        visit(cataloguer, Copy.objects.get(shelfmark="Là")).submit({"930-1-a1": "Corrigée"})
        before = shelves.text()
        page = self.proposal(visit, cataloguer).click("Merge the two records")
        assert {location(3, "Corrigée"), f"317 ## $5{RCR}$aLegs"} < set(shelves.lines("317", "930"))
        page.follow("History").click("Undo the merge")
        assert shelves.text() == before

    def test_a_version_from_before_it_does_not_join_another_set(self, shelves, visit, cataloguer):
        shelves.load(self.FILE)
        self.proposal(visit, cataloguer).click("Merge the two records")
        visit(cataloguer, Copy.objects.get(identifier="C2")).follow("History").click("Restore this version")
        assert str(Copy.objects.get(identifier="C2").copy_set) == "002"

    def test_it_cannot_move_another_librarys_copies(self, shelves, visit, cataloguer):
        shelves.load(self.FILE, record("R2", location(7, rcr=OTHER), title="Les Saisons du fleuve : roman"))
        page = self.proposal(visit, cataloguer)
        assert "Ask an administrator" in page.submit().text
        assert Record.objects.live().count() == 2

    def test_a_serial_does_not_take_a_books_copies(self, shelves, visit, cataloguer):
        shelves.load(self.FILE.replace("00000nam", "00000nas", 1))
        assert "One record is a serial" in self.proposal(visit, cataloguer).submit().text
        assert Record.objects.live().count() == 2

    def test_a_change_made_meanwhile_stops_it(self, shelves, visit, cataloguer, colleague):
        shelves.load(self.FILE)
        page = self.proposal(visit, cataloguer)
        editor(visit, colleague, "R2").submit({"subtitle": "tome 2"})
        assert "Somebody changed this" in page.click("Merge the two records").text
        assert Record.objects.live().count() == 2
