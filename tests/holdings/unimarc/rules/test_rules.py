import pytest

from holdings.unimarc.keys import CopyKey
from holdings.unimarc.record import DEFAULT_LEADER
from holdings.unimarc.rules.copies import check_copy, check_record_zone
from holdings.unimarc.rules.findings import added_errors
from tests.support.samples import KEY, OTHER, RCR, zones

SERIAL = DEFAULT_LEADER.replace("nam", "nas")
PLACE, RUN = f"930 ## @$b{RCR}$aR 1$ju", "955 1# @$r1950-"


def found(*lines, leader=DEFAULT_LEADER, key=KEY):
    findings = check_copy(key, zones(*lines), leader)
    assert all(str(finding.message).endswith(".") for finding in findings)
    return {f"{finding.severity[0].upper()} {finding.place} {finding.rule}" for finding in findings}


@pytest.mark.parametrize(
    ("kept", "broken", "finding"),
    [
        ("$t012$ju", "$t12$ju", "E 930 $t bad-value"),
        (f"$b {RCR} $ju", f"$b{OTHER}$ju", "E 930 $b unlike-key"),
        (f"$b{RCR}$cA$ju", "$cA$ju", "E 930 $b needs-subfield"),
        (f"$b{RCR}$cA$dB$ju", f"$b{RCR}$dB$ju", "E 930 $c needs-subfield"),
        (f"$b{RCR}$cA$dB$lC$ju", f"$b{RCR}$cA$lC$ju", "E 930 $d needs-subfield"),
        ("$jv", "$ji", "E 930 $j bad-code"),
        ("$aA$ju", "$aA", "W 930 $j needs-subfield"),
        ("$g944$hDUP$ju", "$aA$g944$ju", "W 930 $a excluded-subfield"),
        ("$aA$ju", "$aA$aB$ju", "E 930 $a repeated-subfield"),
        ("$eA$ju", "$EA$ju", "E 930 $E undefined-subfield"),
        ("$ju", f"$ju$5{RCR}:C2", "E 930 $5 repeated-subfield"),
    ],
)
def test_location_rules(kept, broken, finding):
    assert found(f"930 ## @{kept}") == set()
    assert found(f"930 ## @{broken}") == {finding}


@pytest.mark.parametrize(
    ("kept", "broken", "finding"),
    [
        ("316 ## @$aA$aB", "316 ## @$a ", "E 316 $a missing-subfield"),
        ("317 ## @$aA", "317 ## @$aA$aB", "E 317 $a repeated-subfield"),
        ("317 ## @$aA", "317 1# @$aA", "E 317 bad-indicator1"),
        ("371 0# @$aA$xB$8C", "371 2# @$aA", "E 371 bad-indicator1"),
        ("702 #1 @$aA$4110", "702 #1 @$aA", "E 702 $4 missing-subfield"),
        ("703 #0 @$aA$4390", "703 ## @$aA$4390", "E 703 bad-indicator2"),
        ("713 02 @$aA$4920|920 ## @$aÉtat", "713 02 @$aA$4920", "W 713 $4 needs-zone"),
        ("915 ## @$b1", "915 ## @$f2020", "E 915 $a needs-subfield"),
        ("915 ## @$b12$c1", "915 ## @$a1$f2020$c1", "E 915 $b needs-subfield"),
        ("915 ## @$a1$f202002##", "915 ## @$a1", "W 915 $f needs-subfield"),
        ("915 ## @$a1$f2020  15", "915 ## @$a1$f202013", "E 915 $f bad-value"),
        ("916 ## @$a1  ", "916 ## @$a1d2m", "E 916 $a bad-value"),
        ("916 ## @$a4p", "916 ## @$a4d", "E 916 $a bad-value"),
        ("917 ## @$acbxc", "917 ## @$accaa", "E 917 $a bad-code"),
        ("917 ## @$aaaaa", "917 ## @$aaaa", "E 917 $a bad-length"),
        ("917 ## @$aaaaa$m20240229", "917 ## @$aaaaa$m20230229", "E 917 $m bad-value"),
        ("917 ## @$aaaaa$m20240101$n20240101", "917 ## @$aaaaa$m20240102$n20240101", "W 917 $n dates-out-of-order"),
        ("919 ## @$d00000000", "919 ## @$a1", "E 919 $d missing-subfield"),
        ("919 ## @$d20240500", "919 ## @$d20241300", "E 919 $d bad-value"),
        ("919 ## @$cc$d20240506$e20240000000000", "919 ## @$cc$d20240506", "E 919 $e needs-subfield"),
        ("919 ## @$d20240506$e20240506235959", "919 ## @$d20240506$e20240506240000", "E 919 $e bad-value"),
        ("920 ## @$aÉtat", "920 ## @$aETAT", "W 920 $a misspelt-code"),
        ("920 ## @$aÉtat$cDocument patrimonial", "920 ## @$aÉtat$cAncien", "E 920 $c bad-code"),
        ("932 ## @$aA", f"932 ## @$b{RCR}", "E 932 $a missing-subfield"),
        ("958 ## @$aA-K", RUN, "E 955 serials-only"),
        ("990 ## @$aA", "990 ## $aA@", "W 990 $5 untidy-key"),
        ("990 ## @$aA", f"990 ## $5FR-{KEY}$aA", "W 990 $5 prefixed-key"),
        ("990 ## @$aA", f"990 ## $5{RCR} : C1$aA", "W 990 $5 untidy-key"),
        ("990 ## @$aA", "990 ## @$a" + "é" * 5000, "W 990 zone-too-long"),
        ("991 ## @$aA", "991 4# @$aA", "W 991 bad-indicator1"),
        ("940 ## @$aA", "945 ## @$aA", "W 945 undefined-zone"),
        ("931 ## @$aA", PLACE, "W 930 repeated-zone"),
    ],
    ids=lambda text: text[:24],
)
def test_rules_of_the_other_zones(kept, broken, finding):
    assert found(PLACE, *kept.split("|")) == set()
    assert found(PLACE, *broken.split("|")) == {finding}


@pytest.mark.parametrize(
    ("kept", "broken", "finding"),
    [
        ("955 41 @$a3$i1990$a$i", "990 ## @$aA", "E 955 missing-zone"),
        ("955 3# @$r1990", "955 3# @$i1990$r1990", "E 955 $r excluded-subfield"),
        ("955 31 @$i1990", "955 31 @$zNote", "E 955 $a needs-subfield"),
        ("955 31 @$a1$b2", "955 31 @$b2$i1990", "E 955 $a needs-subfield"),
        ("955 31 @$a1$b2$c3", "955 31 @$a1$c3", "W 955 $b needs-subfield"),
        ("955 31 @$a1$b2$c3$d4", "955 31 @$a1$b2$d4", "E 955 $c needs-subfield"),
        ("955 31 @$a1$b2$c3$d4$e5", "955 31 @$a1$e5", "E 955 $d needs-subfield"),
        ("955 31 @$a1$b2$c3$d4$e5$f6", "955 31 @$a1$f6", "E 955 $e needs-subfield"),
        ("955 31 @$a1$i1990$j05", "955 31 @$a1$j05", "E 955 $i needs-subfield"),
        ("955 31 @$i1990$j05$k2$l1", "955 31 @$i1990$l1", "E 955 $k needs-subfield"),
        ("955 31 @$g1$h2$i1990", "955 31 @$h2$i1990", "E 955 $g needs-subfield"),
        ("955 31 @$a1$g1$i1990", "955 31 @$a1$g1", "E 955 $i needs-subfield"),
        ("955 31 @$i1990$j05$k2", "955 31 @$i1990$k2", "E 955 $j needs-subfield"),
        ("955 31 @$i1990$wLacunes", "955 41 @$i1990$wLacunes", "E 955 $w excluded-subfield"),
        ("955 3# @$r1950|955 3# @$r1960", f"{RUN}|{RUN}", "E 955 must-be-alone"),
        (f"{RUN}|957 41 @$oTables$i1990", f"{RUN}|957 41 @$i1990", "E 957 $o needs-subfield"),
        (f"{RUN}|956 1# @$r1990", f"{RUN}|958 ## @$aA", "E 958 not-for-serials"),
    ],
)
def test_serial_rules(kept, broken, finding):
    assert found(PLACE, *kept.split("|"), leader=SERIAL) == set()
    assert found(PLACE, *broken.split("|"), leader=SERIAL) == {finding}


def test_a_copy_needs_a_930_an_856_or_a_995():
    assert found("316 ## @$aA") == {"E 930 no-location"}
    assert found("856 4# @$uhttps://example.org") == set()
    assert found("995 ## $kR 1") == set()


def test_an_rcr_has_nine_characters():
    assert found("930 ## $52B0336101:1$ju", key=CopyKey("2B0336101", "1")) == set()
    assert found("930 ## $599001610:1$ju", key=CopyKey("99001610", "1")) == {"E 930 $5 bad-rcr"}


@pytest.mark.parametrize(
    ("line", "rule"),
    [
        ("930 ## $aA", "missing-key"),
        ("319 ## $aA", "missing-key"),
        (f"930 ## $5{RCR}$aA", "bad-key"),
        ("316 ## $5Réserve$aA", "bad-key"),
        (f"316 ## $5{RCR}:$aA", "bad-key"),
        (f"316 ## $5{RCR}$5{OTHER}$aA", "repeated-subfield"),
        (f"319 ## $5{RCR}$aA", None),
        ("702 #1 $aA", None),
        ("999 ## $aA", None),
    ],
)
def test_a_zone_that_names_no_copy(line, rule):
    assert getattr(check_record_zone(zones(line)[0]), "rule", None) == rule


def test_an_error_is_added_unless_the_very_same_was_there():
    def added(*after):
        before = check_copy(KEY, zones("930 ## @$jz"), DEFAULT_LEADER)
        return [finding.value for finding in added_errors(before, check_copy(KEY, zones(*after), DEFAULT_LEADER))]

    assert added("316 ## @$aNote", "930 ## @$aA$jz") == []
    assert added("930 ## @$jy") == ["y"]
    assert added("930 ## @$jz", "930 ## @$jz") == ["z"]
