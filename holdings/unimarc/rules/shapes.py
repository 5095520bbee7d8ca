"""A zone's shape: its indicators and subfields, with `x` for any text. That of `## $aR BIC$b` is `## $ax$b`.

Most rules look at nothing else, and a catalogue's millions of zones have a few thousand shapes. What a shape breaks
is therefore worked out once, and only the values that a rule constrains are looked at each time.
"""

import re

from holdings.unimarc.record import Zone, pack, unpack

# A value that follows a subfield code and is not all blanks. Python counts the separators as blanks, hence [^\S...].
_TEXT = re.compile(r"(?<=\x1f[^\x1d-\x1f])[^\S\x1d-\x1f]*+\S[^\x1e\x1f]*")
# How many shapes each cache keeps.
SHAPES_KEPT = 8192


def shape_of(packed: str) -> str:
    """Returns the shape of a zone's data, or of packed zones."""
    return _TEXT.sub("x", packed)


def shapes_of(zones: list[Zone]) -> list[Zone]:
    """Returns the shape of each zone. One pass over the packed zones is faster than one for each."""
    return unpack(shape_of(pack(zones)))
