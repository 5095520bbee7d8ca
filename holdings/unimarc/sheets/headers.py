"""Finds the row that holds the headings, and decides what each column means."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.sheets.cells import SheetRow
from holdings.unimarc.sheets.meanings import Meaning, meaning_named, meaning_of_path, meanings_of_heading
from holdings.unimarc.sheets.paths import INDICATORS, WHOLE, PathHeading, ZonePath, parse_path
from holdings.unimarc.sheets.values import clean_cell

# How many rows at the top of a sheet are searched for its headings.
FIRST_ROW_COUNT = 40
STANDARD_NUMBERS = ("isbn", "ean", "issn")

# A list needs one of these columns to tell which record or which copy a row is about.
_IDENTIFYING_COLUMNS = frozenset(
    {"number", "ppn", *STANDARD_NUMBERS, "title", "identifier", "epn", "915$b", "995$f", "995"}
)
_MAX_HEADING_LENGTH = 80


class _ScoredRow(NamedTuple):
    row: SheetRow
    # How many of its cells are understood as headings.
    score: int


def find_header_row(rows: Sequence[SheetRow]) -> tuple[SheetRow | None, int]:
    """Returns the row of headings among the first rows of a sheet, and how many of its headings are understood.

    If no row stands out, the first full row is taken.
    """
    width = usual_width(rows)
    candidates = []
    for row in rows:
        is_wide_enough = 2 * _count_filled_cells(row) >= min(width, 4)
        if is_wide_enough and not row.fault:
            candidates.append(_ScoredRow(row, _count_understood_headings(row)))
    if not candidates:
        return None, 0

    best = max(candidates, key=lambda candidate: candidate.score)
    if best.score > 1:
        return best

    # A row of data can hold a word that is also a heading. So one such word counts only in the first full row, or
    # in a list so narrow that it may have no other heading.
    if best.score == 1 and width == 1:
        return best

    full_rows = (candidate for candidate in candidates if width == 1 or _count_filled_cells(candidate.row) > 1)
    first_full = next(full_rows, None)
    if first_full and first_full.score:
        return first_full
    if width <= 2 and candidates[0].score:
        return candidates[0]
    return first_full or (None, 0)


def usual_width(rows: Sequence[SheetRow]) -> int:
    """Returns the commonest number of filled cells in a row. Of two that are as common, the larger wins."""
    row_count_by_width = Counter(_count_filled_cells(row) for row in rows)
    return max(row_count_by_width, key=lambda width: (row_count_by_width[width], width), default=0)


def column_meanings(headings: Sequence[str], chosen: Mapping[int, str]) -> dict[int, Meaning]:
    """Returns the meaning of each column that has one. No two columns fill the same subfield.

    `chosen` has the user's choices, which override the headings. An empty name leaves its column out.
    """
    # Columns are served in this order: the user's choices, zone paths, words, and words with several meanings.
    candidates_by_column: dict[int, Sequence[Meaning]] = {}
    guesses = _guess_meanings(headings)
    for column, name in chosen.items():
        if name:
            candidates_by_column[column] = [_require_meaning(name)]
    for column in sorted(guesses, key=lambda column: _count_word_meanings(guesses[column])):
        if column not in chosen:
            candidates_by_column[column] = guesses[column]

    meanings: dict[int, Meaning] = {}
    taken: set[ZonePath | str] = set()
    for column, candidates in candidates_by_column.items():
        for candidate in candidates:
            if meaning := _find_free_meaning(candidate, taken):
                meanings[column] = meaning
                taken.add(meaning.target)
                break
    return dict(sorted(meanings.items()))


def can_find_copies(meanings: Mapping[int, Meaning]) -> bool:
    """Whether one of the columns tells which record or which copy a row is about."""
    return any(str(meaning.target) in _IDENTIFYING_COLUMNS for meaning in meanings.values())


def _count_filled_cells(row: SheetRow) -> int:
    return sum(1 for cell in row.cells if cell.strip())


def _count_understood_headings(row: SheetRow) -> int:
    guesses = _guess_meanings(row.cells)
    understood = [row.cells[column].strip() for column, meanings in guesses.items() if meanings]

    # A number of three digits is a zone's tag only beside other headings.
    if all(cell.isdigit() and cell != "001" for cell in understood):
        return 0
    return len(understood)


def _guess_meanings(headings: Sequence[str]) -> dict[int, Sequence[Meaning]]:
    """Returns what each heading may mean, by column."""
    guesses: dict[int, Sequence[Meaning]] = {}
    path_heading: PathHeading | None = None

    for column, cell in enumerate(headings):
        if len(cell) > _MAX_HEADING_LENGTH:
            continue
        text = clean_cell(cell)
        if not text:
            continue

        if text == "$5" and not path_heading:
            path_heading = parse_path("930$5")
        else:
            path_heading = parse_path(text, previous=path_heading)

        meaning = meaning_of_path(path_heading.path, path_heading.is_of_copy) if path_heading else None
        guesses[column] = [meaning] if meaning else meanings_of_heading(text)
    return guesses


def _count_word_meanings(candidates: Sequence[Meaning]) -> int:
    return sum(1 for meaning in candidates if not meaning.is_zone_path)


def _require_meaning(name: str) -> Meaning:
    meaning = meaning_named(name)
    if not meaning:
        raise RefusalError(Message("“%(name)s” is not a meaning that a column can have.", name=name))
    return meaning


def _find_free_meaning(meaning: Meaning, taken: set[ZonePath | str]) -> Meaning | None:
    """Returns the meaning that a column can take, or None if another column has it.

    A zone path that heads two columns, or a second note, becomes one more subfield or zone.
    """
    if meaning.target not in taken or meaning.name in STANDARD_NUMBERS:
        return meaning

    path = meaning.path
    if not path or path.code == INDICATORS or path.position is not None:
        return None
    if not meaning.is_zone_path and meaning.name != "note":
        return None

    while path in taken:
        path = _next_occurrence(path)
    if meaning.is_zone_path:
        return meaning_of_path(path, is_of_copy=True)
    return replace(meaning, path=path)


def _next_occurrence(path: ZonePath) -> ZonePath:
    if path.code == WHOLE:
        return path._replace(rank=path.rank + 1)
    return path._replace(repeat=path.repeat + 1)
