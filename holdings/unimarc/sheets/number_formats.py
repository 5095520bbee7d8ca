"""The text of a cell that a workbook stores as a number."""

import re
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache

from holdings.unimarc.sheets.cells import DateCell

# ECMA-376, part 1, 18.8.30. The others add no digit to a number and make no date of it.
BUILT_IN = {"2": "0.00", "17": "mmm-yy"} | {
    str(number): "dd/mm/yyyy" for number in (14, 15, 16, 22, *range(27, 32), 36, *range(50, 59))
}
EPOCH_1900, EPOCH_1904 = date(1899, 12, 30), date(1904, 1, 1)
_EXACT_DIGITS = 15
_LITERAL = r'"[^"]*"|\\.|\[[^\]]*\]|[_*].'


def shown(stored: str, number_format: str, epoch: date) -> str:
    """A number too long to have been kept whole comes in scientific notation, which no column accepts."""
    number = Decimal(f"{float(stored):.{_EXACT_DIGITS}g}")
    if not number.is_finite():
        return "#NUM!"
    if number.adjusted() >= _EXACT_DIGITS:
        return f"{number:.5E}"
    if _is_date(number_format) and 1 <= number < 2_900_000:
        return DateCell(epoch + timedelta(days=int(number)))
    whole, _, decimals = f"{number:f}".partition(".")
    if padded := re.fullmatch(r"(0+)\.(0+)", number_format):
        return f"{whole.zfill(len(padded[1]))}.{decimals.ljust(len(padded[2]), '0')}"
    return f"{number:f}" if decimals or number < 0 else _masked(whole, number_format)


@lru_cache(maxsize=256)
def _is_date(number_format: str) -> bool:
    return re.search("[dy]|mmm", re.sub(_LITERAL, "", number_format), re.IGNORECASE) is not None


def _masked(digits: str, number_format: str) -> str:
    """A format such as `00000000` or `"B"000-000` is how the number is meant to be read."""
    pieces = re.findall(rf"{_LITERAL}|.", number_format.partition(";")[0])
    pieces = [piece for piece in pieces if piece[0] not in "[_*"]
    if "0" not in pieces or any(piece[0] not in '0"\\-/ ' for piece in pieces):
        return digits
    padded = digits.zfill(pieces.count("0"))
    first = len(padded) - pieces.count("0") + 1
    groups = iter([padded[:first], *padded[first:]])
    return "".join(next(groups) if piece == "0" else piece.strip('"').removeprefix("\\") for piece in pieces)
