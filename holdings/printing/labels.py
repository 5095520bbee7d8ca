"""What goes on each label, and which labels cannot be made. Lengths are in millimetres, from inside the padding."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from django.db.models import TextChoices
from django.utils.translation import gettext, gettext_lazy

from holdings.models import Copy
from holdings.printing.barcodes import BarcodeBar, Symbology
from holdings.printing.fonts import LEADING, POINT, TextLine, composed, lacking, shortened, width_of
from holdings.printing.label_sheets import PADDING, LabelSheet
from holdings.printing.spines import spine_lines

_SHORTEST_BARS, _TALLEST_BARS, _CLEARANCE = 6, 15, 0.3
# What the bars and the text of the code need.
LOWEST_BARCODE_LABEL = 12


class LabelKind(TextChoices):
    SPINE = "spine", gettext_lazy("Spine labels")
    BARCODE = "barcode", gettext_lazy("Barcode labels")
    BOTH = "both", gettext_lazy("Both, one after the other")


class PrintedLabel(NamedTuple):
    lines: Sequence[TextLine]
    bars: Sequence[BarcodeBar] = ()
    bars_top: float = 0
    bars_height: float = 0


class OmittedLabel(NamedTuple):
    copy: Copy
    reason: str


@dataclass(frozen=True)
class LabelLayout:
    kind: LabelKind
    symbology: Symbology
    sheet: LabelSheet
    # Places left empty on the first page.
    skipped: int

    def labels(self, copies: Iterable[Copy]) -> tuple[list[PrintedLabel], list[OmittedLabel]]:
        labels, omissions = [], []
        for copy in copies:
            for made in self._labels_of(copy):
                if isinstance(made, PrintedLabel):
                    labels.append(made)
                else:
                    omissions.append(OmittedLabel(copy, made))
        return labels, omissions

    def pages(self, labels: list[PrintedLabel]) -> list[list[PrintedLabel | None]]:
        """Each with all its places."""
        size = self.sheet.capacity
        places = [*[None] * self.skipped, *labels, *[None] * (-(self.skipped + len(labels)) % size)]
        return [places[at : at + size] for at in range(0, len(places), size)]

    def _labels_of(self, copy: Copy) -> Iterator[PrintedLabel | str]:
        width, height = self.sheet.width - 2 * PADDING, self.sheet.height - 2 * PADDING
        if copy.is_deleted:
            yield gettext("It is no longer in the collection.")
            return
        if self.kind != LabelKind.BARCODE:
            yield _spine(copy, width, height)
        if self.kind != LabelKind.SPINE:
            yield _barcode(copy, self.symbology, width, height)


def _spine(copy: Copy, width: float, height: float) -> PrintedLabel | str:
    shelfmark, volume = composed(copy.shelfmark), composed(copy.volume)
    if not shelfmark.strip():
        return gettext("No spine label: it has no shelfmark.")
    if missing := lacking("".join((shelfmark + volume).split())):
        return gettext("No spine label: the font lacks %(characters)s.") % {"characters": _named(missing)}
    lines = spine_lines(shelfmark, volume, width, height)
    return (
        PrintedLabel(lines) if lines else gettext("No spine label: the shelfmark is too long for labels of this size.")
    )


def _barcode(copy: Copy, symbology: Symbology, width: float, height: float) -> PrintedLabel | str:
    code = copy.barcode
    if not code:
        return gettext("No barcode label: it has no barcode.")
    values = {"code": code, "symbology": symbology.name, "characters": _named(symbology.refused(code))}
    if values["characters"]:
        return gettext("No barcode label: %(symbology)s cannot hold %(characters)s, in %(code)s.") % values
    if not (bars := symbology.bars(code, width)):
        return gettext("No barcode label: in %(symbology)s, %(code)s is too long to be read at this width.") % values
    small = (8 if height > 30 else 6) * POINT
    code_size = min(small + 1.5 * POINT, width / width_of(code, 1, is_bold=True))
    room = height - code_size * LEADING - 2 * _CLEARANCE
    # The library's name has the first line that the bars can spare, and the title the second.
    spare = max(0, int((room - _SHORTEST_BARS) / (small * LEADING)))
    name, title, across = str(copy.library), copy.record.title, width - PADDING
    name_size = next((size for size in (small, small - POINT / 2) if width_of(name, size) <= across), small - POINT)
    texts = [(shortened(text, size, across), size) for text, size in [(name, name_size), (title, small)][:spare]]
    bars_height = min(_TALLEST_BARS, room - len(texts) * small * LEADING)
    top = (room - bars_height - len(texts) * small * LEADING) / 2
    bars_top = top + bool(texts) * small * LEADING + _CLEARANCE
    code_line = TextLine(code, code_size, bars_top + bars_height + _CLEARANCE, is_bold=True)
    tops = (top, code_line.top + code_size * LEADING)
    lines = [TextLine(text, size, at) for (text, size), at in zip(texts, tops, strict=False)]
    return PrintedLabel([code_line, *lines], bars, bars_top, bars_height)


def _named(characters: list[str]) -> str:
    return " ".join(one if one.isalnum() or "!" <= one <= "~" else f"U+{ord(one):04X}" for one in characters)
