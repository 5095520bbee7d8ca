"""Loads the font of the labels, and measures and shortens the text that is set in it. Sizes are in millimetres."""

import unicodedata
from functools import cache
from importlib import resources
from typing import NamedTuple

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

POINT = 25.4 / 72
# The height of a line, as a multiple of the font size.
LEADING = 1.15
# How far the baseline is below the top of a line, as a multiple of the font size.
BASELINE = 0.92

_REPLACEMENT_CHARACTER = "\ufffd"


class TextLine(NamedTuple):
    """A line of text, centred across its label."""

    text: str
    size: float
    top: float
    is_bold: bool = False

    @property
    def baseline(self) -> float:
        return self.top + self.size * BASELINE

    @property
    def width(self) -> float:
        return text_width(self.text, self.size, self.is_bold)


@cache
def load_font(*, is_bold: bool) -> TTFont:
    name = "Roboto-Bold" if is_bold else "Roboto-Regular"
    path = resources.files("font_roboto") / "files" / f"{name}.ttf"
    font = TTFont(name, str(path))
    pdfmetrics.registerFont(font)
    return font


def text_width(text: str, size: float, is_bold: bool = False) -> float:
    return load_font(is_bold=is_bold).stringWidth(text, size)


def normalize_text(text: str) -> str:
    """Puts each accent on its letter, and removes direction marks and other characters that show nothing."""
    composed = unicodedata.normalize("NFC", text)
    return "".join(character for character in composed if unicodedata.category(character) != "Cf")


def missing_characters(text: str) -> list[str]:
    """Returns the characters of a text that the font does not have, each once."""
    glyphs = load_font(is_bold=False).face.charToGlyph
    return [character for character in dict.fromkeys(text) if ord(character) not in glyphs]


def fit_text(text: str, size: float, max_width: float) -> str:
    """Cuts a text to a width, with an ellipsis. A character that the font lacks becomes U+FFFD."""
    text = " ".join(normalize_text(text).split())
    for character in missing_characters(text):
        text = text.replace(character, _REPLACEMENT_CHARACTER)
    if text_width(text, size) <= max_width:
        return text

    kept = ""
    width_left = max_width - text_width("…", size)
    for character in text:
        width_left -= text_width(character, size)
        if width_left < 0:
            break
        kept += character
    return kept.rstrip() + "…"
