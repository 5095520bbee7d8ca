"""Protects the text of a cell, so that neither a spreadsheet nor our own reader changes it.

There are two protections. A character is *escaped* by writing its code point, as in `{U+00A0}`. A whole cell of a
CSV file is *guarded* by a leading apostrophe.
"""

import re

from holdings.unimarc.sheets.dates import MONTHS
from holdings.unimarc.text import fold

# Stands for a value that no cell can hold. An import leaves that value as it is.
TOO_LONG = "{…}"
NO_BREAK_SPACES = "\xa0\u202f\u2007"

# {U+00A0}, unless it names a surrogate (D800 to DFFF).
_ESCAPE = re.compile(r"\{U\+(?!D[89A-F])([0-9A-F]{4})\}")
_NEEDS_ESCAPE = re.compile(
    # Control characters, no-break spaces, line separators, the byte-order mark and non-characters.
    rf"[\x00-\x1f\x7f-\x9f{NO_BREAK_SPACES}\u2028\u2029\ufeff\ufffe\uffff]"
    # A brace that would be read as the start of an escape.
    r"|\{(?=U\+)"
    # A blank at either end.
    r"|\A[\s\u200b]|[\s\u200b]\Z"
)
# The letters of 1e5 and of 3 pm.
_EXPONENT_OR_HOUR = re.compile(r"(?<=[0-9])(?:e ?(?=[0-9])| ?[ap]m?$)")
# A spreadsheet shows these as they are: they have no leading zero, and at most 11 digits.
_HARMLESS_NUMBER = re.compile("0|[1-9][0-9]{0,10}")
_LETTERS = re.compile(r"[^\W\d]+")


def escape_character(character: str) -> str:
    return f"{{U+{ord(character):04X}}}"


def escape(text: str) -> str:
    """Escapes the characters that would be lost or changed on the way through a spreadsheet."""
    return _NEEDS_ESCAPE.sub(lambda match: escape_character(match[0]), text)


def unescape(text: str) -> str:
    if "{" not in text:
        return text
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)


def guard(text: str) -> str:
    """Puts an apostrophe before a text that a spreadsheet would convert.

    Unlike `="007"`, an apostrophe is no formula, and it is still there once the file is saved again.
    """
    return f"'{text}" if _needs_guard(text) else text


def unguard(text: str) -> str:
    """Removes the apostrophe that `guard` adds, and no other."""
    if text.startswith("'") and _needs_guard(text):
        return text[1:]
    return text


def _needs_guard(text: str) -> bool:
    """Whether a spreadsheet that opens a CSV file would take this for a formula, a boolean, a number or a date."""
    text = text.lstrip("'")
    if text.startswith(("=", "+", "-", "@")):
        return True
    if text.lower() in ("vrai", "faux", "true", "false"):
        return True
    if not re.search("[0-9]", text) or _HARMLESS_NUMBER.fullmatch(text):
        return False

    # A text with digits is safe only if it also has a word that no number or date could have.
    words = _LETTERS.findall(_EXPONENT_OR_HOUR.sub("", fold(text)))
    return all(word in MONTHS for word in words)
