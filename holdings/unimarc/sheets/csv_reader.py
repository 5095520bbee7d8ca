"""Splits the lines of a CSV file into rows of cells.

Python's `csv` module will not do: it lets one stray quote swallow the rows after it, and it drops the quotes of
`"Le Monde" en 1950`.
"""

import re
from collections import deque
from collections.abc import Iterator
from functools import cache

from holdings.unimarc.messages import Message
from holdings.unimarc.sheets.cells import SheetRow

SEPARATORS = (";", "\t", ",", "|")
# The separator of a list that has one column. No text holds this character.
NO_SEPARATOR = "\ud800"

_MAX_LINES_IN_A_ROW = 200
# Excel's first line `sep=;`, which a spreadsheet may have saved in quotes, and with empty cells after it.
_SEPARATOR_DECLARATION = re.compile(r'"?sep=(.)"?[;,\t]*\s*', re.IGNORECASE)
# ="007", which is how a program makes a spreadsheet keep leading zeros.
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
_OPEN_QUOTE = Message('A quotation mark (") opens a cell and is never closed. Close it, or remove it.')

# The text of a line, and how much of the file has been read, from 0 to 1.
_Line = tuple[str, float]


class _LineQueue:
    """Gives lines one by one, and lets the reader look at those ahead without taking them."""

    def __init__(self, lines: Iterator[_Line]) -> None:
        self._lines = lines
        self._ahead: deque[_Line] = deque()

    def take(self) -> _Line | None:
        if self._ahead:
            return self._ahead.popleft()
        return next(self._lines, None)

    def peek(self, offset: int) -> str | None:
        """Returns the text of a line ahead, where 0 is the next one, or None beyond the end of the file."""
        while len(self._ahead) <= offset:
            line = next(self._lines, None)
            if line is None:
                return None
            self._ahead.append(line)

        text, _ = self._ahead[offset]
        return text

    def skip(self, count: int) -> None:
        for _ in range(count):
            self.take()


def declared_separator(first_line: str) -> str:
    """Returns the separator that Excel's `sep=;` line declares, or an empty text for any other line."""
    match = _SEPARATOR_DECLARATION.fullmatch(first_line)
    return match[1] if match else ""


def read_rows(lines: Iterator[_Line], separator: str) -> Iterator[SheetRow]:
    """Yields the rows that are not empty. A row takes several lines if a quoted cell holds line ends."""
    queue = _LineQueue(lines)
    row_number = 0
    previous_width = 0

    while line := queue.take():
        text, progress = line
        if row_number == 0 and declared_separator(text):
            continue
        row_number += 1

        cells, has_open_quote = _split_cells(text, separator)
        if has_open_quote:
            text = _join_continuation_lines(text, queue, separator, previous_width)
            cells, has_open_quote = _split_cells(text, separator)

        if any(cell.strip() for cell in cells):
            previous_width = len(cells)
            fault = _OPEN_QUOTE if has_open_quote else None
            yield SheetRow(row_number, cells, text.rstrip("\r\n"), fault, progress)


def _join_continuation_lines(first_line: str, queue: _LineQueue, separator: str, width: int) -> str:
    """Takes from the queue the lines in which an open quoted cell goes on, and returns the whole row.

    If the quote turns out to be a stray one, takes nothing and returns the first line alone.
    """
    text = first_line
    for offset in range(_MAX_LINES_IN_A_ROW):
        line = queue.peek(offset)
        if line is None:
            break

        text += line
        if '"' not in line:
            continue

        cells, has_open_quote = _split_cells(text, separator, strict=True)
        if not cells:
            break
        if _is_whole_row(first_line, separator, width) and _is_whole_row(line, separator, width):
            # These are two rows, each with a stray quote.
            break
        if not has_open_quote:
            queue.skip(offset + 1)
            return text

    return first_line


def _is_whole_row(line: str, separator: str, width: int) -> bool:
    return width > 1 and line.count(separator) == width - 1


def _split_cells(text: str, separator: str, strict: bool = False) -> tuple[list[str], bool]:
    """Returns the cells of a row, and whether the last one opens a quote that is not closed.

    If `strict`, returns no cells when a cell without quotes holds a line end.
    """
    text = text.rstrip("\r\n")
    if '"' not in text:
        return text.split(separator), False

    pattern = _cell_pattern(separator)
    cells: list[str] = []
    offset = 0
    while offset <= len(text):
        match = pattern.match(text, offset)
        assert match, "A cell without quotes may be empty, so the pattern always matches."
        if match["open"]:
            return [*cells, match[0]], True

        if match.lastgroup:
            cells.append(_unquote(match[match.lastgroup]))
        elif strict and re.search("[\r\n]", match[0]):
            return [], False
        else:
            cells.append(match[0])
        offset = match.end() + 1

    return cells, False


def _unquote(content: str) -> str:
    """Reads what stands between the quotes of a cell. A careful program puts ="007" in quotes too."""
    content = content.replace('""', '"')
    formula = _TEXT_FORMULA.fullmatch(content)
    return formula[1] if formula else content


@cache
def _cell_pattern(separator: str) -> re.Pattern[str]:
    """Makes the pattern of one cell. Its quantifiers are possessive (`*+`), so it never backtracks."""
    mark = re.escape(separator)
    blanks = "" if separator == " " else " *+"
    # Between quotes, a quote is written twice.
    content = '(?:[^"]++|"")*+'

    closed_quote = rf'{blanks}(?:="(?P<formula>{content})"|"(?P<quoted>{content})"){blanks}(?={mark}|\Z)'
    open_quote = rf'(?P<open>{blanks}"{content}\Z)'
    no_quote = rf"[^{mark}]*"
    return re.compile(f"{closed_quote}|{open_quote}|{no_quote}")
