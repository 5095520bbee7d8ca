"""Breaks a shelfmark into the lines of a spine label."""

import re
from itertools import pairwise

from holdings.printing.fonts import LEADING, POINT, TextLine, text_width

# The sizes to try, in points: 14, 13.5, and so on down to 6.
_FONT_SIZES = [half_points / 2 for half_points in range(28, 11, -1)]
# Above this size, each word has a line to itself. From this size down, words are broken or joined to make them fit.
_LARGEST_REFLOWED_SIZE = 9

_WORD = re.compile(
    r"""[0-9]{3}[.,](?:[0-9]{3}\ (?=[0-9]{1,3}(?:\ |$)))+[0-9]{1,3}  # Dewey spaced by threes: 944.081 6
    | (?:(?i:t|v|vol|fasc|no)\.|[nN][°º]|(?i:tome))\ [0-9]\S*        # A number and its caption: vol. 2
    | \S+""",
    re.VERBOSE,
)
_BREAK_IN_WORD = re.compile(
    r"(?<=[-/:_ ])"  # After a separator
    r"|(?<=[^\W\d]\.)"  # After the point of an abbreviation
    r"|(?<=[0-9])(?=[.(])"  # Between a digit and a decimal point or a bracket
    r"|(?<=[0-9]\.[0-9]{3})(?=[0-9])"  # After three decimals
)


def spine_lines(shelfmark: str, volume: str, width: float, height: float) -> list[TextLine]:
    """Sets a shelfmark and its volume in the largest type that fits, centred in the height.

    If no size fits, returns no lines at all, rather than a part of the shelfmark.
    """
    words = _WORD.findall(" ".join(shelfmark.split()))
    volume_words = [" ".join(volume.split())] if volume.strip() else []

    for points in _FONT_SIZES:
        size = points * POINT
        max_lines = int(height / (size * LEADING))
        max_ems = width / size

        if points > _LARGEST_REFLOWED_SIZE:
            lines = words + volume_words
        else:
            # The volume never shares a line with the shelfmark.
            volume_lines = _break_long_words(volume_words, max_ems)
            shelfmark_lines = _break_long_words(words, max_ems)
            shelfmark_lines = _join_short_lines(shelfmark_lines, max_ems, max_lines - len(volume_lines))
            lines = shelfmark_lines + volume_lines

        if len(lines) <= max_lines and all(_width_in_ems(line) <= max_ems for line in lines):
            top = (height - len(lines) * size * LEADING) / 2
            return [TextLine(line, size, top + rank * size * LEADING, is_bold=True) for rank, line in enumerate(lines)]
    return []


def _width_in_ems(text: str) -> float:
    """Returns the width of a text as a multiple of the font size."""
    return text_width(text.strip(), 1, is_bold=True)


def _break_long_words(words: list[str], max_ems: float) -> list[str]:
    """Gives each word a line, or several if it is too wide and has somewhere to break."""
    lines = []
    for word in words:
        line, *pieces = _BREAK_IN_WORD.split(word)
        for piece in pieces:
            if _width_in_ems(line + piece) > max_ems:
                lines.append(line.strip())
                line = ""
            line += piece
        lines.append(line.strip())
    return lines


def _join_short_lines(lines: list[str], max_ems: float, max_lines: int) -> list[str]:
    """Joins the two shortest neighbours, again and again, until there are few enough lines or no pair fits."""
    lines = list(lines)
    while len(lines) > max(max_lines, 1):
        joined_pairs = [f"{upper} {lower}" for upper, lower in pairwise(lines)]
        shortest = min(joined_pairs, key=_width_in_ems)
        if _width_in_ems(shortest) > max_ems:
            break

        index = joined_pairs.index(shortest)
        lines[index : index + 2] = [shortest]
    return lines
