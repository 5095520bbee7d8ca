"""Reads the ISBN, ISSN or EAN that a scan or a typed text stands for."""

import re
from collections.abc import Iterable
from typing import Literal, NamedTuple

from stdnum import ean, isbn, issn

from holdings.unimarc.descriptions.standard_numbers import standard_number, standard_numbers
from holdings.unimarc.record import Zone

NumberKind = Literal["isbn", "issn", "ean"]

# What may be typed before the number: `ISBN`, `ISBN-13:`, `ISSN` or `EAN`.
_LABEL = re.compile(r"\A(?:ISBN(?:-1[03](?=[\s:]))?|ISSN|EAN)[\s:]*")
# Blanks, hyphens and dashes.
_SEPARATORS = re.compile(r"[-\s\u2010-\u2015]")

# After the bars of a book or a magazine, a scanner may add the two or five digits of a price or an issue.
_EAN_13 = re.compile(r"97[789][0-9]{10}(?:[0-9]{2}|[0-9]{5})?|[0-9]{13}")
_ISBN_10 = re.compile(r"[0-9]{9}[0-9X](?:[0-9]{5})?")
_ISSN = re.compile(r"[0-9]{7}[0-9X]")
_UPC = re.compile(r"[0-9]{12}")

# 9790 is left out, because it opens the number of a score.
_ISBN_PREFIX = re.compile(r"978|979[1-9]")
_ISSN_PREFIX = "977"


class ScannedNumber(NamedTuple):
    kind: NumberKind
    # Without hyphens.
    digits: str
    is_valid: bool = True

    def __str__(self) -> str:
        return f"{self.kind.upper()} {self.printed}"

    @property
    def printed(self) -> str:
        """The number with its hyphens, as the document prints it."""
        if self.kind == "issn":
            return issn.format(self.digits)
        if self.kind == "isbn" and self.is_valid:
            return isbn.format(self.digits)
        return self.digits

    @property
    def spellings(self) -> list[str]:
        """The ways to write the number. A catalogue may know a document by only one of them."""
        if self.kind == "issn":
            return [self.printed, self.digits]

        if self.kind == "ean":
            ean13 = self.digits.zfill(13)
            if ean13.startswith("0"):
                return [ean13, ean13[1:]]
            return [ean13]

        if not self.is_valid:
            return [self.digits]
        isbn13 = isbn.to_isbn13(self.digits)
        if isbn13.startswith("978"):
            return [isbn13, isbn.to_isbn10(isbn13)]
        return [isbn13]

    def is_in(self, zones: Iterable[Zone]) -> bool:
        """Whether a description has this number, however it is written."""
        wanted = {standard_number(spelling) for spelling in self.spellings}
        return any(number in wanted for number in standard_numbers(zones))


def read_number(text: str) -> ScannedNumber | None:
    """Returns the number that the text stands for, valid or not, or None if it does not look like one.

    Eight, twelve or fifteen bare digits that fail their check are more likely a copy's barcode than a misread number.
    """
    text = text.strip().upper()
    is_bare_digits = text.isdigit()
    digits = _SEPARATORS.sub("", _LABEL.sub("", text))

    if _EAN_13.fullmatch(digits):
        return _read_ean13(digits[:13])

    if _ISBN_10.fullmatch(digits):
        is_valid = isbn.is_valid(digits[:10])
        if not is_valid and is_bare_digits and len(text) == 15:
            return None
        return ScannedNumber("isbn", digits[:10], is_valid)

    if _ISSN.fullmatch(digits):
        is_valid = issn.is_valid(digits)
        if not is_valid and is_bare_digits:
            return None
        return ScannedNumber("issn", digits, is_valid)

    if _UPC.fullmatch(digits) and ean.is_valid(digits):
        return ScannedNumber("ean", digits)
    return None


def _read_ean13(digits: str) -> ScannedNumber:
    is_valid = ean.is_valid(digits)
    if is_valid and digits.startswith(_ISSN_PREFIX):
        # The bars of a magazine hold its ISSN without the check digit.
        stem = digits[3:10]
        return ScannedNumber("issn", stem + issn.calc_check_digit(stem))
    if _ISBN_PREFIX.match(digits):
        return ScannedNumber("isbn", digits, is_valid)
    return ScannedNumber("ean", digits, is_valid)
