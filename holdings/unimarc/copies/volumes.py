"""The volumes of a work in several parts, and those that one set lacks beside the others."""

import re
from collections.abc import Iterable, Mapping
from typing import TypeVar

from holdings.unimarc.text import fold

Key = TypeVar("Key")

_CAPTION = r"(?:(?:tomes?|volumes?|vols?|band|bd|no|[tvn])\b ?|(?:t|vol|v)(?=[0-9]))"
_ROMAN = {"i": 1, "v": 5, "x": 10, "l": 50}
_LONGEST_RANGE = 500


def _volumes(text: str) -> dict[str, str]:
    """What a 930 `$v` names, by a name that ignores spelling: `T. 2`, `tome II` and `vol. 02` are one volume."""
    if found := re.fullmatch(r"(\D*)([0-9]{1,4}) *(?:[-–]|à) *([0-9]{1,4})\W*", text):
        first, last = int(found[2]), int(found[3])
        if re.fullmatch(f"{_CAPTION}?", fold(found[1])) and 0 < last - first < _LONGEST_RANGE and first < 1000:
            return {str(number): f"{found[1].lstrip('[(')}{number}" for number in range(first, last + 1)}
    words = fold(text)
    name = re.sub(f"^{_CAPTION}(?=.)", "", words)
    # Without a caption, a letter is as likely to be a part of a dictionary as a numeral.
    if name != words and re.fullmatch("[ivxl]+", name):
        values = [_ROMAN[letter] for letter in name]
        name = str(
            sum(-value if value < after else value for value, after in zip(values, [*values[1:], 0], strict=True))
        )
    return {re.sub(r"\b0+(?=[0-9])", "", name): text} if name else {}


def volume_name(text: str) -> str:
    """Of the first that it names."""
    return next(iter(_volumes(text)), "")


def all_volumes(texts: Iterable[str]) -> dict[str, str]:
    """Each as it was first written, in the order of their numbers."""
    found: dict[str, str] = {}
    for text in texts:
        for name, written in _volumes(text).items():
            found.setdefault(name, written)
    return dict(sorted(found.items(), key=lambda pair: re.sub(r"[0-9]+", lambda number: number[0].zfill(9), pair[0])))


def lacking_by_set(sets: Mapping[Key, list[str]]) -> dict[Key, list[str]]:
    """From each set's `$v`. Nothing can be said of a set that names no volume."""
    every = all_volumes(text for texts in sets.values() for text in texts)
    held = {key: all_volumes(texts) for key, texts in sets.items()}
    return {key: [text for name, text in every.items() if own and name not in own] for key, own in held.items()}
