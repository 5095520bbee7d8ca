"""Catalogue text made fit to compare (`fold`) or to show (`printable`)."""

import re
import unicodedata

# These control characters stand round an article that sorting must skip.
_NON_SORTING_MARKS = "\x88\x89\x98\x9c"
_LIGATURES = {"œ": "oe", "æ": "ae", "ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "ı": "i"}
_REPLACEMENTS = {**_LIGATURES, **dict.fromkeys(_NON_SORTING_MARKS, "")}
_REPLACEABLE = re.compile(f"[{''.join(_REPLACEMENTS)}]")
_ACCENTS = re.compile("[\u0300-\u036f]+")
# Letters and digits, in any script.
_WORD = re.compile(r"[^\W_]+")
_CONTROL_CHARACTER = re.compile("[\x00-\x1f\x7f-\x9f]")
# In the table for Latin-1, this marks a character that does not fold to one ASCII character.
_NOT_IN_TABLE = 0


def fold(text: str) -> str:
    """Returns the words of a text, without case, accents, ligatures or punctuation."""
    return " ".join(folded_words(text))


def folded_words(text: str) -> list[str]:
    """Returns the words of `fold` as a list."""
    # Most French text is in Latin-1, where one table does it all, and much faster.
    latin_1 = text.replace("’", "'").encode("latin-1", "backslashreplace")
    folded = latin_1.translate(_LATIN_1_TABLE)
    if _NOT_IN_TABLE in folded:
        return _fold_any_script(text)
    return folded.decode().split()


def _fold_any_script(text: str) -> list[str]:
    text = _ACCENTS.sub("", unicodedata.normalize("NFKD", text))
    text = _REPLACEABLE.sub(lambda match: _REPLACEMENTS[match[0]], text.casefold())
    return _WORD.findall(text.lower())


def _table_entry(character: str) -> int:
    """Returns the byte that a character of Latin-1 folds to."""
    if character == "\\":
        # `folded_words` writes a backslash for each character that Latin-1 lacks.
        return _NOT_IN_TABLE

    # Between two letters, a punctuation mark folds to a blank.
    folded = " ".join(_fold_any_script(f"x{character}x"))[1:-1]
    if len(folded) == 1 and folded.isascii():
        return ord(folded)
    return _NOT_IN_TABLE


_LATIN_1_TABLE = bytes(_table_entry(chr(code)) for code in range(256))


def printable(text: str) -> str:
    """Returns the text without non-sorting marks, and with a blank for any other control character."""
    if text.isprintable():
        return text
    return _CONTROL_CHARACTER.sub(lambda match: "" if match[0] in _NON_SORTING_MARKS else " ", text)
