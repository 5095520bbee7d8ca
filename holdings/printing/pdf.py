"""Pages of labels as a PDF."""

import io
import threading
from typing import Any

from django.utils.translation import gettext as _
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from holdings.printing.fonts import font
from holdings.printing.label_sheets import PADDING, PAGE_HEIGHT, PAGE_WIDTH, LabelSheet
from holdings.printing.labels import PrintedLabel

# A reportlab font is shared by all documents, and has one position in its file.
_ONE_AT_A_TIME = threading.Lock()


def labels_pdf(pages: list[list[PrintedLabel | None]], sheet: LabelSheet, *, outlines: bool) -> bytes:
    stream = io.BytesIO()
    with _ONE_AT_A_TIME:
        # Otherwise the file names Helvetica, which is not embedded. The stubs take this name for a number.
        first_font: Any = font(False).fontName
        canvas = Canvas(stream, (PAGE_WIDTH * mm, PAGE_HEIGHT * mm), initialFontName=first_font)
        canvas.setTitle(_("Labels"))
        canvas.setViewerPreference("PrintScaling", "None")
        for page in pages:
            canvas.translate(0, PAGE_HEIGHT * mm)
            canvas.scale(mm, mm)
            canvas.setLineWidth(0.1)
            for place, label in enumerate(page):
                left, top = sheet.corner(place)
                if outlines:
                    canvas.rect(left, -top, sheet.width, -sheet.height)
                if label:
                    _draw(canvas, label, left + PADDING, top + PADDING, left + sheet.width / 2)
            canvas.showPage()
        canvas.save()
    return stream.getvalue()


def _draw(canvas: Canvas, label: PrintedLabel, left: float, top: float, centre: float) -> None:
    for line in label.lines:
        canvas.setFont(font(line.is_bold).fontName, line.size)
        canvas.drawCentredString(centre, -top - line.baseline, line.text)
    if label.bars:
        path = canvas.beginPath()
        for bar in label.bars:
            path.rect(left + bar.left, -top - label.bars_top, bar.width, -label.bars_height)
        canvas.drawPath(path, stroke=0, fill=1)
