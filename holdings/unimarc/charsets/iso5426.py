"""ISO 5426, where a diacritic comes before its letter. It reads as yaz does, but never drops a byte in silence."""

import codecs
import re
import unicodedata

# In a decoding table, Python takes this for a byte that means nothing.
UNDEFINED = "\ufffe"
# Bytes A0 to FF, eight to a string, with _ for a byte that means nothing.
_ROWS = (
    "_¡„£$¥†§",
    "′‘“«♭©℗®",
    "ʻʼ‚___‡·",
    "″’”»♯ʹʺ¿",
    "\u0309\u0300\u0301\u0302\u0303\u0304\u0306\u0307",
    "\u0308\u0308\u030a\u0315\u0313\u030b\u031b\u030c",
    "\u0327\u031c\u0326\u0328\u0325\u032e\u0323\u0324",
    "\u0332\u0333\u0329\u032d_\u0360__",
    "_ÆĐ___Ĳ_",
    "ŁØŒ_Þ___",
    "_æđð_ıĳ_",
    "łøœßþ___",
)
# Some systems write the non-sorting marks (88 and 89) with their Unicode numbers.
_NON_SORTING_MARKS = {0x88: "\x98", 0x89: "\x9c", 0x98: "\x98", 0x9C: "\x9c"}
_ASCII = "".join(chr(byte) for byte in range(0x80))
# The character of each byte from 00 to 9F.
LOWER_TABLE = _ASCII + "".join(_NON_SORTING_MARKS.get(byte, UNDEFINED) for byte in range(0x80, 0xA0))
_TABLE = LOWER_TABLE + "".join(_ROWS).replace("_", UNDEFINED)
# The diacritics, and the other characters beyond ASCII.
MARKS = "".join(character for character in _TABLE if unicodedata.combining(character))
SIGNS = "".join(character for character in _TABLE[0x80:] if character not in MARKS + UNDEFINED)

# A diacritic over two letters has a half before each. Unicode has one mark, after the first letter.
_DOUBLE_MARK = "\u0360"
_RIGHT_HALF = "\ufe23"
_DECODING = _TABLE[:0xDE] + _RIGHT_HALF * 2 + _TABLE[0xE0:]
# The first byte wins: `$` is 24 and not A4, and the diaeresis C8 and not the umlaut C9.
_ENCODING = {ord(character): _TABLE.index(character) for character in _TABLE if character != UNDEFINED}
_ENCODING[ord(_RIGHT_HALF)] = 0xDF

# Escape sequences that only confirm ASCII and ISO 5426, and the start of those that call another set.
_IDLE_ESCAPE = re.compile(rb"\x1b(?:[(,]B|[)-]P|s|~)")
ESCAPE = re.compile(rb"\x1b[ -/Nb-p|}~s]")
# A letter and its diacritics, in the order of ISO 5426 and in that of Unicode. Each pattern has two groups.
_MARKS_THEN_LETTER = re.compile(f"([{MARKS}{_RIGHT_HALF}]++)([^\0-\x1f]?)")
_LETTER_THEN_MARKS = re.compile(f"([^{MARKS}])([{MARKS}]+)")
# A double diacritic and its first letter, when a second letter follows.
_BEFORE_SECOND_LETTER = re.compile(f"({_DOUBLE_MARK}[{MARKS}]*+[^\0-\x1f])(?=[{MARKS}]*+[A-Za-z])")
# A whole double diacritic (DD, a letter, then DE or DF), or else, in the group, a right half alone.
_HALVES = re.compile(rb"\xdd[\xc0-\xdd]{0,8}[^\xc0-\xdf][\xc0-\xdd]{0,8}[\xde\xdf]|([\xde\xdf])")
# No letter has so many diacritics, and composing thousands would take minutes.
_TOO_MANY_MARKS = re.compile(rb"[\xc0-\xdf][\xc0-\xdf]{30}")
# What comes before a diacritic that has no letter: the start, a control character, or a subfield code.
_BEFORE_LONE_MARK = re.compile(f"(\\A|[\0-\x1f\x98\x9c]|\x1f.)(?=[{MARKS}])", re.DOTALL)


def decode_iso5426(raw: bytes) -> str:
    """Returns the text in NFC. Raises UnicodeDecodeError at a byte that means nothing, or an escape to another set."""
    if b"\x1b" in raw:
        raw = _IDLE_ESCAPE.sub(b"", raw)
        if escape := ESCAPE.search(raw):
            raise _decode_error(raw, escape, "escape to another character set")
    if b"\xde" in raw or b"\xdf" in raw:
        for match in _HALVES.finditer(raw):
            if match[1]:
                raise _decode_error(raw, match, "half of a double diacritic")
    if marks := _TOO_MANY_MARKS.search(raw):
        raise _decode_error(raw, marks, "too many diacritics on one letter")

    text, _ = codecs.charmap_decode(raw, "strict", _DECODING)

    # The pieces come in threes: other text, diacritics, their letter. Swapping slices is faster than `re.sub`.
    pieces = _MARKS_THEN_LETTER.split(text)
    # Before a separator there is no letter, and a blank carries the diacritic.
    letters = [letter or " " for letter in pieces[2::3]]
    pieces[1::3], pieces[2::3] = letters, pieces[1::3]

    return unicodedata.normalize("NFC", "".join(pieces).replace(_RIGHT_HALF, ""))


def _decode_error(raw: bytes, match: re.Match[bytes], reason: str) -> UnicodeDecodeError:
    return UnicodeDecodeError("iso5426", raw, match.start(), match.end(), reason)


def add_blank_under_lone_marks(text: str) -> tuple[str, int]:
    """Returns the text with a blank to carry each diacritic that opens a value, and how many blanks were added."""
    return _BEFORE_LONE_MARK.subn(r"\1 ", text)


def encode_iso5426(text: str) -> bytes:
    """Returns the text's bytes. Raises UnicodeEncodeError for a character that `fit_iso5426` would have replaced."""
    if text.isascii():
        return text.encode()

    text, _ = add_blank_under_lone_marks(unicodedata.normalize("NFD", text))

    # The pieces come in threes: other text, a letter, its diacritics.
    pieces = _LETTER_THEN_MARKS.split(text)
    pieces[1::3], pieces[2::3] = pieces[2::3], pieces[1::3]
    text = "".join(pieces)

    if _DOUBLE_MARK in text:
        text = _BEFORE_SECOND_LETTER.sub(rf"\1{_RIGHT_HALF}", text)
    raw, _ = codecs.charmap_encode(text, "strict", _ENCODING)
    return raw
