import re
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from holdings.unimarc.copies.shelf_order import key_range, shelf_order_key

SHELVES = [
    ["4° 9", "4° 10", "8° 2", "16° 1"],
    [
        "001.9",
        "030",
        "100",
        "641",
        "641 DUP",
        "641.03",
        "641.5",
        "641.5 MAR",
        "641.503",
        "641.5945",
        "641.596",
        "641.6",
    ],
    ["641.594 MAR", "641.594 45 ZOL", "641.594 5 ABE", "641,596"],
    ["621.39", "621.397.13", "621.397.2", "621.4"],
    ["J 598.29", "J 598.3", "J 599"],
    ["QA9", "QA76", "QA76.73", "QA76.8", "QA100"],
    ["1.2", "1.10", "2024.9", "2024.15"],
    ["B.93160", "B.100000"],
    ["BD", "BD 3", "BD AST", "BD AST 2", "BD AST 10", "BD ASTR", "BDA"],
    ["R DUM", "R EBE", "R ÉCH", "r eco", "R FAB", "R OE", "R ŒIL", "R OF", "R ZOL", "R Αρ", "R Жу"],
    ["Z 99999999999999999999", "Z 100000000000000000000", ""],
]


@pytest.mark.parametrize("shelf", SHELVES)
def test_shelfmarks_are_filed_as_librarians_do(shelf):
    assert all(one < other for one, other in pairwise(map(shelf_order_key, shelf)))


def test_spelling_does_not_move_a_shelfmark():
    assert len({shelf_order_key(text) for text in ("BD AST 2", "bd-ast/02", " BD  AST2", "\x98BD\x9c AST ２")}) == 1


def test_volumes_follow_their_shelfmark_by_number():
    shelf = [("A", ""), ("A", "T. 2"), ("A", "tome IX"), ("A", "vol. 10"), ("A 1", "")]
    assert all(one < other for one, other in pairwise(shelf_order_key(*pair) for pair in shelf))


@pytest.mark.parametrize(
    ("first", "last", "inside", "outside"),
    [
        ("R C", "R M", ["R C", "R CAM", "R MAR", "R MZZ 9"], ["R BZZ", "R N", "RM", ""]),
        ("600", "641", ["600", "641 DUP", "641.96"], ["599.9", "642", "6410"]),
        ("641.5", "641.5", ["641.5 A", "641.59"], ["641.4", "641", "641.6"]),
        ("S", "", ["S", "Z 9", "Жу"], ["R", ""]),
    ],
)
def test_a_range_takes_in_all_that_continues_its_end(first, last, inside, outside):
    low, high = key_range(first, last)
    assert [text for text in inside + outside if low <= shelf_order_key(text, "1") <= high] == inside


@given(st.text(), st.text(max_size=5))
def test_any_text_gives_a_key_that_no_collation_reorders(shelfmark, volume):
    assert re.fullmatch("[0-9a-z]{1,255}", shelf_order_key(shelfmark, volume))
