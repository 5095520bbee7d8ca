"""What each profile finds in a whole record, and how grave it holds it."""

from contextlib import closing

import pytest

from holdings.unimarc.rules.validation import Validator
from tests.support.samples import OTHER, RCR, location, parse

NUMBER, EPN = "00000006X", "000000019"
HEAD = {
    "LDR": "LDR 00000nam##2200000###450#",
    "001": f"001 {NUMBER}",
    "100": "100 ## $a20240506d2024    m  y0frey50      ba",
    "101": "101 0# $afre",
    "200": "200 1# $aLes Saisons du fleuve",
    "801": "801 #0 $aFR$bEssai$c20240506",
}
PLACE = f"930 ## @$b{RCR}$a{EPN}$ju"
SERIAL = HEAD["LDR"].replace("nam", "nas")
FLAT = "995 ## $aDépôt$f0042$h42$kR 1$qa$raz"


def build(lines):
    """A line replaces the usual one of its tag, and a tag alone removes it."""
    lines = [line.replace("@", f"$5{RCR}:{EPN}") for line in lines.split(" | ") if line]
    usual = [line for tag, line in HEAD.items() if tag not in [line[:3] for line in lines]]
    return parse("\n".join(sorted((line for line in usual + lines if line[3:]), key=lambda line: line[:3] != "LDR")))


def found(profile, *records):
    with closing(Validator(profile)) as validator:
        findings = [placed.finding for lines in records for placed in validator.check(build(lines))]
    assert all(str(finding.message).endswith(".") for finding in findings)
    return {f"{finding.severity[0].upper()} {finding.place} {finding.rule}" for finding in findings}


@pytest.mark.parametrize(
    ("profile", "lines", "national", "own"),
    [
        ("sudoc", "", "E 930 no-copy", "W 930 no-copy"),
        ("sudoc", "316 ## @$aNote", "E 930 no-location", "W 930 no-location"),
        ("sudoc", f"930 ## @$b{OTHER}$ju", "E 930 $b unlike-key", "W 930 $b unlike-key"),
        ("sudoc", f"930 ## @$b{RCR}$dA$ju", "E 930 $c needs-subfield", "W 930 $c needs-subfield"),
        ("sudoc", f"930 ## @$b{RCR}", "W 930 $j needs-subfield", ""),
        ("sudoc", "930 ## @$ji", "E 930 $j bad-code", ""),
        ("sudoc", "930 ## @$jz", "E 930 $j bad-code", "E 930 $j bad-code"),
        ("sudoc", "930 ## @$ju$wm", "E 930 $w undefined-subfield", ""),
        ("sudoc", "930 ## @$ju$wx", "E 930 $w undefined-subfield", "E 930 $w bad-code"),
        ("sudoc", "930 ## @$ju$pPôle$pMembre", "E 930 $p undefined-subfield", ""),
        ("sudoc", "930 ## @$ju$zPlan", "E 930 $z undefined-subfield", ""),
        ("sudoc", f"930 ## $5{RCR}:000000018$ju", "", "W 930 $5 bad-check-character"),
        ("sudoc", f"930 ## $5{RCR}:{EPN}02$ju", "", ""),
        ("sudoc", f"001 000000061 | {PLACE}", "", "W 001 bad-check-character"),
        ("sudoc", f"{PLACE} | 702 #1 @$aSand", "E 702 $4 missing-subfield", ""),
        ("sudoc", f"{PLACE} | 319 ## @$bAyant droit", "", "E 319 $a missing-subfield"),
        ("sudoc", f"{PLACE} | 915 ## @$f2020", "E 915 $a needs-subfield", ""),
        ("sudoc", f"{PLACE} | 916 ## @$a4d10a", "E 916 $a bad-value", ""),
        ("sudoc", f"{PLACE} | 916 ## @$a1$a2", "E 916 $a repeated-subfield", ""),
        ("sudoc", f"{PLACE} | 917 ## @$aaaaa$m20240101", "", "E 917 $m undefined-subfield"),
        ("sudoc", f"{PLACE} | 919 ## @$a12", "E 919 $d missing-subfield", ""),
        ("sudoc", f"{PLACE} | 919 ## @$a12$d20240101", "", "E 919 $d undefined-subfield"),
        ("sudoc", f"{PLACE} | 931 ## @$b{RCR}", "E 931 $a missing-subfield", ""),
        ("sudoc", f"{PLACE} | 932 ## @$aA$fDépôt", "E 932 $f undefined-subfield", ""),
        ("sudoc", f"{PLACE} | 932 ## @$aA$t1r", "E 932 $t bad-value", "W 932 $t bad-value"),
        ("sudoc", f"{PLACE} | 959 ## @$e2$a1990$0$a1992", "W 959 undefined-zone", ""),
        ("sudoc", f"{PLACE} | 959 ## @$e2", "W 959 undefined-zone", "E 959 $a missing-subfield"),
        ("sudoc", f"{PLACE} | 959 ## @$a1990 | 959 ## @$a1992", "W 959 undefined-zone", "E 959 repeated-zone"),
        ("sudoc", f"{PLACE} | 991 4# @$aA", "W 991 bad-indicator1", "E 991 bad-indicator1"),
        ("sudoc", f"{PLACE} | 999 ## @$5autre$zA | 940 ## @$a1 | 941 ## @$a1", "", ""),
        ("sudoc", f"{SERIAL} | {PLACE}", "E 955 missing-zone", ""),
        ("sudoc", f"{SERIAL} | {PLACE} | 955 41 @$i1990$r(1990)", "E 955 $r excluded-subfield", ""),
        ("sudoc", f"{SERIAL} | {PLACE} | 955 31 @$i1990", "", "W 955 bad-indicator1"),
        ("sudoc", f"{SERIAL} | {PLACE} | 955 #1 @$i1990", "", "W 955 unlisted"),
        ("sudoc", f"{SERIAL} | {PLACE} | 955 41 @$i1990 | 957 41 @$oA$i1990", "", "E 957 $o undefined-subfield"),
        ("bnf", "", "E 930 no-copy", ""),
        ("bnf", f"930 ## $5FR-{RCR}:1$ju", "W 930 $5 prefixed-key", ""),
        ("bnf", "930 ## @$b759999999$ju", "E 930 $b unlike-key", ""),
        ("bnf", f"930 ## @$b{OTHER}$ju", "E 930 $b unlike-key", "E 930 $b unlike-key"),
        ("bnf", f"930 ## @$b{RCR}", "W 930 $j needs-subfield", ""),
        ("bnf", f"{PLACE} | 316 ## @", "E 316 $a missing-subfield", ""),
        ("bnf", f"{PLACE} | 702 #| @$aSand$4390", "E 702 bad-indicator2", ""),
        ("bnf", f"{PLACE} | 101", "", "E 101 missing-zone"),
        ("bnf", f"{PLACE} | 918 ## $aAncien", "", "E 918 $a bad-value"),
        ("ccfr", PLACE.removesuffix("$ju"), "W 930 $j needs-subfield", ""),
        ("ccfr", f"930 ## @$b{RCR}$ju", "", "E 930 $a missing-subfield"),
        ("ccfr", f"930 ## @$a{EPN}$ju", "", "E 930 $b missing-subfield"),
        ("ccfr", f"930 ## @$b{RCR}$aL 1850$ju", "", "W 930 $a unlike-key"),
        ("ccfr", f"930 ## $5{RCR}:L 1850 (2)$b{RCR}$aL 1850$ju", "", ""),
        ("995", FLAT, "W 930 only-995", ""),
        ("995", "", "E 930 no-copy", "W 995 no-copy"),
        ("995", f"{FLAT} | {PLACE} | 990 ## $aLocal", "E 990 $5 missing-key", ""),
        ("995", f"{PLACE} | {FLAT}$mhier", "", "E 995 $m bad-value"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_profile_differs_from_the_national_one(profile, lines, national, own):
    assert found("national", lines) == {national} - {""}
    assert found(profile, lines) == {own} - {""}


@pytest.mark.parametrize(
    ("old", "kept", "broken", "finding"),
    [
        ("995 ##", "995 ##", "995 1#", "E 995 bad-indicator1"),
        ("$aDépôt", f"$b{RCR}", "", "E 995 $a needs-subfield"),
        ("$aDépôt", f"$b{RCR}", "$bBM", "E 995 $b bad-value"),
        ("$kR 1", f"$kR 1$d{RCR}", "$kR 1$dBM", "E 995 $d bad-value"),
        ("$f0042", "$fA", "", "E 995 $f missing-subfield"),
        ("$h42", "$h1", "", "W 995 $h needs-subfield"),
        ("$kR 1", "$kR 2", "", "E 995 $k missing-subfield"),
        ("$kR 1", "$kR 1$eA$jA$pA$tA$vA$wA$xA$yA$zA", "$kR 1$kR 2", "E 995 $k repeated-subfield"),
        ("$kR 1", "$kR 1$n20240101", "$kR 1$n240101", "E 995 $n bad-value"),
        ("$kR 1", "$kR 1$oc", "$kR 1$o0", "E 995 $o bad-code"),
        ("$kR 1", "$kR 1$uUsé", "$kR 1$52024-01-01", "E 995 $5 undefined-subfield"),
        ("$qa", "$qj", "$qe", "E 995 $q bad-code"),
        ("$qa", "$qu", "", "E 995 $q missing-subfield"),
        ("$raz", "$rje", "$rjq", "E 995 $r bad-code"),
        ("$raz", "$ruu", "$ra", "E 995 $r bad-length"),
        ("$raz", "$rke", "", "E 995 $r missing-subfield"),
    ],
)
def test_rules_of_a_995(old, kept, broken, finding):
    assert found("995", FLAT.replace(old, kept)) == set()
    assert found("995", FLAT.replace(old, broken)) == {finding}


GENERAL = HEAD["100"]
TWINS = "200 1# $6a01$7ba$aReka | 200 1# $6a01$7ca$aРека"


@pytest.mark.parametrize("profile", ["national", "sudoc", "bnf"])
@pytest.mark.parametrize(
    ("kept", "broken", "finding"),
    [
        (HEAD["LDR"].replace("nam", "cjc"), HEAD["LDR"].replace("nam", "nax"), "E LDR bad-code"),
        (HEAD["200"], "200", "E 200 missing-zone"),
        (GENERAL, "100", "E 100 missing-zone"),
        (HEAD["200"], "200 1# $eRoman", "E 200 $a missing-subfield"),
        ("200 0# $aA", "200 2# $aA", "E 200 bad-indicator1"),
        ("200 1# $aA$eB", "200 1# $aA$yB", "E 200 $y undefined-subfield"),
        (GENERAL, f"{GENERAL} | {GENERAL}", "E 100 repeated-zone"),
        (GENERAL, GENERAL + "x", "E 100 $a bad-length"),
        (GENERAL.replace("d2024", "f2024"), GENERAL.replace("d2024", "q2024"), "E 100 $a bad-code"),
        (GENERAL.replace("0506", "0229"), GENERAL.replace("0506", "0230"), "E 100 $a bad-value"),
        (GENERAL.replace("m  y0", "|||||"), GENERAL.replace("d2024", "d2O24"), "E 100 $a bad-value"),
        ("010 ## $a2-9999910-2-9$z2-9999910-2-0", "010 ## $a2-9999910-2-0", "E 010 $a bad-value"),
        ("011 0# $a0000-0019", "011 0# $a0000-0018", "E 011 $a bad-value"),
        ("699 ## $aLocal | 945 ## $aLocal", "688 ## $aA", "W 688 undefined-zone"),
        (TWINS, "200 1# $6a01$7ba$aReka", "W 200 $6 unpaired-link"),
        (TWINS, TWINS.replace("$7ca", "$7ba"), "W 200 $7 indistinct-script"),
    ],
    ids=lambda text: text[:16],
)
def test_rules_of_a_description(profile, kept, broken, finding):
    assert found(profile, f"{PLACE} | {kept}") == set()
    assert found(profile, f"{PLACE} | {broken}") == {finding}


PAIR = "500 10 $9b01$aOdes | 702 #1 $9b01$aRonsard"


@pytest.mark.parametrize(
    ("kept", "broken", "finding"),
    [
        ("464 #1 $9a001000$tA", "464 #1 $9a1$tA", "E 464 $9 bad-value"),
        ("464 #1 $9a001000$tA", "464 #1 $tA$9a001000", "W 464 $9 misplaced-subfield"),
        ("101 0# $afre | 101 0# $9a001000$aeng", "101 0# $afre | 101 0# $aeng", "E 101 repeated-zone"),
        (PAIR, "500 10 $9b01$aOdes", "W 500 $9 unpaired-link"),
        ("003 http://example.org/1", "009 http://example.org/1", "W 009 obsolete-zone"),
        (GENERAL, GENERAL.replace("d2024", "h2024"), "W 100 $a unlisted"),
    ],
)
def test_rules_of_a_bnf_description(kept, broken, finding):
    assert found("bnf", kept) == set()
    assert found("bnf", broken) == {finding}


def test_a_bnf_map_needs_its_coded_zones():
    assert found("bnf", HEAD["LDR"].replace("nam", "nem")) == {"E 120 missing-zone", "E 123 missing-zone"}


def test_a_national_description_may_follow_either_format():
    lines = f"{PLACE} | 214 #0 $aValbrume | 219 ## $aValbrume"
    assert found("national", lines) == set()
    assert found("bnf", lines) == {"W 214 undefined-zone"}


def test_a_record_that_is_online_or_announced_as_deleted_needs_no_copy():
    assert found("national", "856 4# $uhttps://example.org", HEAD["LDR"].replace("nam", "dam")) == set()


def test_a_5_is_duplicate_on_another_record_and_not_on_another_part():
    assert found("national", PLACE, PLACE) == set()
    assert found("national", PLACE, f"001 R2 | {PLACE}") == {"W 930 $5 double-key"}


def test_a_barcode_is_duplicate_within_one_library():
    def with_barcode(rcr):
        return f"{PLACE} | 915 ## @$b42 | {location(2, rcr=rcr)} | 915 ## $5{rcr}:C2$b42"

    assert found("national", with_barcode(OTHER)) == set()
    assert found("national", with_barcode(RCR)) == {"W 915 $b double-barcode"}
    assert found("995", FLAT, f"001 R2 | {FLAT}") == {"W 995 $f double-barcode"}


def test_a_set_number_belongs_to_one_library():
    def with_set(rcr):
        return f"{location(1, more='$t001')} | {location(2, more='$t001', rcr=rcr)}"

    assert found("national", with_set(RCR)) == set()
    assert found("national", with_set(OTHER)) == {"W 930 $t shared-set-number"}
