"""Text that was UTF-8, was read as Latin-1 or Windows-1252, and was saved again: `Ã©` for `é`."""

import re
from collections.abc import Iterable

from holdings.unimarc.record import Zone

_WINDOWS = {bytes([byte]).decode("cp1252", "ignore") or chr(byte): byte for byte in range(0x80, 0xA0)}
_AS_LATIN_1 = str.maketrans(_WINDOWS)
_NEXT = f"[\x80-\xbf{''.join(_WINDOWS)}]"
# In UTF-8, where a search can leap to its first byte: one of Â to ô, then something that may be `_NEXT`.
_SIGN = re.compile(rb"\xc3[\x82-\xb4][\xc2\xc5\xc6\xcb\xe2]")
_RUN = re.compile(f"(?:[Â-ß]{_NEXT}|[à-ï]{_NEXT}{{2}}|[ð-ô]{_NEXT}{{3}})+")
# What sound text spells by chance (`É»`, `é »`) decodes to something else than these letters and signs.
USUAL = re.compile(
    "[\x80-\u017f\u01a0\u01a1\u01af\u01b0\u01cd-\u01f0\u0218-\u021b\u02b9-\u02bf\u0300-\u0331"
    "\u1e00-\u1eff\u2000-\u2044\u20ac\u2116\u2117\u2122\u2212\ufe20-\ufe23\ufeff\ufffd\U0001f300-\U0001faff]"
)
_CAPITALS_THEN_PUNCTUATION = re.compile(r"(?<=[A-Z]{2})[Ã-Ì][»”“’…\xa0\x98\x9c](?!\w)")


def has_mojibake(text: str) -> bool:
    return may_have_mojibake(text) and _repaired_once(text) != text


def may_have_mojibake(text: str) -> bool:
    """True of a text whenever any part of it is twice encoded."""
    return not text.isascii() and _SIGN.search(text.encode(errors="surrogatepass")) is not None


def repair_text(text: str) -> str:
    """Only the damaged stretches change. An accent that was decomposed stays so."""
    while (mended := _repaired_once(text)) != text:
        text = mended
    return text


def _repaired_once(text: str) -> str:
    mended = _RUN.sub(lambda run: _original(run) if _is_sure(run) else run[0], text)
    # Where nothing is sound, a lone Greek or Russian letter is no chance either.
    return _RUN.sub(_original, text) if mended != text and _RUN.sub("", text).isascii() else mended


def _original(run: re.Match[str]) -> str:
    try:
        return run[0].translate(_AS_LATIN_1).encode("latin-1").decode()
    except UnicodeDecodeError:
        return run[0]


def _is_sure(run: re.Match[str]) -> bool:
    if len(original := _original(run)) > 1:
        return True
    return bool(USUAL.match(original)) and not _CAPITALS_THEN_PUNCTUATION.match(run.string, run.start())


def zones_have_mojibake(zones: Iterable[Zone]) -> bool:
    return any(has_mojibake(zone.data) and _mended(zone) != zone for zone in zones if not zone.data.isascii())


def repair_zones(zones: Iterable[Zone]) -> list[Zone]:
    return [_mended(zone) if has_mojibake(zone.data) else zone for zone in zones]


def _mended(zone: Zone) -> Zone:
    """Names stay as they are, since other catalogues know the record and the copy by them."""
    if zone.is_control or zone.tag.startswith("00"):
        return zone
    return zone.with_subfields(
        (code, value if code == "5" else repair_text(value)) for code, value in zone.subfields
    ).composed()
