"""Standard numbers (ISBN, ISSN, ISMN, EAN, PPN): reading them from zones, and checking them."""

import re
from collections.abc import Iterable, Iterator
from operator import mul

from stdnum import ean, isbn, ismn, issn

from holdings.unimarc.record import Zone

STANDARD_NUMBER_TAGS = frozenset({"010", "011", "013", "073"})

_PPN = re.compile(r"[0-9]{8}[0-9X]")
_PPN_WEIGHTS = (9, 8, 7, 6, 5, 4, 3, 2)
_ISBN_13_WEIGHTS = (1, 3, 1, 3, 1, 3, 1, 3, 1, 3, 1, 3)
_DASH_OR_BLANK = re.compile(r"[-\s\u2010-\u2015]")
# From the 8 characters of an ISSN to the 13 of an EAN.
_NUMBER = re.compile(r"[0-9]{7,12}[0-9X]")


def is_isbn(text: str) -> bool:
    # The library also takes the nine-digit British numbers that came before the ISBN.
    return len(re.findall(r"[0-9Xx]", text)) in (10, 13) and isbn.is_valid(text)


def is_issn(text: str) -> bool:
    return issn.is_valid(text)


def is_ismn(text: str) -> bool:
    return ismn.is_valid(text)


def is_ean(text: str) -> bool:
    return ean.is_valid(text)


def is_upc(text: str) -> bool:
    return ean.is_valid(text) and len(ean.compact(text)) == 12


def is_ppn(number: str) -> bool:
    """Tells whether this is a Sudoc number. Sudoc numbers its records (PPN) and its copies (EPN) alike."""
    if not _PPN.fullmatch(number):
        return False

    check = -_weighted_sum(number[:8], _PPN_WEIGHTS) % 11
    return number[8] == "0123456789X"[check]


def standard_number(text: str) -> str:
    """Returns the ISBN, ISSN, ISMN or EAN in a text, without dashes, or an empty string. An ISBN gets 13 digits."""
    match = _NUMBER.search(_DASH_OR_BLANK.sub("", text).upper())
    if not match:
        return ""

    number = match[0]
    if len(number) != 10:
        return number

    stem = "978" + number[:9]
    check_digit = -_weighted_sum(stem, _ISBN_13_WEIGHTS) % 10
    return f"{stem}{check_digit}"


def standard_numbers(zones: Iterable[Zone]) -> Iterator[str]:
    """Yields the standard numbers of a description. A number that is all zeros is none."""
    for zone in zones:
        if zone.tag in STANDARD_NUMBER_TAGS:
            number = standard_number(zone.value("a"))
            if number.strip("0"):
                yield number


def _weighted_sum(digits: str, weights: tuple[int, ...]) -> int:
    """Multiplies each digit by its weight, and adds up. It uses `map` for speed: imports call it for each record."""
    return sum(map(mul, weights, map(int, digits)))
