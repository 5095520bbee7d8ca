"""The years of a serial that a library holds, read from its runs and its gaps."""

import re
from collections.abc import Iterable, Iterator

from holdings.unimarc.record import Zone, first_value
from holdings.unimarc.serials.gaps import parse_gaps
from holdings.unimarc.serials.sequences import parse_sequences

_YEAR = r"(?<![0-9])(?:1[5-9]|20)[0-9]{2}(?![0-9])"


def last_year(description: list[Zone], this_year: int) -> int:
    """Where an open run ends: with the serial, if 100 `$a` says that it has ceased."""
    coded = first_value(description, "100", "a")
    return min(int(coded[13:17]), this_year) if re.fullmatch(r"b....[12][0-9]{3}", coded[8:17]) else this_year


def held_years(zones: Iterable[Zone], until: int) -> set[int]:
    """Of the serial itself, and not of its supplements or indexes. A run that gives no year adds none."""
    held: set[int] = set()
    for zone in (zone for zone in zones if zone.tag == "955"):
        if not (runs := parse_sequences(zone)):
            held.update(year for text in zone.values("r") for year in _in_text(text, until))
        for run in runs:
            years = [int(year) for point in run.points for year in re.findall(_YEAR, point.get("i", ""))]
            if years:
                held.update(range(min(years), max(*years, until if run.is_open else 0) + 1))
    return held


def incomplete_years(zones: Iterable[Zone], until: int) -> set[int]:
    gaps = (gap for zone in zones if zone.tag == "959" for gap in parse_gaps(zone.subfields))
    return {year for gap in gaps for year in _in_text(gap.get("a", ""), until)}


def year_ranges(years: Iterable[int]) -> list[tuple[int, int]]:
    """Consecutive years, as their first and their last."""
    found: list[tuple[int, int]] = []
    for year in sorted(years):
        first = found.pop()[0] if found and found[-1][1] == year - 1 else year
        found.append((first, year))
    return found


def _in_text(text: str, until: int) -> Iterator[int]:
    for run in re.sub(r"\[[^][]*\]|\(\s*(?:lac|manq)[^()]*\)", "", text, flags=re.IGNORECASE).split(";"):
        # Where years are in brackets, the other numbers are those of issues.
        is_bracketed = any(re.search(_YEAR, inside) for inside in re.findall(r"\([^()]*\)", run))
        tokens = re.findall(rf"\([^()]*\)|{_YEAR}|[-–/]|\bà\b", run)
        last, is_joined = 0, False
        for token in tokens:
            years = [int(year) for year in re.findall(_YEAR, token)] if token.startswith("(") == is_bracketed else []
            if years:
                yield from range(last if is_joined and last else min(years), max(years) + 1)
                last, is_joined = max(years), False
            is_joined |= token in ("-", "–", "/", "à")
        if last and re.search(r"[-–][\s.…]*$", run):
            yield from range(last, until + 1)
