"""Makes a copy into one line of a creation file."""

from exports.item import cells
from exports.item.cells import UnfitError
from holdings.unimarc.messages import Message
from holdings.unimarc.record import Zone

# A tag and a subfield code.
Column = tuple[str, str]
# ITEM reads no more of one zone in a header.
MOST_SUBFIELDS = 10


def creation_cells(zones: list[Zone]) -> dict[Column, str]:
    """Returns the value of each column, for zones in Sudoc's format. Raises UnfitError.

    930 `$b` is left out, since ITEM writes it itself.
    """
    found: dict[Column, str] = {}
    for zone in zones:
        cells.check_tag(zone.tag)
        cells.check_indicators(zone)
        subfields = [(code, value) for code, value in cells.content(zone) if (zone.tag, code) != ("930", "b")]
        if sum(other.tag == zone.tag for other in zones) > 1 or len(dict(subfields)) < len(subfields):
            raise UnfitError(
                Message(
                    "Zone %(tag)s or one of its subfields is repeated, and ITEM has one column for each. "
                    "Join them, or create the copy in Sudoc by hand.",
                    tag=zone.tag,
                )
            )
        if len(subfields) > MOST_SUBFIELDS:
            raise UnfitError(
                Message("ITEM takes ten subfields of zone %(tag)s. Create the copy in Sudoc by hand.", tag=zone.tag)
            )
        found |= {(zone.tag, code): cells.cell(zone.tag, code, value) for code, value in subfields}

    if ("930", "j") not in found:
        raise UnfitError(Message("ITEM needs the interlibrary loan code (930 $j). Add it."))
    return found
