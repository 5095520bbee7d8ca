"""Lays out what goes on each label, and says which labels cannot be made.

Lengths are in millimetres, and start inside the padding of the label. The preview and the PDF draw the same layout.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from django.db.models import TextChoices
from django.utils.translation import gettext, gettext_lazy

from holdings.models import Copy
from holdings.printing.barcodes import BarcodeBar, Symbology
from holdings.printing.fonts import LEADING, POINT, TextLine, fit_text, missing_characters, normalize_text, text_width
from holdings.printing.label_sheets import PADDING, LabelSheet
from holdings.printing.spines import spine_lines

# What the bars and the text of the code need.
MIN_BARCODE_LABEL_HEIGHT = 12

_MIN_BARS_HEIGHT = 6
_MAX_BARS_HEIGHT = 15
# The blank above the bars, and below them.
_BARS_MARGIN = 0.3
# A barcode label that is taller has larger text.
_TALL_LABEL_HEIGHT = 30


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


# Every slot of one sheet. None is a slot that stays blank.
LabelPage = list[PrintedLabel | None]


@dataclass(frozen=True)
class LabelLayout:
    """The choices for one printing of labels."""

    kind: LabelKind
    symbology: Symbology
    sheet: LabelSheet
    # How many slots stay blank at the start of the first page.
    skipped_slots: int

    def make_labels(self, copies: Iterable[Copy]) -> tuple[list[PrintedLabel], list[OmittedLabel]]:
        """Returns the labels of these copies, and those that cannot be made."""
        labels = []
        omissions = []
        for copy in copies:
            for outcome in self._make_labels_of(copy):
                if isinstance(outcome, PrintedLabel):
                    labels.append(outcome)
                else:
                    omissions.append(outcome)
        return labels, omissions

    def paginate(self, labels: list[PrintedLabel]) -> list[LabelPage]:
        """Puts the labels on pages. The last page is filled up with blank slots."""
        capacity = self.sheet.capacity
        slots: LabelPage = [None] * self.skipped_slots
        slots += labels
        while len(slots) % capacity:
            slots.append(None)
        return [slots[start : start + capacity] for start in range(0, len(slots), capacity)]

    def _make_labels_of(self, copy: Copy) -> Iterator[PrintedLabel | OmittedLabel]:
        if copy.is_deleted:
            yield OmittedLabel(copy, gettext("It is no longer in the collection."))
            return

        width = self.sheet.width - 2 * PADDING
        height = self.sheet.height - 2 * PADDING
        if self.kind in (LabelKind.SPINE, LabelKind.BOTH):
            yield _make_spine_label(copy, width, height)
        if self.kind in (LabelKind.BARCODE, LabelKind.BOTH):
            yield _make_barcode_label(copy, self.symbology, width, height)


def _make_spine_label(copy: Copy, width: float, height: float) -> PrintedLabel | OmittedLabel:
    shelfmark = normalize_text(copy.shelfmark)
    volume = normalize_text(copy.volume)
    if not shelfmark.strip():
        return OmittedLabel(copy, gettext("No spine label: it has no shelfmark."))

    text_without_blanks = "".join((shelfmark + volume).split())
    if missing := missing_characters(text_without_blanks):
        reason = gettext("No spine label: the font lacks %(characters)s.") % {"characters": _name_characters(missing)}
        return OmittedLabel(copy, reason)

    lines = spine_lines(shelfmark, volume, width, height)
    if not lines:
        return OmittedLabel(copy, gettext("No spine label: the shelfmark is too long for labels of this size."))
    return PrintedLabel(lines)


def _make_barcode_label(copy: Copy, symbology: Symbology, width: float, height: float) -> PrintedLabel | OmittedLabel:
    code = copy.barcode
    if not code:
        return OmittedLabel(copy, gettext("No barcode label: it has no barcode."))

    values = {"code": code, "symbology": symbology.name}
    if unsupported := symbology.unsupported_characters(code):
        values["characters"] = _name_characters(unsupported)
        reason = gettext("No barcode label: %(symbology)s cannot hold %(characters)s, in %(code)s.") % values
        return OmittedLabel(copy, reason)

    bars = symbology.bars(code, width)
    if not bars:
        reason = gettext("No barcode label: in %(symbology)s, %(code)s is too long to be read at this width.") % values
        return OmittedLabel(copy, reason)

    return _lay_out_barcode_label(copy, bars, width, height)


def _lay_out_barcode_label(copy: Copy, bars: list[BarcodeBar], width: float, height: float) -> PrintedLabel:
    """Stacks the library's name, the bars, the code and the title, and centres them in the height.

    The name and the title are captions. The name has the first line that the bars can spare, and the title the second.
    """
    caption_points = 8 if height > _TALL_LABEL_HEIGHT else 6
    caption_size = caption_points * POINT
    caption_height = caption_size * LEADING
    caption_width = width - PADDING

    # The code is a little larger than a caption, if the width allows.
    code_size = min(caption_size + 1.5 * POINT, width / text_width(copy.barcode, 1, is_bold=True))
    code_height = code_size * LEADING

    # The bars and the captions share the rest of the height.
    shared_height = height - code_height - 2 * _BARS_MARGIN
    spare_lines = max(0, int((shared_height - _MIN_BARS_HEIGHT) / caption_height))
    caption_count = min(spare_lines, 2)
    captions_height = caption_count * caption_height
    bars_height = min(_MAX_BARS_HEIGHT, shared_height - captions_height)

    captions = []
    top = (shared_height - bars_height - captions_height) / 2
    if caption_count >= 1:
        name = str(copy.library)
        name_size = _choose_name_size(name, caption_size, caption_width)
        captions.append(TextLine(fit_text(name, name_size, caption_width), name_size, top))
        top += caption_height

    bars_top = top + _BARS_MARGIN
    code_line = TextLine(copy.barcode, code_size, bars_top + bars_height + _BARS_MARGIN, is_bold=True)
    if caption_count == 2:
        title = fit_text(copy.record.title, caption_size, caption_width)
        captions.append(TextLine(title, caption_size, code_line.top + code_height))

    return PrintedLabel([code_line, *captions], bars, bars_top, bars_height)


def _choose_name_size(name: str, usual_size: float, max_width: float) -> float:
    """Makes a long name up to one point smaller, so that less of it is cut."""
    for size in (usual_size, usual_size - POINT / 2):
        if text_width(name, size) <= max_width:
            return size
    return usual_size - POINT


def _name_characters(characters: list[str]) -> str:
    """Lists characters for a message. One that may not show is given by its code point."""
    names = []
    for character in characters:
        is_visible = character.isalnum() or "!" <= character <= "~"
        names.append(character if is_visible else f"U+{ord(character):04X}")
    return " ".join(names)
