"""Standard numbers (ISBN, ISSN, ISMN, EAN, PPN): reading them from zones, and checking them."""

import re
from collections.abc import Iterable, Iterator
from operator import mul

from stdnum import ean, isbn, ismn, issn

from holdings.unimarc.record import (
    Zone,
)

_PPN = re.compile(r"[0-9]{8}[0-9X]")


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
    """Sudoc numbers its records (PPN) and its copies (EPN) alike."""
    if not _PPN.fullmatch(number):
        return False
    check = -sum(map(mul, range(9, 1, -1), map(int, number[:8]))) % 11
    return number[8] == "0123456789X"[check]


STANDARD_NUMBER_TAGS = frozenset({"010", "011", "013", "073"})


def standard_number(text: str) -> str:
    """An ISBN, ISSN, ISMN or EAN in one spelling, with thirteen digits for an ISBN; else an empty string."""
    found = re.search(r"[0-9]{7,12}[0-9X]", re.sub(r"[-\s\u2010-\u2015]", "", text).upper())
    if not found:
        return ""
    if len(found[0]) != 10:
        return found[0]
    stem = "978" + found[0][:9]
    return stem + str(-sum(int(digit) * (3 if at % 2 else 1) for at, digit in enumerate(stem)) % 10)


def standard_numbers(zones: Iterable[Zone]) -> Iterator[str]:
    for zone in zones:
        if zone.tag in STANDARD_NUMBER_TAGS and (number := standard_number(zone.value("a"))).strip("0"):
            yield number
