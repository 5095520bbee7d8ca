"""The standard number that a scan or a typed text stands for."""

import re
from collections.abc import Iterable
from typing import Literal, NamedTuple

from stdnum import ean, isbn, issn

from holdings.unimarc.descriptions.standard_numbers import standard_number, standard_numbers
from holdings.unimarc.record import Zone

NumberKind = Literal["isbn", "issn", "ean"]

_LABEL = re.compile(r"\A(?:ISBN(?:-1[03](?=[\s:]))?|ISSN|EAN)[\s:]*")
_SEPARATORS = re.compile(r"[-\s\u2010-\u2015]")
# After the bars of a book or a magazine, a scanner may add the two or five digits of a price or an issue.
_THIRTEEN = re.compile(r"(97[789][0-9]{10})(?:[0-9]{2}|[0-9]{5})?|[0-9]{13}")


class ScannedNumber(NamedTuple):
    kind: NumberKind
    # Without hyphens.
    digits: str
    is_valid: bool = True

    def __str__(self) -> str:
        return f"{self.kind.upper()} {self.printed}"

    @property
    def printed(self) -> str:
        if self.kind == "issn":
            return issn.format(self.digits)
        return isbn.format(self.digits) if self.kind == "isbn" and self.is_valid else self.digits

    @property
    def spellings(self) -> list[str]:
        """A catalogue may know a document by only one of them."""
        if self.kind == "issn":
            return [self.printed, self.digits]
        if self.kind == "ean":
            long = self.digits.zfill(13)
            return [long, long[1:]] if long.startswith("0") else [long]
        long = isbn.to_isbn13(self.digits) if self.is_valid else self.digits
        return [long, isbn.to_isbn10(long)] if self.is_valid and long.startswith("978") else [long]

    def is_in(self, zones: Iterable[Zone]) -> bool:
        return not set(map(standard_number, self.spellings)).isdisjoint(standard_numbers(zones))


def read_number(text: str) -> ScannedNumber | None:
    """Eight, twelve or fifteen bare digits that fail their check are more likely a barcode than a misread number."""
    text = text.strip().upper()
    digits = _SEPARATORS.sub("", _LABEL.sub("", text))
    if found := _THIRTEEN.fullmatch(digits):
        return _of_thirteen(found[1] or found[0])
    if re.fullmatch(r"[0-9]{9}[0-9X](?:[0-9]{5})?", digits):
        is_valid = isbn.is_valid(digits[:10])
        return (
            ScannedNumber("isbn", digits[:10], is_valid) if is_valid or len(text) != 15 or not text.isdigit() else None
        )
    if re.fullmatch(r"[0-9]{7}[0-9X]", digits):
        return (
            ScannedNumber("issn", digits, issn.is_valid(digits))
            if issn.is_valid(digits) or not text.isdigit()
            else None
        )
    return ScannedNumber("ean", digits) if re.fullmatch(r"[0-9]{12}", digits) and ean.is_valid(digits) else None


def _of_thirteen(digits: str) -> ScannedNumber:
    is_valid = ean.is_valid(digits)
    if digits.startswith("977") and is_valid:
        return ScannedNumber("issn", digits[3:10] + issn.calc_check_digit(digits[3:10]))
    # 9790 opens the number of a score.
    return ScannedNumber("isbn" if re.match(r"978|979[1-9]", digits) else "ean", digits, is_valid)
