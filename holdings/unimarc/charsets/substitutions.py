"""The rule that replaces what ISO 5426 lacks. docs/formats.md states it."""

import re
import unicodedata
from functools import lru_cache

from holdings.unimarc.charsets.iso5426 import MARKS, SIGNS, add_blank_under_lone_marks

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
# A character that ISO 5426 does not have. It may still have its letter and its diacritics.
_LACKING = re.compile(f"[^\x1d-~{SIGNS}{MARKS}]")
# A subfield code, a first indicator or a second one that is not ASCII. Each must have one byte.
_WIDE_CODE = re.compile("(?<=\x1f)[^\x1d-~]|\\A[^\x1d-~](?=.?\x1f)|(?<=\\A.)[^\x1d-~](?=\x1f)")
# yaz misplaces a ninth diacritic on one letter, and a composed letter may already have three.
_SIXTH_MARK = re.compile(f"(?<=[{MARKS}]{{5}})[{MARKS}]")
_STROKE = "\u0338"


def fit_iso5426(text: str) -> tuple[str, int]:
    """Returns a value or a zone's data as ISO 5426 can hold it, in NFC, and how many characters were replaced."""
    if not _LACKING.search(text) and text.isascii():
        return text, 0

    text, code_count = _WIDE_CODE.subn("?", text)
    text, blank_count = add_blank_under_lone_marks(text)

    text, replaced_count = _replace_lacking(text)
    if replaced_count:
        # A replacement may have left a diacritic without its letter.
        text, _ = add_blank_under_lone_marks(text)

    text, dropped_count = _SIXTH_MARK.subn("", unicodedata.normalize("NFC", text))
    return text, code_count + blank_count + replaced_count + dropped_count


def _replace_lacking(text: str) -> tuple[str, int]:
    """Returns the text with the nearest character for each that ISO 5426 lacks, and how many really changed."""
    changed_count = 0

    def replace(match: re.Match[str]) -> str:
        nonlocal changed_count
        nearest = _nearest(match[0])
        if nearest != match[0]:
            changed_count += 1
        return nearest

    text = _LACKING.sub(replace, text)
    return text, changed_count


@lru_cache(maxsize=4096)
def _nearest(character: str) -> str:
    """Returns what to write for a character: itself if ISO 5426 has its parts, something like it, or `?`."""
    decomposed = unicodedata.normalize("NFD", character)
    if not _LACKING.search(decomposed):
        return decomposed if unicodedata.combining(character) else character
    if character in _NEAREST:
        return _NEAREST[character]
    if _STROKE in decomposed:
        return "?"  # Without its stroke, ≠ would say the opposite.

    nearest = ""
    for part in unicodedata.normalize("NFKD", character):
        part = _NEAREST.get(part, part)
        # A diacritic (Mn) or an invisible character (Cf) that ISO 5426 lacks is left out.
        if _LACKING.match(part) and unicodedata.category(part) in ("Mn", "Cf"):
            continue
        nearest += part
    return "?" if _LACKING.search(nearest) else nearest
