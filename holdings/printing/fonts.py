"""The labels' font, and lines of text set in it. Sizes are in millimetres."""

import unicodedata
from functools import cache
from importlib import resources
from typing import NamedTuple

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

POINT = 25.4 / 72
# Of the size: the height of a line, and where its baseline is.
LEADING, BASELINE = 1.15, 0.92
_MISSING = "\ufffd"


@cache
def font(is_bold: bool) -> TTFont:
    name = "Roboto-Bold" if is_bold else "Roboto-Regular"
    loaded = TTFont(name, str(resources.files("font_roboto") / "files" / f"{name}.ttf"))
    pdfmetrics.registerFont(loaded)
    return loaded


def width_of(text: str, size: float, is_bold: bool = False) -> float:
    return font(is_bold).stringWidth(text, size)


class TextLine(NamedTuple):
    """Centred on its label."""

    text: str
    size: float
    top: float
    is_bold: bool = False

    @property
    def baseline(self) -> float:
        return self.top + self.size * BASELINE

    @property
    def width(self) -> float:
        return width_of(self.text, self.size, self.is_bold)


def composed(text: str) -> str:
    """With each accent on its letter, and without direction marks and other characters that show nothing."""
    return "".join(one for one in unicodedata.normalize("NFC", text) if unicodedata.category(one) != "Cf")


def lacking(text: str) -> list[str]:
    """The characters that the font does not have."""
    return [one for one in dict.fromkeys(text) if ord(one) not in font(False).face.charToGlyph]


def shortened(text: str, size: float, room: float) -> str:
    """With an ellipsis where it is cut, and U+FFFD for each character that the font lacks."""
    text = " ".join(composed(text).split())
    text = text.translate(dict.fromkeys(map(ord, lacking(text)), _MISSING))
    if width_of(text, size) <= room:
        return text
    end, room = 0, room - width_of("…", size)
    while (room := room - width_of(text[end], size)) >= 0:
        end += 1
    return text[:end].rstrip() + "…"
