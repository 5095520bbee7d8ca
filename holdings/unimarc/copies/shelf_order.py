"""Shelf order. A key holds only digits and small letters, which every database sorts alike.

A shelfmark is filed word by word and number by number, without regard to case, accents or punctuation. Numbers come
before words, and nothing before something.
"""

import re
import string
import unicodedata

from holdings.unimarc.copies.volumes import volume_name
from holdings.unimarc.text import folded_words

_END, _NUMBER, _WORD, _NO_SHELFMARK = "0123"
_LONGEST = 240
# After the three digits of Dewey or UDC, or a class of the Library of Congress, a point opens a fraction. French
# libraries space it by threes, and UDC dots it.
_DECIMAL = re.compile(
    r"(?:(?<![0-9])(?<![0-9][.,])([0-9]{3})|(?<=[^\W\d_])([0-9]{1,4}))"
    r"[.,]((?:[0-9]{3}[ .](?=[0-9]{1,3}(?![0-9])))*[0-9]+)"
)
_POINT_IN_A_NUMBER = re.compile(r"[.,][0-9]")
_TOKEN = re.compile(r"[0-9]+|[^0-9]+")
_FRACTION = str.maketrans(string.digits, string.ascii_lowercase[:10], " .")


def shelf_order_key(shelfmark: str, volume: str = "") -> str:
    key = _key(shelfmark) or _NO_SHELFMARK
    return (key + _END + _key(volume_name(volume)) if volume else key)[:_LONGEST]


def has_shelfmark(key: str) -> bool:
    """Whether the copy has a shelfmark."""
    return key < _NO_SHELFMARK


def key_range(first: str, last: str) -> tuple[str, str]:
    """Both ends are included, with all that continues `last`: up to `R M` takes `R MAR`, and up to `641`, `641.5`.

    An end that is empty is open. No copy without a shelfmark is in a range.
    """
    return _key(first)[:_LONGEST], (_key(last)[:-1] or _WORD)[:_LONGEST] + "z" * 10


def _key(text: str) -> str:
    text, pieces, done = unicodedata.normalize("NFKC", text.replace("º", "°")), [], 0
    for found in _DECIMAL.finditer(text) if _POINT_IN_A_NUMBER.search(text) else ():
        pieces += [_plain(text[done : found.start()]), _number(found[1] or found[2], found[3].translate(_FRACTION))]
        done = found.end()
    return "".join([*pieces, _plain(text[done:])])


def _plain(text: str) -> str:
    return "".join(
        [f"{_WORD}{word}{_END}" if word.isalpha() and word.isascii() else _mixed(word) for word in folded_words(text)]
    )


def _mixed(word: str) -> str:
    return "".join([_number(token) if token[0] in string.digits else _word(token) for token in _TOKEN.findall(word)])


def _number(digits: str, fraction: str = "") -> str:
    digits = digits.lstrip("0")[:99]
    return f"{_NUMBER}{len(digits):02}{digits}{fraction}{_END}"


def _word(letters: str) -> str:
    """Other alphabets come after the Latin one."""
    if not letters.isascii():
        letters = "".join(one if one.isascii() else "zzz" + f"{ord(one):07}".translate(_FRACTION) for one in letters)
    return _WORD + letters + _END
