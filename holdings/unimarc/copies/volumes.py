"""Reads the volumes of a work in several parts from 930 `$v`, and finds those that one set lacks beside the others.

A volume's "name" ignores how it is written: `T. 2`, `tome II` and `vol. 02` all have the name `2`.
"""

import re
from collections.abc import Iterable, Mapping
from itertools import chain, pairwise
from typing import TypeVar

from holdings.unimarc.text import fold

Key = TypeVar("Key")

# The word before a volume's number, in folded text. It is a word of its own, or is joined to the digits as in `t2`.
_CAPTION = r"(?:(?:tomes?|volumes?|vols?|band|bd|no|[tvn])\b ?|(?:t|vol|v)(?=[0-9]))"
_CAPTION_OR_NOTHING = re.compile(f"{_CAPTION}?")
_LEADING_CAPTION = re.compile(f"^{_CAPTION}(?=.)")
# Several volumes, such as `T. 1-3` or `[vol. 1 à 3]`.
_RANGE = re.compile(r"(?P<caption>\D*)(?P<first>[0-9]{1,4}) *(?:[-–]|à) *(?P<last>[0-9]{1,4})\W*")
_ROMAN_NUMERAL = re.compile("[ivxl]+")
_LEADING_ZEROS = re.compile(r"\b0+(?=[0-9])")
_DIGITS = re.compile(r"[0-9]+")

_ROMAN_VALUES = {"i": 1, "v": 5, "x": 10, "l": 50}
_LONGEST_RANGE = 500
# A range that starts here or later is one of years.
_FIRST_YEAR = 1000


def volume_name(text: str) -> str:
    """Returns the name of the first volume in the text, or an empty string."""
    return next(iter(_volumes_in(text)), "")


def all_volumes(texts: Iterable[str]) -> dict[str, str]:
    """Returns each volume as it was first written, by name, in the order of their numbers."""
    volumes: dict[str, str] = {}
    for text in texts:
        for name, as_written in _volumes_in(text).items():
            volumes.setdefault(name, as_written)
    return {name: volumes[name] for name in sorted(volumes, key=_with_padded_numbers)}


def lacking_by_set(sets: Mapping[Key, list[str]]) -> dict[Key, list[str]]:
    """Returns, for each set, the volumes that only other sets have. `sets` gives the `$v` of each set's copies."""
    every_volume = all_volumes(chain.from_iterable(sets.values()))

    lacking = {}
    for key, texts in sets.items():
        held = all_volumes(texts)
        if held:
            lacking[key] = [as_written for name, as_written in every_volume.items() if name not in held]
        else:
            # Nothing can be said of a set that names no volume.
            lacking[key] = []
    return lacking


def _volumes_in(text: str) -> dict[str, str]:
    """Returns the volumes that one `$v` stands for: how each is written, by its name."""
    if volumes := _volumes_in_range(text):
        return volumes

    folded = fold(text)
    name = _LEADING_CAPTION.sub("", folded)
    if not name:
        return {}

    # Without a caption, a letter is as likely to be a part of a dictionary as a numeral.
    has_caption = name != folded
    if has_caption and _ROMAN_NUMERAL.fullmatch(name):
        name = str(_roman_value(name))
    return {_LEADING_ZEROS.sub("", name): text}


def _volumes_in_range(text: str) -> dict[str, str]:
    """Returns each volume of a range, or nothing if the text is not a range of volumes."""
    match = _RANGE.fullmatch(text)
    if not match or not _CAPTION_OR_NOTHING.fullmatch(fold(match["caption"])):
        return {}

    first = int(match["first"])
    last = int(match["last"])
    if first >= _FIRST_YEAR or not 0 < last - first < _LONGEST_RANGE:
        return {}

    caption = match["caption"].lstrip("[(")
    return {str(number): f"{caption}{number}" for number in range(first, last + 1)}


def _roman_value(numeral: str) -> int:
    values = [_ROMAN_VALUES[letter] for letter in numeral]
    total = 0
    for value, next_value in pairwise([*values, 0]):
        if value < next_value:
            total -= value
        else:
            total += value
    return total


def _with_padded_numbers(name: str) -> str:
    return _DIGITS.sub(lambda match: match[0].zfill(9), name)
