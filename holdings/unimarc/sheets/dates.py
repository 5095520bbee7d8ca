"""Dates as people and spreadsheets spell them, made YYYYMMDD."""

import re
from datetime import date, timedelta
from functools import lru_cache
from typing import Literal

from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.sheets.number_formats import EPOCH_1900
from holdings.unimarc.text import fold

DateOrder = Literal["dmy", "mdy"]

_MONTH_NAMES = (
    "janvier janv january jan",
    "fevrier fevr fev february feb",
    "mars march mar",
    "avril avr april apr",
    "mai may",
    "juin june jun",
    "juillet juil juill july jul",
    "aout aou august aug",
    "septembre september sept sep",
    "octobre october oct",
    "novembre november nov",
    "decembre december dec",
)
MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_FILLERS = frozenset(
    re.findall(
        r"\w+",
        "le er st nd rd th of the lundi mardi mercredi jeudi vendredi samedi dimanche lun mer jeu ven sam dim "
        "monday tuesday wednesday thursday friday saturday sunday mon tue wed thu fri sat sun",
    )
)
_TIME = re.compile(
    r"(?:T|,? (?:à |at )?)[0-9]{1,2}[:h][0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?(?: ?[AP]M)?"
    r" ?(?:Z|UTC|GMT)?(?:[+-][0-9]{2}:?(?:[0-9]{2})?)?$",
    re.IGNORECASE,
)
_LONGEST = 60
# Fixed, so that a list means the same whenever it is imported.
_FIRST_SHORT_YEAR = 1940


def read_date(text: str, order: DateOrder | None) -> str:
    """What is no date stays as it is, for the rules to flag."""
    found = readings(text)
    if len(set(found.values())) < 2:
        return next(iter(found.values()), text)
    if order:
        return found[order]
    raise RefusalError(
        Message(
            "“%(text)s” can be read day first or month first, and its column does not settle which. "
            "Add --dates dmy or --dates mdy, or write the year first (2024-12-31).",
            text=text,
        )
    )


@lru_cache(maxsize=4096)
def readings(text: str) -> dict[str, str]:
    """By the order of day and month that each supposes, or under an empty key if the spelling tells."""
    if len(text) > _LONGEST or "?" in text:
        return {}
    words = [word for word in re.findall(r"[0-9]+|[^\W0-9]+", fold(_TIME.sub("", text))) if word not in _FILLERS]
    numbers = [word for word in words if word.isascii() and word.isdigit()]
    months = [str(MONTHS[word]) for word in words if word in MONTHS]
    if len(numbers) + len(months) < len(words) or months[1:]:
        return {}
    found = {"": _named(months[0], numbers)} if months else _numeric(numbers)
    return {order: value for order, value in found.items() if value}


def _named(month: str, numbers: list[str]) -> str:
    match numbers:
        case [year] if len(year) == 4:
            return _date(year, month, "1")[:6]
        case [year, day] if len(year) == 4:
            return _date(year, month, day)
        case [day, year]:
            return _date(year, month, day)
    return ""


def _numeric(numbers: list[str]) -> dict[str, str]:
    match numbers:
        case [year, month, day] if len(year) == 4:
            return {"": _date(year, month, day)}
        case [one, other, year]:
            return {"dmy": _date(year, other, one), "mdy": _date(year, one, other)}
        case [month, year] if len(year) == 4:
            return {"": _date(year, month, "1")[:6]}
        case [year, month] if len(year) == 4:
            return {"": _date(year, month, "1")[:6]}
        case [digits] if len(digits) in (8, 14) and (whole := _date(digits[:4], digits[4:6], digits[6:8])):
            return {"": whole}
        case [digits] if len(digits) == 8 and digits[4:6] in ("19", "20"):
            return _numeric([digits[:2], digits[2:4], digits[4:]])
        case [days] if len(days) == 5 and "20000" < days < "60000":
            # A date cell that has lost its format.
            return {"": f"{EPOCH_1900 + timedelta(days=int(days)):%Y%m%d}"}
    return {}


def _date(year: str, month: str, day: str) -> str:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return ""
    full = int(year) if len(year) == 4 else _FIRST_SHORT_YEAR + (int(year) - _FIRST_SHORT_YEAR) % 100
    try:
        return f"{date(full, int(month), int(day)):%Y%m%d}" if 1000 <= full < 2200 else ""
    except ValueError:
        return ""
