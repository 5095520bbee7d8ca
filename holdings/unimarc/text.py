"""Catalogue text made fit to compare or to show."""

import re
import unicodedata

_NON_SORTING_MARKS = "\x88\x89\x98\x9c"
_LIGATURES = {"œ": "oe", "æ": "ae", "ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "ı": "i"}
_SPELLINGS = {**_LIGATURES, **dict.fromkeys(_NON_SORTING_MARKS, "")}
_SPELT_OTHERWISE = re.compile(f"[{''.join(_SPELLINGS)}]")
_ACCENTS = re.compile("[\u0300-\u036f]+")
_WORD = re.compile(r"[^\W_]+")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f]")


def fold(text: str) -> str:
    """The words of a text, without case, accents, ligatures or punctuation."""
    return " ".join(folded_words(text))


def folded_words(text: str) -> list[str]:
    """Most French text is in Latin-1, where one table does it all."""
    folded = text.replace("’", "'").encode("latin-1", "backslashreplace").translate(_LATIN_1_FOLDED)
    return _any_words(text) if 0 in folded else folded.decode().split()


def _any_words(text: str) -> list[str]:
    text = _ACCENTS.sub("", unicodedata.normalize("NFKD", text))
    return _WORD.findall(_SPELT_OTHERWISE.sub(lambda found: _SPELLINGS[found[0]], text.casefold()).lower())


def _folded_byte(character: str) -> int:
    """Zero where a byte will not do. A backslash may stand for what Latin-1 lacks."""
    folded = " ".join(_any_words(f"x{character}x"))[1:-1]
    return ord(folded) if len(folded) == 1 and folded.isascii() and character != "\\" else 0


_LATIN_1_FOLDED = bytes(_folded_byte(chr(code)) for code in range(256))


def printable(text: str) -> str:
    """Without non-sorting marks, and with a blank for any other control character."""
    if text.isprintable():
        return text
    return _UNPRINTABLE.sub(lambda found: "" if found[0] in _NON_SORTING_MARKS else " ", text)
