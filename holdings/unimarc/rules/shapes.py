"""A zone's shape: its indicators and subfields, with `x` for any text.

Most rules look at nothing else, and a catalogue's millions of zones have a few thousand shapes. What a shape breaks
is therefore worked out once, and only the values that a rule constrains are looked at each time.
"""

import re

from holdings.unimarc.record import Zone, pack, unpack

# Blanks alone are no text. Python counts the separators as blanks.
_TEXT = re.compile(r"(?<=\x1f[^\x1d-\x1f])[^\S\x1d-\x1f]*+\S[^\x1e\x1f]*")
# For each cache of verdicts.
SHAPES_KEPT = 8192


def shape_of(packed: str) -> str:
    """Of a zone's data, or of packed zones."""
    return _TEXT.sub("x", packed)


def shapes_of(zones: list[Zone]) -> list[Zone]:
    return unpack(shape_of(pack(zones)))
