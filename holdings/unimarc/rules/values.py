"""The forms of value that a rule file can ask of a subfield."""

import re
from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from holdings.unimarc.keys import CopyKey, bare_rcr
from holdings.unimarc.messages import Message


class ValueFormat(NamedTuple):
    accepts: Callable[[str, CopyKey], bool]
    advice: Message
    # Whether a form should give the advice before anything is typed.
    needs_advice: bool = False


def parse_date(value: str) -> date | None:
    try:
        return date.fromisoformat(value) if re.fullmatch(r"[0-9]{8}", value) else None
    except ValueError:
        return None


def _is_partial_date(value: str, key: CopyKey) -> bool:
    found = re.fullmatch(r"([0-9]{4})([0-9]{2}|[ #]{2})([0-9]{2}|[ #]{2})", value.ljust(8))
    if not found:
        return False
    month, day = (part if part.isdigit() else "01" for part in found.groups()[1:])
    return parse_date(found[1] + month + day) is not None


def _is_zeroed_date(value: str, key: CopyKey) -> bool:
    # 2000 stands in for an unknown year because it has a 29 February.
    parts = zip((value[:4], value[4:6], value[6:]), ("2000", "01", "01"), strict=True)
    return len(value) == 8 and parse_date("".join(part if part.strip("0") else one for part, one in parts)) is not None


def _is_zeroed_time(value: str, key: CopyKey) -> bool:
    return _is_zeroed_date(value[:8], key) and bool(re.fullmatch(r"([01][0-9]|2[0-3])([0-5][0-9]){2}", value[8:]))


def _matching(pattern: str) -> Callable[[str, CopyKey], bool]:
    return lambda value, key: re.fullmatch(pattern, value) is not None


VALUE_FORMATS = {
    "date": ValueFormat(lambda value, key: parse_date(value) is not None, Message("Write a real date, as YYYYMMDD.")),
    "partial-date": ValueFormat(_is_partial_date, Message("Write YYYYMMDD, YYYYMM or YYYY."), needs_advice=True),
    "zeroed-date": ValueFormat(_is_zeroed_date, Message("Write YYYYMMDD, with zeros for what is unknown.")),
    "zeroed-time": ValueFormat(_is_zeroed_time, Message("Write YYYYMMDDHHMMSS, with zeros for what is unknown.")),
    "set-number": ValueFormat(_matching(r"[0-9]{3}"), Message("Write three digits, such as 001.")),
    "own-rcr": ValueFormat(lambda value, key: bare_rcr(value) == key.rcr, Message("Write the RCR that opens the $5.")),
    "retention": ValueFormat(
        _matching(r"[123] {0,3}|4[dp][0-9][aeflms]|4p[0-9 ]? ?"),
        Message("Write 1 (kept for good), 2 or 3 (until replaced), or a period such as 4d6m (the last 6 months)."),
        needs_advice=True,
    ),
}
