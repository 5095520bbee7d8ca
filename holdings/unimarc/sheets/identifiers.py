"""Reads the numbers by which a row names its record, even after a spreadsheet has removed their leading zeros."""

import re
from dataclasses import dataclass
from functools import cached_property

from holdings.unimarc.descriptions.standard_numbers import is_ean, is_isbn, is_issn, is_ppn, standard_number

# The hyphen and Unicode's dashes, for use inside the brackets of a pattern.
_DASHES = r"\-\u2010-\u2015"
# A run of digits and dashes that is long enough to be a standard number.
_NUMBER_IN_TEXT = re.compile(rf"[0-9][0-9{_DASHES}]{{6,}}[0-9Xx]")
_PUNCTUATION = re.compile(rf"[\s.{_DASHES}]")
_COMPACT_NUMBER = re.compile("[0-9]{4,12}[0-9X]")
_PRINTED_ISSN = re.compile("[0-9]{4}-[0-9]{3}[0-9Xx]")
# The number, alone or after "PPN", "(PPN)", "EPN :" or Sudoc's address.
_SUDOC_NUMBER = re.compile(
    r"(?:\(?[PE]PN\)? ?:? ?|https?://(?:www\.)?sudoc\.fr/)?([0-9]{1,10}[0-9X])",
    re.IGNORECASE,
)
# Those of an ISSN, an old ISBN, a UPC and an EAN.
_STANDARD_LENGTHS = (8, 10, 12, 13)


@dataclass(frozen=True)
class StandardNumber:
    # "isbn", "ean" or "issn".
    kind: str
    text: str

    @cached_property
    def keys(self) -> list[str]:
        """The keys under which a record may have this number, in the form that `standard_numbers` gives."""
        key = standard_number(self.text)
        # One digit repeated, as in 0000000000, only fills the cell.
        if not key or len(set(re.findall("[0-9]", self.text))) < 2:
            return []

        # A UPC is an EAN without its first zero.
        is_upc = len(key) == 12 or (len(key) == 13 and key.startswith("0"))
        if is_upc:
            return [key.zfill(13), key[-12:]]
        return [key]


def read_sudoc_number(text: str) -> str:
    """Returns a PPN or an EPN without its prefix. Any other text is returned as it is.

    Leading zeros are put back if the check character proves them.
    """
    match = _SUDOC_NUMBER.fullmatch(text)
    if not match:
        return text

    number = match[1].upper()
    padded = number.zfill(9)
    if len(number) >= 5 and is_ppn(padded):
        return padded
    return number


def read_standard_numbers(text: str, kind: str) -> list[StandardNumber]:
    """Returns the numbers of a cell, which may hold several. A cell with no digit, such as `n/a`, holds none."""
    if not re.search("[0-9]", text):
        return []

    pieces = _NUMBER_IN_TEXT.findall(text)
    if len(pieces) > 1 and all(len(_compact(piece)) in _STANDARD_LENGTHS for piece in pieces):
        return [_read_standard_number(piece, kind) for piece in pieces]
    return [_read_standard_number(text, kind)]


def _read_standard_number(text: str, column_kind: str) -> StandardNumber:
    """Reads one number. Where its check character proves it, puts back its zeros and corrects its kind."""
    digits = _compact(text)
    if not _COMPACT_NUMBER.fullmatch(digits):
        return StandardNumber(column_kind, text)

    if column_kind == "issn" or (_PRINTED_ISSN.fullmatch(text) and is_issn(digits)):
        issn = digits.zfill(8)
        if is_issn(issn):
            return StandardNumber("issn", f"{issn[:4]}-{issn[4:]}")
        return StandardNumber("issn", text)

    has_no_punctuation = digits == text.upper()
    isbn = digits.zfill(10)
    if has_no_punctuation and 7 <= len(digits) < 10 and is_isbn(isbn):
        return StandardNumber("isbn", isbn)

    # The EANs that start with 978 or 979 are ISBNs.
    ean = digits.zfill(13)
    if len(digits) > 10 and not digits.startswith(("978", "979")) and is_ean(ean):
        return StandardNumber("ean", ean)

    return StandardNumber(column_kind, text if standard_number(text) else digits)


def _compact(text: str) -> str:
    return _PUNCTUATION.sub("", text).upper()
