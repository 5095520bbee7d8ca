"""Writes a national 955, 956 or 957 in Sudoc's way: volume, issue, day, month and then year, or else a text."""

import re

from holdings.unimarc.record import Subfield, Zone
from holdings.unimarc.serials.sequences import (
    SEQUENCE_CODES,
    SUDOC_MONTHS,
    IssueSequence,
    Point,
    encode_sequence,
    parse_sequences,
)
from holdings.unimarc.serials.statements import statement
from holdings.unimarc.text import fold

_NATIONAL_CODES = frozenset("defhlmo")
# Indicators: of a detailed statement, and of one whose level is not stated.
_DETAILED = "41"
_UNSTATED = "  "
_NUMBER = r"([0-9]+(?:[/-][0-9]+)?)"
_ISSUE_CAPTION = r"(?:no\.?|n°|nº|numéro) ?"
_ISSUE_FIRST = re.compile(_ISSUE_CAPTION + _NUMBER, re.IGNORECASE)
_FORMS = {
    "a": re.compile(r"(?:vol\.? ?|volume )?" + _NUMBER, re.IGNORECASE),
    "b": re.compile(f"(?:{_ISSUE_CAPTION})?{_NUMBER}", re.IGNORECASE),
    "k": re.compile(r"([0-9]{1,2})"),
    "i": re.compile(r"([0-9]{4}(?:[/-][0-9]{2,4})?)"),
}
_MONTH_NAMES = "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre"
_MONTHS = {
    spelling: month
    for rank, (month, name) in enumerate(zip(SUDOC_MONTHS, _MONTH_NAMES.split(), strict=True), 1)
    for spelling in (month, name, name[:4], str(rank), f"{rank:02}")
}


def is_sudoc_sequence(zone: Zone) -> bool:
    """Whether nothing national has been written into the zone since Sudoc delivered it. The copy must have an EPN."""
    codes = "".join(code for code, value in zone.subfields if code in SEQUENCE_CODES and value.strip())
    return not (
        zone.indicators[0] == "3"
        or "g" in codes
        or any(code in _NATIONAL_CODES for code, _ in zone.subfields)
        or any(value.startswith("no. ") for value in zone.values("a"))
        or re.search(r"i[jk]+$", codes)
        or ("ij" in codes and not set(zone.values("j")) <= {"", *SUDOC_MONTHS})
    )


def as_sudoc_sequence(zone: Zone) -> Zone:
    """Returns the zone in Sudoc's codes if they can express it, or else as a text.

    The name of a supplement or an index (`$o`) becomes a comment, which still tells it from the others.
    """
    sequences = parse_sequences(zone)
    codes = _sudoc_codes(sequences[0]) if len(sequences) == 1 else None
    rest = [("z" if code == "o" else code, value) for code, value in zone.subfields if code not in SEQUENCE_CODES]
    key = rest[:1]
    notes = rest[1:]

    if codes:
        # A summary statement must not pass for a detailed one.
        return Zone.build(zone.tag, _DETAILED if zone.indicators[0] == "4" else _UNSTATED, [*key, *codes, *notes])

    text = statement([zone.without("r")])
    is_said = not text or statement([zone]) != text or ("r", text) in notes
    return Zone.build(zone.tag, _UNSTATED, [*key, *([] if is_said else [("r", text)]), *notes])


def _sudoc_codes(sequence: IssueSequence) -> list[Subfield] | None:
    """Returns the subfields of a sequence in Sudoc's codes, or None if they cannot express it."""
    points = tuple(filter(None, map(_sudoc_point, sequence.points)))
    return (
        encode_sequence(IssueSequence(points, sequence.is_open)) if len(sequence.points) == len(points) <= 2 else None
    )


def _sudoc_point(point: Point) -> Point | None:
    """Returns the point with Sudoc's values, or None if Sudoc would read it otherwise.

    Sudoc's `$c` is a series, its `$g` is a separator, and a year ends each point.
    """
    if "b" not in point and _ISSUE_FIRST.fullmatch(point.get("a", "")):
        point = {"b" if code == "a" else code: value for code, value in point.items()}
    values = {code: _sudoc_value(code, value) for code, value in point.items()}
    return values if "i" in values and all(values.values()) else None


def _sudoc_value(code: str, value: str) -> str:
    if code == "j":
        return _MONTHS.get(fold(value), "") if re.fullmatch(r"\w+\.?", value) else ""
    found = _FORMS[code].fullmatch(value) if code in _FORMS else None
    return found[1] if found else ""
