"""A4 sheets of labels. Lengths are in millimetres, from the top left corner."""

from dataclasses import dataclass

PAGE_WIDTH, PAGE_HEIGHT = 210, 297
# Left blank inside each label, since no printer feeds a sheet quite straight.
PADDING = 1.0


@dataclass(frozen=True)
class LabelSheet:
    columns: int
    rows: int
    width: float
    height: float
    left: float
    top: float
    column_gap: float = 0
    row_gap: float = 0

    @property
    def capacity(self) -> int:
        return self.columns * self.rows

    def corner(self, place: int) -> tuple[float, float]:
        """Places count from 0, along each row."""
        row, column = divmod(place, self.columns)
        return self.left + column * (self.width + self.column_gap), self.top + row * (self.height + self.row_gap)

    def overflow(self) -> float:
        """How far its labels reach beyond the page."""
        x, y = self.corner(self.capacity - 1)
        return round(max(-self.left, -self.top, x + self.width - PAGE_WIDTH, y + self.height - PAGE_HEIGHT, 0), 1)


def _centred(columns: int, rows: int, width: float, height: float) -> LabelSheet:
    """Avery's columns are a tenth of an inch apart, and its rows touch."""
    gap = 2.54
    left, top = (PAGE_WIDTH - columns * (width + gap) + gap) / 2, (PAGE_HEIGHT - rows * height) / 2
    return LabelSheet(columns, rows, width, height, left, top, gap)


# By Avery's reference, which other makers quote. The catalogue rounds these sizes, which are cut in inches.
SHEETS = {
    "L4732": _centred(5, 16, 35.56, 16.93),
    "L7651": _centred(5, 13, 38.1, 21.17),
    "L7636": _centred(4, 12, 45.72, 21.17),
    "L7654": _centred(4, 10, 45.72, 25.4),
    "L7160": _centred(3, 7, 63.5, 38.1),
    "L7163": _centred(2, 7, 99.06, 38.1),
}
