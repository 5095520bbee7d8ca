import pytest

from holdings.unimarc.conversions.national import to_national
from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.record import DEFAULT_LEADER
from holdings.unimarc.serials.statements import statement
from tests.support.samples import KEY, OTHER, RCR, spelled, zones

PLACE = f"930 ## @$b{RCR}$ju"


def convert(*lines, level="m"):
    return to_national(CopyZones(KEY, zones(*lines)), DEFAULT_LEADER.replace("nam", "na" + level))


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (f"930 ## $aA$5 FR-{RCR} : C1$ju", "930 ## @$aA$ju"),
        ("930 ## @$ji", "930 ## @$jg"),
        ("930 ## @$b759999999$cSite$ju", f"930 ## @$b{RCR}$cSite$ju"),
        (f"930 ## @$b{RCR}$dSalle$lTravée$ju", f"930 ## @$b{RCR}$cSalle$dTravée$ju"),
        ("930 ## @$cSite$ju", f"930 ## @$cSite$ju$b{RCR}"),
    ],
)
def test_a_location_is_repaired(before, after):
    conversion = convert(before)
    assert spelled(conversion.copy.zones) == [after]
    assert conversion.errors == []


def test_a_919_with_no_date_gains_an_unknown_one():
    assert spelled(convert("919 ## @$a7", PLACE).copy.zones)[0] == "919 ## @$a7$d00000000"


def test_what_has_no_place_is_left_out_and_counted():
    lines = ["316 ## @", "916 ## @$a4d12m", PLACE + "$pPôle$zPlan", f"931 ## @$b{RCR}", "940 ## @$a1", "999 ## @$a1"]
    conversion = convert(*lines)
    assert spelled(conversion.copy.zones) == [PLACE]
    assert conversion.omitted == ["316", "916", "930 $p", "930 $z", "931", "940", "999"]


@pytest.mark.parametrize(("line", "rule"), [(PLACE + "$wm", "missing-copy"), (f"930 ## @$b{OTHER}$ju", "unlike-key")])
def test_what_would_need_a_guess_is_held_back(line, rule):
    assert [finding.rule for finding in convert(line).errors] == [rule]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (["955 31 @$a1$i1950$wLacunes", "955 ## @$r1970"], None),
        (
            ["955 41 @$b4$i1950$b9$i1951", "955 ## @$b20$i1960$i$a$b$rtexte"],
            ["955 41 @$a4$i1950$a9$i1951", "955 ## @$a20$i1960$i$a"],
        ),
        (["955 41 @$i1950$i1955$wLacunes$r(1950) - (1955)"], ["955 1# @$r(1950) - (1955)$wLacunes"]),
        (["955 41 @$i1950$wLacunes", "955 41 @$i1960$zRelié$r(1950)"], ["955 1# @$r(1950) ; (1960)$wLacunes$zRelié"]),
    ],
    ids=["valid runs stay", "an issue moves up", "runs merge", "a run that $r omits is not lost"],
)
def test_holdings(before, after):
    conversion = convert(PLACE, *before, level="s")
    assert spelled(conversion.copy.zones)[1:] == (after or before)
    assert conversion.errors == []


def test_a_corrected_text_is_never_dropped_for_the_codes():
    longer = convert(PLACE, "955 41 @$a1$i1950$r(1945) ; vol. 1 (1950)", level="s")
    assert spelled(longer.copy.zones)[1] == "955 1# @$r(1945) ; vol. 1 (1950)"
    contrary = convert(PLACE, "955 41 @$i1950$i1955$r(1950) - (1960)", level="s")
    assert [finding.place for finding in contrary.errors] == ["955 $r"]


def test_a_995_follows_the_annex():
    conversion = convert(f"995 ## $aBDP$b{RCR}$cBourg$f0042$h42$kR SAN$lT. 1$m20240105$n20240705$op$qa$uTaché")
    assert spelled(conversion.copy.zones) == [
        "317 ## @$aBDP",
        "318 ## @$aTaché",
        "915 ## @$b0042$d42",
        "917 ## @$auuau$m20240105$n20240705",
        f"930 ## @$b{RCR}$fBourg$aR SAN$vT. 1",
    ]
    assert conversion.omitted == ["995 $q"]


def test_a_koha_995_gains_no_false_deposit():
    conversion = convert("995 ## $97$bBOURG$cANNEXE$eROM$f0042$kR SAN$m2024-01-05$o1")
    assert spelled(conversion.copy.zones) == ["915 ## @$b0042", "917 ## @$auubu", f"930 ## @$b{RCR}$cBOURG$dROM$aR SAN"]
    assert conversion.omitted == ["995 $9", "995 $c", "995 $m"]


def test_a_995_adds_to_its_copy_only_what_that_lacks():
    conversion = convert("915 ## @$a12$f2020", PLACE + "$aR 1", "995 ## $fC1$kR 2")
    assert spelled(conversion.copy.zones) == ["915 ## @$a12$f2020", "915 ## @$bC1", PLACE + "$aR 1"]
    assert conversion.omitted == ["995 $k"]


@pytest.mark.parametrize(
    ("run", "text"),
    [
        ("41 @$a2$b7$i1961$i$j$k$a$b$c", "vol. 2 no. 7 (1961)-...."),
        ("41 @$i1961$b40$k3$jmar$i1970", "(1961) - no. 40 (3-mar-1970)"),
        ("41 @$i1961$jmar$i1970", "(1961) - (mar-1970)"),
        ("41 @$i1961$j03$i1970", "(03-1961) - (1970)"),
        ("42 @$aT. 2$i1961$jmai$aT. 4$i1963$jjuin", "T. 2 (mai-1961) - T. 4 (juin-1963)"),
        ("41 @$a1$i1961$g$b13$i1961", "vol. 1 (1961) = no. 13 (1961)"),
    ],
)
def test_a_sequence_is_spelled_out(run, text):
    assert statement(zones(f"955 {run}")) == text
