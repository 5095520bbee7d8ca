"""The forms of value that a rule file can ask of a subfield or of a coded position, with `format = "name"`."""

import re
from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from holdings.unimarc.descriptions import standard_numbers
from holdings.unimarc.messages import Message

# A year, then a month and a day that may each be blanks.
_PARTIAL_DATE = re.compile(r"([0-9]{4})([0-9]{2}|[ #]{2})([0-9]{2}|[ #]{2})")
# HHMMSS.
_TIME = re.compile(r"([01][0-9]|2[0-3])([0-5][0-9]){2}")
_FRACTION_OF_A_SECOND = re.compile(r"\.[0-9]{1,3}")


class ValueFormat(NamedTuple):
    """A test of a value, and what to tell someone whose value fails it."""

    accepts: Callable[[str], bool]
    advice: Message


def parse_date(value: str) -> date | None:
    """Reads YYYYMMDD. Returns None for anything else, and for a day that does not exist."""
    if not re.fullmatch(r"[0-9]{8}", value):
        return None
    try:
        return date.fromisoformat(value)
    except ValueError:
        return None


def parse_partial_date(value: str) -> tuple[str, str, str] | None:
    """Returns the year, the month and the day, of which the last two may be empty. Returns None if it is no date."""
    match = _PARTIAL_DATE.fullmatch(value.ljust(8))
    if not match:
        return None

    year, month, day = (part.strip(" #") for part in match.groups())
    if not parse_date(year + (month or "01") + (day or "01")):
        return None
    return year, month, day


def _is_zeroed_date(value: str) -> bool:
    """Tells whether this is YYYYMMDD, with zeros for what is unknown."""
    if len(value) != 8:
        return False

    # 2000 stands in for an unknown year because it has a 29 February.
    year = "2000" if value[:4] == "0000" else value[:4]
    month = "01" if value[4:6] == "00" else value[4:6]
    day = "01" if value[6:] == "00" else value[6:]
    return parse_date(year + month + day) is not None


def _is_zeroed_time(value: str) -> bool:
    return _is_zeroed_date(value[:8]) and _TIME.fullmatch(value[8:]) is not None


def _is_version(value: str) -> bool:
    """Tells whether this is the date and time of a 005: YYYYMMDDHHMMSS.T."""
    return _is_zeroed_time(value[:14]) and _FRACTION_OF_A_SECOND.fullmatch(value[14:]) is not None


def _matching(pattern: str) -> Callable[[str], bool]:
    """Returns a function that tells whether a whole value matches the pattern."""
    compiled = re.compile(pattern)
    return lambda value: compiled.fullmatch(value) is not None


def pattern_format(pattern: str, example: str) -> ValueFormat:
    """Returns the format of a rule that gives its own `pattern`."""
    return ValueFormat(_matching(pattern), Message("Write it in the form “%(example)s”.", example=example))


def _standard_number_format(accepts: Callable[[str], bool], name: str) -> ValueFormat:
    advice = Message(
        "Its length or its check digit is not that of an %(name)s. Compare it with the item, and if it is printed so, "
        "move it to the subfield for wrong numbers.",
        name=name,
    )
    return ValueFormat(accepts, advice)


# The advice of each format says in words what its pattern accepts.
VALUE_FORMATS = {
    "date": ValueFormat(lambda value: parse_date(value) is not None, Message("Write a real date, as YYYYMMDD.")),
    "partial-date": ValueFormat(
        lambda value: parse_partial_date(value) is not None,
        Message("Give a real date: a year, then its month and day if they are known (YYYYMMDD, YYYYMM or YYYY)."),
    ),
    "zeroed-date": ValueFormat(_is_zeroed_date, Message("Write YYYYMMDD, with zeros for what is unknown.")),
    "zeroed-time": ValueFormat(_is_zeroed_time, Message("Write YYYYMMDDHHMMSS, with zeros for what is unknown.")),
    "version": ValueFormat(_is_version, Message("Write the date and time as YYYYMMDDHHMMSS.T.")),
    "year": ValueFormat(_matching(r"[0-9 .?X]{4}"), Message("Write four digits, with blanks for the unknown ones.")),
    "set-number": ValueFormat(_matching(r"[0-9]{3}"), Message("Write three digits, such as 001.")),
    "retention": ValueFormat(
        _matching(r"[123] {0,3}|4[dp][0-9][aeflms]|4p[0-9 ]? ?"),
        Message("Give 1, 2 or 3 alone, or 4 with its whole period, such as 4d6m (the last 6 months)."),
    ),
    "long-retention": ValueFormat(
        _matching(r"[123] {0,4}|4[dp][0-9]{1,2}[aeflms] ?|4p[0-9]{0,2} {0,3}"),
        Message("Give 1, 2 or 3 alone, or 4 with its whole period, such as 4d10a (the last 10 years)."),
    ),
    "language": ValueFormat(_matching(r"[a-z]{3}"), Message("Write a code of three small letters, such as fre.")),
    "country": ValueFormat(_matching(r"[A-Z]{2}"), Message("Write a code of two capitals, such as FR.")),
    # BnF leaves the letter out in 181 and 182.
    "link": ValueFormat(
        _matching(r"[a-z]?[0-9]{2}(?:[0-9]{3})?"), Message("Write a letter and two digits, as in a01.")
    ),
    "script": ValueFormat(
        _matching(r"[a-z]{2}(?:/r)?|[a-z|]{2}[01|][a-z|]{1}[a-z|]{2}[01|][a-z|]"),
        Message("Write the code of a script, such as ba (Latin) or ca (Cyrillic)."),
    ),
    # The format gives seven positions to both kinds. In real records, the second is shorter or longer.
    "sub-record": ValueFormat(
        _matching(r"a[0-9]{6}|b[0-9A-Z]{2,}"),
        Message("Write a and two ranks of three digits, as in a001000, or b and the number of an author-title pair."),
    ),
    "isbn": _standard_number_format(standard_numbers.is_isbn, "ISBN"),
    "issn": _standard_number_format(standard_numbers.is_issn, "ISSN"),
    "ismn": _standard_number_format(standard_numbers.is_ismn, "ISMN"),
    "ean": _standard_number_format(standard_numbers.is_ean, "EAN"),
    "upc": _standard_number_format(standard_numbers.is_upc, "UPC"),
    "ppn": ValueFormat(
        standard_numbers.is_ppn, Message("A Sudoc number is eight digits and a check character. Look it up in Sudoc.")
    ),
}
