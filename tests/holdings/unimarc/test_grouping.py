import pytest
from hypothesis import given
from hypothesis import strategies as st

from holdings.unimarc.grouping import assemble, group, pack_places, unpack_places
from holdings.unimarc.record import DEFAULT_LEADER, MarcRecord
from tests.support.samples import OTHER, RCR, zones


def copies(*lines, owner=RCR):
    grouped = group(MarcRecord(DEFAULT_LEADER, zones(*lines)), owner)
    return {str(copy.key): [zone.tag for zone in copy.zones] for copy in grouped.copies}


def test_zones_of_any_tag_that_share_a_5_are_one_copy():
    found = copies("316 ## @$aNote", "702 #1 $aNom@", f"930 ## $5{OTHER}:C1", "930 ## @", f"999 ## @$5{OTHER}:C9")
    assert found == {f"{RCR}:C1": ["316", "702", "930", "999"], f"{OTHER}:C1": ["930"]}


@pytest.mark.parametrize("spelling", [f"{RCR} : C1 ", f"FR-{RCR}:C1", ":C1"])
def test_blanks_and_an_isil_prefix_make_no_other_copy(spelling):
    assert copies("915 ## @", f"930 ## $5{spelling}") == {f"{RCR}:C1": ["915", "930"]}


def test_the_identifier_may_hold_spaces_and_colons():
    assert list(copies(f"930 ## $5{RCR}:Ms 12:3 bis")) == [f"{RCR}:Ms 12:3 bis"]


def test_an_rcr_alone_or_no_5_makes_no_copy():
    assert copies(f"317 ## $5{RCR}$aLegs", f"317 ## $5{RCR}:$aLegs", "990 ## $aNote") == {}


def test_an_unsuffixed_number_joins_the_one_copy_that_fits():
    assert copies(f"316 ## $5{RCR}:11122233X", f"930 ## $5{RCR}:11122233X01") == {f"{RCR}:11122233X01": ["316", "930"]}


def test_an_unsuffixed_number_stays_apart_when_several_copies_fit():
    assert len(copies(f"316 ## $5{RCR}:111222333", f"930 ## $5{RCR}:11122233301", f"930 ## $5{RCR}:11122233302")) == 3


def test_each_995_is_a_copy_of_the_rcr_in_b_or_else_of_the_owner():
    assert list(copies(f"995 ## $b{OTHER}$f01", "995 ## $bBOURG$f02")) == [f"{OTHER}:01", f"{RCR}:02"]


def test_the_5_of_a_995_is_never_a_key():
    assert list(copies("995 ## $52021-03-04 10:30$97")) == [f"{RCR}:item-7"]


def test_duplicate_995_are_told_apart_by_rank():
    assert list(copies("995 ## $f01", "995 ## $f01")) == [f"{RCR}:01", f"{RCR}:01-2"]
    assert len(copies("995 ## $kR", "995 ## $kR")) == 2


@pytest.mark.parametrize("barcode", ["0042", "C1"])
def test_a_995_with_a_copys_barcode_or_identifier_is_that_copy(barcode):
    assert copies("915 ## @$b0042", f"995 ## $f{barcode}") == {f"{RCR}:C1": ["915", "995"]}
    assert len(copies("915 ## @$b0042", f"995 ## $b{OTHER}$f{barcode}")) == 2


@given(st.permutations(zones(
    "001 R1", "200 1# $aT", "801 #0 $aFR", "990 ## $aLocal", f"317 ## $5{RCR}$aLegs", "316 ## @$aA", "930 ## @",
    "995 ## $fC1", f"930 ## $5{OTHER}:11122233301", f"856 4# $5{OTHER}:111222333", "995 ## $kR",
)))  # fmt: skip
def test_a_record_is_put_together_again_in_its_very_order(shuffled):
    grouped = group(MarcRecord(DEFAULT_LEADER, shuffled), RCR)
    for copy in grouped.copies:
        copy.places = unpack_places(pack_places(copy.places))
    assert assemble(grouped.leader, grouped.zones, grouped.copies).zones == shuffled


def test_a_copy_without_places_is_filed_by_tag_in_its_own_order():
    grouped = group(MarcRecord(DEFAULT_LEADER, zones("200 1# $aT", "801 #0 $aFR", "316 ## @", "955 ## @", "940 ## @")))
    grouped.copies[0].places = []
    assert [zone.tag for zone in assemble("", grouped.zones, grouped.copies).zones] == [
        "200",
        "316",
        "801",
        "955",
        "940",
    ]
