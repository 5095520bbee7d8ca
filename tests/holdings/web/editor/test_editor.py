import pytest

from holdings.models import Change, Copy, Location
from tests.support.editor import PLACE, saved
from tests.support.samples import OTHER, RCR, location, record, spelled

ODD = [
    "316 ## @$a  blancs {lf} et\0 \x98fin\x9c $a",
    "317 1| $aAvant le $$5 @".replace("$$5 ", "{dollar}5"),
    "915 ## @$f2020##15$b0042$b0043$Zinconnue",
    "916 ## @$a1  ",
    "917 ## @$aabbc3$m19991399$n00010101",
    "919 ## @$cn$d20240101",
    f"930 ## @$ji$aA 1$b{RCR}$b{OTHER}$p$5autre",
    "940 ## @$a20240101",
    "955 41 @$b2$i1990$i$j$k$a$b$c$r(1990)-....",
    "995 ## $97$fC1$m2024-01-01$Pprix",
]


def test_saving_an_odd_copy_untouched_changes_nothing(stored, visit, cataloguer):
    assert "Nothing was changed" in visit(cataloguer, stored(*ODD)).submit().text
    assert not Change.objects.exists()


def test_an_outsider_gets_a_copy_in_words_without_its_private_notes(stored, visit, outsider):
    text = visit(outsider, stored("317 ## @$aLegs", "318 ## @$aReliure$pDevis", "917 ## @$aaaac", PLACE)).text
    assert [words for words in ("Provenance", "Loan", "Shelfmark", "Devis") if words not in text] == ["Devis"]


def test_one_change_touches_one_subfield_despite_imported_errors(stored, visit, cataloguer):
    copy = stored(*ODD)
    page = visit(cataloguer, copy)
    assert "Use one of: a, b" in page.finding_at("930-1-j1")
    assert "is saved" in page.submit({"930-1-a1": " B 2 "}).text
    assert saved() == [line.replace("$aA 1", "$aB 2") for line in spelled(copy.zones)]


def test_a_broken_rule_is_shown_beside_its_field_and_what_was_typed_stays(stored, visit, cataloguer):
    page = visit(cataloguer, stored(PLACE)).submit({"915-1-c1": "34", "930-1-t1": "1", "316-1-a1": "Legs"})
    assert page.status == 422
    assert "“Barcode” ($b)" in page.finding_at("915-1-b1")
    assert "three digits" in page.finding_at("930-1-t1")
    assert saved() == [PLACE]
    page.submit({"915-1-b1": "3412", "930-1-t1": "001"})
    assert saved() == ["316 ## @$aLegs", "915 ## @$b3412$c34", f"930 ## @$t001$b{RCR}$aA 1$ju"]


def test_a_set_number_of_another_library_is_refused_beside_its_field(stored, visit, cataloguer):
    page = visit(cataloguer, stored(PLACE, location(2, more="$t001", rcr=OTHER))).submit({"930-1-t1": "001"})
    assert "Take 002" in page.finding_at("930-1-t1")


@pytest.mark.parametrize(
    ("name", "value"), [("930-1-a1", "A\x1fbB"), ("930-1-a1", "A\0"), ("917-1-m1", "2024-02-30"), ("930-1-j1", "z")]
)
def test_what_no_zone_can_hold_is_refused_and_the_rest_stays_typed(stored, visit, cataloguer, name, value):
    page = visit(cataloguer, stored(PLACE)).submit({name: value, "316-1-a1": "Note"})
    assert page.status == 422
    assert page.fields["316-1-a1"] == "Note"
    assert saved() == [PLACE]
    assert page.finding_at(name)


def test_codes_and_dates_are_picked(stored, visit, cataloguer):
    visit(cataloguer, stored(PLACE)).submit({"917-1-a1-2": "b", "917-1-m1": "2024-03-09", "915-1-b1": "0042"})
    assert saved() == ["915 ## @$b0042", "917 ## @$auubu$m20240309", PLACE]


def test_typed_text_is_composed_on_one_line_and_a_dollar_is_text(stored, visit, cataloguer):
    visit(cataloguer, stored(PLACE)).submit({"316-1-a1": "Paye\u0301 5 $b\r\nà Québec"})
    assert saved()[0] == "316 ## @$aPayé 5 {dollar}b à Québec"


def test_a_zone_goes_when_it_is_emptied_or_ticked(stored, visit, cataloguer):
    page = visit(cataloguer, stored("316 ## @$aUne", "316 ## @$aDeux", "316 ## @$aTrois", PLACE))
    page.submit({"316-1-a1": "", "316-3-remove": "on"})
    assert saved() == ["316 ## @$aDeux", PLACE]


@pytest.mark.parametrize("line", [PLACE, "316 ## @$aNote"])
def test_the_last_zone_cannot_be_removed(stored, visit, cataloguer, line):
    page = visit(cataloguer, stored(line)).submit({f"{line[:3]}-1-remove": "on"})
    assert page.status == 422
    assert saved() == [line]
    assert "has no location" in page.text


def test_zones_and_subfields_are_added_without_saving_or_losing_anything(stored, visit, cataloguer):
    page = visit(cataloguer, stored("915 ## @$b1", PLACE))
    page = page.press("add", {"930-1-a1": "B 2", "tag": "702"}).press("add 316", {"316-1-a1": "Une"})
    page = page.press("repeat 915-1 b")
    assert not Change.objects.exists()
    page.submit({"702-1-a1": "Sand", "702-1-41": "390", "915-1-b2": "2", "316-2-a1": "Note"})
    assert saved() == [
        "316 ## @$aUne",
        "316 ## @$aNote",
        "702 #1 @$aSand$4390",
        "915 ## @$b1$b2",
        PLACE.replace("A 1", "B 2"),
    ]


def test_a_995_is_edited_as_a_995(stored, visit, cataloguer):
    visit(cataloguer, stored("995 ## $52021-03-04$97$kA")).submit({"995-1-k1": "B", "995-1-f1": "0042"})
    assert saved() == ["995 ## $f0042$52021-03-04$97$kB"]
    assert Copy.objects.get().shelfmark == "B"


def test_a_new_copy_gets_its_5_and_b_and_is_added_once(stored, visit, cataloguer):
    page = visit(cataloguer, f"/records/{stored(PLACE).record_id}/copies/new/?library={RCR}")
    assert "has no location" in page.submit().text
    for _ in range(2):
        page.submit({"930-1-a1": "N 1"})
    copy = Copy.objects.get(shelfmark="N 1")
    assert spelled(copy.zones) == [f"930 ## $5{copy.key}$b{RCR}$aN 1"]


def test_a_duplicate_barcode_is_saved_with_a_warning(shelves, visit, cataloguer):
    shelves.load(record("R1", location(1), f"915 ## $5{RCR}:C2$b0042"))
    assert (
        "has the same barcode" in visit(cataloguer, Copy.objects.get(identifier="C1")).submit({"915-1-b1": "0042"}).text
    )


class TestPickers:
    @pytest.mark.parametrize(
        ("picked", "value"), [("4d6m", "4d6m"), (["4", "p", "", ""], "4p"), ("1d6m", "1"), (["3", "", "", ""], "3")]
    )
    def test_retention(self, stored, visit, cataloguer, picked, value):
        page = visit(cataloguer, stored(PLACE)).press("add", {"tag": "916"})
        page.submit({f"916-1-a1-{at}": code for at, code in enumerate(picked)})
        assert saved()[0] == f"916 ## @$a{value}"

    def test_a_limited_retention_needs_its_period(self, stored, visit, cataloguer):
        page = visit(cataloguer, stored("916 ## @$a1", PLACE)).submit({"916-1-a1-0": "4"})
        assert "its whole period" in page.finding_at("916-1-a1")

    @pytest.mark.parametrize(
        ("day", "month", "value"), [("09", "03", "20240309"), ("", "03", "202403"), ("", "", "2024")]
    )
    def test_a_partial_date(self, stored, visit, cataloguer, day, month, value):
        picked = {"915-1-f1-day": day, "915-1-f1-month": month, "915-1-f1-year": "2024"}
        visit(cataloguer, stored("915 ## @$a7$f1999", PLACE)).submit(picked)
        assert saved()[0] == f"915 ## @$a7$f{value}"

    @pytest.mark.parametrize(("year", "said"), [("", "Give the year"), ("20", "four digits"), ("2023", "real date")])
    def test_a_partial_date_that_is_none(self, stored, visit, cataloguer, year, said):
        picked = {"915-1-a1": "7", "915-1-f1-day": "29", "915-1-f1-month": "02", "915-1-f1-year": year}
        assert said in visit(cataloguer, stored(PLACE)).submit(picked).finding_at("915-1-f1")

    def test_a_relator_code_outside_the_list_stays(self, stored, visit, cataloguer):
        visit(cataloguer, stored("702 #1 @$aSand$4999", PLACE)).submit({"702-1-b1": "George"})
        assert saved()[0] == "702 #1 @$aSand$bGeorge$4999"

    def test_a_location_comes_from_the_librarys_own_list(self, stored, visit, cataloguer):
        copy = stored("930 ## @$aA 1$ju", location(2, more="$cBourg$dAdultes"), location(3, more="$cCampus", rcr=OTHER))
        page = visit(cataloguer, copy)
        assert "Campus" not in page.text
        page.submit({"930-1-location": page.option("930-1-location", "Bourg › Adultes")})
        copy.refresh_from_db()
        assert spelled(copy.zones) == [f"930 ## @$b{RCR}$cBourg$dAdultes$aA 1$ju"]

    def test_another_location_joins_the_list_once_its_levels_are_in_order(self, stored, visit, cataloguer):
        page = visit(cataloguer, stored(PLACE)).submit({"930-1-location": "other", "930-1-d1": "Adultes"})
        assert "levels in order" in page.finding_at("930-1-location")
        page.submit({"930-1-c1": "Bourg"})
        assert [str(found) for found in Location.objects.all()] == ["Bourg › Adultes"]


class TestOrder:
    def test_zones_change_places_with_what_was_typed(self, stored, visit, cataloguer):
        page = visit(cataloguer, stored("316 ## @$aUne", "915 ## @$b1", "316 ## @$aDeux", PLACE))
        page.press("up 316-2", {"316-2-a1": "Deux bis"}).submit()
        assert saved() == ["316 ## @$aDeux bis", "915 ## @$b1", "316 ## @$aUne", PLACE]

    def test_subfields_move_but_not_before_the_5(self, stored, visit, cataloguer):
        page = visit(cataloguer, stored("991 ## @$aA$bB$bC$c", PLACE))
        page.press("earlier 991-1 2 b").press("earlier 991-1 1 a").press("later 991-1 1 a").press(
            "drop 991-1 1 c"
        ).submit()
        assert saved()[0] == "991 ## @$bC$aA$bB"


class TestCheck:
    def test_it_shows_findings_and_the_export_and_saves_nothing(self, stored, visit, cataloguer):
        page = visit(cataloguer, stored(f"930 ## @$b{RCR}$aA 1$ji$zPlan"))
        answer = page.submit({"930-1-t1": "1", "930-1-a1": "B 2"}, action="check")
        assert "three digits" in answer.finding_at("930-1-t1")
        assert answer.preview[1] == f"930 ## $5{RCR}:C1$t1$b{RCR}$aB 2$jg"
        assert "national exports: 930 $z" in answer.text
        assert "<input" not in answer.html
        assert not Change.objects.exists()

    def test_it_warns_of_a_barcode_in_use(self, stored, visit, cataloguer):
        page = visit(cataloguer, stored(PLACE, location(2), f"915 ## $5{RCR}:C2$b42"))
        assert "same barcode" in page.submit({"915-1-b1": "42"}, action="check").finding_at("915-1-b1")
        assert page.submit({"915-1-b1": "43"}, action="check").finding_at("915-1-b1") == ""

    def test_the_preview_is_what_a_national_export_writes(self, shelves, stored, visit, cataloguer):
        copy = stored("316 ## @$aNote", f"930 ## @$b{RCR}$dAdultes$aA 1$ji", "940 ## @$a1")
        visit(cataloguer, copy).submit({"930-1-a1": "B 2"})
        exported = [line for line in shelves.text("national").splitlines() if "$5" in line]
        assert [line[:3] for line in exported] == ["316", "919", "930"]
        assert visit(cataloguer, copy).preview[:3] == exported


class TestText:
    def test_untouched_text_changes_nothing(self, stored, visit, cataloguer):
        page = visit(cataloguer, stored(*ODD)).press("text")
        assert "Nothing was changed" in page.press("form").press("text").submit().text

    def test_one_line_changes_and_a_new_one_gets_its_5(self, stored, visit, cataloguer):
        copy = stored(*ODD)
        page = visit(cataloguer, copy).press("text")
        page.submit({"text": page.fields["text"].replace("$a20240101", "$a20250101") + "\r\n\r\n990 ## $aNote"})
        assert saved() == [
            *(line.replace("$a20240101", "$a20250101") for line in spelled(copy.zones)),
            "990 ## @$aNote",
        ]

    def test_it_goes_to_the_form_and_back_with_what_was_typed(self, stored, visit, cataloguer):
        page = visit(cataloguer, stored(PLACE)).press("text", {"930-1-a1": "B 2"})
        assert page.press("form", {"text": page.fields["text"] + "$eLegs"}).fields["930-1-e1"] == "Legs"
        assert "$aB 2" in page.fields["text"]

    @pytest.mark.parametrize(
        ("line", "said"),
        [
            ("917 ## $azzzz", "Position 0"),
            ("une note", "Line 2"),
            ("990 ## $aA\x00", "Line 2 holds a control character"),
            (f"990 ## $5{OTHER}:C1$aNote", "does not name this copy"),
            ("200 1# $aTitre", "Enter it in the record"),
            pytest.param("990 ## $a" + "é" * 5000, "allows 9,999", id="too long"),
            ("001 R2", "does not name this copy"),
            ("919 ## $cd$d20240101", "delete the copy"),
        ],
    )
    def test_it_is_under_the_same_rules(self, stored, visit, cataloguer, line, said):
        page = visit(cataloguer, stored(PLACE)).press("text")
        refused = page.submit({"text": f"{page.fields['text']}\n{line}"})
        assert refused.status == 422
        assert saved() == [PLACE]
        assert said in refused.text
        assert line.removeprefix("917 ## ")[-4:] in refused.fields["text"]


class TestConflict:
    def test_the_second_sees_the_difference_and_keeps_what_they_typed(self, stored, visit, cataloguer, colleague):
        copy = stored(PLACE)
        first, second = visit(colleague, copy), visit(cataloguer, copy)
        first.submit({"930-1-j1": "g", "930-1-a1": "Premier"})
        conflict = second.submit({"930-1-a1": "Second", "316-1-a1": "Ma note"})
        assert conflict.status == 409
        assert saved() == [f"930 ## @$b{RCR}$aPremier$jg"]
        assert "<mark>Premier</mark>" in conflict.html.partition('id="my-changes"')[0]
        assert "colleague" in conflict.text
        conflict.submit()
        assert saved() == ["316 ## @$aMa note", f"930 ## @$b{RCR}$aSecond$jg"]

    def test_a_refused_form_still_knows_its_version(self, stored, visit, cataloguer, colleague):
        copy = stored(PLACE)
        refused = visit(cataloguer, copy).submit({"930-1-t1": "1"})
        visit(colleague, copy).submit({"930-1-a1": "Premier"})
        assert refused.submit({"930-1-t1": "001"}).status == 409

    def test_a_copy_deleted_meanwhile_comes_back_only_on_a_second_save(self, shelves, stored, visit, cataloguer):
        page = visit(cataloguer, stored(PLACE))
        shelves.load(record("R1", location(1), status="d"))
        conflict = page.submit({"930-1-a1": "B 2"})
        assert "has been deleted" in conflict.text
        assert shelves.lines("930") == []
        conflict.submit()
        assert shelves.lines("930") == [location(1, "B 2")]


class TestRights:
    @pytest.mark.parametrize("who", ["outsider", "reader"])
    def test_others_read_but_cannot_post(self, stored, visit, cataloguer, request, who):
        copy, user = stored(PLACE), request.getfixturevalue(who)
        theirs = visit(user, copy)
        assert "draft" not in theirs.fields
        assert theirs.submit(**visit(cataloguer, copy).fields | {"930-1-a1": "B"}).status == 403
        assert visit(user, f"/records/{copy.record_id}/copies/new/?library={RCR}").status == 403
        assert saved() == [PLACE]

    def test_a_draft_serves_only_its_own_copy(self, shelves, visit, cataloguer):
        shelves.load(record("R1", location(1), location(2)))
        one, two = (visit(cataloguer, copy) for copy in Copy.objects.all())
        assert one.submit({"draft": two.fields["draft"]}).status == 400
        assert one.submit({"draft": "forged"}).status == 400

    def test_private_subfields_are_for_the_librarys_people(self, stored, visit, cataloguer, reader, outsider):
        copy = stored("318 ## @$aReliure$pDevis 1", f"856 4# $5{RCR}$kSésame", PLACE)
        visit(cataloguer, copy).submit({"318-1-p1": "Devis 2"})
        history = f"/copies/{copy.pk}/history/"
        assert "Devis" not in visit(outsider, history).html
        assert "Devis 1" in visit(reader, history).html
        assert "Sésame" in visit(reader, copy.record).html
        assert "Devis" not in visit(outsider, copy).html
        assert "Sésame" not in visit(outsider, copy.record).html
