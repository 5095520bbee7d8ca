"""The bars of a code. reportlab drops or changes what a symbology cannot hold, so that is checked here first."""

import string
from collections.abc import Callable
from typing import Any, NamedTuple

from reportlab.graphics.barcode.code39 import Standard39
from reportlab.graphics.barcode.code128 import Code128

# A module is the narrowest bar. Under 0.19 mm (7.5 mil), office printers and ordinary scanners fail.
_NARROWEST, _WIDEST, _QUIET_MODULES = 0.19, 0.38, 10
# Code 39 wants wide bars of at least 2.2 modules.
_WIDE = 2.25


class BarcodeBar(NamedTuple):
    left: float
    width: float


class Symbology(NamedTuple):
    name: str
    alphabet: str
    encoder: Callable[[str], Any]
    # For each letter of reportlab's pattern, in which bars and spaces take turns.
    modules: dict[str, float]

    def refused(self, code: str) -> list[str]:
        return [one for one in dict.fromkeys(code) if one not in self.alphabet]

    def bars(self, code: str, room: float) -> list[BarcodeBar]:
        """Centred in `room` millimetres, which also hold the quiet zones. None if they would be too thin."""
        encoder = self.encoder(code)
        encoder.validate()
        encoder.encode()
        widths = [self.modules[letter] for letter in encoder.decompose()]
        module = min(_WIDEST, room / (sum(widths) + 2 * _QUIET_MODULES))
        if module < _NARROWEST:
            return []
        found, left = [], (room - sum(widths) * module) / 2
        for rank, width in enumerate(widths):
            if rank % 2 == 0:
                found.append(BarcodeBar(left, width * module))
            left += width * module
        return found


SYMBOLOGIES = {
    "code128": Symbology(
        "Code 128",
        string.digits + string.ascii_letters + string.punctuation + " ",
        Code128,
        dict(zip("abcdABCD", [1, 2, 3, 4] * 2, strict=True)),
    ),
    "code39": Symbology(
        "Code 39",
        string.digits + string.ascii_uppercase + "-. $/+%",
        lambda code: Standard39(code, checksum=0),
        dict.fromkeys("bsi", 1.0) | dict.fromkeys("BS", _WIDE),
    ),
}
