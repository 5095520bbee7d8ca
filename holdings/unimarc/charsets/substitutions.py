"""The rule that replaces what ISO 5426 lacks. docs/formats.md states it."""

import re
import unicodedata
from functools import lru_cache

from holdings.unimarc.charsets.iso5426 import MARKS, SIGNS, carried

_NEAREST = {
    **dict.fromkeys("\t\n\v\f\r\x85\u2028\u2029", " "),
    **dict.fromkeys("‐‑‒–—―−", "-"),
    **dict(zip("ʿʾ‹›•×÷⁄¦ÐħĦŧŦ\x88\x89", "ʻʼ<>·x//|ĐhHtT\x98\x9c", strict=True)),
    **dict.fromkeys("\u0361\ufe20\ufe22", "\u0360"),
    "\u0331": "\u0332",
    "°": " \u030a",  # As BnF writes it.
    "€": "EUR",
    "±": "+/-",
    "ẞ": "SS",
    "¼": " 1/4",
    "½": " 1/2",
    "¾": " 3/4",
}
_LACKING = re.compile(f"[^\x1d-~{SIGNS}{MARKS}]")
# A subfield code and an indicator have one byte each.
_WIDE_CODE = re.compile("(?<=\x1f)[^\x1d-~]|\\A[^\x1d-~](?=.?\x1f)|(?<=\\A.)[^\x1d-~](?=\x1f)")
# yaz misplaces a ninth diacritic on one letter, and a composed letter may already have three.
_CROWDED = re.compile(f"(?<=[{MARKS}]{{5}})[{MARKS}]")


def fit_iso5426(text: str) -> tuple[str, int]:
    """A value or a zone's data as ISO 5426 can hold it, in NFC, and how many characters were replaced."""
    if not _LACKING.search(text) and text.isascii():
        return text, 0
    text, codes = _WIDE_CODE.subn("?", text)
    text, opening = carried(text)
    replaced = 0

    def fitted(found: re.Match[str]) -> str:
        nonlocal replaced
        nearest = _nearest(found[0])
        replaced += nearest != found[0]
        return nearest

    text = _LACKING.sub(fitted, text)
    if replaced:
        text = carried(text)[0]
    text, crowded = _CROWDED.subn("", unicodedata.normalize("NFC", text))
    return text, codes + opening + replaced + crowded


@lru_cache(maxsize=4096)
def _nearest(character: str) -> str:
    if not _LACKING.search(unicodedata.normalize("NFD", character)):
        return unicodedata.normalize("NFD", character) if unicodedata.combining(character) else character
    if character in _NEAREST:
        return _NEAREST[character]
    parts = (_NEAREST.get(part, part) for part in unicodedata.normalize("NFKD", character))
    kept = "".join(part for part in parts if not (_LACKING.match(part) and unicodedata.category(part) in ("Mn", "Cf")))
    # Without its stroke, ≠ would say the opposite.
    return "?" if _LACKING.search(kept) or "\u0338" in unicodedata.normalize("NFD", character) else kept
