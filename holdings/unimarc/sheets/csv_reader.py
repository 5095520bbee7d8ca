"""The rows of a CSV file.

The `csv` module lets one stray quote swallow the rows after it, and drops the quotes of `"Le Monde" en 1950`.
"""

import re
from collections import deque
from collections.abc import Iterator
from functools import cache

from holdings.unimarc.messages import Message
from holdings.unimarc.sheets.cells import SheetRow

SEPARATORS = (";", "\t", ",", "|")
# For a list of one column. No text holds it.
NO_SEPARATOR = "\ud800"
_MOST_LINES_IN_A_ROW = 200
_DECLARATION = re.compile(r'"?sep=(.)"?[;,\t]*\s*', re.IGNORECASE)
_OPEN_QUOTE = Message('A quotation mark (") opens a cell and is never closed. Close it, or remove it.')

Lines = Iterator[tuple[str, float]]


def declared_separator(first_line: str) -> str:
    """Excel's `sep=;` line."""
    found = _DECLARATION.fullmatch(first_line)
    return found[1] if found else ""


def read_rows(lines: Lines, separator: str) -> Iterator[SheetRow]:
    ahead: deque[tuple[str, float]] = deque()
    number = width = 0
    while line := ahead.popleft() if ahead else next(lines, None):
        text, progress = line
        if not number and declared_separator(text):
            continue
        number += 1
        cells, is_open = _split(text, separator)
        if is_open and (whole := _continued(text, ahead, lines, separator, width)):
            text = whole
            cells, is_open = _split(text, separator)
        if any(cell.strip() for cell in cells):
            width = len(cells)
            yield SheetRow(number, cells, text.rstrip("\r\n"), _OPEN_QUOTE if is_open else None, progress)


def _continued(text: str, ahead: deque[tuple[str, float]], lines: Lines, separator: str, width: int) -> str:
    """The row with the lines that its quoted cell goes on in, or nothing if that quote is a stray one."""
    first = text
    for count in range(_MOST_LINES_IN_A_ROW):
        if count == len(ahead):
            if not (line := next(lines, None)):
                break
            ahead.append(line)
        text += (last := ahead[count][0])
        if '"' not in last:
            continue
        cells, is_open = _split(text, separator, strict=True)
        are_whole_rows = width > 1 and all(part.count(separator) == width - 1 for part in (first, last))
        if not cells or are_whole_rows:
            break
        if not is_open:
            for _ in range(count + 1):
                ahead.popleft()
            return text
    return ""


@cache
def _cell(separator: str) -> re.Pattern[str]:
    mark, inside = re.escape(separator), '(?:[^"]++|"")*+'
    blanks = " *+" * (separator != " ")
    return re.compile(
        rf'{blanks}(?:="(?P<formula>{inside})"|"(?P<quoted>{inside})"){blanks}(?={mark}|\Z)'
        rf'|(?P<open>{blanks}"{inside}\Z)|[^{mark}]*'
    )


def _split(text: str, separator: str, strict: bool = False) -> tuple[list[str], bool]:
    """The cells, and whether the last has an open quote. If `strict`, none when a bare cell spans lines."""
    text = text.rstrip("\r\n")
    if '"' not in text:
        return text.split(separator), False
    cells: list[str] = []
    at = 0
    while at <= len(text) and (found := _cell(separator).match(text, at)):
        if found["open"]:
            return [*cells, found[0]], True
        if found.lastgroup:
            cell = found[found.lastgroup].replace('""', '"')
            # A spreadsheet keeps the zeros of ="007", and a careful program puts that in quotes too.
            inner = re.fullmatch(r'="([^"]*)"', cell)
            cells.append(inner[1] if inner else cell)
        elif strict and re.search("[\r\n]", found[0]):
            return [], False
        else:
            cells.append(found[0])
        at = found.end() + 1
    return cells, False
