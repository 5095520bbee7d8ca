"""Makes the keys that sort shelfmarks, and titles, in shelf order.

A shelfmark is sorted word by word and number by number, without regard to case, accents or punctuation. Numbers come
before words, and nothing before something.

A key holds only digits and small letters, which every database sorts alike. Each word or number becomes a token that
opens with its kind and closes with `_END`. A number also gives its length, so that 9 comes before 10:

    R 12.5    2r0 102120 10150    (without the blanks)
"""

import re
import string
import unicodedata

from holdings.unimarc.copies.volumes import volume_name
from holdings.unimarc.text import folded_words

# In the order in which they sort.
_END = "0"
_NUMBER = "1"
_WORD = "2"
_NO_SHELFMARK = "3"

_LONGEST_KEY = 240
_LONGEST_NUMBER = 99
# Added to the beginning of a key, this sorts after all the keys that continue it.
_AFTER_ALL = "z" * 10

# A class number in which the point opens a fraction, so that 641.52 comes before 641.6.
_DECIMAL = re.compile(
    r"""
    (?:
        (?<![0-9]) (?<![0-9][.,]) (?P<dewey>[0-9]{3})   # The three digits of Dewey or UDC,
      | (?<=[^\W\d_]) (?P<congress>[0-9]{1,4})          # or those after the letters of a Library of Congress class.
    )
    [.,]
    (?P<fraction>
        (?: [0-9]{3} [ .] (?=[0-9]{1,3}(?![0-9])) )*    # French libraries space it by threes, and UDC dots it.
        [0-9]+
    )
    """,
    re.VERBOSE,
)
# A quick test that spares most texts the pattern above.
_POINT_BEFORE_A_DIGIT = re.compile(r"[.,][0-9]")
_DIGITS_OR_LETTERS = re.compile(r"[0-9]+|[^0-9]+")
# Writes digits as the letters a to j, which sort after `_END`, and drops blanks and points.
_DIGITS_TO_LETTERS = str.maketrans(string.digits, string.ascii_lowercase[:10], " .")


def shelf_order_key(shelfmark: str, volume: str = "") -> str:
    """Returns the key that sorts a copy by its shelfmark, then by its volume. Those with no shelfmark come last."""
    key = _text_key(shelfmark)
    if not key:
        key = _NO_SHELFMARK
    if volume:
        key += _END + _text_key(volume_name(volume))
    return key[:_LONGEST_KEY]


def has_shelfmark(key: str) -> bool:
    """Whether the copy with this key has a shelfmark."""
    return key < _NO_SHELFMARK


def key_range(first: str, last: str) -> tuple[str, str]:
    """Returns the lowest and the highest key of the shelfmarks from `first` to `last`, both included.

    A range that ends at `R M` also includes `R MAR`, and one that ends at `641` also includes `641.5`.
    An end that is empty is open. A copy without a shelfmark is in no range.
    """
    lowest = _text_key(first)

    # Without the end of its last token, the key is the beginning of all those that continue it.
    highest = _text_key(last)[:-1]
    if not highest:
        highest = _WORD
    return lowest[:_LONGEST_KEY], highest[:_LONGEST_KEY] + _AFTER_ALL


def _text_key(text: str) -> str:
    # NFKC would turn the º of "8º" into the letter o.
    text = unicodedata.normalize("NFKC", text.replace("º", "°"))
    if not _POINT_BEFORE_A_DIGIT.search(text):
        return _words_key(text)

    key = ""
    position = 0
    for match in _DECIMAL.finditer(text):
        whole_part = match["dewey"] or match["congress"]
        fraction = match["fraction"].translate(_DIGITS_TO_LETTERS)
        key += _words_key(text[position : match.start()])
        key += _number_token(whole_part, fraction)
        position = match.end()
    return key + _words_key(text[position:])


def _words_key(text: str) -> str:
    """Returns the key of a text that has no decimal class number."""
    tokens = []
    for word in folded_words(text):
        if word.isalpha() and word.isascii():
            # This is what the lines below would give. It spares them for most words of an import's titles.
            tokens.append(f"{_WORD}{word}{_END}")
            continue

        for part in _DIGITS_OR_LETTERS.findall(word):
            if part[0] in string.digits:
                tokens.append(_number_token(part))
            else:
                tokens.append(_word_token(part))
    return "".join(tokens)


def _number_token(digits: str, fraction: str = "") -> str:
    digits = digits.lstrip("0")[:_LONGEST_NUMBER]
    return f"{_NUMBER}{len(digits):02}{digits}{fraction}{_END}"


def _word_token(letters: str) -> str:
    if not letters.isascii():
        letters = "".join(_as_ascii(letter) for letter in letters)
    return _WORD + letters + _END


def _as_ascii(letter: str) -> str:
    """Writes a letter of another alphabet by its code point, so that it comes after the Latin ones."""
    if letter.isascii():
        return letter
    return "zzz" + f"{ord(letter):07}".translate(_DIGITS_TO_LETTERS)
