"""ISO 6937, for reading. It shares its commonest accents with ISO 5426, but not the cedilla nor most signs."""

import codecs
import re
import unicodedata

from holdings.unimarc.charsets.iso5426 import LOWER_TABLE, UNDEFINED

# Bytes A0 to FF, eight to a string, with _ for a byte that means nothing. A4 and A6 are from the first edition.
_ROWS = (
    "\xa0¡¢£$¥#§",
    "¤‘“«←↑→↓",
    "°±²³×µ¶·",
    "÷’”»¼½¾¿",
    "_\u0300\u0301\u0302\u0303\u0304\u0306\u0307",
    "\u0308_\u030a\u0327_\u030b\u0328\u030c",
    "—¹®©™♪¬¦",
    "____⅛⅜⅝⅞",
    "\u2126ÆÐªĦ_ĲĿ",
    "ŁØŒºÞŦŊŉ",
    "ĸæđðħıĳŀ",
    "łøœßþŧŋ\xad",
)
_TABLE = LOWER_TABLE + "".join(_ROWS).replace("_", UNDEFINED)
# A diacritic that neither a letter nor a blank follows.
_STRAY_MARK = re.compile(rb"[\xc1-\xcf](?![A-Za-z ])")
_MARK_THEN_LETTER = re.compile("([\u0300-\u0328])(.)")
# Before a blank, a diacritic stands for itself.
_SPACING_MARKS = dict(zip(_TABLE[0xC1:0xD0].replace(UNDEFINED, ""), "`´^~¯˘˙¨˚¸˝˛ˇ", strict=True))


def decode_iso6937(raw: bytes) -> str:
    """Returns the text in NFC, or raises UnicodeDecodeError."""
    if stray := _STRAY_MARK.search(raw):
        raise UnicodeDecodeError("iso6937", raw, stray.start(), stray.end(), "diacritic with no letter")

    text, _ = codecs.charmap_decode(raw, "strict", _TABLE)
    text = _MARK_THEN_LETTER.sub(_in_unicode_order, text)
    return unicodedata.normalize("NFC", text)


def _in_unicode_order(match: re.Match[str]) -> str:
    mark, letter = match.groups()
    if letter == " ":
        return _SPACING_MARKS[mark]
    return letter + mark
