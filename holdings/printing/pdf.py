"""Draws pages of labels in a PDF file."""

import io
import threading
from typing import Any

from django.utils.translation import gettext as _
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from holdings.printing.fonts import load_font
from holdings.printing.label_sheets import PADDING, PAGE_HEIGHT, PAGE_WIDTH, LabelSheet
from holdings.printing.labels import LabelPage, PrintedLabel

# Only one PDF is made at a time: a reportlab font is shared by all documents, and has one position in its file.
_FONT_LOCK = threading.Lock()


def labels_pdf(pages: list[LabelPage], sheet: LabelSheet, *, outlines: bool) -> bytes:
    """Returns the PDF. With `outlines`, the edge of every label is drawn, for a trial on plain paper."""
    stream = io.BytesIO()
    with _FONT_LOCK:
        # Without it the file names Helvetica, which is not embedded. The type stubs take this name for a number.
        initial_font: Any = load_font(is_bold=False).fontName
        canvas = Canvas(stream, (PAGE_WIDTH * mm, PAGE_HEIGHT * mm), initialFontName=initial_font)
        canvas.setTitle(_("Labels"))
        canvas.setViewerPreference("PrintScaling", "None")

        for page in pages:
            _draw_page(canvas, page, sheet, outlines)
        canvas.save()
    return stream.getvalue()


def _draw_page(canvas: Canvas, page: LabelPage, sheet: LabelSheet, outlines: bool) -> None:
    # Work in millimetres from the top left corner. In a PDF, y grows upwards, so every y below is negative.
    canvas.translate(0, PAGE_HEIGHT * mm)
    canvas.scale(mm, mm)
    canvas.setLineWidth(0.1)

    for slot, label in enumerate(page):
        left, top = sheet.corner(slot)
        if outlines:
            canvas.rect(left, -top, sheet.width, -sheet.height)
        if label:
            _draw_label(canvas, label, left=left + PADDING, top=top + PADDING, centre=left + sheet.width / 2)
    canvas.showPage()


def _draw_label(canvas: Canvas, label: PrintedLabel, left: float, top: float, centre: float) -> None:
    for line in label.lines:
        canvas.setFont(load_font(is_bold=line.is_bold).fontName, line.size)
        canvas.drawCentredString(centre, -top - line.baseline, line.text)

    if label.bars:
        path = canvas.beginPath()
        for bar in label.bars:
            path.rect(left + bar.left, -top - label.bars_top, bar.width, -label.bars_height)
        canvas.drawPath(path, stroke=0, fill=1)
