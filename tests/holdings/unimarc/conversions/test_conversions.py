import pytest

from holdings.unimarc.conversions.ccfr import to_ccfr
from holdings.unimarc.conversions.flat import to_995
from holdings.unimarc.conversions.sudoc import to_sudoc
from holdings.unimarc.conversions.sudoc_numbers import epn, ppn
from holdings.unimarc.formats import line
from holdings.unimarc.grouping import CopyZones, GroupedRecord
from holdings.unimarc.keys import CopyKey
from tests.support.samples import KEY, RCR, spelled, zones

BOOK, SERIAL = "00000nam  2200000   450 ", "00000nas  2200000   450 "
PLACE, BARCODE = f"930 ## @$b{RCR}$aR DUR$ju", "915 ## @$b0042"
EPN = "900000015"


def copy(*lines):
    return CopyZones(KEY, zones(*lines))


def sudoc_copy(*lines, identifier=EPN):
    key = CopyKey(RCR, identifier)
    return CopyZones(key, [line.parse_zone(text.replace("@", f"$5{key}")) for text in lines])


def flat(*lines, kind="a", description=()):
    return to_995(copy(*lines), GroupedRecord(BOOK[:6] + kind + BOOK[7:], zones(*description), []))


def test_sudoc_leaves_its_own_copy_as_it_came():
    delivered = sudoc_copy(
        f"316 ## $aRelié$5{RCR}:{EPN}",
        "916 ## @$a4d10a",
        f"930 ## @$b{RCR}$dCave$zPCX$pMembre$wm$ji",
        "940 ## @$a20200101",
        "955 42 @$c2$a3$jmai$i1990$b7$i1995$g$b40$i1990$rsérie 2",
        "959 ## @$a1992$0$a1993",
        "999 ## @$aSource$5ancien",
        identifier=f"{EPN}01",
    )
    conversion = to_sudoc(delivered, SERIAL)
    assert conversion.copy.zones == delivered.zones
    assert conversion.errors == []
    assert conversion.omitted == []


def test_sudoc_counts_the_national_subfields_that_it_has_no_place_for():
    conversion = to_sudoc(copy("917 ## @$aaaaa$m20240101", "919 ## @$a7$d20200101", "919 ## @$d20200101", PLACE), BOOK)
    assert spelled(conversion.copy.zones) == ["917 ## @$aaaaa", "919 ## @$a7", PLACE]
    assert conversion.errors == []
    assert conversion.omitted == ["917 $m", "919 $d", "919"]


def test_sudoc_keeps_the_part_that_a_restriction_concerns():
    assert spelled(to_sudoc(copy("371 0# @$aSur demande$xPlanches"), BOOK).copy.zones) == [
        "371 0# @$aSur demande$8Planches"
    ]


@pytest.mark.parametrize(
    ("national", "sudoc"),
    [
        ("955 32 @$ano. 12$i1990$ano. 30$i1994", "955 ## @$b12$i1990$b30$i1994"),
        ("955 41 @$a3$b1$i1901$j02$k7$a9$b4$i1907$j11$k2", "955 41 @$a3$b1$k7$jfev$i1901$a9$b4$k2$jnov$i1907"),
        ("955 42 @$aVol. 2$bn° 5$i1950$jaoût$a$i", "955 41 @$a2$b5$jaou$i1950$a$i"),
        ("955 31 @$i1990$j06$i1995$wtrous", "955 ## @$jjun$i1990$i1995$wtrous"),
        ("955 31 @$i1990$jjan$i1995", "955 ## @$i1990$jjan$i1995"),
        ("955 41 @$a1$b2$c3$i1990", "955 ## @$rvol. 1 no. 2 3 (1990)"),
        ("955 41 @$a1$g40$i1990", "955 ## @$rvol. 1 = 40 (1990)"),
        ("955 41 @$a1$i1990$man 2", "955 ## @$rvol. 1 (1990 = an 2)"),
        ("955 41 @$a1$i1990$jhiver", "955 ## @$rvol. 1 (hiver-1990)"),
        ("955 31 @$a1$a5", "955 ## @$rvol. 1 - vol. 5"),
        ("955 1# @$r1990-$zRelié", "955 ## @$r1990-$zRelié"),
        ("955 41 @$a1$d4$i1990$rdepuis 1991", "955 ## @$rvol. 1 4 (1990)$rdepuis 1991"),
        ("957 41 @$oTables$i1990", "957 41 @$i1990$zTables"),
    ],
)
def test_sudoc_codes_a_sequence_in_its_own_way_or_spells_it_out(national, sudoc):
    conversion = to_sudoc(copy(national), SERIAL)
    assert spelled(conversion.copy.zones) == [sudoc]
    assert conversion.errors == []


def test_an_issue_typed_into_a_sudoc_copy_is_not_sent_as_a_volume():
    converted = to_sudoc(sudoc_copy("955 41 @$ano. 12$i1990"), SERIAL).copy
    assert converted.zones == sudoc_copy("955 41 @$b12$i1990").zones


def test_ccfr_writes_the_shelfmark_in_every_5_and_the_rcr_in_930():
    conversion = to_ccfr(copy("316 ## @$aRelié", "930 ## @$eFonds$aL 18"), BOOK, " (C1)")
    assert spelled(conversion.copy.zones) == [
        f"316 ## $5{RCR}:L 18 (C1)$aRelié",
        f"930 ## $5{RCR}:L 18 (C1)$b{RCR}$eFonds$aL 18",
    ]
    assert conversion.errors == []


def test_ccfr_joins_a_shelfmark_given_in_pieces():
    conversion = to_ccfr(copy(f"930 ## @$b{RCR}$g914$hDUR$iU$2cdd"), BOOK)
    assert spelled(conversion.copy.zones) == [f"930 ## $5{RCR}:914 DUR U$b{RCR}$a914 DUR U"]
    assert conversion.omitted == ["930 $2"]


@pytest.mark.parametrize("text", [f"930 ## @$b{RCR}$a ", "856 4# @$uhttps://example.org"])
def test_ccfr_refuses_a_copy_with_no_shelfmark(text):
    assert [finding.place for finding in to_ccfr(copy(text), BOOK).errors] == ["930 $a"]


def test_995_follows_the_annex_in_the_order_of_the_recommendation():
    conversion = flat(
        "930 ## @$vT. 2$aR DUR$fMairie$cCentre",
        "917 ## @$auubu$m20240101$n20240701",
        "915 ## @$b7700421$c77$d0042$e1",
        "318 ## @$aDos usé$pSecret",
        "317 ## @$aBDP",
    )
    assert spelled(conversion.copy.zones) == [
        f"995 ## $aBDP$b{RCR}$cMairie$f7700421$g77$h0042$i1$kR DUR$lT. 2$m20240101$n20240701$oc$qu$raz$uDos usé"
    ]
    assert conversion.errors == []
    assert conversion.omitted == ["930 $c", "318 $p"]


def test_995_keeps_its_own_subfields():
    own = f"995 ## $aBDP$b{RCR}$d990012101$eLibre$f1$kA$op$qj$rjd$sConte"
    assert spelled(flat(own).copy.zones) == [own]
    assert flat(own).omitted == []


def test_995_gives_way_to_edits_made_in_national_zones():
    conversion = flat(BARCODE, "917 ## @$auubu", PLACE, "995 ## $f1$h1$kA$lT. 1$op$qj$raz$sConte")
    assert spelled(conversion.copy.zones) == [f"995 ## $b{RCR}$f0042$kR DUR$oc$qj$raz$sConte"]


def test_995_keeps_its_shelfmark_beside_a_930_that_has_none():
    assert flat(f"930 ## @$b{RCR}$ju", "995 ## $f1$kA").copy.zones[0].value("k") == "A"


def test_995_counts_local_codes_and_does_not_send_them():
    conversion = flat("995 ## $bCENTRE$dANX$f1$kA$oL4$rLIV")
    assert spelled(conversion.copy.zones) == [f"995 ## $b{RCR}$f1$kA$qu$raz"]
    assert conversion.omitted == ["995 $b", "995 $d", "995 $o", "995 $r"]


def test_kohas_995_is_translated():
    conversion = flat("995 ## $912$bMED$cANX$f1$hX$kA$m20240101$n20240201$o0$rje$xSecret")
    assert spelled(conversion.copy.zones) == [f"995 ## $b{RCR}$f1$kA$op$qu$raz"]
    assert {"995 $m", "995 $n", "995 $r", "995 $x"} <= set(conversion.omitted)


def test_995_takes_the_segments_of_the_barcode_that_it_sends():
    conversion = flat("915 ## @$aINV1", BARCODE, "915 ## @$b77$d7", PLACE)
    assert [conversion.copy.zones[0].value(code) for code in "fh"] == ["0042", ""]


@pytest.mark.parametrize(
    ("lines", "place"), [([PLACE], "995 $f"), ([BARCODE], "995 $k"), ([BARCODE, PLACE + "$wm"], "930 $w")]
)
def test_995_refuses_a_copy_that_a_borrower_could_not_shelve(lines, place):
    assert [finding.place for finding in flat(*lines).errors] == [place]


@pytest.mark.parametrize(("codes", "expected"), [("k##", "a"), ("de#", "j"), ("em#", "j"), ("|||", "u")])
def test_995_takes_its_audience_from_100(codes, expected):
    general = f"100 ## $a20240506d2024    {codes}y0frey50"
    assert flat(BARCODE, PLACE, description=[general]).copy.zones[0].value("q") == expected


@pytest.mark.parametrize(
    ("kind", "coded", "expected"),
    [
        ("c", [], "zz"),
        ("m", [], "mz"),
        ("i", [], "ju"),
        ("j", ["126 ## $aagb"], "je"),
        ("j", ["126 ## $aabb"], "jz"),
        ("j", ["126 ## $ack"], "jd"),
        ("g", ["115 ## $ac" + "x" * 14 + "c"], "gd"),
        ("g", ["115 ## $ab" + "x" * 7 + "k"], "kc"),
        ("k", ["116 ## $af"], "kb"),
        ("k", ["116 ## $ad" + "x" * 15 + "ad"], "ka"),
        ("l", ["135 ## $ado"], "le"),
        ("?", [], "uu"),
    ],
)
def test_995_takes_its_type_and_medium_from_the_description(kind, coded, expected):
    assert flat(BARCODE, PLACE, kind=kind, description=coded).copy.zones[0].value("r") == expected


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["001 900000023"], "900000023"),
        (["001 7", "009 900000023"], "900000023"),
        (["001 7", "035 ## $a(PPN)900000023"], "900000023"),
        (["001 7", "035 ## $a900000023"], ""),
        (["001 7", "009 900000023", "035 ## $aPPN900000015"], ""),
        (["001 000000019"], ""),
    ],
)
def test_a_ppn_is_never_guessed(lines, expected):
    assert ppn(zones(*lines)) == expected


def test_a_barcode_that_passes_for_an_epn_is_none():
    assert epn(sudoc_copy(PLACE)) == EPN
    assert epn(sudoc_copy(f"995 ## $f{EPN}")) == epn(sudoc_copy(f"915 ## @$b{EPN}", PLACE)) == ""
