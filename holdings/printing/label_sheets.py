"""Describes A4 sheets of labels. Lengths are in millimetres, from the top left corner of the page."""

from dataclasses import dataclass

PAGE_WIDTH = 210
PAGE_HEIGHT = 297
# Left blank inside each label, since no printer feeds a sheet quite straight.
PADDING = 1.0

# Avery's columns are a tenth of an inch apart, and its rows touch.
_AVERY_COLUMN_GAP = 2.54


@dataclass(frozen=True)
class LabelSheet:
    columns: int
    rows: int
    # The size of one label.
    width: float
    height: float
    # The margins of the page.
    left: float
    top: float
    column_gap: float = 0
    row_gap: float = 0

    @property
    def capacity(self) -> int:
        return self.columns * self.rows

    def corner(self, slot: int) -> tuple[float, float]:
        """Returns the left and the top of a label. Slots count from 0, along each row."""
        row, column = divmod(slot, self.columns)
        left = self.left + column * (self.width + self.column_gap)
        top = self.top + row * (self.height + self.row_gap)
        return left, top

    def overflow(self) -> float:
        """Returns how far the labels reach beyond the page on its worst side, or 0."""
        last_left, last_top = self.corner(self.capacity - 1)
        beyond_right = last_left + self.width - PAGE_WIDTH
        beyond_bottom = last_top + self.height - PAGE_HEIGHT
        return round(max(-self.left, -self.top, beyond_right, beyond_bottom, 0), 1)


def _avery_sheet(columns: int, rows: int, width: float, height: float) -> LabelSheet:
    """Makes a sheet whose labels are centred on the page."""
    left = (PAGE_WIDTH - columns * (width + _AVERY_COLUMN_GAP) + _AVERY_COLUMN_GAP) / 2
    top = (PAGE_HEIGHT - rows * height) / 2
    return LabelSheet(columns, rows, width, height, left, top, _AVERY_COLUMN_GAP)


# By Avery's reference, which other makers quote. Avery's catalogue rounds these sizes, which are cut in inches.
SHEETS = {
    "L4732": _avery_sheet(columns=5, rows=16, width=35.56, height=16.93),
    "L7651": _avery_sheet(columns=5, rows=13, width=38.1, height=21.17),
    "L7636": _avery_sheet(columns=4, rows=12, width=45.72, height=21.17),
    "L7654": _avery_sheet(columns=4, rows=10, width=45.72, height=25.4),
    "L7160": _avery_sheet(columns=3, rows=7, width=63.5, height=38.1),
    "L7163": _avery_sheet(columns=2, rows=7, width=99.06, height=38.1),
}
