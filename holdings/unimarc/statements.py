"""The holdings statement (état de collection) that zones 955 to 957 spell out in codes."""

import re
from collections.abc import Iterable

from holdings.unimarc.record import Subfield, Zone

HOLDINGS_TAGS = ("955", "956", "957")
CODED = frozenset("abcdefghijklm")
_SUDOC_MONTHS = frozenset(["jan", "fev", "mar", "avr", "mai", "jun", "jul", "aou", "sep", "oct", "nov", "dec"])
_CAPTIONS = {"a": "vol. ", "b": "no. "}


def statement(zones: list[Zone]) -> str:
    """All the runs of one copy's zones of one tag, without their notes.

    Sudoc's `$r` spells them out on the last zone, but sometimes omits some. It is used when it misses nothing.
    """
    if _words(zones, "r") and not text_omits_codes(zones):
        return " ; ".join(text.strip() for zone in zones for text in zone.values("r") if text.strip())
    runs = (coded_runs(zone) or " ; ".join(zone.values("r")).strip() for zone in zones)
    return " ; ".join(filter(None, runs))


def text_goes_beyond_codes(zones: list[Zone]) -> bool:
    """Whether a `$r` beside coded runs gives a year or an issue that stands nowhere else, as after a correction."""
    beside_codes = [zone for zone in zones if _words([zone], CODED)]
    return any(word.isdigit() for word in _words(beside_codes, "r") - _words(zones, [*CODED, "o", "w", "z"]))


def text_omits_codes(zones: list[Zone]) -> bool:
    return not _words(zones, CODED) <= _words(zones, "r")


def _words(zones: list[Zone], codes: Iterable[str]) -> set[str]:
    values = (value for zone in zones for code in codes for value in zone.values(code))
    return set(re.findall(r"\d+|[^\W\d]+", " ".join(values)))


def coded_runs(zone: Zone) -> str:
    """As Sudoc writes it: `vol. 1 no. 2 (jan-1990) - no. 9 (1995)`, or `(1990)-....` for an open run."""
    numberings: list[list[Subfield]] = [[]]
    for code, value in zone.subfields:
        if code == "g" and not value.strip():
            numberings.append([])  # Sudoc opens a parallel numbering with an empty $g.
        elif code in CODED:
            numberings[-1].append((code, value.strip()))
    return " = ".join(filter(None, (_run(subfields, zone.indicators[1] != "2") for subfields in numberings)))


def _run(subfields: list[Subfield], captioned: bool) -> str:
    filled = [subfield for subfield in subfields if subfield[1]]
    points = [_point(point, captioned) for point in _points(filled)]
    is_open = len(points) == 1 and not subfields[-1][1]
    return " - ".join(points) + ("-...." if is_open else "")


def _points(subfields: list[Subfield]) -> Iterable[dict[str, str]]:
    """The start and the end. Sudoc closes each with its year; the recommendations put month and day after it."""
    codes = "".join(code for code, _ in subfields)
    month_follows = bool(re.search(r"i[jkl]+$", codes)) or any(
        code == "j" and value not in _SUDOC_MONTHS for code, value in subfields
    )
    points: list[dict[str, str]] = []
    for code, value in subfields:
        if not points or code in points[-1] or ("i" in points[-1] and not (month_follows and code in "jklm")):
            points.append({})
        points[-1][code] = value
    return points


def _point(point: dict[str, str], captioned: bool) -> str:
    def numbering(code: str) -> str:
        return (_CAPTIONS.get(code, "") if captioned and point[code][0].isdigit() else "") + point[code]

    numbers = " ".join(numbering(code) for code in "abcdef" if code in point)
    others = " ".join(point[code] for code in "gh" if code in point)
    when = " = ".join(filter(None, ["-".join(point[code] for code in "lkji" if code in point), point.get("m")]))
    return " ".join(filter(None, [" = ".join(filter(None, [numbers, others])), when and f"({when})"]))
