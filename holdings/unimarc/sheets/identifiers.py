"""The numbers by which a row names its record, even after a spreadsheet has taken their leading zeros."""

import re
from dataclasses import dataclass
from functools import cached_property

from holdings.unimarc.descriptions.standard_numbers import is_ean, is_isbn, is_issn, is_ppn, standard_number

_DASHES = r"\-\u2010-\u2015"


@dataclass(frozen=True)
class StandardNumber:
    # isbn, ean or issn.
    kind: str
    text: str

    @cached_property
    def keys(self) -> list[str]:
        """As `standard_numbers` gives them. A UPC is an EAN without its first zero. One digit repeated is a filler."""
        key = standard_number(self.text)
        if not key or len(set(re.findall("[0-9]", self.text))) < 2:
            return []
        if len(key) == 12 or (len(key) == 13 and key[0] == "0"):
            return [key.zfill(13), key[-12:]]
        return [key]


def sudoc_number(text: str) -> str:
    """A PPN or an EPN, bare, and with the zeros that its check character proves."""
    found = re.fullmatch(
        r"(?:\(?[PE]PN\)? ?:? ?|https?://(?:www\.)?sudoc\.fr/)?([0-9]{1,10}[0-9X])", text, re.IGNORECASE
    )
    if not found:
        return text
    number = found[1].upper()
    return number.zfill(9) if len(number) >= 5 and is_ppn(number.zfill(9)) else number


def standard_numbers_in(text: str, kind: str) -> list[StandardNumber]:
    """A cell may hold several. One with no digit, such as `n/a`, holds none."""
    if not re.search("[0-9]", text):
        return []
    pieces = re.findall(rf"[0-9][0-9{_DASHES}]{{6,}}[0-9Xx]", text)
    is_several = len(pieces) > 1 and all(len(_compact(piece)) in (8, 10, 12, 13) for piece in pieces)
    return [_restored(piece, kind) for piece in (pieces if is_several else [text])]


def _compact(text: str) -> str:
    return re.sub(rf"[\s.{_DASHES}]", "", text).upper()


def _restored(text: str, kind: str) -> StandardNumber:
    digits = _compact(text)
    if not re.fullmatch("[0-9]{4,12}[0-9X]", digits):
        return StandardNumber(kind, text)
    is_bare = digits == text.upper()
    if kind == "issn" or (re.fullmatch("[0-9]{4}-[0-9]{3}[0-9Xx]", text) and is_issn(digits)):
        padded = digits.zfill(8)
        return StandardNumber("issn", f"{padded[:4]}-{padded[4:]}" if is_issn(padded) else text)
    if is_bare and 7 <= len(digits) < 10 and is_isbn(digits.zfill(10)):
        return StandardNumber("isbn", digits.zfill(10))
    if len(digits) > 10 and not digits.startswith(("978", "979")) and is_ean(digits.zfill(13)):
        return StandardNumber("ean", digits.zfill(13))
    return StandardNumber(kind, text if standard_number(text) else digits)
