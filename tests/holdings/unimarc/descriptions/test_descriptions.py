import pytest

from holdings.unimarc.descriptions import isbd
from holdings.unimarc.descriptions.control_numbers import has_national_number
from holdings.unimarc.descriptions.exchange import UTF8, with_declared_charset
from holdings.unimarc.descriptions.standard_numbers import standard_number
from holdings.unimarc.differences import merge
from tests.support.samples import RCR, spelled, zones


def test_a_description_takes_the_punctuation_of_the_isbd():
    description = isbd.describe(
        zones(
            "010 ## $a2-9999-0001-5$bbr.",
            "200 1# $a\x98Le \x9cFleuve$bTexte imprimé$erécits$h2$iL’aval$fCercle des rives$gill. de l’atelier",
            "205 ## $a2e éd.",
            "214 #0 $aValbrume$aSaint-Orme$cLe Signet$d2020",
            "215 ## $a120 p.$cill.$d21 cm",
            "225 2# $aRives$v4",
            "300 ## $aIndex",
            f"317 ## $5{RCR}$aLegs",
        )
    )
    assert description.body == (
        "Le Fleuve [Texte imprimé] : récits. 2, L’aval / Cercle des rives ; ill. de l’atelier. — 2e éd. — "
        "Valbrume ; Saint-Orme : Le Signet, 2020. — 120 p. : ill. ; 21 cm. — (Rives ; 4)."
    )
    assert description.notes == "Index."
    assert description.numbers == "ISBN 2-9999-0001-5 (br.)."


def test_punctuation_that_a_record_carries_is_not_duplicated():
    assert isbd.describe(zones("200 1# $aRives$b[Carte]$d= Banks")).body == "Rives [Carte] = Banks."


def test_both_lengths_of_an_isbn_are_one_number():
    assert standard_number("0-306-40615-2 (br.)") == standard_number("978 0 306 40615 7") == "9780306406157"


@pytest.mark.parametrize(
    ("lines", "is_national"),
    [
        (["001 123456789"], True),
        (["001 123456780"], False),
        (["001 FRBNF123456780000001"], True),
        (["001 34"], False),
        (["001 000000019"], False),
        (["001 000000019", "801 #3 $aFR$bAbes"], True),
    ],
)
def test_national_numbers(lines, is_national):
    assert has_national_number(zones(*lines)) is is_national


@pytest.mark.parametrize(("old", "new"), [("01030405ba", "50      ba"), ("0103", "50  "), ("", "50")])
def test_100_declares_the_character_set_and_keeps_the_rest(old, new):
    head = "100 ## $a20240506d2024    m  y0frey"
    assert spelled(with_declared_charset(zones(f"{head}{old}$Xsuite"), UTF8)) == [f"{head}{new}$Xsuite"]


@pytest.mark.parametrize(
    ("base", "theirs", "mine", "merged"),
    [
        ("930 ## @$aA$ju", "930 ## @$aA$jg", "930 ## @$aB$ju", "930 ## @$aB$jg"),
        ("930 ## @$aA", "930 ## @$aB", "930 ## @$aC", "930 ## @$aC"),
        ("930 ## @$aA$vT", "930 ## @$aA$vT$ju", "930 ## @$aA", "930 ## @$aA$ju"),
        ("930 ## @", "316 ## @$aEux|930 ## @", "316 ## @$aMoi|930 ## @", "316 ## @$aMoi|316 ## @$aEux|930 ## @"),
        ("316 ## @$a1|316 ## @$a2", "316 ## @$a2", "316 ## @$a1|316 ## @$a3", "316 ## @$a3"),
        (
            "316 ## @$a1|316 ## @$a2",
            "316 ## @$a3|316 ## @$a2",
            "316 ## @$a1$uU|316 ## @$a2",
            "316 ## @$a3$uU|316 ## @$a2",
        ),
        ("316 ## @$a1|930 ## @", "930 ## @", "316 ## @$a2|930 ## @", "316 ## @$a2|930 ## @"),
    ],
)
def test_two_edits_are_brought_together(base, theirs, mine, merged):
    assert spelled(merge(*(zones(*text.split("|")) for text in (base, theirs, mine)))) == merged.split("|")
