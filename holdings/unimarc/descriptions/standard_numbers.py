"""Standard numbers and their check characters."""

import re
from operator import mul

from stdnum import ean, isbn, ismn, issn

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
