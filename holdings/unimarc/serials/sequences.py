"""The run (séquence) that one zone 955, 956 or 957 gives in codes: from one issue to another, or still open."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from holdings.unimarc.record import Subfield, Zone

HOLDINGS_TAGS = ("955", "956", "957")
SEQUENCE_CODES = frozenset("abcdefghijklm")
SUDOC_MONTHS = ("jan", "fev", "mar", "avr", "mai", "jun", "jul", "aou", "sep", "oct", "nov", "dec")

# One issue, as its values by subfield code.
Point = Mapping[str, str]


class IssueSequence(NamedTuple):
    """A start alone is one issue or one year. A zone at fault can have more than two points."""

    points: tuple[Point, ...]
    is_open: bool = False


def parse_sequences(zone: Zone) -> list[IssueSequence]:
    """The run, then the same run in each parallel numbering, which Sudoc opens with an empty `$g`."""
    numberings: list[list[Subfield]] = [[]]
    for code, value in zone.subfields:
        if code == "g" and not value.strip():
            numberings.append([])
        elif code in SEQUENCE_CODES:
            numberings[-1].append((code, value.strip()))
    return [run for run in map(_run, numberings) if run.points]


def _run(subfields: list[Subfield]) -> IssueSequence:
    """Sudoc closes each point with its year. The recommendations put month and day after it."""
    filled = [subfield for subfield in subfields if subfield[1]]
    month_follows = bool(re.search(r"i[jkl]+(?:[a-h]|$)|ijk", "".join(code for code, _ in filled))) or _has_free_month(
        filled
    )
    after_year = "jklm" if month_follows else "m"
    points: list[dict[str, str]] = []
    for code, value in filled:
        if not points or code in points[-1] or ("i" in points[-1] and code not in after_year):
            points.append({})
        points[-1][code] = value
    return IssueSequence(tuple(points), is_open=len(points) == 1 and not subfields[-1][1])


def _has_free_month(subfields: list[Subfield]) -> bool:
    return any(code == "j" and value not in SUDOC_MONTHS for code, value in subfields)


def encode_sequence(run: IssueSequence) -> list[Subfield] | None:
    """None if the codes could not tell the start from the end, as with a volume for one and a year for the other."""
    values = [subfield for point in run.points for subfield in point.items()]
    order = "abcdefghijklm" if _has_free_month(values) else "abcdefghlkjim"
    subfields = [(code, point[code]) for point in run.points for code in order if code in point]
    if run.is_open:
        subfields += [("a", ""), ("i", "")]
    return subfields if _run(subfields) == run else None
