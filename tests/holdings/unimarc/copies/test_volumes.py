import pytest

from holdings.unimarc.copies.new_copies import increment_number
from holdings.unimarc.copies.volumes import lacking_by_set
from holdings.unimarc.messages import RefusalError


@pytest.mark.parametrize(
    ("whole", "other", "lacks"),
    [
        (["T. 1", "T. 2", "T. 10"], ["tome I", "vol. 010"], ["T. 2"]),
        (["T. 1-4"], ["1", "T. 3-4"], ["T. 2"]),
        (["Partition", "Partie 1", "Violon"], ["partie 1"], ["Partition", "Violon"]),
        (["A-B", "C", "L"], ["C", "T. 50"], ["A-B", "L"]),
        (["1900-1910", "1911-1920"], ["1900-1910"], ["1911-1920"]),
        (["T. 1"], ["", ""], []),
    ],
)
def test_what_a_set_lacks_beside_another(whole, other, lacks):
    assert lacking_by_set({1: whole, 2: other})[2] == lacks


@pytest.mark.parametrize(("first", "third"), [("0098", "0100"), ("2024-99", "2024-101"), ("A7 bis", "A9 bis")])
def test_a_number_runs_on_its_last_digits(first, third):
    assert increment_number(first, 2) == third


def test_a_number_without_digits_cannot_run():
    with pytest.raises(RefusalError, match="no digit"):
        increment_number("ABC", 1)
