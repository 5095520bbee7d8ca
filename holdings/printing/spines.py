"""A shelfmark, broken into the lines of a spine label."""

import re
from itertools import pairwise

from holdings.printing.fonts import LEADING, POINT, TextLine, width_of

# In points. Above _EASY, each word has a line to itself.
_LARGEST, _EASY, _SMALLEST = 14, 9, 6
_WORD = re.compile(
    r"""[0-9]{3}[.,](?:[0-9]{3}\ (?=[0-9]{1,3}(?:\ |$)))+[0-9]{1,3}  # Dewey spaced by threes: 944.081 6
    | (?:(?i:t|v|vol|fasc|no)\.|[nN][°º]|(?i:tome))\ [0-9]\S*        # A number and its caption: vol. 2
    | \S+""",
    re.VERBOSE,
)
# After a separator, after the point of an abbreviation, before a decimal point, and after three decimals.
_BREAK = re.compile(r"(?<=[-/:_ ])|(?<=[^\W\d]\.)|(?<=[0-9])(?=[.(])|(?<=[0-9]\.[0-9]{3})(?=[0-9])")


def spine_lines(shelfmark: str, volume: str, width: float, height: float) -> list[TextLine]:
    """In the largest type that fits, centred in the height. None at all, rather than a part of it."""
    words = _WORD.findall(" ".join(shelfmark.split()))
    last = [" ".join(volume.split())] if volume.strip() else []
    for half_points in range(2 * _LARGEST, 2 * _SMALLEST - 1, -1):
        size = half_points / 2 * POINT
        most, room = int(height / (size * LEADING)), width / size
        lines = [*words, *last]
        if half_points <= 2 * _EASY:
            ending = _wrapped(last, room)
            lines = _joined(_wrapped(words, room), room, most - len(ending)) + ending
        if len(lines) <= most and all(_ems(line) <= room for line in lines):
            top = (height - len(lines) * size * LEADING) / 2
            return [TextLine(line, size, top + rank * size * LEADING, is_bold=True) for rank, line in enumerate(lines)]
    return []


def _ems(text: str) -> float:
    return width_of(text.strip(), 1, is_bold=True)


def _wrapped(words: list[str], room: float) -> list[str]:
    lines = []
    for word in words:
        line, *pieces = _BREAK.split(word)
        for piece in pieces:
            if _ems(line + piece) > room:
                lines.append(line.strip())
                line = ""
            line += piece
        lines.append(line.strip())
    return lines


def _joined(lines: list[str], room: float, most: int) -> list[str]:
    """The shortest neighbours share a line, until there are few enough."""
    while len(lines) > max(most, 1):
        ems, at = min((_ems(" ".join(pair)), at) for at, pair in enumerate(pairwise(lines)))
        if ems > room:
            break
        lines = [*lines[:at], " ".join(lines[at : at + 2]), *lines[at + 2 :]]
    return lines
