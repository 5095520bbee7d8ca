import pytest
from hypothesis import given
from hypothesis import strategies as st

from holdings.stocktake.order import positions_out_of_order


@pytest.mark.parametrize(
    ("shelf", "blamed"),
    [
        pytest.param("", "", id="nothing scanned"),
        pytest.param("abbbc", "", id="equal shelfmarks"),
        pytest.param("abzcde", "z", id="one too early"),
        pytest.param("cdeafg", "a", id="one too late"),
        pytest.param("zabcd", "z", id="the first"),
        pytest.param("bcdea", "a", id="the last"),
        pytest.param("abcxyzdefg", "xyz", id="three put back together"),
        pytest.param("bzcdaeyfg", "zay", id="several apart"),
        pytest.param("mnopqabcde", "", id="another shelf"),
        pytest.param("mnzopqabcde", "z", id="a stray, then another shelf"),
        pytest.param("gfedcba", "", id="right to left"),
        pytest.param("gfezdcba", "z", id="a stray, right to left"),
        pytest.param("edcbajihgfonmlk", "", id="each shelf right to left"),
        pytest.param("abcdefghponmlkjiqrstuvwx", "", id="there and back"),
    ],
)
def test_only_the_strays_are_blamed(shelf, blamed):
    assert "".join(shelf[at] for at in sorted(positions_out_of_order(shelf))) == blamed


@given(st.integers(0, 39), st.integers(0, 39), st.booleans())
def test_one_copy_moved_along_a_shelf_is_the_only_one_blamed(source, target, backwards):
    shelf = [f"{n:02}" for n in sorted(range(40), reverse=backwards)]
    shelf.insert(target, shelf.pop(source))
    distance, blamed = abs(source - target), positions_out_of_order(shelf)
    assert len(blamed) == min(distance, 1)
    assert distance < 2 or blamed == {target}
