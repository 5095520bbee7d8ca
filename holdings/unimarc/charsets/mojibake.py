"""Mojibake: text that was UTF-8, was read as Latin-1 or Windows-1252, and was saved again, so that `é` became `Ã©`.

Messages call it text that was encoded twice.
"""

import re
from collections.abc import Iterable

from holdings.unimarc.record import Zone

# The characters that Windows-1252 has for the bytes 80 to 9F, each with its byte.
_WINDOWS_BYTES = {bytes([byte]).decode("cp1252", "ignore") or chr(byte): byte for byte in range(0x80, 0xA0)}
_WINDOWS_TO_LATIN_1 = str.maketrans(_WINDOWS_BYTES)
# What a continuation byte of UTF-8 (80 to BF) became.
_CONTINUATION = f"[\x80-\xbf{''.join(_WINDOWS_BYTES)}]"
# One of Â to ô, then what may be a continuation. It is written in UTF-8, where a search can leap to its first byte.
_FIRST_SIGN = re.compile(rb"\xc3[\x82-\xb4][\xc2\xc5\xc6\xcb\xe2]")
# What characters of two, three or four bytes became, one after another.
_SUSPECT = re.compile(f"(?:[Â-ß]{_CONTINUATION}|[à-ï]{_CONTINUATION}{{2}}|[ð-ô]{_CONTINUATION}{{3}})+")
# What sound text spells by chance (`É»`, `é »`) decodes to something else than these letters and signs.
USUAL_CHARACTER = re.compile(
    "[\x80-\u017f\u01a0\u01a1\u01af\u01b0\u01cd-\u01f0\u0218-\u021b\u02b9-\u02bf\u0300-\u0331"
    "\u1e00-\u1eff\u2000-\u2044\u20ac\u2116\u2117\u2122\u2212\ufe20-\ufe23\ufeff\ufffd\U0001f300-\U0001faff]"
)
# The end of a word in capitals, such as `IRMÃ»`, which is sound although it looks like mojibake.
_CAPITALS_THEN_PUNCTUATION = re.compile(r"(?<=[A-Z]{2})[Ã-Ì][»”“’…\xa0\x98\x9c](?!\w)")


def has_mojibake(text: str) -> bool:
    """Tells whether `repair_text` would change the text."""
    return may_have_mojibake(text) and _repair_once(text) != text


def may_have_mojibake(text: str) -> bool:
    """Tells quickly whether a text is worth a closer look. It is true whenever any part of the text has mojibake."""
    if text.isascii():
        return False
    return _FIRST_SIGN.search(text.encode(errors="surrogatepass")) is not None


def repair_text(text: str) -> str:
    """Repairs the damaged characters, however many times they were encoded. An accent that was decomposed stays so."""
    while (repaired := _repair_once(text)) != text:
        text = repaired
    return text


def _repair_once(text: str) -> str:
    repaired = _SUSPECT.sub(_decode_if_sure, text)
    if repaired == text:
        return text

    # Where no accent is sound, a lone Greek or Russian letter is no chance either.
    if _SUSPECT.sub("", text).isascii():
        return _SUSPECT.sub(_decode, text)
    return repaired


def _decode(suspect: re.Match[str]) -> str:
    """Returns what the suspect characters were in UTF-8, or themselves if they were nothing."""
    try:
        return suspect[0].translate(_WINDOWS_TO_LATIN_1).encode("latin-1").decode()
    except UnicodeDecodeError:
        return suspect[0]


def _decode_if_sure(suspect: re.Match[str]) -> str:
    """Decodes the suspect characters, unless sound text could spell them by chance."""
    original = _decode(suspect)
    if len(original) > 1:
        return original
    if USUAL_CHARACTER.match(original) and not _CAPITALS_THEN_PUNCTUATION.match(suspect.string, suspect.start()):
        return original
    return suspect[0]


def zones_have_mojibake(zones: Iterable[Zone]) -> bool:
    """Tells whether `repair_zones` would change a zone."""
    return any(has_mojibake(zone.data) and _repair_zone(zone) != zone for zone in zones if not zone.data.isascii())


def repair_zones(zones: Iterable[Zone]) -> list[Zone]:
    """Returns the zones with their mojibake repaired."""
    return [_repair_zone(zone) if has_mojibake(zone.data) else zone for zone in zones]


def _repair_zone(zone: Zone) -> Zone:
    """Repairs all but the control zones and `$5`, by which other catalogues know the record and the copy."""
    if zone.is_control or zone.tag.startswith("00"):
        return zone

    subfields = []
    for code, value in zone.subfields:
        if code != "5":
            value = repair_text(value)
        subfields.append((code, value))
    return zone.with_subfields(subfields).composed()
