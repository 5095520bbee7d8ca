"""ISO 5426, where a diacritic comes before its letter. It reads as yaz does, but never drops a byte in silence."""

import codecs
import re
import unicodedata

UNDEFINED = "\ufffe"
# Bytes A0 to FF, eight to a string.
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
# Bytes 00 to 9F. Some systems write the non-sorting marks with their Unicode numbers.
LOWER_TABLE = "".join(map(chr, range(0x80))) + "".join(
    {0x88: "\x98", 0x89: "\x9c", 0x98: "\x98", 0x9C: "\x9c"}.get(byte, UNDEFINED) for byte in range(0x80, 0xA0)
)
_TABLE = LOWER_TABLE + "".join(_ROWS).replace("_", UNDEFINED)
MARKS = "".join(filter(unicodedata.combining, _TABLE))
SIGNS = _TABLE[0x80:].translate(dict.fromkeys(map(ord, MARKS + UNDEFINED)))

# A diacritic over two letters has a half before each. Unicode has one mark, after the first letter.
_DOUBLE, _RIGHT_HALF = "\u0360", "\ufe23"
_DECODING = _TABLE[:0xDE] + _RIGHT_HALF * 2 + _TABLE[0xE0:]
# The first byte wins: `$` is 24 and not A4, and the diaeresis C8 and not the umlaut C9.
_ENCODING = {ord(sign): _TABLE.index(sign) for sign in _TABLE if sign != UNDEFINED} | {ord(_RIGHT_HALF): 0xDF}

# Escape sequences that only confirm ASCII and ISO 5426, and the start of those that call another set.
_IDLE_ESCAPE = re.compile(rb"\x1b(?:[(,]B|[)-]P|s|~)")
ESCAPE = re.compile(rb"\x1b[ -/Nb-p|}~s]")
_BEFORE_LETTER = re.compile(f"([{MARKS}{_RIGHT_HALF}]++)([^\0-\x1f]?)")
_AFTER_LETTER = re.compile(f"([^{MARKS}])([{MARKS}]+)")
_SECOND_LETTER = re.compile(f"({_DOUBLE}[{MARKS}]*+[^\0-\x1f])(?=[{MARKS}]*+[A-Za-z])")
_LONE_HALF = re.compile(rb"\xdd[\xc0-\xdd]{0,8}[^\xc0-\xdf][\xc0-\xdd]{0,8}[\xde\xdf]|([\xde\xdf])")
# No letter has so many diacritics, and composing thousands would take minutes.
_HEAP = re.compile(rb"[\xc0-\xdf][\xc0-\xdf]{30}")
_UNCARRIED = re.compile(f"(\\A|[\0-\x1f\x98\x9c]|\x1f.)(?=[{MARKS}])", re.DOTALL)


def decode_iso5426(raw: bytes) -> str:
    """In NFC. Raises UnicodeDecodeError at a byte that means nothing, or an escape to another set."""
    if b"\x1b" in raw and (escape := ESCAPE.search(raw := _IDLE_ESCAPE.sub(b"", raw))):
        raise UnicodeDecodeError("iso5426", raw, escape.start(), escape.end(), "escape to another character set")
    for half in _LONE_HALF.finditer(raw) if b"\xde" in raw or b"\xdf" in raw else ():
        if half[1]:
            raise UnicodeDecodeError("iso5426", raw, half.start(), half.end(), "half of a double diacritic")
    if heap := _HEAP.search(raw):
        raise UnicodeDecodeError("iso5426", raw, heap.start(), heap.end(), "too many diacritics on one letter")
    pieces = _BEFORE_LETTER.split(codecs.charmap_decode(raw, "strict", _DECODING)[0])
    # Before a separator there is no letter, and a blank carries the diacritic.
    pieces[1::3], pieces[2::3] = [letter or " " for letter in pieces[2::3]], pieces[1::3]
    return unicodedata.normalize("NFC", "".join(pieces).replace(_RIGHT_HALF, ""))


def carried(text: str) -> tuple[str, int]:
    """With a blank under each diacritic that opens a value, and how many there were."""
    return _UNCARRIED.subn(r"\1 ", text)


def encode_iso5426(text: str) -> bytes:
    """Raises UnicodeEncodeError for a character that `fit_iso5426` would have replaced."""
    if text.isascii():
        return text.encode()
    pieces = _AFTER_LETTER.split(carried(unicodedata.normalize("NFD", text))[0])
    pieces[1::3], pieces[2::3] = pieces[2::3], pieces[1::3]
    text = "".join(pieces)
    if _DOUBLE in text:
        text = _SECOND_LETTER.sub(rf"\1{_RIGHT_HALF}", text)
    return codecs.charmap_encode(text, "strict", _ENCODING)[0]
