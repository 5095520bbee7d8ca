"""The years of a serial that a library holds, read from its sequences and its gaps."""

import re
from collections.abc import Iterable, Iterator

from holdings.unimarc.record import Zone, first_value
from holdings.unimarc.serials.gaps import parse_gaps
from holdings.unimarc.serials.sequences import IssueSequence, parse_sequences

# Four digits from 1500 to 2099, which are not part of a longer number.
_YEAR = re.compile(r"(?<![0-9])(?:1[5-9]|20)[0-9]{2}(?![0-9])")
# 100 $a/08-16 of a serial that has ceased: b, its first year, then its last.
_CEASED = re.compile(r"b....([12][0-9]{3})")
# A note in square brackets, or one on gaps in round brackets: (lacunes 1992), (manque 1995).
_NOTE = re.compile(r"\[[^][]*\]|\(\s*(?:lac|manq)[^()]*\)", re.IGNORECASE)
_IN_BRACKETS = re.compile(r"\([^()]*\)")
_RANGE_SIGNS = ("-", "–", "/", "à")
# Anything in round brackets, a year, or one of the range signs.
_TOKEN = re.compile(rf"{_IN_BRACKETS.pattern}|{_YEAR.pattern}|[-–/]|\bà\b")
# A dash at the end, perhaps with dots after it: 1990-....
_OPEN_END = re.compile(r"[-–][\s.…]*$")


def last_year(description: list[Zone], this_year: int) -> int:
    """Returns the year in which an open sequence ends: this year, unless 100 `$a` says that the serial has ceased."""
    coded_dates = first_value(description, "100", "a")[8:17]
    if ceased := _CEASED.fullmatch(coded_dates):
        return min(int(ceased[1]), this_year)
    return this_year


def held_years(zones: Iterable[Zone], until: int) -> set[int]:
    """Returns the years held of the serial itself (955), and not of its supplements or indexes.

    An open sequence goes on to the year `until`. A sequence that gives no year adds none.
    """
    years: set[int] = set()
    for zone in zones:
        if zone.tag != "955":
            continue

        sequences = parse_sequences(zone)
        for sequence in sequences:
            years.update(_years_of_sequence(sequence, until))
        if not sequences:
            for text in zone.values("r"):
                years.update(_years_of_statement(text, until))
    return years


def incomplete_years(zones: Iterable[Zone], until: int) -> set[int]:
    """Returns the years in which a zone 959 lists a gap."""
    years: set[int] = set()
    for zone in zones:
        if zone.tag == "959":
            for gap in parse_gaps(zone.subfields):
                years.update(_years_of_statement(gap.get("a", ""), until))
    return years


def year_ranges(years: Iterable[int]) -> list[tuple[int, int]]:
    """Gathers consecutive years, and returns the first and the last year of each range."""
    ranges: list[tuple[int, int]] = []
    for year in sorted(years):
        if ranges:
            first, last = ranges[-1]
            if year == last + 1:
                ranges[-1] = (first, year)
                continue
        ranges.append((year, year))
    return ranges


def _find_years(text: str) -> list[int]:
    return [int(year) for year in _YEAR.findall(text)]


def _years_of_sequence(sequence: IssueSequence, until: int) -> Iterable[int]:
    years = []
    for point in sequence.points:
        years += _find_years(point.get("i", ""))
    if not years:
        return []

    last = max(years)
    if sequence.is_open:
        last = max(last, until)
    return range(min(years), last + 1)


def _years_of_statement(text: str, until: int) -> Iterator[int]:
    """Yields the years that a free text covers, such as `1950-1960 ; no. 12 (1975)-....`."""
    for sequence_text in _NOTE.sub("", text).split(";"):
        yield from _years_of_sequence_text(sequence_text, until)


def _years_of_sequence_text(text: str, until: int) -> Iterator[int]:
    # Where years are in brackets, the other numbers are those of issues.
    are_years_in_brackets = any(_YEAR.search(inside) for inside in _IN_BRACKETS.findall(text))

    previous_year = None
    follows_range_sign = False
    for token in _TOKEN.findall(text):
        if token in _RANGE_SIGNS:
            follows_range_sign = True
            continue

        years = _find_years(token)
        if not years or token.startswith("(") != are_years_in_brackets:
            continue

        first = min(years)
        if follows_range_sign and previous_year:
            first = previous_year
        yield from range(first, max(years) + 1)
        previous_year = max(years)
        follows_range_sign = False

    if previous_year and _OPEN_END.search(text):
        yield from range(previous_year, until + 1)
