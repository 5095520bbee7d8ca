"""Which row holds the headings, and what each column means."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.sheets.cells import SheetRow
from holdings.unimarc.sheets.meanings import Meaning, meaning_named, meaning_of_path, meanings_of_heading
from holdings.unimarc.sheets.paths import INDICATORS, WHOLE, PathHeading, parse_path
from holdings.unimarc.sheets.values import tidy

STANDARD_NUMBERS = ("isbn", "ean", "issn")
_FINDERS = frozenset({"number", "ppn", *STANDARD_NUMBERS, "title", "identifier", "epn", "915$b", "995$f", "995"})
_LONGEST_HEADING = 80


def header_row(rows: Sequence[SheetRow]) -> tuple[SheetRow | None, int]:
    """Among a sheet's first rows, and how many of its headings are understood. With none, the first full row."""
    width = usual_width(rows)
    wide = [row for row in rows if 2 * _filled(row) >= min(width, 4) and not row.fault]
    scored = [(_understood(row), row) for row in wide]
    best = max((score for score, _ in scored), default=0)
    # A row of data can hold a word that is also a heading, so one such word counts only in the first full row.
    first = next((pair for pair in scored if _filled(pair[1]) > 1 or width == 1), None)
    if best > 1 or (best and not (first and first[0]) and scored[0][0] and width <= 2):
        return next(row for score, row in scored if score == best), best
    if width == 1 and best:
        return next(row for score, row in scored if score), best
    return (first[1], first[0]) if first else (None, 0)


def usual_width(rows: Sequence[SheetRow]) -> int:
    widths = Counter(map(_filled, rows))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _filled(row: SheetRow) -> int:
    return sum(bool(cell.strip()) for cell in row.cells)


def _understood(row: SheetRow) -> int:
    """A number of three digits is a zone's tag only beside other headings."""
    found = [row.cells[at].strip() for at, meanings in _candidates(row.cells).items() if meanings]
    return 0 if all(cell.isdigit() and cell != "001" for cell in found) else len(found)


def _candidates(headings: Sequence[str]) -> dict[int, Sequence[Meaning]]:
    found: dict[int, Sequence[Meaning]] = {}
    previous: PathHeading | None = None
    for at, text in enumerate(headings):
        if len(text) > _LONGEST_HEADING or not (text := tidy(text)):
            continue
        previous = parse_path("930$5" if text == "$5" and not previous else text, previous)
        meaning = meaning_of_path(*previous) if previous else None
        found[at] = [meaning] if meaning else meanings_of_heading(text)
    return found


def column_meanings(headings: Sequence[str], chosen: Mapping[int, str]) -> dict[int, Meaning]:
    """By column. `chosen` overrides the headings. No two columns fill the same place."""
    guessed = sorted(_candidates(headings).items(), key=lambda pair: _looseness(pair[1]))
    wanted = [(at, [_chosen(name)]) for at, name in chosen.items() if name]
    meanings: dict[int, Meaning] = {}
    taken: set[object] = set()
    for at, candidates in [*wanted, *(pair for pair in guessed if pair[0] not in chosen)]:
        free = (_next_free(meaning, taken) for meaning in candidates)
        if meaning := next(filter(None, free), None):
            meanings[at] = meaning
            taken.add(meaning.path or meaning.name)
    return dict(sorted(meanings.items()))


def _looseness(candidates: Sequence[Meaning]) -> int:
    """A zone path has first choice, and a word with several meanings has last."""
    return sum(not meaning.is_zone_path for meaning in candidates)


def _chosen(name: str) -> Meaning:
    if not (meaning := meaning_named(name)):
        raise RefusalError(Message("“%(name)s” is not a meaning that a column can have.", name=name))
    return meaning


def _next_free(meaning: Meaning, taken: set[object]) -> Meaning | None:
    """A zone path that heads two columns, or a second note, is one more subfield or zone."""
    path = meaning.path
    if (path or meaning.name) not in taken or meaning.name in STANDARD_NUMBERS:
        return meaning
    if (
        not path
        or not (meaning.is_zone_path or meaning.name == "note")
        or path.code == INDICATORS
        or path.position is not None
    ):
        return None
    while path in taken:
        path = path._replace(rank=path.rank + 1) if path.code == WHOLE else path._replace(repeat=path.repeat + 1)
    return meaning_of_path(path, True) if meaning.is_zone_path else replace(meaning, path=path)


def can_find_copies(meanings: Mapping[int, Meaning]) -> bool:
    return any(str(meaning.path or meaning.name) in _FINDERS for meaning in meanings.values())
