"""The character sets by name: recognising a name, and decoding or encoding in the set that it names."""

import codecs
import re

from holdings.unimarc.charsets.iso5426 import decode_iso5426, encode_iso5426
from holdings.unimarc.charsets.iso6937 import decode_iso6937

# Our name for each set, and the name that people read.
CHARSET_NAMES = {
    "ascii": "ASCII",
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "utf-32": "UTF-32",
    "iso5426": "ISO 5426",
    "iso6937": "ISO 6937",
    "cp1252": "Windows-1252",
    "cp850": "CP850",
    "iso8859-1": "ISO 8859-1",
    "iso8859-15": "ISO 8859-15",
    "mac-roman": "Mac Roman",
}
# Patterns for the names that people type, in lower case and without punctuation.
_SPELLINGS = {
    "iso5426": r"(iso)?5426(1983)?",
    "iso6937": r"(iso(iec)?)?6937(2|1992|2001)?",
    "cp1252": r"(win|windows|cp)?1252|ansi|windows",
    "cp850": r"(ibm|dos|oem|cp)?850|dos",
}
# A set can carry records if it reads these bytes as ASCII does. UTF-7, UTF-16 and Python's escapes do not.
_ASCII_SAMPLE = "<930\x1e\x1f>+\\u0041~{"
# Latin-1 has the non-sorting marks where Windows has two pairs of signs that nobody writes round an article.
# This finds a short text between the signs of either pair, if the closing one is not inside a word.
_NON_SORTING = re.compile(
    r"ˆ(?<![^\W\d_]{3})([^\0-\x1fˆ‰]{0,40})(?:(?<![^\W\d_])‰|‰(?= ))|˜([^\0-\x1f˜œ]{0,40})(?:(?<![^\W\d_])œ|œ(?= ))"
)


def charset_named(name: str) -> str | None:
    """Returns our name for a character set, however it is spelled, or None if records cannot be written in it."""
    bare_name = re.sub(r"[\W_]", "", name.lower())
    for charset, spelling in _SPELLINGS.items():
        if re.fullmatch(spelling, bare_name):
            return charset

    try:
        if _ASCII_SAMPLE.encode().decode(name) != _ASCII_SAMPLE:
            return None
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        return None


def decode(raw: bytes, charset: str) -> str:
    """Does what `bytes.decode` does, and also knows the sets that Python lacks."""
    if charset == "iso5426":
        return decode_iso5426(raw)
    if charset == "iso6937":
        return decode_iso6937(raw)

    text = raw.decode(charset)
    if charset == "cp1252" and ("ˆ" in text or "˜" in text):
        return _NON_SORTING.sub("\x98\\1\\2\x9c", text)
    return text


def encode(text: str, charset: str) -> bytes:
    """Does what `str.encode` does, and also knows ISO 5426."""
    if charset == "iso5426":
        return encode_iso5426(text)
    return text.encode(charset)
