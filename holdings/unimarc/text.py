"""Catalogue text made fit to compare or to show."""

import re
import unicodedata

_NON_SORTING_MARKS = "\x88\x89\x98\x9c"
_LIGATURES = {"œ": "oe", "æ": "ae", "ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "ı": "i"}
_SPELLINGS = {**_LIGATURES, **dict.fromkeys(_NON_SORTING_MARKS, "")}
_SPELT_OTHERWISE = re.compile(f"[{''.join(_SPELLINGS)}]")
_ASCII_FOLDED = bytes(code if bytes([code]).isalnum() else ord(" ") for code in range(256)).lower()
_ACCENTS = re.compile("[\u0300-\u036f]+")
_WORD = re.compile(r"[^\W_]+")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f]")


def fold(text: str) -> str:
    """The words of a text, without case, accents, ligatures or punctuation."""
    return " ".join(folded_words(text))


def folded_words(text: str) -> list[str]:
    if not text.isascii():
        text = _ACCENTS.sub("", unicodedata.normalize("NFKD", text))
    if text.isascii():
        return text.encode().translate(_ASCII_FOLDED).decode().split()
    return _WORD.findall(_SPELT_OTHERWISE.sub(lambda found: _SPELLINGS[found[0]], text.casefold()).lower())


def printable(text: str) -> str:
    """Without non-sorting marks, and with a blank for any other control character."""
    if text.isprintable():
        return text
    return _UNPRINTABLE.sub(lambda found: "" if found[0] in _NON_SORTING_MARKS else " ", text)
