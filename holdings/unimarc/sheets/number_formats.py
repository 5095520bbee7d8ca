"""Works out the text of a cell that a workbook stores as a number with a format."""

import re
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache

from holdings.unimarc.sheets.cells import DateCell

# The formats that a workbook names by number alone: see ECMA-376, part 1, 18.8.30. Those that are not here add no
# digit to a number, and make no date of it.
_DATE_FORMAT_IDS = (14, 15, 16, 22, *range(27, 32), 36, *range(50, 59))
BUILT_IN_FORMATS = {
    "2": "0.00",
    "17": "mmm-yy",
    **{str(format_id): "dd/mm/yyyy" for format_id in _DATE_FORMAT_IDS},
}

# A workbook stores a date as a count of days since one of these.
EPOCH_1900 = date(1899, 12, 30)
EPOCH_1904 = date(1904, 1, 1)
# A larger count would come close to the year 9999, which is Python's last.
_MAX_DAYS = 2_900_000
# A spreadsheet keeps no more digits of a number.
_EXACT_DIGITS = 15

# The parts of a format that are not codes: "text", \c, [Red], and the padding _c or *c.
_LITERAL = r'"[^"]*"|\\.|\[[^\]]*\]|[_*].'
_FIXED_DECIMALS = re.compile(r"(?P<whole>0+)\.(?P<decimals>0+)")


def format_number(stored: str, number_format: str, epoch: date) -> str:
    """Returns a stored number as the text that its format makes of it.

    A number too long to have been kept whole comes in scientific notation, which no column accepts.
    """
    number = Decimal(f"{float(stored):.{_EXACT_DIGITS}g}")
    if not number.is_finite():
        return "#NUM!"
    if number.adjusted() >= _EXACT_DIGITS:
        return f"{number:.5E}"
    if _is_date_format(number_format) and 1 <= number < _MAX_DAYS:
        return DateCell(epoch + timedelta(days=int(number)))

    text = f"{number:f}"
    whole, _, decimals = text.partition(".")
    if zeros := _FIXED_DECIMALS.fullmatch(number_format):
        whole = whole.zfill(len(zeros["whole"]))
        decimals = decimals.ljust(len(zeros["decimals"]), "0")
        return f"{whole}.{decimals}"

    if decimals or number < 0:
        return text
    return _apply_mask(whole, number_format)


@lru_cache(maxsize=256)
def _is_date_format(number_format: str) -> bool:
    codes = re.sub(_LITERAL, "", number_format)
    # "m" and "mm" may be minutes.
    return re.search("[dy]|mmm", codes, re.IGNORECASE) is not None


def _apply_mask(digits: str, number_format: str) -> str:
    """Puts the digits in a format such as `00000000` or `"B"000-000`, which is how the number is meant to be read.

    With any other kind of format, the digits are returned as they are.
    """
    format_for_positives, _, _ = number_format.partition(";")
    pieces = re.findall(rf"{_LITERAL}|.", format_for_positives)
    # Colours and padding add no character.
    pieces = [piece for piece in pieces if not piece.startswith(("[", "_", "*"))]

    zero_count = pieces.count("0")
    is_mask = all(piece.startswith(("0", '"', "\\", "-", "/", " ")) for piece in pieces)
    if not zero_count or not is_mask:
        return digits

    # Each zero of the mask takes one digit. The first also takes those that the mask has no room for.
    digits = digits.zfill(zero_count)
    first_length = len(digits) - zero_count + 1
    groups = iter([digits[:first_length], *digits[first_length:]])

    text = ""
    for piece in pieces:
        if piece == "0":
            text += next(groups)
        else:
            text += piece.strip('"').removeprefix("\\")
    return text
