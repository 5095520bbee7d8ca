"""Reads dates as people and spreadsheets write them, and returns them as YYYYMMDD or YYYYMM."""

import re
from datetime import date, timedelta
from functools import lru_cache
from typing import Literal

from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.sheets.number_formats import EPOCH_1900
from holdings.unimarc.text import fold

DateOrder = Literal["dmy", "mdy"]
# In the result of `possible_dates`, the key of a date that can be read in only one way.
ANY_ORDER = ""

# The number of each month, by its folded names in French and in English.
MONTHS = {
    **dict.fromkeys(["janvier", "janv", "january", "jan"], 1),
    **dict.fromkeys(["fevrier", "fevr", "fev", "february", "feb"], 2),
    **dict.fromkeys(["mars", "march", "mar"], 3),
    **dict.fromkeys(["avril", "avr", "april", "apr"], 4),
    **dict.fromkeys(["mai", "may"], 5),
    **dict.fromkeys(["juin", "june", "jun"], 6),
    **dict.fromkeys(["juillet", "juil", "juill", "july", "jul"], 7),
    **dict.fromkeys(["aout", "aou", "august", "aug"], 8),
    **dict.fromkeys(["septembre", "september", "sept", "sep"], 9),
    **dict.fromkeys(["octobre", "october", "oct"], 10),
    **dict.fromkeys(["novembre", "november", "nov"], 11),
    **dict.fromkeys(["decembre", "december", "dec"], 12),
}
_IGNORED_WORDS = {
    *("le", "er", "st", "nd", "rd", "th", "of", "the"),
    *("lundi", "mardi", "mercredi", "jeudi", "vendredi", "samedi", "dimanche"),
    *("lun", "mer", "jeu", "ven", "sam", "dim"),
    *("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"),
    *("mon", "tue", "wed", "thu", "fri", "sat", "sun"),
}
_TIME_AT_END = re.compile(
    r"(?:T|,? (?:à |at )?)"  # What joins it to the date
    r"[0-9]{1,2}[:h][0-9]{2}"  # 14:30 or 14h30
    r"(?::[0-9]{2}(?:[.,][0-9]+)?)?"  # Seconds
    r"(?: ?[AP]M)?"
    r" ?(?:Z|UTC|GMT)?(?:[+-][0-9]{2}:?(?:[0-9]{2})?)?$",  # The time zone
    re.IGNORECASE,
)
# A run of digits or a run of letters, so that "1er" is two words.
_WORD = re.compile(r"[0-9]+|[^\W0-9]+")
_MAX_DATE_LENGTH = 60
# A year of two digits is in the hundred years from this one. It is fixed, so that a list means the same whenever it
# is imported.
_FIRST_SHORT_YEAR = 1940


def read_date(text: str, order: DateOrder | None) -> str:
    """Returns the date that a text gives. What is no date stays as it is, for the rules to flag.

    Raises RefusalError if the day and the month can be swapped, and no `order` settles it.
    """
    date_by_order = possible_dates(text)
    if not date_by_order:
        return text

    distinct_dates = set(date_by_order.values())
    if len(distinct_dates) == 1:
        return distinct_dates.pop()
    if order:
        return date_by_order[order]

    raise RefusalError(
        Message(
            "“%(text)s” can be read day first or month first, and its column does not settle which. "
            "Add --dates dmy or --dates mdy, or write the year first (2024-12-31).",
            text=text,
        )
    )


@lru_cache(maxsize=4096)
def possible_dates(text: str) -> dict[str, str]:
    """Returns the dates that a text can mean, by the order that each supposes: "dmy", "mdy" or ANY_ORDER."""
    if len(text) > _MAX_DATE_LENGTH or "?" in text:
        return {}

    numbers = []
    months = []
    for word in _WORD.findall(fold(_TIME_AT_END.sub("", text))):
        if word.isascii() and word.isdigit():
            numbers.append(word)
        elif word in MONTHS:
            months.append(str(MONTHS[word]))
        elif word not in _IGNORED_WORDS:
            return {}

    match months:
        case []:
            date_by_order = _read_numbers(numbers)
        case [month]:
            date_by_order = {ANY_ORDER: _read_with_month_name(month, numbers)}
        case _:
            return {}
    return {order: value for order, value in date_by_order.items() if value}


def _read_with_month_name(month: str, numbers: list[str]) -> str:
    match numbers:
        case [year] if len(year) == 4:
            return _format_month(year, month)
        case [year, day] if len(year) == 4:
            return _format_day(year, month, day)
        case [day, year]:
            return _format_day(year, month, day)
    return ""


def _read_numbers(numbers: list[str]) -> dict[str, str]:
    match numbers:
        case [year, month, day] if len(year) == 4:
            return {ANY_ORDER: _format_day(year, month, day)}
        case [first, second, year]:
            return {
                "dmy": _format_day(year, month=second, day=first),
                "mdy": _format_day(year, month=first, day=second),
            }
        case [month, year] if len(year) == 4:
            return {ANY_ORDER: _format_month(year, month)}
        case [year, month] if len(year) == 4:
            return {ANY_ORDER: _format_month(year, month)}
        case [digits]:
            return _read_single_number(digits)
    return {}


def _read_single_number(digits: str) -> dict[str, str]:
    # 20241231, perhaps with six digits of time after it.
    if len(digits) in (8, 14):
        day = _format_day(digits[:4], digits[4:6], digits[6:8])
        if day:
            return {ANY_ORDER: day}

    # 31122024 or 12312024.
    if len(digits) == 8 and digits[4:6] in ("19", "20"):
        return _read_numbers([digits[:2], digits[2:4], digits[4:]])

    # A date cell that has lost its format shows a count of days. These bounds are in 1954 and 2064.
    if len(digits) == 5 and 20_000 < int(digits) < 60_000:
        counted_day = EPOCH_1900 + timedelta(days=int(digits))
        return {ANY_ORDER: f"{counted_day:%Y%m%d}"}

    return {}


def _format_month(year: str, month: str) -> str:
    """Returns YYYYMM, or an empty text if there is no such month."""
    return _format_day(year, month, "1")[:6]


def _format_day(year: str, month: str, day: str) -> str:
    """Returns YYYYMMDD, or an empty text if there is no such day."""
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return ""

    full_year = int(year)
    if len(year) == 2:
        full_year = _FIRST_SHORT_YEAR + (full_year - _FIRST_SHORT_YEAR) % 100
    if not 1000 <= full_year < 2200:
        return ""

    try:
        return f"{date(full_year, int(month), int(day)):%Y%m%d}"
    except ValueError:
        return ""
