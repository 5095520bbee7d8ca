"""Works out the bars of a barcode. Lengths are in millimetres.

reportlab drops or changes the characters that a symbology cannot hold, so those are checked for here first.
"""

import string
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from reportlab.graphics.barcode.code39 import Standard39
from reportlab.graphics.barcode.code128 import Code128

# A module is the narrowest bar. Under 0.19 mm (7.5 mil), office printers and ordinary scanners fail.
_MIN_MODULE_WIDTH = 0.19
_MAX_MODULE_WIDTH = 0.38
# The blank that a scanner needs on each side.
_QUIET_ZONE_MODULES = 10
# Code 39 wants wide bars of at least 2.2 modules.
_WIDE_MODULES = 2.25


class BarcodeBar(NamedTuple):
    left: float
    width: float


class Symbology(NamedTuple):
    """A type of barcode."""

    name: str
    alphabet: str
    # Makes reportlab's barcode for a code.
    make_encoder: Callable[[str], Any]
    # reportlab describes a barcode by letters, one for each bar or space. This gives their widths, in modules.
    modules_by_letter: dict[str, float]

    def unsupported_characters(self, code: str) -> list[str]:
        return [character for character in dict.fromkeys(code) if character not in self.alphabet]

    def bars(self, code: str, room: float) -> list[BarcodeBar]:
        """Returns the bars, centred in a width that also holds the quiet zones, or none if they would be too thin."""
        encoder = self.make_encoder(code)
        encoder.validate()
        encoder.encode()
        module_counts = [self.modules_by_letter[letter] for letter in encoder.decompose()]

        total_modules = sum(module_counts)
        module_width = min(_MAX_MODULE_WIDTH, room / (total_modules + 2 * _QUIET_ZONE_MODULES))
        if module_width < _MIN_MODULE_WIDTH:
            return []

        bars = []
        left = (room - total_modules * module_width) / 2
        for index, module_count in enumerate(module_counts):
            width = module_count * module_width
            # Bars and spaces alternate.
            if index % 2 == 0:
                bars.append(BarcodeBar(left, width))
            left += width
        return bars


SYMBOLOGIES = {
    "code128": Symbology(
        name="Code 128",
        alphabet=string.digits + string.ascii_letters + string.punctuation + " ",
        make_encoder=Code128,
        modules_by_letter={"a": 1, "b": 2, "c": 3, "d": 4, "A": 1, "B": 2, "C": 3, "D": 4},
    ),
    "code39": Symbology(
        name="Code 39",
        alphabet=string.digits + string.ascii_uppercase + "-. $/+%",
        make_encoder=partial(Standard39, checksum=0),
        modules_by_letter={"b": 1.0, "s": 1.0, "i": 1.0, "B": _WIDE_MODULES, "S": _WIDE_MODULES},
    ),
}
