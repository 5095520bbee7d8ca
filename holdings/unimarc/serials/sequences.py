"""The sequence of issues that one zone 955, 956 or 957 gives in codes: from one issue to another, or still open.

`$a` to `$f` number an issue (volume, number and so on), and `$g` and `$h` give another numbering. `$i` is its year,
`$j` to `$l` are the rest of its date, and `$m` is another date. A zone gives the first issue, then the last.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

from holdings.unimarc.record import Subfield, Zone

HOLDINGS_TAGS = ("955", "956", "957")
SEQUENCE_CODES = frozenset("abcdefghijklm")
SUDOC_MONTHS = ("jan", "fev", "mar", "avr", "mai", "jun", "jul", "aou", "sep", "oct", "nov", "dec")

# Sudoc closes each point with its year. The national recommendations put the month and the day after it.
_SUDOC_ORDER = "abcdefghlkjim"
_NATIONAL_ORDER = "abcdefghijklm"
# Searched in a zone's codes: the year, then parts of a date that cannot be the start of the next point.
_DATE_AFTER_YEAR = re.compile(r"i[jkl]+(?:[a-h]|$)|ijk")

# One issue, as its values by subfield code.
Point = Mapping[str, str]


class IssueSequence(NamedTuple):
    """A first and a last issue. A start alone is one issue or one year. A faulty zone can have more than two points."""

    points: tuple[Point, ...]
    is_open: bool = False


def parse_sequences(zone: Zone) -> list[IssueSequence]:
    """Returns the zone's sequence, then the same in each parallel numbering, which Sudoc opens with an empty `$g`."""
    numberings: list[list[Subfield]] = [[]]
    for code, value in zone.subfields:
        if code == "g" and not value.strip():
            numberings.append([])
        elif code in SEQUENCE_CODES:
            numberings[-1].append((code, value.strip()))

    sequences = [_parse_sequence(subfields) for subfields in numberings]
    return [sequence for sequence in sequences if sequence.points]


def _parse_sequence(subfields: list[Subfield]) -> IssueSequence:
    filled = [(code, value) for code, value in subfields if value]
    codes = "".join(code for code, _ in filled)
    is_in_national_order = bool(_DATE_AFTER_YEAR.search(codes)) or _has_non_sudoc_month(filled)
    codes_after_year = "jklm" if is_in_national_order else "m"

    points: list[dict[str, str]] = []
    for code, value in filled:
        # A new point opens with a code that comes again, or that cannot follow the year.
        if not points or code in points[-1] or ("i" in points[-1] and code not in codes_after_year):
            points.append({})
        points[-1][code] = value

    if len(points) != 1:
        return IssueSequence(tuple(points))

    # An open sequence has empty subfields where its end would be.
    _, last_value = subfields[-1]
    return IssueSequence(tuple(points), is_open=not last_value)


def _has_non_sudoc_month(subfields: list[Subfield]) -> bool:
    return any(code == "j" and value not in SUDOC_MONTHS for code, value in subfields)


def encode_sequence(sequence: IssueSequence) -> list[Subfield] | None:
    """Returns the subfields that give this sequence.

    Returns None if they could not tell the start from the end, as with a volume for one and a year for the other.
    """
    has_non_sudoc_month = any(_has_non_sudoc_month(list(point.items())) for point in sequence.points)
    order = _NATIONAL_ORDER if has_non_sudoc_month else _SUDOC_ORDER

    subfields: list[Subfield] = []
    for point in sequence.points:
        subfields += [(code, point[code]) for code in order if code in point]
    if sequence.is_open:
        subfields += [("a", ""), ("i", "")]

    if _parse_sequence(subfields) != sequence:
        return None
    return subfields
